"""An instance from a NetworkX graph."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.cells.formula_text import names_mentioned
from edgehedge.instance import Instance, Missing
from edgehedge.instance.attributes import ENDS


def from_networkx(
    graph: Any,
    formulas: Iterable[Any],
    first_stage: Hashable = "first_stage",
    scenarios: str | Iterable[Hashable] | None = None,
    *,
    bipartite: bool | Iterable[Hashable] | None = None,
    missing: Missing = "error",
) -> Instance:
    """Edges are in the order of `graph.edges`.

    `scenarios` lists an attribute for each scenario, or names one that holds all their weights.
    `bipartite` is the left side; by default, the nodes whose attribute `bipartite` is 0, if all
    nodes have one. The edges' data that `formulas` name become the instance's attributes.
    """
    if not all(hasattr(graph, name) for name in ("edges", "nodes", "is_directed")):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise InputError(
            "the graph is directed, and edges here have no direction; pass graph.to_undirected(), "
            "or networkx.MultiGraph(list(graph.edges(data=True))) to keep opposite arcs apart"
        )
    edges = list(graph.edges(data=True))
    attributes = [data for _, _, data in edges]
    present = {key: value for data in attributes for key, value in data.items()}
    if first_stage == "first_stage" and first_stage not in present and "weight" in present:
        first_stage = "weight"
    if scenarios is None and "scenarios" in present:
        scenarios = "scenarios"
    keys = [scenarios] if isinstance(scenarios, str) else [] if scenarios is None else [*scenarios]
    for key in (first_stage, *keys):
        if edges and key not in present:
            known = ", ".join(map(quoted, list(present)[:8])) or "none"
            raise InputError(f"no edge has the attribute {quoted(key)}; they have {known}")
    named = [key for key in present if isinstance(key, str) and key not in ENDS]
    read = names_mentioned((each for each in formulas if isinstance(each, str)), named)
    taken = first_stage, *read
    unused = [k for k, value in present.items() if k not in taken and isinstance(value, Real)]
    if scenarios is None and unused:
        note(f"there are no scenarios; to read attributes as such, pass scenarios={quoted(unused)}")
    later = [[data.get(key) for data in attributes] for key in keys]
    names = keys if len(set(map(str, keys))) == len(keys) else None
    if isinstance(scenarios, str) and not isinstance(present.get(scenarios), Real):
        later, names = _transposed(later[0], scenarios), None
    pairs, vertices = [(u, v) for u, v, _ in edges], list(graph.nodes)
    if (left := _left_side(graph, bipartite)) is not None:
        for u, v in pairs:
            if (u in left) == (v in left):
                raise InputError(f"the edge ({quoted(u)}, {quoted(v)}) stays on one side")
        pairs = [(u, v) if u in left else (v, u) for u, v in pairs]
        vertices = [[u for u in vertices if u in left], [v for v in vertices if v not in left]]
    return Instance(
        pairs,
        [data.get(first_stage) for data in attributes],
        later,
        scenario_names=names,
        vertices=vertices,
        bipartite=left is not None,
        missing=missing,
        attributes={key: [data.get(key) for data in attributes] for key in read},
    )


def _transposed(lists: list[Any], key: str) -> list[list[Any]]:
    given = [weights for weights in lists if weights is not None]
    in_order = all(isinstance(weights, Sequence | np.ndarray) for weights in given)
    if not in_order or len({len(weights) for weights in given}) > 1:
        raise InputError(f"the attribute {key!r} must be a list of the same length on every edge")
    count = len(given[0]) if given else 0
    return [[None if row is None else row[index] for row in lists] for index in range(count)]


def _left_side(graph: Any, bipartite: bool | Iterable[Hashable] | None) -> set[Hashable] | None:
    if isinstance(bipartite, Iterable):
        return set(bipartite)
    sides = dict(graph.nodes(data="bipartite"))
    is_marked = bool(sides) and all(side in (0, 1) for side in sides.values())
    if bipartite and not is_marked:
        raise InputError(
            "the sides are not known: pass the left side's nodes as bipartite, or give every node "
            "the attribute bipartite, 0 or 1"
        )
    wanted = is_marked and (bipartite is None or bipartite)
    return {node for node, side in sides.items() if side == 0} if wanted else None
