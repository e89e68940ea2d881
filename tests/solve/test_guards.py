"""A method's fault never reaches the caller as an answer."""

from dataclasses import dataclass

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.errors import FalseBoundWarning
from edgehedge.generators.families import grid, uncorrelated
from edgehedge.methods.paper import approximation
from edgehedge.methods.paper.claims import worth_choosing_now
from edgehedge.methods.registry import METHODS
from edgehedge.model.model import Model, Plan
from edgehedge.model.shortcuts import Shortcut
from edgehedge.model.step import common_step
from edgehedge.search.state import Infeasible
from edgehedge.solve.api import solve_model
from edgehedge.solve.options import Settings
from edgehedge.statement import Statement, rule
from tests.own_problems import BestK

PATH = eh.Instance(["ab", "bc", "cd"], [3, 2, 1], [[1, 5, 1], [4, 0, 2]])


@pytest.fixture
def solve_by(monkeypatch):
    def solve(method, *args, **options):
        monkeypatch.setattr(approximation, "myopic", method)
        return eh.solve(PATH, *args, method="myopic", **options)

    return solve


def wait(search):
    search.offer(approximation.wait(search))


def bound_then_plan(search):
    search.tighten(-1e9)
    wait(search)


def plan_then_bound(search):
    wait(search)
    search.tighten(search.value - 1e-3)


def proof_then_better_plan(search):
    search.settle(approximation.decide_now(search))
    wait(search)


def plan_then_worse_proof(search):
    wait(search)
    search.settle(approximation.decide_now(search))


def plan_then_no_plan(search):
    wait(search)
    raise Infeasible("it seems")


@pytest.mark.parametrize(
    "method",
    [
        bound_then_plan,
        plan_then_bound,
        proof_then_better_plan,
        plan_then_worse_proof,
        plan_then_no_plan,
    ],
)
def test_a_false_bound_leaves_the_plan_without_a_bound(solve_by, method):
    with pytest.warns(FalseBoundWarning, match="beats the bound"):
        result = solve_by(method)
    assert (result.status, result.value, result.bound, result.gap) == ("feasible", 5.5, None, None)
    assert all(point.bound is None for point in result.history)


def test_a_false_bound_fails_any_other_test(solve_by):
    with pytest.raises(FalseBoundWarning):
        solve_by(plan_then_bound)


def test_a_false_bound_from_a_users_oracle_is_their_error(solve_by):
    with pytest.raises(eh.InputError, match="does not always return the heaviest"):
        solve_by(plan_then_bound, BestK(1))


def test_rounding_is_no_fault(solve_by):
    def method(search):
        wait(search)
        search.tighten(search.value * (1 - 1e-13))

    assert solve_by(method).status == "optimal"


@pytest.mark.parametrize(
    ("first", "second", "options", "cause"),
    [
        ([], [[1], [0]], {"fix": [2]}, "a fixed edge is left out"),
        ([0, 0], [[], []], {}, "chosen twice"),
        ([0, 1], [[], []], {}, "do not make a solution"),
        ([0], [[1], []], {}, "do not make a solution"),
        ([0], [[]], {}, "do not make a solution"),
    ],
)
def test_an_infeasible_plan_is_an_error(solve_by, first, second, options, cause):
    plan = Plan(np.array(first, np.int32), [np.array(added, np.int32) for added in second])
    with pytest.raises(RuntimeError, match=cause):
        solve_by(lambda search: search.offer(plan), **options)


@dataclass(frozen=True, kw_only=True)
class WithCurfew(Statement):
    curfew: int | None = rule(None)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_a_rule_that_it_has_not_declared(method):
    assert solve_model(Model.build(PATH, WithCurfew()), Settings(method)).value
    with pytest.raises(eh.InputError, match=f"'{method}' cannot honour curfew"):
        solve_model(Model.build(PATH, WithCurfew(curfew=9)), Settings(method))


def test_no_shortcut_holds_under_a_rule_that_it_has_not_declared():
    plain, ruled = (Model.build(grid(3, 2, 20), WithCurfew(curfew=hour)) for hour in (None, 9))
    assert all(map(plain.allows, Shortcut)) and not any(map(ruled.allows, Shortcut))
    assert common_step(plain) > 0 == common_step(ruled)
    assert worth_choosing_now(ruled).all() and not worth_choosing_now(plain).all()


def test_a_method_refuses_a_problem_that_it_cannot_solve():
    with pytest.raises(eh.InputError, match="solves only the problem 'matching'"):
        eh.solve(uncorrelated(1, 2), "perfect-matching", method="tree-dp")
