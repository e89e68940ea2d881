"""An exact method gives every scenario its best second stage, whether the goal sees it or not."""

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import connected_ends
from tests.enumeration import shared_data
from tests.own_problems import Listed
from tests.rules.reference import mixed, plans, quietly

TRIANGLE = eh.Instance(["ab", "bc", "ac"], [60, 80, 90], [[40, 70, 80], [60, 30, 20]])


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_scenario_outside_the_tail(method):
    result = eh.solve(TRIANGLE, "spanning-tree", method=method, minimize=True, risk=1)
    assert (result.status, result.scenario_values, result.expected) == ("optimal", [110, 50], 80)


@pytest.mark.parametrize("chance", [0, 1e-30])
@pytest.mark.parametrize("method", ["auto", "mip", "chain-dp", "tree-dp", "apx", "heuristic"])
def test_a_scenario_that_weighs_nothing(method, chance):
    path = eh.Instance(["ab", "bc"], [1, 2], [[3, 5], [8, 1]], [1, chance])
    result = eh.solve(path, method=method)
    assert (result.status, result.scenario_values) == ("optimal", [5, 8])


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("penalty", [1e9, 1e13])
def test_scenarios_beside_one_that_pays_a_vast_penalty(method, penalty):
    facts = {"demand": {"z": [0, 0, 1]}, "penalty": {"z": penalty}, "vertices": ["z"]}
    path = eh.Instance(["ab", "bc"], [0, 0], [[3, 5], [8, 1], [1, 9]], **facts)
    assert eh.solve(path, method=method).scenario_values[:2] == [5, 8]


def test_an_approximation_that_is_not_the_best_keeps_the_papers_second_stages():
    later = [[0, 10, 2, 1], [0, 10, 1, 3], [0, 0, 2, 0]]
    path = eh.Instance(["ab", "bc", "cd", "de"], [9, 0, 0, 0], later)
    result = eh.solve(path, method="apx")
    assert result.value < eh.evaluate(path, first_stage=result).value


def blinded(seed, **options):
    """A mixture of rules in which the goal does not see some scenario."""
    instance, problem, rules = mixed(seed, **options)
    if instance.probabilities.all():
        rules |= {"risk": 1, "tail": [0, 0.05, 0.4][seed % 3]}
    return instance, problem, rules


def assert_best_completions(result, instance, problem):
    if result.value is None or not len(instance.scenarios):
        return
    scored = quietly(eh.evaluate, instance, problem, result)
    assert result.scenario_values == pytest.approx(scored.scenario_values, abs=1e-9)
    assert result.expected == pytest.approx(scored.expected, abs=1e-9)


@pytest.mark.parametrize(("method", "gap"), [("auto", 0), ("auto", 0.5), ("mip", 0), ("mip", 0.5)])
def test_second_stages_are_those_of_evaluate_and_of_enumeration(method, gap):
    for seed in range(120):
        instance, problem, rules = blinded(seed)
        result = quietly(eh.solve, instance, problem, method=method, gap=gap, **rules)
        assert_best_completions(result, instance, problem)
        if result.scenario_values and seed % 4 == 0:
            first, minimize = result.first_stage, rules["minimize"]
            others = sorted({*range(len(instance.ends))} - {*first})
            ((_, costs),) = plans(instance, problem, minimize, fix=first, forbid=others)
            assert result.scenario_values == pytest.approx(costs if minimize else -costs)


def test_they_are_so_for_an_own_problem():
    for seed in range(40):
        instance, name, rules = blinded(seed, problems=["matching", "spanning-tree"], facts=False)
        problem = Listed(instance, name)
        result = quietly(eh.solve, instance, problem, **rules)
        assert_best_completions(result, instance, problem)


@pytest.mark.parametrize("method", ["chain-dp", "tree-dp"])
def test_they_are_so_for_the_dynamic_programs(method):
    for seed in range(40):
        weights = np.random.default_rng(seed).integers(0, 6, (4, 5))
        path = eh.Instance([(v, v + 1) for v in range(5)], weights[0], weights[1:], [0.5, 0, 0.5])
        assert_best_completions(eh.solve(path, method=method), path, "matching")


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("rules", [{}, {"risk": 1, "tail": 0.1}], ids=["mean", "tail"])
def test_they_are_so_for_steiner_trees(method, rules):
    ends = [(u, v) for u in range(5) for v in range(u)]
    for seed in range(15):
        rng = np.random.default_rng(seed)
        costs = rng.integers(1, 20, (4, len(ends)))
        terminals = [rng.choice(5, 3, replace=False).tolist() for _ in range(3)]
        instance = eh.Instance(ends, costs[0], costs[1:], [0.7, 0.3, 0], terminals=terminals)
        result = eh.solve(instance, "steiner-tree", method=method, minimize=True, **rules)
        assert_best_completions(result, instance, "steiner-tree")


def test_they_are_so_for_steiner_trees_at_a_gap():
    endings = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        ends = connected_ends(rng, 25, 60)
        now, later = rng.integers(5, 20, 60), rng.integers(5, 30, (4, 60))
        terminals = [rng.choice(25, 8, replace=False).tolist() for _ in later]
        instance = eh.Instance(ends, now, later, terminals=terminals)
        result = eh.solve(instance, "steiner-tree", minimize=True, gap=0.2)
        assert_best_completions(result, instance, "steiner-tree")
        endings.append(result.status)
    assert endings.count("gap_limit") >= 6


@pytest.mark.parametrize(
    ("name", "options", "totals"),
    [
        ("poor-completion", {"problem": "spanning-tree", "minimize": True, "risk": 1}, [11, 5]),
        ("zero-probability", {}, [7, 9]),
    ],
)
def test_known_cases(name, options, totals):
    instance = eh.read(shared_data(f"../cases/solver/{name}.json"))
    assert eh.solve(instance, **options).scenario_values == totals
