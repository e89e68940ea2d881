"""Spanning trees: 600 grids, the bike-share file, a large grid, and small cases against peers."""

import itertools
import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, SHARED_DATA, isolated, print_table, timed
from benchmarks.peers.solvers import race, solve_with_highs
from edgehedge.generators.families import connected_ends, grid

TREE = "spanning-tree"
SIDES = range(10, 61, 10)
SCENARIOS = (5, 10, 15, 20)
KS = (10, 15, 20, 25, 30)
PAPER_METHODS = ("myopic", "apx", "refined-apx", "heuristic")
HIGHS_SECONDS = 30


class Run(NamedTuple):
    k: int
    seconds: float
    floor: float
    proved: bool
    gap: float
    losses: list[float]  # of the paper's methods, in percent


def floor_seconds(instance: eh.Instance) -> float:
    """One SciPy tree per scenario. SciPy minimises, and reads a zero as no edge."""
    shape = (len(instance.vertices),) * 2

    def trees() -> None:
        for row in instance.scenarios:
            costs = csr_array((row.max() + 1 - row, tuple(instance.ends.T)), shape=shape)
            minimum_spanning_tree(costs, overwrite=True)

    return timed(trees)[1]


def run_grids(side: int) -> list[Run]:
    eh.solve(grid(5, 5, 20), TREE)  # imports the engine
    runs = []
    for r, k, seed in itertools.product(SCENARIOS, KS, FRESH_SEEDS):
        instance = grid(side, r, k, seed=seed)
        best, seconds = timed(eh.solve, instance, TREE)
        values = np.array([eh.solve(instance, TREE, method=name).value for name in PAPER_METHODS])
        losses = (100 * (1 - values / best.value)).tolist()
        proved = best.status == "optimal"
        runs.append(Run(k, seconds, floor_seconds(instance), proved, best.gap, losses))
    return runs


def grid_row(label: object, runs: list[Run], megabytes: float) -> list[object]:
    seconds = [run.seconds for run in runs]
    return [
        label,
        f"{sum(run.proved for run in runs)} of {len(runs)}",
        sum(run.proved and run.seconds <= 1 for run in runs),
        f"{max(run.gap for run in runs):.5%}",
        statistics.median(seconds),
        max(seconds),
        statistics.geometric_mean(run.seconds / run.floor for run in runs),
        max(run.seconds / run.floor for run in runs),
        round(megabytes),
    ]


def loss_rows(runs: list[Run]) -> Iterator[list[object]]:
    for k in KS:
        losses = np.array([run.losses for run in runs if run.k == k])
        yield [k, *(f"{column.mean():.2f} ({column.max():.2f})" for column in losses.T)]


def run_large(name: str, gap: float) -> list[object]:
    is_file = name.endswith(".csv")
    instance = eh.read(SHARED_DATA / name) if is_file else grid(300, 50, 20, seed=FRESH_SEEDS[0])
    result, seconds = timed(eh.solve, instance, TREE, gap=gap, time_limit=60)
    figures = [result.status, f"{result.value:.4f}", f"{result.gap:.5%}", seconds]
    return [name, f"{gap:.2%}", *figures, round(seconds / floor_seconds(instance), 1)]


def large_rows() -> Iterator[list[object]]:
    large = "grid 300, r = 50, K = 20"
    for name, gap in (("bikeshare-2014.csv", 0), (large, 5e-4), (large, 0)):
        if name == large or (SHARED_DATA / name).exists():
            row, megabytes = isolated(run_large, name, gap)
            yield [*row, round(megabytes)]


def run_small(side: int, with_highs: bool) -> tuple[float | None, bool, float]:
    """The value, whether it is proved, and the seconds."""
    instance = grid(side, 10, 20, seed=FRESH_SEEDS[0])
    if with_highs:
        value, bound, seconds, _ = solve_with_highs(instance, TREE, time_limit=HIGHS_SECONDS)
        return value, None not in (value, bound) and bound - value <= 1e-7 * value, seconds
    eh.solve(grid(5, 5, 20), TREE)
    result, seconds = timed(eh.solve, instance, TREE)
    return result.value, result.status == "optimal", seconds


def highs_rows() -> Iterator[list[object]]:
    for side in (4, 5, 6, 7):
        ours, theirs = (isolated(run_small, side, with_highs) for with_highs in (False, True))
        row: list[object] = [side]
        for (value, proved, seconds), megabytes in (ours, theirs):
            shown = "no plan" if value is None else f"{value:.1f}{'' if proved else ', unproved'}"
            row += [shown, seconds, round(megabytes)]
        yield [*row, f"{'' if theirs[0][1] else 'over '}{theirs[0][2] / ours[0][2]:.0f}"]


def tied(seed: int) -> eh.Instance:
    """One weight now, and only 0 or 1 later."""
    rng = np.random.default_rng(seed)
    ends, later = connected_ends(rng, 15, 31), rng.choice([0, 1], (8, 31), p=[0.9, 0.1])
    return eh.Instance(ends, np.full(len(ends), rng.uniform(0.3, 1)), later)


def tied_rows() -> Iterator[list[object]]:
    eh.solve(grid(5, 5, 20), TREE)
    for seed in FRESH_SEEDS:
        result, seconds = timed(eh.solve, tied(seed), TREE)
        peer = race(tied(seed), TREE, HIGHS_SECONDS)
        ratio = f"{'' if peer.reached else 'over '}{peer.seconds / seconds:.0f}"
        yield [seed, result.status, seconds, peer.name, peer.seconds, ratio]


def main() -> None:
    measured = {side: isolated(run_grids, side, timeout=1500) for side in SIDES}
    runs = [run for some, _ in measured.values() for run in some]
    rows = [grid_row(side, *answer) for side, answer in measured.items()]
    rows.append(grid_row("all", runs, max(megabytes for _, megabytes in measured.values())))
    header = ["side", "proved in 10 s", "in 1 s", "worst gap", "median s", "worst s"]
    print_table("Spanning trees: grids", [*header, "× floor", "worst × floor", "MB"], rows)
    title = "What the paper's algorithms lose on the grids, in percent: mean (worst)"
    print_table(title, ["K", *PAPER_METHODS], loss_rows(runs))
    header = ["instance", "gap asked", "status", "value", "gap", "s", "× floor", "MB"]
    print_table("Spanning trees: real and large", header, large_rows())
    header = ["side", "auto", "s", "MB", "HiGHS", "s", "MB", "HiGHS ÷ auto"]
    print_table("Spanning trees against HiGHS: grids, r = 10, K = 20", header, highs_rows())
    header = ["seed", "auto", "s", "faster peer", "s", "peer ÷ auto"]
    print_table("Spanning trees among ties: 15 vertices, r = 8", header, tied_rows())
