"""The reductions as `edgehedge generate` offers them, with the graph given in one word."""

from edgehedge.errors import InputError
from edgehedge.generators import hardness
from edgehedge.instance import Instance
from edgehedge.parallel.resources import require_bytes


def theorem_1(graph: str, *, seed: int = 0) -> Instance:
    """Spanning tree, of optimum m + α. GRAPH is a-b,b-c,... or the size of a random cubic one."""
    return hardness.theorem_1(_edges(graph, seed)).instance


def remark_2(graph: str, *, seed: int = 0) -> Instance:
    """Spanning tree, degree at most 4, of optimum n(n − 1) + m + α. GRAPH is as for theorem-1."""
    return hardness.remark_2(_edges(graph, seed)).instance


def theorem_3(graph: str, *, seed: int = 0) -> Instance:
    """Bipartite matching, degree at most 4, of optimum m + α. GRAPH is as for theorem-1."""
    return hardness.theorem_3(_edges(graph, seed)).instance


def theorem_4(graph: str, *, seed: int = 0) -> Instance:
    """Matching, degree at most 3, of optimum m + n + α. GRAPH is as for theorem-1."""
    return hardness.theorem_4(_edges(graph, seed)).instance


def _edges(graph: str, seed: int) -> hardness.Edges:
    if graph.isdecimal():
        require_bytes(60 * int(graph) ** 2, "the weights", "use a smaller graph")
        return hardness.cubic_graph(int(graph), seed=seed)
    pairs = [[label.strip() for label in edge.split("-")] for edge in graph.split(",")]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise InputError(f"the graph is a number of vertices, or edges as a-b,b-c; not {graph!r}")
    return [(u, v) for u, v in pairs]
