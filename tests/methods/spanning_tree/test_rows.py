"""Limits that the engine has never heard of, given to it as rows."""

import math
import os
from collections import Counter

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import grid
from edgehedge.methods.spanning_tree import first_plan
from edgehedge.model.limits import Limit
from tests.methods.spanning_tree.helpers import toy_limit
from tests.rules.reference import _costs, goal, mixed, plans, quietly
from tests.rules.test_sweep import assert_proved

TREE = "spanning-tree"
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 120))


def keeps(limit, first):
    terms = limit.coefficients[first]
    rounding = 1e-13 * np.abs(terms).sum()
    return limit.least - rounding <= math.fsum(terms) <= limit.most + rounding


def test_toy_rows_equal_enumeration(toys, monkeypatch):
    searches, seek = [], first_plan._offer_frugal_plan
    monkeypatch.setattr(first_plan, "_offer_frugal_plan", lambda s: searches.append(s) or seek(s))
    outcomes = Counter()
    for seed in range(SEEDS // 2):
        rng = np.random.default_rng(seed)
        instance, problem, rules = mixed(seed, 5 + seed % 2, 8, [TREE, TREE, "spanning-forest"])
        plain = {name: rule for name, rule in rules.items() if name not in ("risk", "tail")}
        found = list(plans(instance, problem, **plain))
        aim = found[rng.integers(len(found))][0] if found else []
        toys[:] = [toy_limit(rng, 8, aim) for _ in range(rng.integers(1, 4))]
        risk = _costs(instance, False)[2], rules.get("risk", 0), rules.get("tail", 0)
        costs = [goal(t, *risk) for first, t in found if all(keeps(toy, first) for toy in toys)]
        best = (min(costs) if rules["minimize"] else -min(costs)) if costs else None
        searches.clear()
        result = quietly(eh.solve, instance, problem, time_limit=None, **rules)
        assert_proved(result, best)
        outcomes[result.status, bool(searches)] += 1
    assert len(outcomes) == 4, "with and without a plan, and a search for the first one"


@pytest.mark.parametrize("rules", [{}, {"budget": 500}, {"max_commitments": 90}])
def test_many_commitments_are_demanded_of_a_grid(toys, rules):
    instance = grid(10, 5, 20, seed=1)
    free = eh.solve(instance, TREE, minimize=True)
    toys.append(Limit("toy", np.ones(len(instance.ends)), least=90))
    result = eh.solve(instance, TREE, minimize=True, gap=1e-3, time_limit=60, **rules)
    assert len(free.first_stage) < 90 == len(result.first_stage)
    assert result.gap <= 1e-3


def test_more_commitments_than_a_tree_has_edges_are_refuted_at_once(toys):
    instance = grid(10, 5, 20, seed=1)
    toys.append(Limit("toy", np.ones(len(instance.ends)), least=100))
    assert eh.solve(instance, TREE, minimize=True, budget=5000).status == "infeasible"
