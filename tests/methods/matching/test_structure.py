"""What makes planners' data quick, counted and not timed."""

import tracemalloc

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.structured import dispatch, ratings, skills
from edgehedge.model.model import Model, Plan
from edgehedge.statement import Statement
from tests.methods.matching.families import opened


@pytest.mark.parametrize("family", [dispatch, ratings])
def test_weights_with_blanks_are_not_copied(family):
    instance = family(200, 100, seed=0)
    assert np.isnan(instance.scenarios).any()
    tracemalloc.start()
    try:
        assert eh.solve(instance, gap=0.01).gap <= 0.01
        assert tracemalloc.get_traced_memory()[1] < instance.scenarios.nbytes / 2
    finally:
        tracemalloc.stop()


def test_a_plan_that_uses_a_blank_is_worth_minus_infinity():
    instance = eh.Instance(["ab", "cd"], [1, 1], [[2, np.nan], [2, 3]], missing="unavailable")
    model = Model.build(instance, Statement())
    plan = Plan(np.array([0]), [np.array([1])] * 2)
    assert model.value(plan) == -np.inf
    assert model.totals(plan).tolist() == [-np.inf, 4]
    assert model.later.tolist() == [[2, -np.inf], [2, 3]]


@pytest.mark.parametrize("is_turned", [False, True])
def test_the_opening_prices_follow_the_side_whose_values_change(is_turned):
    drawn = skills(120, 10, seed=0)
    tables = np.vstack([drawn.first_stage, drawn.scenarios]).reshape(-1, 120, 120)
    now, *later = (table.T.ravel() if is_turned else table.ravel() for table in tables)
    instance = eh.Instance(drawn.ends, now, later, bipartite=True)
    _, root = opened(Model.build(instance, Statement()))
    assert 1 <= root.bound / eh.solve(instance).value < 1.1


@pytest.mark.parametrize("power", [-900, 960])
def test_the_opening_survives_any_scale(power):
    drawn = skills(12, 4, seed=0)
    weights = (np.ldexp(stage, power) for stage in (drawn.first_stage, drawn.scenarios))
    result = eh.solve(eh.Instance(drawn.ends, *weights, bipartite=True))
    assert result.status == "optimal"
    assert np.ldexp(result.value, -power) == pytest.approx(eh.solve(drawn, method="mip").value)
