"""The one-stage matching kernels beside SciPy, lap and LEMON; re-solves; threads.

Our clock includes reading the graph. Every answer is compared with the peer's.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import geometric_mean

import lap
import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.harness import FRESH_SEEDS, isolated, print_table, timed
from benchmarks.peers import lemon
from benchmarks.peers.matching_families import COSTS, GRAPHS
from edgehedge.arrays import Floats, Indices
from edgehedge.generators.families import general, uncorrelated
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.kernels.matching import MatchingGraph

Row = Sequence[object]

_SLOW = 1.0  # seconds; once a case has taken this long, it gets no further seeds


def fastest(function: Callable[[], float]) -> tuple[float, float]:
    """The answer and its least time, over as many runs as fit in a tenth of a second."""
    answer, seconds = timed(function)
    repeats = min(50, int(0.1 / seconds))
    return answer, min([seconds, *(timed(function)[1] for _ in range(repeats))])


def race(entrants: Callable[[int], list[Callable[[], float]]], seeds: Sequence[int]) -> list[float]:
    """Each entrant's milliseconds, in the geometric mean over the seeds; then how many seeds."""
    times: list[tuple[float, ...]] = []
    for seed in seeds:
        answers, seconds = zip(*map(fastest, entrants(seed)), strict=True)
        assert all(math.isclose(answer, answers[0], abs_tol=1e-9) for answer in answers), answers
        times.append(seconds)
        if sum(map(sum, times)) > _SLOW:
            break
    return [*(1e3 * geometric_mean(column) for column in zip(*times, strict=True)), len(times)]


def our_weight(vertex_count: int, ends: Indices, weights: Floats, perfect: bool) -> float:
    graph, required = MatchingGraph(vertex_count, ends), np.full(vertex_count, perfect)
    return float(graph.solve(weights.reshape(1, -1), Control(), required=required).totals[0])


def assignment_row(family: str, n: int, seeds: Sequence[int]) -> Row:
    ends = np.column_stack([np.arange(n).repeat(n), np.tile(np.arange(n, 2 * n), n)])
    ends = ends.astype(np.int32)
    ends.flags.writeable = False  # as an instance's are

    def entrants(seed: int) -> list[Callable[[], float]]:
        costs = COSTS[family](np.random.default_rng(seed), n)
        return [
            partial(our_weight, 2 * n, ends, -costs, True),
            lambda: -costs[linear_sum_assignment(costs)].sum(),
            lambda: -lap.lapjv(costs)[0],
        ]

    ours, scipy, jonker, count = race(entrants, seeds)
    return family, n, count, ours, scipy, jonker, ours / min(scipy, jonker)


def general_row(family: str, n: int, perfect: bool, seeds: Sequence[int]) -> Row:
    def entrants(seed: int) -> list[Callable[[], float]]:
        case = n, *GRAPHS[family](np.random.default_rng(seed), n), perfect
        return [partial(our_weight, *case), partial(lemon.matching_weight, *case)]

    ours, peer, count = race(entrants, seeds)
    return family, n, "perfect" if perfect else "any", count, ours, peer, ours / peer


def resolve_row(name: str, instance: Instance) -> Row:
    """The mean time to repair a matching after one vertex leaves or comes back."""
    n, control = len(instance.vertices), Control()
    graph = MatchingGraph(n, instance.ends)
    total, cold = fastest(lambda: graph.solve(instance.scenarios, control).totals[0])
    matcher = graph.matcher(instance.scenarios[0])
    matcher.solve(control)

    def change_each() -> float:
        for vertex in range(n):
            matcher.block(vertex)
            matcher.solve(control)
            matcher.admit(vertex)
            matcher.solve(control)
        edges = matcher.edge_at()
        return float(instance.scenarios[0, edges[edges >= 0]].sum() / 2)

    final, seconds = fastest(change_each)
    assert math.isclose(final, total)
    return name, 1e3 * cold, 1e3 * seconds / (2 * n), cold / (seconds / (2 * n))


def threads_row(name: str, instance: Instance) -> Row:
    solve = partial(MatchingGraph(len(instance.vertices), instance.ends).solve, instance.scenarios)
    runs = [[timed(solve, Control(threads))[1] for threads in (1, 2)] for _ in range(5)]
    one, two = np.min(runs, axis=0).tolist()
    return name, 1e3 * one, 1e3 * two, one / two


def our_peak(family: str, n: int, seed: int) -> None:
    our_weight(n, *GRAPHS[family](np.random.default_rng(seed), n), perfect=True)


def general_rows(sizes: Sequence[int], seeds: Sequence[int]) -> Iterator[Row]:
    for family in GRAPHS:
        for n in sizes:
            _, peak = isolated(our_peak, family, n, seeds[0])
            for perfect in (False, True):
                yield *general_row(family, n, perfect, seeds), round(peak)


def main(
    sides: Sequence[int] = (100, 500, 1000, 2000),
    sizes: Sequence[int] = (1000, 10_000),
    seeds: Sequence[int] = FRESH_SEEDS,
) -> None:
    print_table(
        "One dense assignment (target: a ratio of at most 1.2)",
        ["costs", "side", "seeds", "ours, ms", "SciPy, ms", "lap, ms", "ours / the faster"],
        (
            assignment_row(family, n, seeds)
            for family in COSTS
            for n in sides
            if family != "products" or n <= 1000  # cubic for everyone
        ),
    )
    if lemon.library() is None:
        print("\nLEMON is not installed (liblemon-dev), so general matchings are left out.")
    else:
        print_table(
            "One general matching (target: a ratio of at most 1.5)",
            ["graph", "vertices", "matching", "seeds", "ours, ms", "LEMON, ms", "ratio", "peak MB"],
            general_rows(sizes, seeds),
        )
    seed = seeds[0]
    print_table(
        "A re-solve after one vertex changes (target: at least 10 times faster)",
        ["graph", "cold, ms", "re-solve, ms", "times faster"],
        [
            resolve_row("uncorrelated, 500 a side", uncorrelated(500, 1, seed=seed)),
            resolve_row("general, 500 vertices, 2,500 edges", general(500, 2500, 1, seed=seed)),
            resolve_row("general, 500 vertices, 50,000 edges", general(500, 50_000, 1, seed=seed)),
        ],
    )
    print_table(
        "Scenarios on threads (target: at least 1.6 times faster)",
        ["instance", "one thread, ms", "two, ms", "times faster"],
        [
            threads_row("uncorrelated 100 × 365", uncorrelated(100, 365, seed=seed)),
            threads_row("uncorrelated 500 × 40", uncorrelated(500, 40, seed=seed)),
            threads_row("general 10,000, 50,000, 20", general(10_000, 50_000, 20, seed=seed)),
        ],
    )
