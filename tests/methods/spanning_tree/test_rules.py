"""Limits and risk. Set EDGEHEDGE_SEEDS=3000 for the long run."""

import os

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import grid
from tests.methods.spanning_tree.helpers import tune
from tests.rules.reference import enumerated, mixed, quietly, unreduced
from tests.rules.test_sweep import assert_proved

TREE = "spanning-tree"
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 120))


def test_every_mixture_equals_enumeration():
    statuses = set()
    for seed in range(10_000, 10_000 + SEEDS):
        instance, problem, rules = mixed(seed, problems=[TREE, "spanning-forest"])
        best = enumerated(instance, problem, **rules)
        start = {"start": [2]} if seed % 3 == 0 and len(instance.ends) > 2 else {}
        result = quietly(eh.solve, instance, problem, time_limit=None, **start, **rules)
        assert_proved(result, best)
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


@pytest.mark.parametrize("seed", range(SEEDS // 10))
def test_searches_under_rules_equal_an_unreduced_mip(seed, monkeypatch):
    tune(monkeypatch, nearby_from=0)
    if seed % 2:
        tune(monkeypatch, most_cells=0)
    rng = np.random.default_rng(seed)
    ends = np.array([(u, v) for u in range(9) for v in range(u + 1, 9) if v - u in (1, 2, 4)])
    now, later = (
        rng.uniform(-2 if seed % 3 else 3, 9, len(ends)),
        rng.uniform(2, 25, (4, len(ends))),
    )
    later[rng.random(later.shape) < rng.choice([0, 0.5])] = np.nan
    instance = eh.Instance(ends, now, later, rng.dirichlet(np.ones(4)), missing="unavailable")
    rules = {"minimize": True, "risk": rng.choice([0, 0.5, 1]), "tail": rng.choice([0, 0.3])}
    if seed % 4:
        rules["budget"] = rng.uniform(-2, 15)
    if seed % 5 < 2:
        rules["max_commitments"] = int(rng.integers(2, 6))
    best = unreduced(instance, TREE, **rules)
    assert_proved(eh.solve(instance, TREE, time_limit=None, **rules), best, 1e-5)
    if best is not None:
        early = eh.solve(instance, TREE, gap=0.05, **rules)
        assert early.bound - 1e-5 <= best <= early.value + 1e-5


def test_the_least_budget_that_connects_every_scenario_is_found():
    """The paper's plans and the widest forest all overspend: only the hub's links are worth it."""
    ends = [("a", "b"), ("b", "c"), ("a", "hub"), ("b", "hub"), ("c", "hub"), ("a", "spur")]
    later = [[9, np.nan, 9, np.nan, np.nan, 9], [np.nan, 9, np.nan, np.nan, 9, 9]]
    instance = eh.Instance(ends, [4, 4, 5, 5, 5, 1], later, missing="unavailable")
    statuses = []
    for budget in range(12):
        result = eh.solve(instance, TREE, minimize=True, budget=budget)
        assert_proved(result, enumerated(instance, TREE, minimize=True, budget=budget))
        statuses.append(result.status)
        if result.status == "infeasible":
            assert f"budget of {budget}" in result.message
            assert "cannot be reached" in result.message
    assert statuses[0] == "infeasible" and statuses[-1] == "optimal"


def test_a_large_grid_gets_a_small_gap_under_all_rules_at_once():
    instance = grid(30, 20, 20, seed=1)
    rules = {"budget": 300, "max_commitments": 250, "risk": 0.5, "tail": 0.1}
    result = eh.solve(instance, TREE, minimize=True, gap=1e-3, time_limit=120, **rules)
    assert result.gap <= 1e-3
    assert instance.first_stage[result.first_stage].sum() <= 300
    assert len(result.first_stage) <= 250
