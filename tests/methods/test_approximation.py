import math

import networkx as nx
import numpy as np
import pytest

import edgehedge as eh
from tests.enumeration import assert_sound, awkward_instance, optimum, shared_data
from tests.own_problems import BestK

METHODS = ["myopic", "apx", "refined-apx", "heuristic"]
PROBLEMS = ["matching", "perfect-matching", "assignment", "spanning-tree"]
pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")


@pytest.mark.parametrize("problem", [*PROBLEMS, BestK(2)])
@pytest.mark.parametrize("minimize", [False, True])
def test_plans_bounds_and_guarantees_against_enumeration(problem, minimize):
    for seed in range(60):
        instance = awkward_instance(
            seed, bipartite=problem == "assignment", unavailable=0.2 * (seed % 2), edges=8
        )
        options = {"minimize": minimize, **({"fix": [0], "forbid": [1]} if seed % 5 == 0 else {})}
        best = optimum(instance, problem, **options)
        for method in METHODS:
            result = eh.solve(instance, problem, method=method, **options)
            assert_sound(result, instance, problem, best)
            if result.guarantee is not None:
                assert not minimize
                assert result.value >= result.guarantee * best * (1 - 1e-12)


def completion(pairs, problem, weights, fixed=()):
    graph = nx.Graph()
    for edge, (u, v) in enumerate(pairs):
        graph.add_edge(u, v, edge=edge, weight=1e6 if edge in fixed else weights[edge])
    if problem == "spanning-tree":
        chosen = nx.maximum_spanning_tree(graph).edges
    else:
        chosen = nx.max_weight_matching(graph, maxcardinality=problem != "matching")
    return [edge for pair in chosen if (edge := graph.edges[pair]["edge"]) not in fixed]


def as_in_the_paper(pairs, problem, w0, later, p, alpha):
    """Each algorithm's value, by NetworkX."""

    def completed(first):
        added = [completion(pairs, problem, row, first) for row in later]
        return w0[first].sum() + p @ [row[a].sum() for row, a in zip(later, added, strict=True)]

    def potential(v, edges, weights):
        return sum(weights[edge] for edge in edges if v in pairs[edge])

    expected = p @ (later.clip(0) if problem == "matching" else later)
    whole = completion(pairs, problem, np.maximum(w0, expected))
    first = [edge for edge in whole if w0[edge] > expected[edge]]
    waiting = [(completion(pairs, problem, row), row) for row in later]
    kept = [
        edge
        for edge in first
        if all(
            potential(v, first, w0) >= alpha * (p @ [potential(v, *stage) for stage in waiting])
            for v in pairs[edge]
        )
    ]
    s2 = completed([])
    return [
        max(w0[completion(pairs, problem, w0)].sum(), s2),
        max(np.maximum(w0, expected)[whole].sum(), s2),
        max(completed(first), s2),
        max(completed(first), s2, completed(kept)),
    ]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("sign", [1, -1])
def test_values_equal_a_rendering_in_networkx(problem, sign):
    graph = nx.complete_bipartite_graph(4, 6) if problem == "assignment" else nx.complete_graph(8)
    pairs = list(graph.edges)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        weights, p = rng.normal(10, 15, (4, len(pairs))), rng.dirichlet([3, 3, 3])
        alpha = [0.8, 1.0][seed % 2]
        instance = eh.Instance(
            pairs, sign * weights[0], sign * weights[1:], p, bipartite=problem == "assignment"
        )
        ours = [
            sign * eh.solve(instance, problem, method=method, minimize=sign < 0, alpha=alpha).value
            for method in METHODS
        ]
        assert ours == pytest.approx(
            as_in_the_paper(pairs, problem, weights[0], weights[1:], p, alpha)
        )


def test_the_ratios_of_theorems_6_and_7_are_never_violated():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        graph, r = nx.gnm_random_graph(7, 4 + seed % 5, seed=seed), 2 + seed % 6
        shape = r + 1, len(graph.edges)
        weights = rng.uniform(0.8, 1.2, shape)
        weights[1:] *= r * (rng.random(shape)[1:] < 1 / r)  # rare and large, as in the tight cases
        instance = eh.Instance(list(graph.edges), weights[0], weights[1:])
        degree = max(dict(graph.degree).values())
        ratios = [r / (2 * r - 1), (degree + 1) / (2 * degree + 1)]
        ratios += [degree / (2 * degree - 1)] * nx.is_bipartite(graph)
        result = eh.solve(instance, method="apx")
        assert result.guarantee == max(ratios)
        assert result.value >= max(ratios) * optimum(instance, "matching") * (1 - 1e-12)


@pytest.mark.parametrize(
    ("edges", "problem", "odd_weight", "options", "ratio"),
    [
        (["ab", "bc"], "matching", -1, {}, 2 / 3),
        (["ab", "bc"], "matching", -math.inf, {}, 2 / 3),
        (["ab", "bc", "ca"], "matching", 1, {}, 3 / 5),
        (["ab", "bc", "ca", "ab"], "matching", 1, {}, 9 / 17),
        (["ab", "bc"], "spanning-tree", 1, {}, 9 / 17),
        (["ab", "bc"], "spanning-tree", 1, {"method": "myopic"}, 1 / 2),
        (["ab", "bc"], "spanning-tree", -1, {}, None),
        (["ab", "bc"], "spanning-tree", -math.inf, {}, None),
        (["ab", "bc"], "spanning-tree", 1, {"minimize": True}, None),
        (["ab", "bc"], "spanning-tree", 1, {"time_limit": 0}, None),
    ],
)
def test_a_guarantee_is_claimed_only_where_it_holds(edges, problem, odd_weight, options, ratio):
    later = np.ones((9, len(edges)))
    later[0, 0] = odd_weight
    instance = eh.Instance(edges, np.ones(len(edges)), later)
    assert eh.solve(instance, problem, **{"method": "apx", **options}).guarantee == ratio


def test_on_a_tie_the_edge_waits():
    assert eh.solve(eh.Instance(["ab"], [2], [[1], [3]]), method="apx").first_stage == []


@pytest.mark.parametrize("method", METHODS)
def test_a_scenario_without_a_solution_is_named(method):
    gone = -math.inf
    instance = eh.Instance(["ab", "bc"], [1, gone], [[1, 1], [1, gone]], scenario_names=["x", "y"])
    result = eh.solve(instance, "spanning-tree", method=method)
    assert result.status == "infeasible"
    assert "'y'" in result.message and "'c'" in result.message


def test_the_bike_share_figures():
    instance = eh.read(shared_data("bikeshare-2014.csv"))
    matching, tree = (
        [eh.solve(instance, problem, method=method).value for method in METHODS]
        for problem in ("matching", "spanning-tree")
    )
    assert matching[:3] == pytest.approx([139.6301] * 3, abs=1e-4)
    assert matching[3] == pytest.approx(140.7, abs=0.3)
    assert tree[:3] == pytest.approx([327.83] * 3, abs=0.005)
