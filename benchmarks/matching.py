"""Two-stage matching: time to proof beside HiGHS, hard shapes, large ones, and growth."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, SHARED_DATA, isolated, print_table, timed
from benchmarks.peers import lemon
from benchmarks.peers.solvers import solve_with_highs
from edgehedge.generators import families

LIMIT = 60
ASSIGNMENT_FAMILIES = ("uncorrelated", "correlated")
BIKE_SHARE = SHARED_DATA / "bikeshare-2014.csv"


class Shape(NamedTuple):
    family: str
    sizes: tuple[int, ...] = ()
    costs: str = ""  # "as drawn" or "100 − weight": the cheapest perfect matching instead

    def __str__(self) -> str:
        return f"{self.family} {' × '.join(map(str, self.sizes))} {self.costs}".strip()

    def instance(self, seed: int) -> eh.Instance:
        if self.family == "bike share":
            return eh.read(BIKE_SHARE)
        drawn: eh.Instance = getattr(families, self.family)(*self.sizes, seed=seed)
        if self.costs == "100 − weight":
            return eh.Instance(drawn.ends, 100 - drawn.first_stage, 100 - drawn.scenarios)
        return drawn

    @property
    def problem(self) -> str:
        return "perfect-matching" if self.costs else "matching"


class Run(NamedTuple):
    seconds: float
    value: float | None
    bound: float | None

    @property
    def gap(self) -> float:
        if self.value is None or self.bound is None:
            return 1.0
        return abs(self.bound - self.value) / (max(abs(self.bound), abs(self.value)) or 1)


def ours(shape: Shape, seed: int, gap: float = 0) -> Run:
    eh.solve(families.uncorrelated(5, 3))  # imports the engine
    options = {"minimize": bool(shape.costs), "gap": gap, "time_limit": LIMIT}
    result, seconds = timed(eh.solve, shape.instance(seed), shape.problem, **options)
    return Run(seconds, result.value, result.bound)


def highs(shape: Shape, seed: int) -> Run:
    solve_with_highs(families.uncorrelated(5, 3), "matching", time_limit=LIMIT)
    value, bound, seconds, _ = solve_with_highs(
        shape.instance(seed), shape.problem, minimize=bool(shape.costs), time_limit=LIMIT
    )
    return Run(seconds, value, bound)


def floor(shape: Shape, seed: int) -> float:
    """One ordinary solve for each scenario, by SciPy or LEMON."""
    instance = shape.instance(seed)
    if instance.bipartite:
        matrices = instance.scenarios.reshape(-1, instance.left_count, instance.left_count)
        return sum(timed(linear_sum_assignment, row, maximize=True)[1] for row in matrices)
    if lemon.library() is None:
        return np.nan
    graph = len(instance.vertices), instance.ends
    return sum(timed(lemon.matching_weight, *graph, row, False)[1] for row in instance.scenarios)


def on_each_seed(function, shape: Shape, *args) -> tuple[list, int]:
    seeds = FRESH_SEEDS if shape.sizes else FRESH_SEEDS[:1]
    answers, megabytes = zip(
        *(isolated(function, shape, seed, *args) for seed in seeds), strict=True
    )
    return list(answers), round(max(megabytes))


def mean_seconds(runs: list[Run]) -> float:
    return statistics.geometric_mean(run.seconds for run in runs)


def proved(runs: list[Run]) -> str:
    return f"{sum(run.gap <= 1e-7 for run in runs)} of {len(runs)}"


def proof_rows(shapes: list[Shape]) -> Iterator[list[object]]:
    everything = []
    for shape in shapes:
        (mine, memory), (theirs, peer_memory) = (
            on_each_seed(ours, shape),
            on_each_seed(highs, shape),
        )
        ratios = []
        for run, peer in zip(mine, theirs, strict=True):
            if max(run.gap, peer.gap) <= 1e-7 and not np.isclose(run.value, peer.value, rtol=2e-7):
                raise AssertionError(f"{shape}: our optimum is {run.value}, HiGHS's {peer.value}")
            ratios.append(peer.seconds / run.seconds)
        everything += ratios
        speed = round(statistics.geometric_mean(ratios)), round(min(ratios))
        peer_cells = proved(theirs), mean_seconds(theirs), peer_memory
        yield [shape, proved(mine), mean_seconds(mine), memory, *peer_cells, *speed]
    yield ["all", *[""] * 6, round(statistics.geometric_mean(everything)), round(min(everything))]


def floor_rows(shapes: list[tuple[Shape, float]]) -> Iterator[list[object]]:
    for shape, gap in shapes:
        (runs, memory), (floors, _) = on_each_seed(ours, shape, gap), on_each_seed(floor, shape)
        ratios = [run.seconds / least for run, least in zip(runs, floors, strict=True)]
        yield [
            shape,
            f"{gap:.2%}" if gap else "proof",
            f"{sum(run.gap <= max(gap, 1e-7) for run in runs)} of {len(runs)}",
            f"{max(run.gap for run in runs):.3%}",
            mean_seconds(runs),
            max(run.seconds for run in runs),
            f"{statistics.geometric_mean(ratios):.1f}",
            f"{max(ratios):.1f}",
            memory,
        ]


def growth_rows(pairs: list[tuple[Shape, Shape]]) -> Iterator[list[object]]:
    for pair in pairs:
        (small, less), (large, more) = (on_each_seed(ours, shape, 0.01) for shape in pair)
        assert all(run.gap <= 0.01 for run in small + large)
        before, after = mean_seconds(small), mean_seconds(large)
        yield [*pair, before, after, after / before, less, more, more / less]


def print_proofs() -> None:
    header = [
        "shape",
        "proved",
        "s",
        "MB",
        "HiGHS proved",
        "HiGHS s",
        "HiGHS MB",
        "faster",
        "least",
    ]
    sizes = (10, 20), (30, 20), (50, 20), (30, 50)
    shapes = [Shape(family, size) for family in ASSIGNMENT_FAMILIES for size in sizes]
    shapes += [Shape("general", (60, 400, 10)), Shape("general", (100, 500, 20))]
    print_table("Time to proof", header, proof_rows(shapes))
    costs = "as drawn", "100 − weight"
    shapes = [Shape(family, (30, 20), kind) for kind in costs for family in ASSIGNMENT_FAMILIES]
    print_table("Cheapest perfect matching", header, proof_rows(shapes))


def print_large() -> None:
    shapes = [(Shape("uncorrelated", size), 0.0) for size in ((50, 100), (100, 20))]
    shapes += [(Shape("bike share"), 0.0)] if BIKE_SHARE.exists() else []
    shapes += [(Shape(family, (500, 100)), 0.0025) for family in ASSIGNMENT_FAMILIES]
    shapes += [(Shape("general", (100_000, 500_000, 20)), 0.01)]
    header = ["shape", "goal", "met", "worst gap", "s", "worst s", "× floor", "worst ×", "MB"]
    print_table("Beyond HiGHS", header, floor_rows(shapes))


def print_growth() -> None:
    pairs = [
        (Shape("uncorrelated", (100, 50)), Shape("uncorrelated", (100, 500))),
        (Shape("general", (2000, 10_000, 20)), Shape("general", (2000, 10_000, 200))),
        (Shape("general", (5000, 25_000, 20)), Shape("general", (50_000, 250_000, 20))),
        (Shape("general", (5000, 25_000, 20)), Shape("general", (5000, 250_000, 20))),
    ]
    header = ["from", "to", "s", "s", "× time", "MB", "MB", "× memory"]
    print_table("Ten times the size, to a gap of 1%", header, growth_rows(pairs))


def main() -> None:
    print_proofs()
    print_large()
    print_growth()
