"""A new limit is a row from one function. No engine knows of it, and all must honour it."""

import math

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.model import limits
from edgehedge.report.terminal import summary
from tests.debugging import debugged, model_of
from tests.own_problems import Listed
from tests.rules.reference import _costs, goal, mixed, plans, quietly


@pytest.fixture
def add_limit(monkeypatch):
    def add(coefficients, **sides):
        row = limits.Limit("carbon", np.array(coefficients, dtype=float), **sides)
        monkeypatch.setattr(limits, "SOURCES", [*released, lambda instance, statement: [row]])
        return row

    released = limits.SOURCES
    return add


def random_row(seed, count):
    rng = np.random.default_rng([seed, 5])
    coefficients = rng.integers(-2 * (seed % 2), 5, count) * rng.choice([1, 0.1, math.pi])
    level = math.fsum(coefficients[rng.random(count) < 0.25])
    sides = [{"most": level}, {"least": level}, {"least": level, "most": level + seed % 2}]
    return coefficients, sides[seed % 3]


def keeps(row, first):
    return row.least - 1e-9 <= row.coefficients[first].sum() <= row.most + 1e-9


def best_under(row, instance, problem, minimize, risk=0, tail=0.05, **others):
    """The best value and first stage, by enumeration; and whether the row changed the value."""
    chances, sign = _costs(instance, minimize)[2], 1 if minimize else -1
    listed = plans(instance, problem, minimize, **others)
    found = [(goal(costs, chances, risk, tail), first) for first, costs in listed]
    cost, first = min((each for each in found if keeps(row, each[1])), default=(None, None))
    return cost and sign * cost, first, bool(found) and cost != min(found)[0]


def assert_is(result, best):
    assert result.status == ("infeasible" if best is None else "optimal"), result.message
    assert result.value == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_every_mixture_agrees_with_enumeration(method, add_limit):
    binding = 0
    for seed in range(150):
        instance, problem, rules = mixed(seed)
        coefficients, sides = random_row(seed, len(instance.ends))
        best, first, binds = best_under(
            add_limit(coefficients, **sides), instance, problem, **rules
        )
        assert_is(quietly(eh.solve, instance, problem, method=method, **rules), best)
        if binds and first is not None and method == "auto":
            debugged(model_of(instance, problem, **rules), first, heuristics=False)
        binding += binds
    assert binding >= 40


def test_an_own_problem_takes_it(add_limit):
    for seed in range(40):
        instance, problem, rules = mixed(seed, problems=["matching", "spanning-tree"], facts=False)
        coefficients, sides = random_row(seed, len(instance.ends))
        best, *_ = best_under(add_limit(coefficients, **sides), instance, problem, **rules)
        assert_is(quietly(eh.solve, instance, Listed(instance, problem), **rules), best)


def test_a_steiner_tree_takes_it(add_limit):
    instance = eh.Instance(["ab", "bc", "ac"], [1, 2, 4], [[9, 9, 9]], terminals=[["a", "c"]])
    assert eh.solve(instance, "steiner-tree", minimize=True).value == 3
    add_limit([3, 3, 1], most=5)
    assert_is(eh.solve(instance, "steiner-tree", minimize=True), 4)


PAIRS = eh.Instance(["ab", "cd", "ef"], [9, 8, 7], [[1, 2, 3], [3, 2, 1], [2, 2, 2], [2, 2, 2]])


def test_evaluate_refuses_a_commitment_that_breaks_it(add_limit):
    add_limit([5, 3, 2], least=2, most=5)
    assert eh.evaluate(PAIRS, first_stage=[1, 2]).value == 17
    for first, total in (([0, 1], 8), ([], 0)):
        result = eh.evaluate(PAIRS, first_stage=first)
        assert result.status == "infeasible"
        assert result.cause == (
            f"carbon is {total} in the first stage, but must be at least 2 and at most 5"
        )


def test_holdout_plans_and_compares_under_it(add_limit):
    assert eh.holdout(PAIRS, size=2, last=True).value == 24
    add_limit([5, 3, 2], least=2, most=5)
    tested = eh.holdout(PAIRS, size=2, last=True)
    assert (tested.planned.first_stage, tested.value) == ([1, 2], 17)
    assert (tested.waiting, tested.wait_and_see) == (None, 17)


def test_the_messages_name_it(add_limit):
    add_limit([5, 3, 2], most=5)
    assert "Only plans that keep carbon at most 5 were considered" in summary(eh.solve(PAIRS))
    with pytest.raises(eh.InputError, match="'apx' cannot honour carbon or max_commitments"):
        eh.solve(PAIRS, method="apx", max_commitments=2)
    add_limit([5, 3, 2], least=11)
    assert "carbon is 10 at best" in eh.solve(PAIRS).cause
    add_limit([5, 3, 2], least=4, most=4)
    assert "no one first stage with carbon at least 4 and at most 4" in eh.solve(PAIRS).cause
