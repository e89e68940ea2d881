"""Limits and risk where the extensive form does not fit, and first plans for large networks."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.methods.steiner_tree import plans
from edgehedge.parallel import resources
from tests.methods.steiner_tree.instances import grid, optimum, small
from tests.rules.reference import quietly

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 60))


def solve(instance, **options):
    return quietly(eh.solve, instance, "steiner-tree", minimize=True, time_limit=None, **options)


@pytest.fixture
def no_room(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 1)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_prices_give_a_true_bound(seed, no_room):
    instance, rng = quietly(small, seed), np.random.default_rng([seed, 1])
    costs = instance.first_stage[np.isfinite(instance.first_stage)]
    rules = {"budget": rng.uniform(0, 0.4) * costs.sum()} if rng.random() < 0.6 else {}
    rules |= {"max_commitments": int(rng.integers(4))} if rng.random() < 0.4 else {}
    rules |= {"risk": rng.choice([0.5, 1]), "tail": 0.3} if not rules or seed % 3 == 0 else {}
    rules |= {"fix": [0], "forbid": [1]} if rng.random() < 0.2 else {}
    result, best = solve(instance, **rules), optimum(instance, **rules)
    if result.value is None:
        assert result.status == "no_solution" or best == math.inf
        assert optimum(instance, **rules | {"max_commitments": 0}) == math.inf
    else:
        assert result.bound <= best * (1 + 1e-13)
        assert best <= result.value * (1 + 1e-13)


@pytest.mark.parametrize("rules", [{"budget": 15}, {"max_commitments": 8}, {"risk": 0.5}])
def test_auto_gives_a_close_plan_where_mip_refuses(no_room, rules):
    instance = grid(1, 7, 8)
    result = solve(instance, **rules)
    assert result.gap < 0.1
    assert result.status == "optimal" or "no proof is sought" in result.notes[0]
    assert "'auto'" not in " ".join([result.message, *result.notes])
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
