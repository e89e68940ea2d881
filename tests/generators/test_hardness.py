import itertools
import random

import networkx as nx
import pytest

import edgehedge as eh
from edgehedge.generators import hardness
from tests.enumeration import optimum

CONSTRUCTIONS = [hardness.theorem_1, hardness.remark_2, hardness.theorem_3, hardness.theorem_4]
GRAPHS = [
    nx.empty_graph(2),
    nx.path_graph(3),
    nx.cycle_graph(5),
    nx.complete_graph(4),
    nx.complete_bipartite_graph(3, 3),
    nx.disjoint_union(nx.star_graph(3), nx.empty_graph(1)),
]


def independence_number(graph):
    subsets = (itertools.combinations(graph, k) for k in range(len(graph) + 1))
    return max(len(s) for s in itertools.chain(*subsets) if not graph.subgraph(s).edges)


def assert_independent_set(reduction, graph, result):
    chosen = reduction.independent_set(result.first_stage)
    assert not graph.subgraph(chosen).edges
    assert len(chosen) >= result.value - reduction.offset - 1e-9


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_the_optimum_gives_the_independence_number(construction):
    for graph in GRAPHS:
        reduction = construction(graph.edges, graph.nodes)
        result = eh.solve(reduction.instance, reduction.problem, method="mip", time_limit=None)
        assert result.status == "optimal"
        assert result.value == pytest.approx(reduction.offset + independence_number(graph))
        assert_independent_set(reduction, graph, result)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_auto_proves_a_cubic_graph_of_20_vertices(construction):
    graph = nx.Graph(hardness.cubic_graph(20, seed=1))
    reduction = construction(graph.edges)
    result = eh.solve(reduction.instance, reduction.problem, time_limit=None)
    _, largest = nx.max_weight_clique(nx.complement(graph), weight=None)
    assert (result.status, result.value) == ("optimal", pytest.approx(reduction.offset + largest))
    assert_independent_set(reduction, graph, result)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_a_triangle_by_enumeration(construction):
    reduction = construction(["ab", "bc", "ca"])
    assert optimum(reduction.instance, reduction.problem) == pytest.approx(reduction.offset + 1)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_any_plan_maps_back_to_an_independent_set(construction):
    graph, rng = nx.petersen_graph(), random.Random(0)
    reduction = construction(graph.edges)
    now, plans = reduction.instance.first_stage, 0
    for _ in range(60):
        if construction is hardness.theorem_4:
            first = [3 * i + j for i in range(10) for j in rng.choice([[0, 2], [1], [1], [0]])]
        else:
            first = [edge for edge, weight in enumerate(now) if rng.random() < 0.4 * weight]
        result = eh.evaluate(reduction.instance, reduction.problem, first)
        assert_independent_set(reduction, graph, result)
        plans += result.value > reduction.offset
    assert plans > 10


def test_degree_bipartiteness_and_planarity():
    planar = [nx.complete_graph(4), nx.cubical_graph(), nx.dodecahedral_graph(), nx.frucht_graph()]
    for graph in [*planar, *(nx.Graph(hardness.cubic_graph(12, seed=s)) for s in range(5))]:
        _, remark, third, fourth = (nx.Graph(c(graph.edges).instance.edges) for c in CONSTRUCTIONS)
        assert [max(dict(g.degree).values()) for g in (remark, third, fourth)] == [4, 4, 3]
        assert nx.is_bipartite(third)
        assert nx.is_planar(third) == nx.is_planar(fourth) == nx.is_planar(graph)


def test_remark_2_fails_with_the_papers_weights():
    graph = nx.complete_bipartite_graph(3, 3)
    instance = hardness.remark_2(graph.edges, graph.nodes).instance
    as_written = eh.Instance(instance.edges, instance.first_stage.clip(0, 1), instance.scenarios)
    result = eh.solve(as_written, "spanning-tree", method="mip", time_limit=None)
    assert result.value == pytest.approx(19)  # (n − 1) + m + α would be 17


def test_cubic_graphs_are_simple_and_cubic():
    for seed in range(5):
        graph = nx.Graph(hardness.cubic_graph(20, seed=seed))
        assert len(graph.edges) == 30 and set(dict(graph.degree).values()) == {3}
    with pytest.raises(eh.InputError, match="even number"):
        hardness.cubic_graph(7)


@pytest.mark.parametrize(
    ("edges", "cause"),
    [(["ab", "ac", "ad", "ae"], "'a' has degree 4"), (["aa"], "self-loop"), ([1, 2], "pairs")],
)
def test_unsuitable_graphs_are_refused(edges, cause):
    with pytest.raises(eh.InputError, match=cause):
        hardness.theorem_3(edges)
