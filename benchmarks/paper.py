"""The paper's dynamic programs, its hardness constructions, and `edgehedge reproduce`."""

import json
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, isolated, print_table, timed
from benchmarks.peers.solvers import solve_with_highs
from edgehedge.generators import hardness

CONSTRUCTIONS = ("theorem_1", "remark_2", "theorem_3", "theorem_4")
CUBIC_SIZES = (20, 40, 60, 80, 100, 140, 200)
LIMIT = 10
PROGRAMS = [
    ("chain-dp", "path", 3_000, 100),
    ("chain-dp", "path, rising weights", 3_000, 100),
    ("chain-dp", "path", 30_000, 100),
    ("tree-dp", "random tree", 5_000, 8),
    ("tree-dp", "star", 5_000, 8),
    ("tree-dp", "random tree", 5_000, 11),
]


def forest(shape: str, n: int, r: int) -> eh.Instance:
    """Edges in random order. Rising weights never let the chain's program forget a start."""
    rng = np.random.default_rng(FRESH_SEEDS[0])
    children = np.arange(1, n)
    parents = {"random tree": rng.integers(0, children), "star": 0 * children}
    ends = np.column_stack([children, parents.get(shape, children - 1)])
    weights = rng.normal(10, 15, (r + 1, n - 1)).clip(0)
    if "rising" in shape:
        weights = 1e4 + np.minimum(children, n - children) + rng.random(weights.shape) / n
    order = rng.permutation(n - 1)
    return eh.Instance(ends[order], weights[0, order], weights[1:, order])


def run_program(method: str, shape: str, n: int, r: int) -> tuple[str, float, float]:
    instance = forest(shape, n, r)
    result, seconds = timed(eh.solve, instance, method=method, time_limit=None)
    return result.status, seconds, timed(eh.evaluate, instance)[1]


def program_rows() -> Iterator[list[object]]:
    for case in PROGRAMS:
        (status, seconds, floor), megabytes = isolated(run_program, *case)
        yield [*case, status, seconds, seconds / floor, round(megabytes)]


def run_construction(name: str, vertices: int, seed: int) -> tuple[bool, float, int]:
    small = getattr(hardness, name)(hardness.cubic_graph(6))
    eh.solve(small.instance, small.problem)  # imports the engine
    reduction = getattr(hardness, name)(hardness.cubic_graph(vertices, seed=seed))
    result, seconds = timed(eh.solve, reduction.instance, reduction.problem, time_limit=LIMIT)
    return result.status == "optimal", seconds, len(reduction.independent_set(result.first_stage))


def run_highs(name: str, vertices: int, seed: int) -> str:
    reduction = getattr(hardness, name)(hardness.cubic_graph(vertices, seed=seed))
    value, bound, seconds, _ = solve_with_highs(
        reduction.instance, reduction.problem, time_limit=LIMIT
    )
    proved = value is not None and bound is not None and bound - value <= 1e-7 * value
    return f"{seconds:.3g}" if proved else f"over {LIMIT}"


def construction_rows() -> Iterator[list[object]]:
    """Each construction grows until a graph is left unproved. HiGHS runs on the smallest."""
    for name in CONSTRUCTIONS:
        for vertices in CUBIC_SIZES:
            is_first = vertices == CUBIC_SIZES[0]
            seeds = FRESH_SEEDS if is_first else FRESH_SEEDS[:1]
            runs, peaks = zip(
                *(isolated(run_construction, name, vertices, seed) for seed in seeds), strict=True
            )
            proved, seconds, sizes = zip(*runs, strict=True)
            peer = isolated(run_highs, name, vertices, seeds[0])[0] if is_first else "not run"
            share = f"{sum(proved)} of {len(runs)}"
            yield [name, vertices, share, max(seconds), peer, sizes[0], round(max(peaks))]
            if not all(proved):
                break


def reproduce_row() -> list[object]:
    command = [sys.executable, "-m", "edgehedge", "reproduce", "--json", f"--seed={FRESH_SEEDS[0]}"]
    run, seconds = timed(subprocess.run, command, capture_output=True, check=True)
    cells = [cell for cell in json.loads(run.stdout)["cells"] if cell["paper"] is not None]
    means = [c for c in cells if c["statistic"] == "mean" and c["column"].endswith("ratio")]
    furthest = max(abs(cell["ours"] - cell["paper"]) for cell in means)
    return [seconds, furthest, sum(cell["differs"] for cell in cells)]


def main() -> None:
    print_table(
        "The dynamic programs (the floor is our own r matchings)",
        ["method", "graph", "vertices", "scenarios", "status", "seconds", "× floor", "MB"],
        program_rows(),
    )
    print_table(
        f"auto on the hardness constructions from cubic graphs, within {LIMIT} s",
        ["construction", "vertices", "proved", "most seconds", "HiGHS seconds", "set found", "MB"],
        construction_rows(),
    )
    print_table(
        "edgehedge reproduce",
        ["seconds", "furthest mean ratio from the paper's", "cells beyond sampling error"],
        [reproduce_row()],
    )
