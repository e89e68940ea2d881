"""Every mixture of the rules, by every route. EDGEHEDGE_SEEDS=3000 runs the whole sweep."""

import os

import numpy as np
import pytest

import edgehedge as eh
from tests.own_problems import Listed
from tests.rules.reference import MATCHINGS, enumerated, mixed, quietly, unreduced

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 150))


def assert_proved(result, best, tolerance=1e-9):
    assert result.status == ("infeasible" if best is None else "optimal"), result.message
    if best is not None:
        sign = -1 if result.sense == "minimize" else 1
        assert result.value == pytest.approx(best, rel=1e-7, abs=tolerance)
        assert sign * result.bound >= sign * best - tolerance


@pytest.mark.parametrize("seed", sorted({*range(SEEDS), 692, 1627}))  # two with optima near 0
def test_small_ones_agree_with_enumeration(seed):
    instance, problem, rules = mixed(seed)
    best = enumerated(instance, problem, **rules)
    for method in ("auto", "mip"):
        result = quietly(eh.solve, instance, problem, method=method, time_limit=None, **rules)
        assert_proved(result, best)


@pytest.mark.parametrize("seed", range(SEEDS // 10))
def test_medium_ones_agree_with_an_unreduced_mip(seed):
    problems = [*MATCHINGS, "spanning-tree"]
    instance, problem, rules = mixed(seed, 8 + 2 * (seed % 4), 28 + 8 * (seed % 4), problems)
    result = quietly(eh.solve, instance, problem, time_limit=None, **rules)
    assert_proved(result, unreduced(instance, problem, **rules), 1e-4)


@pytest.mark.parametrize("seed", range(SEEDS // 5))
def test_an_own_problem_takes_the_rules(seed):
    instance, problem, rules = mixed(seed, problems=["matching", "spanning-tree"], facts=False)
    result = quietly(eh.solve, instance, Listed(instance, problem), time_limit=None, **rules)
    assert_proved(result, enumerated(instance, problem, **rules))


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_the_papers_methods_keep_their_word(seed):
    instance, problem, rules = mixed(seed, problems=MATCHINGS)
    minimize = rules["minimize"] and seed % 2
    best, sign = enumerated(instance, problem, minimize), -1 if minimize else 1
    for method in ("myopic", "apx", "refined-apx", "heuristic"):
        result = quietly(eh.solve, instance, problem, method=method, minimize=minimize)
        assert result.status != "infeasible" or best is None
        if result.value is not None:
            assert sign * result.value - 1e-9 <= sign * best <= sign * result.bound + 1e-9
            assert result.guarantee is None or result.value >= result.guarantee * best - 1e-9


@pytest.mark.parametrize("problem", ["matching", "perfect-matching", "spanning-forest"])
@pytest.mark.parametrize("edges", [[], [(0, 0)], [(0, 0), (0, 1), (0, 1), (1, 1)]])
@pytest.mark.parametrize("scenarios", [0, 2])
def test_bare_graphs_and_self_loops(problem, edges, scenarios):
    facts = {} if problem == "spanning-forest" else {"demand": {0: 2}, "capacity": {1: 2}}
    facts |= {"penalty": {0: 7}} if problem == "matching" else {}
    weights = np.arange(1.0, 1 + (scenarios + 1) * len(edges)).reshape(scenarios + 1, len(edges))
    instance = quietly(eh.Instance, edges, weights[0], weights[1:], vertices=range(2), **facts)
    proper = [edge for edge, (u, v) in enumerate(edges) if u != v]
    pairs = [edges[edge] for edge in proper]
    plain = eh.Instance(pairs, weights[0, proper], weights[1:, proper], vertices=range(2), **facts)
    for rules in ({}, {"budget": 2, "risk": 0.5}, {"max_commitments": 0}):
        best = enumerated(plain, problem, True, **rules)
        for method in ("auto", "mip"):
            assert_proved(eh.solve(instance, problem, method=method, minimize=True, **rules), best)


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_a_count_beyond_every_float(method):
    path = eh.Instance(["ab", "bc"], [9, 2], [[1, 5], [4, 0]])
    assert eh.solve(path, method=method, max_commitments=10**400).value == 9
