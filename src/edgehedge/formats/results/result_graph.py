"""A plan as a NetworkX graph."""

from typing import Any

from edgehedge.errors import optional_module
from edgehedge.formats.results.entries import additions, commitments
from edgehedge.instance import provisions_of
from edgehedge.result import Result, scenario_index


def to_networkx(result: Result, scenario: int | str | None) -> Any:
    """Where two sides share labels, the nodes are ("left", label) and ("right", label)."""
    networkx = optional_module("networkx", "a NetworkX graph")
    instance = result.instance
    nodes, split = list(instance.vertices), instance.left_count
    if len(set(nodes)) < len(nodes):
        nodes = [("left" if index < split else "right", label) for index, label in enumerate(nodes)]
    given = provisions_of(instance)
    has_units, fees = given.has_units, given.fees if given.has_fees else None
    stages, cancelled = [("first_stage", commitments(result))], {}
    if scenario is not None:
        index = scenario_index(result, scenario)
        if result.second_stage:
            stages.append(("second_stage", additions(result, index)))
            cancelled = result.cancelled[index]
    edges = []
    for stage, entries in stages:
        for edge, units, weight in entries:
            data = {"edge": edge, "weight": weight, "stage": stage}
            if has_units:
                data["units"] = units
            if fees is not None and stage == "first_stage":
                data |= {"cancelled": cancelled.get(edge, 0), "cancel_fee": float(fees[edge])}
            edges.append((*(nodes[end] for end in instance.ends[edge].tolist()), data))
    is_simple = len({frozenset(edge[:2]) for edge in edges}) == len(edges)
    graph = networkx.Graph() if is_simple else networkx.MultiGraph()
    for position, node in enumerate(nodes):
        graph.add_node(
            node, **({"bipartite": int(position >= split)} if instance.bipartite else {})
        )
    graph.add_edges_from(edges)
    return graph
