"""The plans that a run falls back on when its time is up before it has any."""

import math
import os

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.results.saved_result import read_result
from edgehedge.generators.families import general, uncorrelated
from edgehedge.kernels import Control
from edgehedge.methods import quick
from edgehedge.model.rows import Purse, Rows
from edgehedge.solve import deadline
from edgehedge.verification.plans import find_faults
from tests.debugging import model_of
from tests.methods.steiner_tree import instances as steiner
from tests.rules.reference import MATCHINGS, enumerated, mixed, quietly

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 60))


@pytest.fixture
def late(monkeypatch):
    """Any instance is out of time at once, and then has time for every quick plan. Gives the
    values that those had."""
    monkeypatch.setattr(deadline, "_FEW_WEIGHTS", -1)
    monkeypatch.setattr(deadline, "_GRACE", -1e-9)
    monkeypatch.setattr(deadline, "_PASSES", 1e3)
    offer, values = quick.offer_quick_plans, []

    def recorded(search, spare):
        offer(search, spare)
        values.append(search.snapshot().value)

    monkeypatch.setattr(quick, "offer_quick_plans", recorded)
    return values


def assert_honest(result, best, path):
    if result.value is None:
        assert result.status == "no_solution" or best is None
        return
    sign = -1 if result.sense == "minimize" else 1
    slack = 1e-9 * (1 + abs(best))
    assert sign * result.value - slack <= sign * best <= sign * result.bound + slack
    result.write(path / "plan.json")
    assert not list(find_faults(result.instance, read_result(path / "plan.json")))


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_every_mixture_of_rules_gets_a_sound_plan(seed, late, tmp_path):
    instance, problem, rules = mixed(seed)
    method = ["auto", "mip"][seed % 2]
    result = quietly(eh.solve, instance, problem, method=method, time_limit=0, **rules)
    assert_honest(result, enumerated(instance, problem, **rules), tmp_path)
    free = {name: rules[name] for name in ("minimize", "risk", "tail") if name in rules}
    if late and enumerated(instance, problem, max_commitments=0, **free) is not None:
        is_greedy_enough = instance.bipartite or problem not in MATCHINGS
        assert late[0] is not None or not is_greedy_enough or rules.keys() & {"fix", "budget"}


@pytest.mark.parametrize("seed", range(SEEDS))
def test_steiner_trees_get_a_sound_plan(seed, late, tmp_path):
    instance = quietly(steiner.small, seed)
    rules = [{}, {"risk": 0.5, "tail": 0.3}, {"max_commitments": 2}, {"forbid": [0]}, {"fix": [1]}]
    rules = rules[seed % 5]
    result = quietly(eh.solve, instance, "steiner-tree", minimize=True, time_limit=0, **rules)
    best = steiner.optimum(instance, **rules)
    assert_honest(result, best if best < math.inf else None, tmp_path)
    assert (result.value is None) == (best == math.inf) or "max_commitments" in rules


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_sketch_meets_the_demands_whenever_a_flow_can(seed):
    """The demands are those of a hidden solution, so few others meet them."""
    rng = np.random.default_rng(seed)
    ends = rng.integers((0, 15), (15, 30), (70, 2))
    counts = np.bincount(ends[rng.random(70) < 0.4].ravel(), minlength=30)
    capacity = dict(enumerate(counts + (rng.random(30) < 0.1)))
    demand = {v: max(count - (rng.random() < 0.2), 0) for v, count in enumerate(counts)}
    later = np.where(rng.random((6, 70)) < 0.02, np.nan, rng.normal(0, 9, (6, 70)))
    options = {"vertices": range(30), "missing": "unavailable"}
    model = model_of(
        eh.Instance(ends, [0] * 70, later, capacity=capacity, demand=demand, **options)
    )
    fixed = np.arange(seed % 2, dtype=np.int32)
    best = model.problem.complete_each(model.instance, model.later, fixed, Control())
    found = model.problem.sketch_each(model.instance, later, fixed, Control(2))
    assert [added is None for added in found] == [added is None for added in best]
    for row, added in zip(later, found, strict=True):
        if added is not None:
            degrees = np.bincount(ends[np.union1d(fixed, added)].ravel(), minlength=30)
            assert all(demand[v] <= degrees[v] <= capacity[v] for v in range(30))
            assert np.isfinite(row[added]).all()
            assert not np.isin(fixed, added).any()


@pytest.mark.parametrize("rules", [{}, {"max_commitments": 3}, {"risk": 0.5}])
def test_a_quick_plan_is_a_fair_one(late, rules):
    instance = uncorrelated(30, 8, seed=1)
    result = eh.solve(instance, time_limit=0, **rules)
    assert (result.status, late) == ("time_limit", [result.value])
    assert result.value > 0.8 * eh.solve(instance, time_limit=None, gap=0.02, **rules).value


def test_a_start_is_kept(late):
    instance = eh.Instance([(0, 1), (1, 2), (2, 3)], [4, 5, 4], [[0, 0, 0], [1, 0, 0]])
    assert eh.solve(instance, time_limit=0).value == 5
    assert eh.solve(instance, time_limit=0, start=[0, 2]).value == 8


def test_without_a_quick_plan_the_method_finds_its_own(late, monkeypatch):
    def nothing(search, spare):
        search.control.time_left = math.inf

    monkeypatch.setattr(quick, "offer_quick_plans", nothing)
    assert eh.solve(general(40, 200, 10, seed=2), "perfect-matching", time_limit=0).value > 0
    triangle = eh.Instance([(0, 1), (1, 2), (0, 2)], [1, 1, 1], [[1, 2, 3], [3, 2, 1]])
    assert eh.solve(triangle, "perfect-matching", time_limit=0).status == "infeasible"


def test_a_run_that_ends_in_time_makes_no_quick_plan(late):
    instance = general(40, 200, 10, seed=2)
    timed, free = (eh.solve(instance, time_limit=limit) for limit in (1e6, None))
    assert (timed.first_stage, timed.second_stage) == (free.first_stage, free.second_stage)
    assert not late


@pytest.mark.parametrize("seed", range(30))
def test_a_purse_pays_for_many_edges_as_for_each(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(-(seed % 2), 6, (2, 25)) * 0.1
    rows, edges = Rows(costs, rng.uniform(-0.5, 6, 2), np.zeros(2)), rng.permutation(25)
    one_by_one = filter(Purse(rows, edges[:0]).pays_for, edges.tolist())
    assert Purse(rows, edges[:0]).paid_for(edges) == list(one_by_one)
