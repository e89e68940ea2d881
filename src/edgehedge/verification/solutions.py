"""What counts as a solution, written again from the definitions."""

from collections.abc import Callable

from edgehedge.errors import InputError, quoted
from edgehedge.instance import Instance

Pairs = list[list[int]]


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
    count = len(instance.vertices)
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for u, v in pairs:
        neighbours[u].append(v)
        neighbours[v].append(u)
    waiting = [0][:count]
    reached = set(waiting)
    while waiting:
        new = set(neighbours[waiting.pop()]) - reached
        reached |= new
        waiting += new
    if apart := set(range(count)) - reached:
        near, far = instance.vertices[0], instance.vertices[min(apart)]
        return f"vertex {quoted(far)} is not connected to {quoted(near)}"
    return "the edges contain a cycle" if len(pairs) > max(count - 1, 0) else None


SOLUTIONS: dict[str, Callable[[Instance, Pairs], str | None]] = {
    "matching": _matching,
    "perfect-matching": _perfect_matching,
    "assignment": _assignment,
    "spanning-tree": _spanning_tree,
}
