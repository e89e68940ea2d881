"""Penalties that dwarf the weights, against enumeration in exact arithmetic."""

import itertools
import math
import os
from fractions import Fraction

import numpy as np
import pytest

import edgehedge as eh
from tests.rules.reference import degrees

pytestmark = pytest.mark.filterwarnings("ignore:no cost is negative")
SEEDS = range(int(os.environ.get("EDGEHEDGE_SEEDS", 60)))


def vast(seed, outliers=False):
    """A minimised matching. With `outliers`, some costs are as vast as the penalties."""
    rng = np.random.default_rng([seed, 31])
    n, m, r = int(rng.integers(3, 7)), int(rng.integers(3, 9)), int(rng.integers(1, 4))
    ends = rng.integers((0, n // 2), (n // 2, n), (m, 2))
    if rng.random() < 0.5:
        ends[:, 0] = (ends[:, 1] + rng.integers(1, n, m)) % n
    unit = 10.0 ** rng.integers(-9, 3)
    big = unit * 10.0 ** rng.choice([3, 6, 9, 12, 14, 15, 16, 17, 20, 40])
    costs = unit * rng.uniform(rng.choice([-3, 1, 1]), 9, (r + 1, m)).round(rng.choice([0, 9]))
    if outliers:
        costs[rng.random(costs.shape) < 0.15] = big * rng.choice([0.37, 1e3])
    costs[rng.random(costs.shape) < rng.choice([0, 0.15])] = np.nan
    levels = [big, big, big + 2 * unit, 3 * big, big * 1e9, math.sqrt(big * unit), 3 * unit, 0]
    most, varies = rng.choice([1, 1, 2]), rng.random() < 0.4
    facts = {
        "capacity": {v: int(rng.integers(1, most + 1)) for v in range(n)},
        "demand": {v: rng.integers(0, most + 1, r if varies else None) for v in range(n)},
        "penalty": {v: rng.choice(levels) for v in range(n)},
    }
    odds = rng.integers(1, 4, r)
    options = {"vertices": range(n), "missing": "unavailable", **facts}
    return eh.Instance(ends, costs[0], costs[1:], odds / odds.sum(), **options)


class Exact:
    """Every matching's cost, as a fraction."""

    def __init__(self, instance):
        self.instance = instance
        capacity, demand, penalty = degrees(instance, "matching")
        self.penalties = {}  # by edge set, for each scenario
        for size in range(len(instance.ends) + 1):
            for edges in itertools.combinations(range(len(instance.ends)), size):
                at = np.bincount(instance.ends[list(edges)].ravel(), minlength=len(penalty))
                if (at <= capacity).all():
                    self.penalties[frozenset(edges)] = [
                        sum(Fraction(each) * int(k) for each, k in zip(penalty, row, strict=True))
                        for row in np.maximum(demand - at, 0)
                    ]
        self.firsts = [s for s in self.penalties if _cost(instance.first_stage, s) < math.inf]

    def total(self, scenario, first, added):
        now, later = self.instance.first_stage, self.instance.scenarios[scenario]
        paid = self.penalties[frozenset({*first, *added})][scenario]
        return _cost(now, first) + _cost(later, added) + paid

    def least(self, scenario, first):
        wholes = (edges for edges in self.penalties if edges >= first)
        return min(self.total(scenario, first, edges - first) for edges in wholes)

    def mean(self, first):
        chances = enumerate(self.instance.probabilities)
        return sum(Fraction(chance) * self.least(s, first) for s, chance in chances)


def _cost(costs, edges):
    chosen = costs[list(edges)]
    return math.inf if np.isnan(chosen).any() else sum(map(Fraction, chosen))


def rounding(instance, figure):
    """Of a figure, or of the cheapest weights where they cancel."""
    weights = np.abs(np.append(instance.scenarios, instance.first_stage))
    return 1e-10 * max(abs(figure), weights[weights > 0].min())


@pytest.mark.parametrize("outliers", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_completion_is_the_best(seed, outliers):
    exact = Exact(instance := vast(seed, outliers))
    for first in exact.firsts[:: 1 + len(exact.firsts) // 4]:
        result = eh.evaluate(instance, first_stage=first, minimize=True)
        assert result.status == "optimal"
        for scenario, added in enumerate(result.second_stage):
            least = exact.least(scenario, first)
            # A penalty that must be paid hides the weights from the total, but not from the plan.
            slack = rounding(instance, least if outliers else 0)
            assert exact.total(scenario, first, added) - least <= slack


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("outliers", [False, True])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_a_bound_is_true(seed, outliers, method):
    exact = Exact(instance := vast(seed, outliers))
    best = float(min(map(exact.mean, exact.firsts)))
    found = eh.solve(instance, minimize=True, method=method)
    slack = rounding(instance, best)
    assert found.bound - slack <= best <= found.value + slack
    assert found.value == pytest.approx(exact.mean(frozenset(found.first_stage)), abs=slack, rel=0)
    assert found.status == "optimal" or method == "mip"


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_perfect_foresight_is_the_mean_of_the_scenarios_optima(seed):
    exact = Exact(instance := vast(seed, outliers=bool(seed % 2)))
    best = sum(
        Fraction(chance) * min(exact.least(scenario, first) for first in exact.firsts)
        for scenario, chance in enumerate(instance.probabilities)
    )
    found = eh.analyze(instance, minimize=True).wait_and_see
    assert found == pytest.approx(best, abs=rounding(instance, best), rel=0)


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("barred", [1, 1e12])
def test_the_cheapest_way_to_avoid_vast_penalties(method, barred):
    edges = [("a", "x"), ("a", "y"), ("b", "x"), ("b", "y"), ("a", "b")]
    later = [[4e-8, 1e-8, 2e-8, 6e-8, barred], [1e-8, 5e-8, 6e-8, 3e-8, barred]]
    instance = eh.Instance(edges, [9e-8] * 5, later, penalty={"a": 1e10, "b": 1e10 + 1})
    result = eh.solve(instance, minimize=True, method=method)
    assert (result.status, result.second_stage) == ("optimal", [[1, 2], [0, 3]])
    assert result.value == pytest.approx(3.5e-8, rel=1e-12, abs=0)


@pytest.mark.parametrize("capacity", [1, 2])
@pytest.mark.parametrize(("cost", "served"), [(1.5, "b"), (2.5, "a")])
def test_the_difference_of_vast_penalties_is_weighed_against_costs(capacity, cost, served):
    """One of a and b must go short, and so must the far dearer c or d."""
    edges = [("a", "x"), ("b", "x"), ("c", "y"), ("d", "y"), ("e", "z")]
    penalty = {"a": 1e9, "b": 1e9 + 1, "c": 1e30, "d": 1e30, "e": 3}
    later = [[1, cost, 7, 6, 4]]
    instance = eh.Instance(edges, [9] * 5, later, penalty=penalty, capacity={"z": capacity})
    assert eh.evaluate(instance, minimize=True).second_stage == [["ab".index(served), 3]]
