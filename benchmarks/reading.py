"""Reading large files against Polars' own CSV reader, and the command's start-up time.

`python -m benchmarks.reading` runs the matrix, the log and the paired study alone.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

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


def write_matrix(path: Path, cells: int) -> None:
    import polars as pl

    side = round(cells**0.5)
    costs = np.random.default_rng(FRESH_SEEDS[0]).uniform(1, 1000, (side, side)).round(2)
    frame = pl.DataFrame(costs, schema=[f"job {at}" for at in range(side)], orient="row")
    frame.insert_column(0, pl.Series("worker", [f"worker {at}" for at in range(side)]))
    frame.write_csv(path)


def write_log(path: Path, rows: int) -> None:
    """A year of requests at 50 stations, and beside it the edges from 20 couriers."""
    import polars as pl

    rng = np.random.default_rng(FRESH_SEEDS[0])
    times = np.datetime64("2025-01-01", "ms") + 1000 * np.sort(rng.integers(365 * 86400, size=rows))
    stations = np.array([f"station {at}" for at in range(50)])
    log = pl.DataFrame({"requested_at": times, "station": rng.choice(stations, rows)})
    log.write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
    edges = (f"courier {at},{station},,9\n" for at in range(20) for station in stations)
    path.with_name("edges.csv").write_text("courier,station,now,later\n" + "".join(edges))


def load_own(path: Path, ours: bool) -> tuple[float, float]:
    """The least seconds, and seconds of processor time, of several loads in one process."""
    import polars

    read = partial(eh.read if ours else polars.read_csv, path)
    if ours and path.stem == "log":
        read = partial(eh.read, path.with_name("edges.csv"), requests=path)
    runs = []
    with warnings.catch_warnings(action="ignore"):
        for _ in range(5):
            before = time.process_time()
            runs.append((timed(read)[1], time.process_time() - before))
    return min(wall for wall, _ in runs), min(busy for _, busy in runs)


def own_layouts(folder: Path) -> Iterator[list[object]]:
    for name, title, write, size in (
        ("matrix", "a matrix, 2,000 × 2,000", write_matrix, 4_000_000),
        ("log", "a log of 1,000,000 rows", write_log, 1_000_000),
    ):
        path, loads = folder / f"{name}.csv", []
        for count in (size // 10, size):
            isolated(write, path, count)
            loads.append(isolated(load_own, path, True)[0])
        (tenth, tenth_busy), (seconds, busy) = loads
        peer, peer_busy = isolated(load_own, path, False)[0]
        megabytes = round(path.stat().st_size / 1e6)
        ratios = [seconds / peer, seconds / tenth, busy / peer_busy, busy / tenth_busy]
        yield [title, megabytes, seconds, peer, *ratios]


def main_own_layouts() -> None:
    header = ["file", "MB", "s", "Polars s", "ratio", "time over a tenth's"]
    header += ["CPU ratio", "CPU over a tenth's"]
    with tempfile.TemporaryDirectory() as name:
        print_table("Reading a matrix and a log", header, own_layouts(Path(name)))


def write_pairs(path: Path, couriers: int, stops: int) -> None:
    """Places in a square of about 100 km, in which 5.8 km keeps 1% of the pairs."""
    rng = np.random.default_rng(FRESH_SEEDS[0])
    study = '[edges]\npairs = ["couriers", "stops"]\nwhere = "distance < 5.8"\n'
    study += 'first_stage = "rate * distance"\nscenarios = { later = "1.5 * first_stage" }\n'
    for name, column, count in (("couriers", "rate", couriers), ("stops", "parcels", stops)):
        rows = enumerate(rng.uniform((0, 51.55, 1), (1.46, 52.45, 9), (count, 3)))
        lines = (f"{name} {at},{x:.5f},{y:.5f},{value:.0f}\n" for at, (x, y, value) in rows)
        path.with_name(f"{name}.csv").write_text(f"name,lon,lat,{column}\n" + "".join(lines))
        study += f'[vertices.{name}]\nfile = "{name}.csv"\nvertex = "name"\n'
        study += 'longitude = "lon"\nlatitude = "lat"\n'
    path.write_text(study + 'capacity = "parcels"\n')


def load_pairs(path: Path) -> tuple[float, float, int]:
    """Seconds, seconds of processor time, and edges. The time includes importing Polars."""
    before = time.process_time()
    (instance, _), seconds = timed(eh.read_study, path)
    return seconds, time.process_time() - before, len(instance.ends)


def main_pairs(couriers: int = 2000, stops: int = 20_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        write_pairs(path := Path(name) / "study.toml", couriers, stops)
        (seconds, busy, edges), peak = min(isolated(load_pairs, path) for _ in range(REPEATS))
    row = [f"{couriers:,} × {stops:,}", edges, f"{edges / couriers / stops:.1%}", seconds, busy]
    header = ["couriers × stops", "edges", "kept", "s", "CPU s", "peak MB"]
    print_table("A study that pairs two tables", header, [[*row, round(peak)]])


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
    main_own_layouts()
    main_pairs(stops=int(20_000 * scale))


if __name__ == "__main__":
    main_own_layouts()
    main_pairs()
