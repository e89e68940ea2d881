"""Capacities above 1 in graphs with odd cycles. EDGEHEDGE_SEEDS=500 runs many more."""

import os
from collections import Counter

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.methods.matching.bound import bound
from tests.debugging import debugged, model_of
from tests.methods.matching.families import opened, shared_vertices
from tests.rules.reference import unreduced
from tests.rules.test_sweep import assert_proved

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 24))
CUTS = {"odd set with edges", "cut on demands"}


def test_no_step_loses_the_best_plan_with_heuristics_or_without():
    steps = Counter()
    for seed in range(SEEDS):
        instance, rules = shared_vertices(seed)
        result = eh.solve(instance, time_limit=None, **rules)
        assert_proved(result, unreduced(instance, "matching", **rules), 1e-4)
        if result.value is not None:
            model = model_of(instance, **rules)
            debugged(model, result.first_stage)
            steps += debugged(model, result.first_stage, heuristics=False)[1]
    assert CUTS | {"branching", "fixing"} <= set(steps)


def cut_root(instance, rounds, **rules):
    _, root = opened(model_of(instance, **rules))
    for _ in range(rounds):
        root.refine(-np.inf)
        root.cut()
    root.scan()
    return root


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_the_scans_bound_is_the_plain_one(seed):
    instance, rules = shared_vertices(seed)
    root = cut_root(instance, 6, **rules)
    assert root.priced.bound == pytest.approx(bound(root.context, root.lp), rel=1e-9)


def later_only(ends, weights, **facts):
    return eh.Instance(ends, [np.nan] * len(ends), [weights] * 2, missing="unavailable", **facts)


TRIANGLE = [(0, 1), (1, 2), (0, 2)]


@pytest.mark.parametrize("is_later", [False, True])
def test_a_blossom_counts_the_whole_edges_that_leave_it(is_later):
    ends, twos = [*TRIANGLE, (0, 3), (1, 4), (2, 5)], dict.fromkeys(range(3), 2)
    weights = [2, 2, 2, 3, 3, 3]
    now = eh.Instance(ends, weights, [[np.nan] * 6] * 2, missing="unavailable", capacity=twos)
    root = cut_root(later_only(ends, weights, capacity=twos) if is_later else now, 12)
    assert root.bound == pytest.approx(11, rel=1e-4)  # 12 with halves


def test_an_odd_set_of_demands_needs_one_edge_more_than_half():
    facts = {"demand": dict.fromkeys(range(3), 1), "capacity": dict.fromkeys(range(3), 2)}
    root = cut_root(later_only(TRIANGLE, [2, 2, 2], **facts), 12, minimize=True)
    assert root.bound == pytest.approx(-4, rel=1e-4)  # −3 with halves


def test_an_odd_total_of_demands_leaves_one_unit_short():
    count, rng = 31, np.random.default_rng(0)
    ends = [(v, (v + step) % count) for v in range(count) for step in (1, 2, 3)]
    facts = {"demand": dict.fromkeys(range(count), 3), "penalty": dict.fromkeys(range(count), 500)}
    root = cut_root(later_only(ends, rng.uniform(1, 2, len(ends)), **facts), 50, minimize=True)
    assert root.bound < -500


def test_threads_change_no_plan():
    instance, rules = shared_vertices(3, size=60, scenarios=40)
    one, three = (eh.solve(instance, gap=0.002, threads=k, **rules) for k in (1, 3))
    assert (one.first_stage, one.second_stage) == (three.first_stage, three.second_stage)
    assert one.bound == three.bound
