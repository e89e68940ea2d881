"""What counts as a solution, written again from the definitions."""

from collections import Counter
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.instance import Instance, facts_of

Pairs = list[list[int]]
_whole_graphs: WeakKeyDictionary[Instance, list[int]] = WeakKeyDictionary()


def _matching(instance: Instance, pairs: Pairs, must_cover: range = range(0)) -> str | None:
    covered: set[int] = set()
    for vertex in (vertex for pair in pairs for vertex in pair):
        if vertex in covered:
            return f"vertex {quoted(instance.vertices[vertex])} is matched twice"
        covered.add(vertex)
    for vertex in must_cover:
        if vertex not in covered:
            return f"vertex {quoted(instance.vertices[vertex])} is not covered"
    return None


def _perfect_matching(instance: Instance, pairs: Pairs) -> str | None:
    return _matching(instance, pairs, range(len(instance.vertices)))


def _assignment(instance: Instance, pairs: Pairs) -> str | None:
    if not instance.bipartite:
        raise InputError("an assignment needs two sides: read the file with --bipartite")
    sides = range(instance.left_count), range(instance.left_count, len(instance.vertices))
    return _matching(instance, pairs, min(sides, key=len))


def _spanning_tree(instance: Instance, pairs: Pairs) -> str | None:
    return _spanning(instance, pairs, [0] * len(instance.vertices))


def _spanning_forest(instance: Instance, pairs: Pairs) -> str | None:
    if instance not in _whole_graphs:
        exists = np.isfinite(instance.first_stage) | np.isfinite(instance.scenarios).any(axis=0)
        _whole_graphs[instance] = _roots(len(instance.vertices), instance.ends[exists].tolist())
    return _spanning(instance, pairs, _whole_graphs[instance])


def steiner_fault(instance: Instance, scenario: int, edges: list[int]) -> str | None:
    """Any edges will do, each once, if they connect the scenario's terminals."""
    if (stages := facts_of(instance).terminals) is None:
        raise InputError("the plan is a Steiner tree, and the file has no terminals")
    for edge, uses in Counter(edges).most_common(1):
        if uses > 1:
            return f"edge {edge} is bought twice"
    roots = _roots(len(instance.vertices), instance.ends[edges].tolist())
    terminals = stages[scenario].tolist()
    for vertex in terminals:
        if roots[vertex] != roots[terminals[0]]:
            far, near = instance.vertices[vertex], instance.vertices[terminals[0]]
            return f"terminal {quoted(far)} is not connected to {quoted(near)}"
    return None


def _spanning(instance: Instance, pairs: Pairs, wanted: list[int]) -> str | None:
    """`wanted` has the least vertex that each one must reach."""
    for vertex, root in enumerate(_roots(len(wanted), pairs)):
        if root != wanted[vertex]:
            far, near = instance.vertices[vertex], instance.vertices[wanted[vertex]]
            return f"vertex {quoted(far)} is not connected to {quoted(near)}"
    return "the edges contain a cycle" if len(pairs) > len(wanted) - len(set(wanted)) else None


def _roots(count: int, pairs: Pairs) -> list[int]:
    """The least vertex that each one reaches."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for u, v in pairs:
        neighbours[u].append(v)
        neighbours[v].append(u)
    roots = [-1] * count
    for root in range(count):
        waiting = [root]
        while waiting:
            if roots[vertex := waiting.pop()] < 0:
                roots[vertex] = root
                waiting += neighbours[vertex]
    return roots


SOLUTIONS: dict[str, Callable[[Instance, Pairs], str | None]] = {
    "matching": _matching,
    "perfect-matching": _perfect_matching,
    "assignment": _assignment,
    "spanning-tree": _spanning_tree,
    "spanning-forest": _spanning_forest,
}
