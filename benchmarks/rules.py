"""Capacities, budgets and risk: proofs against HiGHS and SCIP, gaps, scale, and flows.

EDGEHEDGE_RELEASE names the Python of an environment with a release, to compare the gaps with.
"""

import math
import time
from collections.abc import Iterator, Sequence
from statistics import geometric_mean, mean
from typing import Any

import numpy as np

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, isolated, print_table, timed
from benchmarks.peers import lemon
from benchmarks.peers.release import beside_release
from benchmarks.peers.solvers import race
from edgehedge.generators.families import grid, uncorrelated
from edgehedge.generators.structured import dispatch, pooling, ratings, skills, staffing
from edgehedge.instance.degrees import Degrees
from edgehedge.instance.instance import with_facts
from edgehedge.kernels import Control
from edgehedge.kernels.flows import FlowGraph

CAP = 60.0
SEEDS = range(9006, 9011)  # the five before them were used for tuning under risk
AVERSE = {"risk": 0.5, "tail": 0.1}
PROOFS: list[tuple[Any, dict[str, Any]]] = [
    (staffing, {"minimize": True}),
    (staffing, {"minimize": True, **AVERSE}),
    (staffing, {"minimize": True, "budget": 8000}),
    (uncorrelated, AVERSE),
    (uncorrelated, {"risk": 1, "tail": 0}),
]
Rows = Iterator[Sequence[object]]


def proofs(side: int = 20, cap: float = CAP, seeds: Sequence[int] = SEEDS) -> Rows:
    """A run that reaches the cap counts as the cap, on either side."""
    for family, rules in PROOFS:
        ours, theirs = [], []
        for seed in seeds:
            instance = family(side, side, seed=seed)
            result, seconds = timed(eh.solve, instance, time_limit=cap, **rules)
            peer = race(instance, "matching", cap, **rules)
            if result.status == "optimal" and peer.reached:
                assert math.isclose(result.value, peer.value, rel_tol=1e-6), (result, peer)
            ours.append((seconds, result.status == "optimal"))
            theirs.append((peer.seconds, peer.reached))
        means = [geometric_mean(seconds for seconds, _ in runs) for runs in (ours, theirs)]
        proved = [f"{sum(done for _, done in runs)} of {len(runs)}" for runs in (ours, theirs)]
        name = f"{family.__name__} {side} × {side}, {_named(rules)}"
        yield name, means[0], proved[0], means[1], proved[1], means[1] / means[0]


def _named(rules: dict[str, Any]) -> str:
    return ", ".join(f"{k} {v:g}" for k, v in rules.items() if k != "minimize") or "no limits"


def _hard_cases(seed: int) -> Iterator[tuple[str, eh.Instance, dict[str, Any]]]:
    for family in (skills, ratings):
        yield f"{family.__name__} 100 × 50, under risk", family(100, 50, seed=seed), AVERSE
    yield "dispatch 200 × 50, the worst case", dispatch(200, 50, seed=seed), {"risk": 1, "tail": 0}
    nurses, costs = staffing(50, 50, seed=seed), {"minimize": True}
    spent = nurses.first_stage[eh.solve(nurses, minimize=True, gap=0.002).first_stage].sum()
    yield "staffing 50 × 50", nurses, costs
    yield "staffing 50 × 50, half the budget", nurses, {**costs, "budget": float(spent / 2)}
    yield "staffing 50 × 50, under risk", nurses, costs | AVERSE
    for riders in (100, 1000):
        twos = with_facts(pooling(riders, 30, seed=seed), capacity=dict.fromkeys(range(riders), 2))
        yield f"pooling {riders:,} × 30, capacity 2", twos, {}


def gaps(seconds: float = 8.0, seeds: Sequence[int] = FRESH_SEEDS) -> Rows:
    for cases in zip(*map(_hard_cases, seeds), strict=True):
        pairs = [beside_release([each], time_limit=seconds, **rules) for _, each, rules in cases]
        ours, theirs = ([run for runs in side for run in runs] for side in zip(*pairs, strict=True))
        proved = f"{sum(run.status == 'optimal' for run in ours)} of {len(ours)}"
        left = [run.gap for run in ours]
        released = f"{mean(run.gap for run in theirs):.3%}" if theirs else ""
        megabytes = round(max(run.megabytes for run in ours))
        yield cases[0][0], proved, f"{mean(left):.3%}", f"{max(left):.3%}", megabytes, released


