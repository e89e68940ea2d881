"""The engine under limits and risk, and first plans for large networks."""

import math
import os
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.methods.steiner_tree import plans
from edgehedge.model import limits
from edgehedge.parallel import resources
from tests.debugging import best_by_highs, debugged, model_of
from tests.methods.steiner_tree.instances import best_plan, covering, grid, optimum, small
from tests.rules.reference import quietly
from tests.rules.test_toy_limit import random_row

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 60))
STEINER = {"problem": "steiner-tree", "minimize": True}
RULES = [{"budget": 6}, {"max_commitments": 4}, {"risk": 0.7, "tail": 0.3}, {"risk": 1, "tail": 0}]
pytestmark = pytest.mark.filterwarnings("ignore:.*self-loop")


def solve(instance, **options):
    return quietly(eh.solve, instance, time_limit=None, **STEINER, **options)


@pytest.fixture
def no_highs(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 1)


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_every_mixture_agrees_with_enumeration(seed, no_highs, monkeypatch):
    instance, rng = quietly(small, seed), np.random.default_rng([seed, 1])
    costs = instance.first_stage[np.isfinite(instance.first_stage)]
    rules = {"budget": rng.uniform(0, 0.4) * costs.sum()} if rng.random() < 0.5 else {}
    rules |= {"max_commitments": int(rng.integers(4))} if rng.random() < 0.3 else {}
    if not rules or rng.random() < 0.3:
        rules |= {"risk": rng.choice([0.5, 1]), "tail": rng.choice([0, 0.3])}
    rules |= {"fix": [0], "forbid": [1]} if rng.random() < 0.2 else {}
    row = None
    if rng.random() < 0.25:  # in which an edge may make room
        coefficients, sides = random_row(seed, len(instance.ends))
        row = limits.Limit("carbon", coefficients * 1.0, **sides)
        monkeypatch.setattr(limits, "SOURCES", [*limits.SOURCES, lambda *_: [row]])
    result, (best, first) = solve(instance, **rules), best_plan(instance, row=row, **rules)
    assert result.status == ("infeasible" if first is None else "optimal")
    if first is not None:
        assert result.bound <= best * (1 + 1e-13)
        assert result.value == pytest.approx(best, rel=1e-7)
        exact = quietly(eh.evaluate, instance, first_stage=result.first_stage, **STEINER)
        assert result.scenario_values == pytest.approx(exact.scenario_values, rel=1e-6)
        debugged(model_of(instance, **STEINER, **rules), first, heuristics=False)


def test_an_edge_that_is_cheaper_later_is_bought_to_make_room(monkeypatch):
    row = limits.Limit("local", np.ones(3), least=1)
    monkeypatch.setattr(limits, "SOURCES", [lambda *_: [row]])
    instance = eh.Instance([(0, 1), (1, 2), (2, 3)], [9, 4, 5], [[1] * 3], terminals=[[0, 2]])
    assert solve(instance).first_stage == [1]


@pytest.mark.parametrize("rules", RULES)
def test_no_step_loses_the_plan_from_highs(rules):
    steps = Counter()
    for seed in range(SEEDS // 30):
        model = model_of(covering(seed, 5, 7, 3), **STEINER, **rules)
        steps += debugged(model, best_by_highs(model), heuristics=seed % 2 == 1)[1]
    assert steps.keys() >= {"cut", "edge fixing", "arc fixing", "edge branching"}


@pytest.mark.parametrize("rules", RULES)
def test_the_prices_prove_what_mip_has_no_room_for(no_highs, rules):
    instance = grid(1, 5, 5)
    result = solve(instance, threads=1, **rules)
    assert result.status == "optimal"
    assert solve(instance, threads=3, **rules).second_stage == result.second_stage
    with pytest.raises(eh.InputError, match="use the method 'auto'"):
        solve(instance, method="mip", **rules)


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_a_backbone_for_a_first_plan_leads_to_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(plans, "TUNING", replace(plans.TUNING, slow_planning=-1))
    instance = quietly(small, seed)
    result, best = solve(instance, start=[0][: seed % 2]), optimum(instance)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    assert result.value is None or result.value == pytest.approx(best, rel=1e-7)
