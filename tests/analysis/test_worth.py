"""Each figure against its definition, by enumeration."""

import math
import signal

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import uncorrelated
from tests.enumeration import awkward_instance, optimum, solutions
from tests.own_problems import BestK

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
PROBLEMS = ["matching", "perfect-matching", "assignment", "spanning-tree"]


class Definitions:
    """All in the maximising sense, with −inf for what cannot be done."""

    def __init__(self, instance, problem, minimize):
        self.instance, self.problem, self.minimize = instance, problem, minimize
        self.sign = -1 if minimize else 1
        self.now, self.later = (
            np.where(np.isfinite(weights), self.sign * weights, -np.inf)
            for weights in (instance.first_stage, instance.scenarios)
        )
        self.chances = instance.probabilities
        self.wholes = [list(whole) for whole in solutions(instance, problem)]
        weights = np.abs(np.vstack([self.now, self.later]))
        self.slack = 1e-9 * weights[np.isfinite(weights)].max()

    def best(self, **restrictions):
        value = optimum(self.instance, self.problem, minimize=self.minimize, **restrictions)
        return -math.inf if value is None else self.sign * value

    def wait_and_see(self):
        rows = np.maximum(self.now, self.later)
        return self.chances @ [max(row[whole].sum() for whole in self.wholes) for row in rows]

    def worth(self, first):
        rests = [[e for e in w if e not in first] for w in self.wholes if set(first) <= set(w)]
        totals = [max(row[rest].sum() for rest in rests) for row in self.later]
        if -math.inf in totals:
            return -math.inf
        return self.now[list(first)].sum() + self.chances @ totals

    def mean_value_plans(self):
        means = []
        for column in self.later.T:
            there = (column > -np.inf) & (self.chances > 0)
            total = 1 if self.problem == "matching" else self.chances[there].sum()
            means.append(self.chances[there] @ column[there] / total if there.any() else -np.inf)
        totals = [np.maximum(self.now, means)[whole].sum() for whole in self.wholes]
        return [
            [edge for edge in whole if self.now[edge] > means[edge] + self.slack * 1e-4]
            for whole, total in zip(self.wholes, totals, strict=True)
            if total >= max(totals) - self.slack
        ]

    def same(self, value):
        return pytest.approx(value, abs=self.slack)


def cases(problem, minimize, count):
    for seed in range(count):
        instance = awkward_instance(
            seed,
            bipartite=problem == "assignment",
            unavailable=0.15 * (seed % 2),
            vertices=4 if problem == "perfect-matching" else 5,
        )
        if len(instance.scenarios):
            yield instance, Definitions(instance, problem, minimize)


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_figures_equal_their_definitions(problem, minimize):
    planned = 0
    for instance, truth in cases(problem, minimize, 40):
        found = eh.analyze(instance, problem, minimize=minimize)
        if (best := truth.best()) == -math.inf:
            assert (found.value, found.evpi, found.result.status) == (None, None, "infeasible")
            continue
        planned += 1
        assert truth.sign * found.value == truth.same(best)
        assert truth.sign * found.wait_and_see == truth.same(truth.wait_and_see())
        assert 0 <= found.evpi == truth.same(truth.wait_and_see() - best)
        assert found.mean_value_first_stage in truth.mean_value_plans()
        if (naive := truth.worth(found.mean_value_first_stage)) == -math.inf:
            assert (found.mean_value, found.vss, found.vss_interval) == (None, None, None)
        else:
            assert truth.sign * found.mean_value == truth.same(naive)
            assert 0 <= found.vss == truth.same(best - naive)
        first = set(found.result.first_stage)
        assert {edge.edge for edge in found.commitments} == first
        for edge in found.commitments:
            assert edge.loss == truth.same(best - truth.worth(first - {edge.edge}))
    assert planned >= 10


@pytest.mark.parametrize("method", ["myopic", "auto"])
@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("problem", ["matching", "spanning-tree"])
def test_intervals_hold_the_true_figures(problem, minimize, method):
    left_open = 0
    for instance, truth in cases(problem, minimize, 20):
        found = eh.analyze(
            instance, problem, minimize=minimize, method=method, replan=True, threads=1
        )
        if found.value is None:
            continue
        best = truth.best()
        figures = [(found.evpi_interval, truth.wait_and_see() - best)]
        if found.vss is not None:
            figures.append((found.vss_interval, best - truth.sign * found.mean_value))
        for edge in found.commitments:
            figures.append((edge.replanned_interval, loss := best - truth.best(forbid=[edge.edge])))
            assert method != "auto" or edge.replanned_loss == truth.same(loss)
        for (least, most), figure in figures:
            assert 0 <= least <= figure + truth.slack
            assert figure - truth.slack <= most
        assert truth.sign * found.value == truth.same(truth.worth(found.result.first_stage))
        left_open += found.result.status != "optimal"
    assert (left_open > 0) == (method == "myopic")


def test_a_tied_edge_waits_even_if_the_mean_is_rounded():
    for weight in np.arange(1, 20) / 10:
        instance = eh.Instance([("a", "b")], [weight], [[weight]] * 7)
        assert eh.analyze(instance).mean_value_first_stage == []


def test_a_mean_value_plan_that_cannot_be_completed_is_null():
    square = [("a", "b"), ("c", "d"), ("a", "c"), ("b", "d")]
    later = [[0, 9, 1, 1], [0, -np.inf, 1, 1]]
    instance = eh.Instance(square, [5, 0, 0, 0], later, scenario_names=["fair", "flood"])
    found = eh.analyze(instance, "perfect-matching")
    assert (found.value, found.mean_value, found.vss) == (5.5, None, None)
    assert "cannot be completed" in found.message and "flood" in found.message


def test_a_mean_value_plan_that_beats_the_method_is_adopted():
    instance = eh.Instance([("a", "b"), ("c", "d")], [5, 1], [[1, 5], [1, 7]])
    assert eh.solve(instance, method="myopic").value == 7
    found = eh.analyze(instance, method="myopic")
    assert (found.value, found.vss, found.result.first_stage) == (11, 0, [0])


def test_without_scenarios_there_is_nothing_to_gain():
    found = eh.analyze(eh.Instance([("a", "b"), ("b", "c")], [3, 2]))
    assert (found.value, found.wait_and_see, found.evpi, found.vss) == (3, 3, 0, 0)
    assert (found.spread.worst, found.commitments[0].loss) == (3, 3)


def test_a_users_problem():
    instance = eh.Instance([("a", "b"), ("c", "d")], [6, 0], [[10, 0], [0, 4]])
    found = eh.analyze(instance, BestK(1))
    assert (found.value, found.wait_and_see, found.mean_value) == (7, 8, 6)


def test_ctrl_c_during_the_solve_keeps_the_figures():
    pressed = []

    def press_once(point):
        if point.value is not None and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    found = eh.analyze(uncorrelated(30, 20), progress=press_once)
    assert found.interrupted and found.result.status == "interrupted"
    assert found.mean_value <= found.value < found.wait_and_see


def test_losses_that_the_clock_cuts_off_are_none():
    instance = eh.Instance([("a", "b")], [3], [[1]])
    with pytest.warns(UserWarning, match="left 1 committed"):
        assert eh.analyze(instance, time_limit=0).commitments[0].loss is None