def _to_gap(case: str, seed: int) -> tuple[float, float | None, float]:
    """The seconds, the gap reached, and the seconds of one completion in every scenario."""
    options: dict[str, Any] = {"minimize": True, "gap": 0.001, **AVERSE}
    if case.startswith("staffing"):
        instance, problem = staffing(300, 100, seed=seed), "matching"
        options = {"minimize": True, "gap": 0.01}
    else:
        instance, problem = grid(30, 20, 20, seed=seed), "spanning-tree"
    if case.endswith("budget"):
        spent = instance.first_stage[eh.solve(instance, problem, minimize=True).first_stage].sum()
        options = {"minimize": True, "gap": 0.001, "budget": spent / 2}
    _, floor = timed(eh.evaluate, instance, problem, minimize=True)
    result, seconds = timed(eh.solve, instance, problem, time_limit=10, **options)
    return seconds, result.gap, floor


def scale(seeds: Sequence[int] = FRESH_SEEDS[:3]) -> Rows:
    for case in (
        "staffing 300 × 100, to 1%",
        "grid 30 × 30, to 0.1% under risk",
        "grid 30 × 30, to 0.1% under half the budget",
    ):
        for seed in seeds:
            (seconds, gap, floor), megabytes = isolated(_to_gap, case, seed)
            shown = "no plan" if gap is None else f"{gap:.3%}"
            yield case, seed, seconds, shown, seconds / floor, round(megabytes)


def _flow_cases(seed: int) -> Iterator[tuple[str, eh.Instance]]:
    for side, count in ((20, 500), (300, 50), (3000, 5)):
        yield f"staffing {side}", staffing(side, count, seed=seed)
    rng = np.random.default_rng(seed)
    points = rng.random((2, 5, 200)) + 1j * rng.random((2, 5, 200))
    for name, costs in (
        ("uniform", rng.integers(0, 1000, (5, 200, 200))),
        ("distances", np.round(1000 * np.abs(points[0][:, :, None] - points[1][:, None]))),
    ):
        threes = dict.fromkeys(range(200), 3)
        facts = {"capacity": (threes, threes), "penalty": ({}, dict.fromkeys(threes, 10_000))}
        yield (
            f"complete 200, {name}, capacity 3",
            eh.Instance.from_matrices(costs[0], costs, **facts),
        )


def flows(seed: int = FRESH_SEEDS[0]) -> Rows:
    """One scenario a call, from arrays, with the graph built anew, on one thread."""
    for name, instance in _flow_cases(seed):
        capacity, demand, penalty = Degrees.of(instance)
        ends, split, spent = instance.ends, instance.left_count, np.zeros(2)
        for s, costs in enumerate(instance.scenarios):
            weights = np.nan_to_num(-costs, nan=-np.inf)[None]
            started = time.process_time()
            graph = FlowGraph(len(penalty), ends)
            ours = graph.solve(weights, capacity[s, None], demand[s, None], penalty, Control(1))
            middle = time.process_time()
            theirs = lemon.flow_cost(split, ends, costs, capacity[s], demand[s], penalty)
            spent += middle - started, time.process_time() - middle
            assert -ours.totals[0] == theirs
        yield name, *(1000 * spent / len(instance.scenarios)).tolist(), float(spent[0] / spent[1])


def main() -> None:
    header = "Instance", "edgehedge, s", "proved", "HiGHS or SCIP, s", "proved", "times faster"
    print_table("Proofs under rules", header, proofs())
    header = "Instance", "proved", "mean gap", "worst gap", "peak MB", "the release's mean gap"
    print_table("Gaps under rules, after 8 s", header, gaps())
    header = "Instance", "seed", "seconds", "gap", "times one evaluation", "peak MB"
    print_table("Rules at scale", header, scale())
    if lemon.library():
        print_table("One completion", ("Instance", "edgehedge, ms", "LEMON, ms", "ratio"), flows())
