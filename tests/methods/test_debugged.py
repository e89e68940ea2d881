"""The debug plan itself, and beside it the methods that have no tests of their own for it."""

from collections import Counter

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators import families, hardness
from edgehedge.search.debug import DebugPlan, LostPlan
from tests.debugging import debugged, model_of
from tests.own_problems import BuiltIn
from tests.rules.reference import _costs, goal, mixed, plans

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")


def edges(*indices):
    return np.array(indices, dtype=np.int32)


def enumerating(instance, problem, minimize=False, risk=0, tail=0.05, fix=(), forbid=(), **limits):
    def replan(model, taken, dropped):
        listed = plans(
            instance, problem, minimize, fix=[*fix, *taken], forbid=[*forbid, *dropped], **limits
        )
        chances = _costs(instance, minimize)[2]
        _, first = min(
            ((goal(costs, chances, risk, tail), first) for first, costs in listed),
            default=(0, None),
        )
        return None if first is None else edges(*first)

    return replan


def test_it_fails_only_when_every_plan_as_good_is_lost():
    twins = eh.Instance(["ab", "ab", "bc"], [5, 5, 4], [[1, 1, 1]])
    model, replan = model_of(twins), enumerating(twins, "matching")
    debug = DebugPlan(model, edges(0), lambda *choices: replan(model, *choices))
    debug.require("a node", True, 5)
    debug.require("another node", False, 4)
    with pytest.raises(LostPlan, match="a cut bounds a plan worth 5"):
        debug.require("a cut", True)
    debug.follow("an exchange", edges(), edges(0))
    assert debug.plan.first.tolist() == [1]
    with pytest.raises(LostPlan, match="a reduction leaves no plan worth 5"):
        debug.keep_within("a reduction", edges(2))


@pytest.mark.parametrize("heuristics", [False, True])
def test_the_extensive_form_keeps_a_best_plan(heuristics):
    steps = Counter()
    for instance, problem, rules in map(mixed, range(60)):
        model, replan = (
            model_of(instance, problem, **rules),
            enumerating(instance, problem, **rules),
        )
        if (best := replan(model, (), ())) is not None:
            steps += debugged(model, best, heuristics=heuristics, replan=replan, method="mip")[1]
    assert steps["leaving out columns"] >= 15


@pytest.mark.parametrize("heuristics", [False, True])
def test_the_oracle_engine_keeps_a_best_plan(heuristics):
    clique = hardness.theorem_3([(u, v) for u in range(4) for v in range(u)]).instance
    cases = [(clique, {})]
    for seed in range(4):
        instance = families.uncorrelated(4, 5, seed=seed)
        cases += [(instance, {"risk": 0.7, "tail": 0.3}), (instance, {"max_commitments": 1})]
    branched = 0
    for instance, rules in cases:
        best = eh.solve(instance, method="mip", time_limit=None, **rules).first_stage
        model = model_of(instance, BuiltIn("matching"), **rules)
        _, steps = debugged(model, best, heuristics=heuristics)
        branched += bool(steps["branching"])
    assert branched >= 3
