import math

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators import families, hardness
from edgehedge.methods.oracle.tuning import TUNING
from tests.enumeration import assert_exact, awkward_instance, optimum
from tests.own_problems import BestK, BuiltIn, Listed


@pytest.mark.parametrize("kind", ["best-k", "matching", "perfect-matching", "spanning-tree"])
@pytest.mark.parametrize("minimize", [False, True])
def test_equals_enumeration(kind, minimize):
    for seed in range(40):
        instance = awkward_instance(seed, unavailable=0.25 * (seed % 2), vertices=6, edges=9)
        problem = BestK(3) if kind == "best-k" else Listed(instance, kind)
        limits = {"fix": [0], "forbid": [1]} if seed % 5 == 0 else {}
        result = eh.solve(instance, problem, minimize=minimize, time_limit=None, **limits)
        best = optimum(instance, problem, minimize=minimize, **limits)
        assert_exact(result, instance, problem, best)


def test_branching_closes_what_prices_cannot(monkeypatch):
    clique = hardness.theorem_3([(u, v) for u in range(4) for v in range(u)])
    oracle = BuiltIn("matching")
    result = eh.solve(clique.instance, oracle, time_limit=None)
    assert (result.status, result.value) == ("optimal", pytest.approx(clique.offset + 1))
    monkeypatch.setitem(vars(TUNING), "most_branchings", 0)
    assert eh.solve(clique.instance, oracle).bound == pytest.approx(clique.offset + 2, abs=0.01)


def test_beats_the_papers_plan_and_the_foresight_bound(monkeypatch):
    monkeypatch.setitem(vars(TUNING), "most_branchings", 0)
    instance = families.uncorrelated(10, 8, seed=2)
    paper = eh.solve(instance, method="heuristic")
    ours = eh.solve(instance, BuiltIn("matching"), time_limit=None)
    best = eh.solve(instance, method="mip", time_limit=None).value
    assert paper.value < ours.value <= best * (1 + 1e-12)
    assert best * (1 - 1e-12) <= ours.bound < 1.02 * best < paper.bound


def test_scenarios_that_need_different_first_stages():
    gone = -math.inf
    instance = eh.Instance(["ab", "cd", "ef"], [1, 1, gone], [[gone, gone, 1], [gone, gone, gone]])
    assert eh.solve(instance, BestK(2)).first_stage == [0, 1]
    instance = eh.Instance(
        ["ab", "cd", "bc", "da"], [1, gone, 1, gone], [[gone, 1, gone, gone], [gone, gone, gone, 1]]
    )
    result = eh.solve(instance, Listed(instance, "perfect-matching"))
    assert result.status == "infeasible" and "no one first stage" in result.message


def test_a_time_limit_keeps_a_plan_and_a_bound():
    result = eh.solve(families.uncorrelated(20, 20), BestK(30), time_limit=0)
    assert result.status == "time_limit" and result.value < result.bound


class Answers(BestK):
    def __init__(self, answer):
        super().__init__(1)
        self.answer = answer

    def complete(self, instance, weights, fixed):
        return self.answer


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ([0, 1], "not feasible"),
        ([], "not feasible"),
        ([3], "indices run from 0 to 2"),
        ([-1], "indices run from 0 to 2"),
        ([0, 0], "repeated"),
        ([2], "edge 2 is unavailable"),
        ([0.5], "not a sequence of edge indices"),
        ([("a", "b")], "not a sequence of edge indices"),
        (np.array([True, False, False]), "not a sequence of edge indices"),
        (7, "not a sequence of edge indices"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "myopic", "heuristic"])
def test_a_bad_answer_is_explained(answer, cause, method):
    instance = eh.Instance(["ab", "bc", "cd"], [1, 2, -math.inf], [[2, 1, -math.inf]] * 2)
    with pytest.raises(eh.InputError, match=f"Answers.complete returned .*{cause}"):
        eh.solve(instance, Answers(answer), method=method)


def test_an_oracle_may_repeat_the_fixed_edges_and_change_its_arguments():
    class Careless(BestK):
        def complete(self, instance, weights, fixed):
            added = super().complete(instance, weights, fixed)
            weights[:] = 0
            return added if added is None else {*added, *fixed}

    instance = families.uncorrelated(3, 3)
    assert_exact(eh.solve(instance, Careless(4)), instance, BestK(4), optimum(instance, BestK(4)))


def test_the_oracles_own_exception_reaches_the_caller():
    class Broken(BestK):
        def complete(self, instance, weights, fixed):
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        eh.solve(families.uncorrelated(2, 2), Broken(1))


@pytest.mark.parametrize("method", ["auto", "myopic"])
def test_an_oracle_that_misses_the_best_is_caught(method):
    class Erratic(BestK):
        def complete(self, instance, weights, fixed):
            return np.argsort(weights)[:1] if weights.max() >= 9 else np.argsort(weights)[-1:]

    instance = eh.Instance(["ab", "cd", "ef"], [5, 1, 0], [[0, 9, 0], [0, 8, 0]])
    with pytest.raises(eh.InputError, match="does not always return the heaviest"):
        eh.solve(instance, Erratic(1), method=method)
