"""Reading large files against Polars' own CSV reader, and the command's start-up time."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, isolated, peak_megabytes, print_table, timed
from edgehedge.generators.families import general

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "crews.csv"
# Layout, vertices, edges and scenarios of a file of about 250 MB.
SHAPES = [("wide", 1000, 310_000, 52), ("wide", 100_000, 730_000, 20), ("long", 1000, 220_000, 32)]
REPEATS = 3


def write_file(path: Path, layout: str, vertices: int, edges: int, scenarios: int) -> None:
    with warnings.catch_warnings(action="ignore"):  # that the labels become text
        eh.write(general(vertices, edges, scenarios, seed=FRESH_SEEDS[0]), path, layout=layout)


def load(path: Path, ours: bool) -> tuple[float, float, float]:
    """Seconds, and megabytes of weights and of the process before. Polars is already imported."""
    import polars

    before = peak_megabytes()
    if not ours:
        return timed(polars.read_csv, path)[1], 0.0, before
    instance, seconds = timed(eh.read, path)
    return seconds, (instance.first_stage.nbytes + instance.scenarios.nbytes) / 1e6, before


def best_load(path: Path, ours: bool) -> tuple[tuple[float, float, float], float]:
    return min(isolated(load, path, ours) for _ in range(REPEATS))


def large_files(folder: Path, scale: float) -> Iterator[list[object]]:
    path = folder / "instance.csv"
    for layout, vertices, edges, scenarios in SHAPES:
        sizes = []
        for share in (scale / 10, scale):
            count = int(edges * share)
            isolated(write_file, path, layout, min(vertices, count // 7), count, scenarios)
            sizes.append(best_load(path, ours=True))
        ((tenth, _, _), _), ((seconds, weights, before), peak) = sizes
        (peer, _, _), peer_peak = best_load(path, ours=False)
        yield [
            f"{layout}, {vertices:,} vertices, {count:,} edges × {scenarios}",
            round(path.stat().st_size / 1e6),
            seconds,
            peer,
            seconds / peer,
            seconds / tenth,
            round(weights),
            f"{peak:.0f} ({peer_peak:.0f})",
            peak / weights,
            (peak - before) / weights,
        ]


def start_up(folder: Path) -> Iterator[list[object]]:
    # An installed package has compiled bytecode, and a checkout may not.
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    six_edges = folder / "six.csv"
    six_edges.write_text("".join(EXAMPLE.read_text().splitlines(keepends=True)[:8]))
    solve = ["-m", "edgehedge", "solve", str(six_edges)]
    commands = {"import numpy": ["-c", "import numpy"], "edgehedge solve, six edges": solve}
    for name, words in commands.items():
        options = {"env": environment, "check": True, "capture_output": True}
        runs = [timed(subprocess.run, [sys.executable, *words], **options)[1] for _ in range(8)]
        yield [name, sorted(runs[1:])[3]]


def main(scale: float = 1.0) -> None:
    with tempfile.TemporaryDirectory() as name:
        print_table("Start-up", ["command", "median s"], start_up(Path(name)))
        header = ["file", "MB", "s", "Polars s", "ratio", "time over a tenth's", "weights MB"]
        header += ["peak MB (Polars)", "peak / weights", "growth / weights"]
        print_table("Reading a clean CSV", header, large_files(Path(name), scale))
