import numpy as np
import pytest

import edgehedge as eh
from edgehedge.kernels import Control
from edgehedge.methods.paper.claims import equalised, one_scenario_plan, worth_choosing_now
from edgehedge.model.model import Model
from edgehedge.statement import Statement
from tests.enumeration import awkward_instance, optimum

pytestmark = pytest.mark.parametrize("problem", ["matching", "perfect-matching", "spanning-tree"])


def cases(problem):
    for seed in range(1, 40):
        instance = awkward_instance(seed, unavailable=0.15, vertices=4, edges=7)
        if seed % 7 and len(instance.scenarios):
            yield instance, Model.build(instance, Statement(problem=problem))


def close_to(value):
    return value and pytest.approx(value, rel=1e-9, abs=0)


def test_one_scenario_is_an_ordinary_problem(problem):
    for instance, _ in cases(problem):
        weights = instance.first_stage, instance.scenarios[:1]
        single = eh.Instance(instance.edges, *weights, missing="unavailable")
        model = Model.build(single, Statement(problem=problem))
        plan = one_scenario_plan(model, Control())
        assert (plan and model.value(plan)) == close_to(optimum(single, problem))


def test_a_dominated_edge_can_wait(problem):
    dropped = 0
    for instance, model in cases(problem):
        dominated = np.flatnonzero(~worth_choosing_now(model)).tolist()
        dropped += len(dominated)
        assert optimum(instance, problem, forbid=dominated) == close_to(optimum(instance, problem))
    assert dropped > 50


def test_probabilities_can_be_equalised(problem):
    for instance, model in cases(problem):
        equal = equalised(model)
        assert len(set(equal.probabilities)) == 1
        same = eh.Instance(instance.edges, equal.now, equal.later, vertices=instance.vertices)
        assert optimum(same, problem) == close_to(optimum(instance, problem))
