import math
from fractions import Fraction

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.kernels import Control
from edgehedge.model.model import Model
from edgehedge.model.step import common_step, round_down
from edgehedge.statement import Statement
from tests.debugging import model_of
from tests.rules.reference import mixed


def step_of(now, later=(), odds=None):
    edges = [(0, 1)] * len(now)
    instance = eh.Instance(edges, now, later, odds, missing="unavailable")
    return common_step(Model.build(instance, Statement(problem="spanning-tree")))


@pytest.mark.parametrize("scale", [1e-9, 0.01, 1, 1 / 3, 1e12])
def test_the_step_is_the_exact_gcd_at_any_scale(scale):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        weights = rng.integers(-20, 50, (4, 30)) * rng.integers(1, 7, (4, 1))
        odds = rng.integers(0, 6, 3) + np.array([0, 1, 0])
        total = int(odds.sum())
        whole = weights * np.append(total, odds)[:, None]
        exact = Fraction(math.gcd(*whole.ravel().tolist()), total)
        found = step_of(weights[0] * scale, weights[1:] * scale, odds / total)
        assert found == pytest.approx(float(exact) * scale, rel=1e-14, abs=0)


def test_one_stray_weight_anywhere_leaves_no_step():
    later = np.ones((3, 70_000))
    assert step_of(later[0] * 2, later) == pytest.approx(1 / 3)
    for stray in (math.pi, 1 + 1e-11, 1e-12):
        later[2, -1] = stray
        assert step_of(later[0] * 2, later) == 0


def test_real_weights_and_zeros_have_no_step():
    rng = np.random.default_rng(0)
    assert step_of(rng.normal(size=50), rng.normal(size=(3, 50))) == 0
    assert step_of([0, 0], [[0, np.nan]]) == 0


def test_unavailable_edges_and_a_huge_penalty_keep_the_step():
    assert step_of([4, np.nan, -1e15], [[2, 6, 8], [np.nan, 1, 1]], [1, 0]) == 2


def test_no_step_where_cancelling_weights_could_hide_rounding():
    assert step_of([1, 1e15 + 0.5, -1e15]) == 0


def test_rounding_forgives_a_bound_that_fell_just_short():
    assert round_down(7.9, 0.5) == 7.5
    assert round_down(-7.9, 0.5) == -8
    assert round_down(8 - 1e-12, 0.5) == pytest.approx(8)
    assert round_down(7.9, 0.0) == 7.9
    assert round_down(-math.inf, 0.5) == -math.inf


@pytest.mark.parametrize("odd_one, step", [(0.5, 0.125), (math.pi, 0), (math.nan, 0.25)])
def test_one_weight_in_the_last_scenario_can_change_the_step(odd_one, step):
    later = np.arange(4000.0).reshape(4, 1000)
    later[3, 777] = odd_one
    assert step_of(np.ones(1000), later) == step


@pytest.mark.parametrize(
    ("risk", "tail", "odds", "step"),
    [
        (1, 0, [1, 2, 4], 20),
        (0.5, 0, [1, 1, 2], 2.5),
        (1, 0.4, [1, 1, 2], 2.5),
        (1, 0.1, [1, 2], 20),
    ],
)
def test_under_risk_the_step_is_a_share_of_the_weights(risk, tail, odds, step):
    later = np.full((len(odds), 2), 100.0)
    instance = eh.Instance([(0, 1)] * 2, [40, 60], later, np.divide(odds, sum(odds)))
    assert common_step(model_of(instance, risk=risk, tail=tail)) == pytest.approx(step)


def test_every_plans_value_is_a_multiple_of_the_step():
    stepped = 0
    for seed in range(150):
        instance, problem, rules = mixed(seed)
        rules |= {"risk": [1, 0.5, 0.3][seed % 3], "tail": [0, 0.1, 0.25, 0.6][seed % 4]}
        model = model_of(instance, problem, **rules)
        firsts = ([], *([edge] for edge in range(len(instance.ends))))
        plans = (model.completed(np.array(first, np.int32), Control()) for first in firsts)
        for plan in filter(None, plans) if (step := common_step(model)) else ():
            steps = model.value(plan) / step
            assert steps == pytest.approx(round(steps), rel=1e-13, abs=1e-6), seed
            stepped += 1
    assert stepped > 100
