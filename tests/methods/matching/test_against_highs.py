"""The engine on many kinds of graph and weight. EDGEHEDGE_SEEDS=1000 runs the full check."""

import os

import pytest

import edgehedge as eh
from tests.enumeration import assert_exact
from tests.methods.matching.families import GRAPHS, WEIGHTS, highs_optimum, medium_instance

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 60))


def problem_for(graph, seed):
    if seed % 3 == 0:
        return "matching", False
    return "assignment" if graph == "rectangular" else "perfect-matching", seed % 3 == 1


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_optimum(graph, weights):
    for seed in range(max(3, -(-SEEDS // (len(GRAPHS) * len(WEIGHTS))))):
        instance = medium_instance(seed, graph, weights, size=12 + 4 * (seed % 4))
        problem, minimize = problem_for(graph, seed)
        result = eh.solve(instance, problem, minimize=minimize, time_limit=None)
        assert_exact(result, instance, problem, highs_optimum(instance, problem, minimize))


@pytest.mark.parametrize("graph", ["bipartite", "odd cliques"])
@pytest.mark.parametrize("scale", [1e-150, 1e-10, 1e12, 1e150])
def test_scale_changes_nothing(graph, scale):
    plain = medium_instance(1, graph, "normal", size=30, scenarios=10)
    scaled = eh.Instance(
        plain.ends, plain.first_stage * scale, plain.scenarios * scale, plain.probabilities
    )
    expected, result = eh.solve(plain, time_limit=None), eh.solve(scaled, time_limit=None)
    assert result.status == "optimal"
    assert result.first_stage == expected.first_stage


@pytest.mark.parametrize("problem", ["matching", "perfect-matching"])
def test_a_huge_penalty_is_as_good_as_unavailable(problem):
    holed = medium_instance(2, "bipartite", "unavailable", size=30, scenarios=10)
    now, later = holed.first_stage.copy(), holed.scenarios.copy()
    now[now != now] = later[later != later] = -1e15
    penalised = eh.Instance(holed.ends, now, later, holed.probabilities)
    expected = eh.solve(holed, problem, time_limit=None)
    result = eh.solve(penalised, problem, time_limit=None)
    assert (result.status, result.first_stage) == ("optimal", expected.first_stage)
