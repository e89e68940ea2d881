"""A plan as a NetworkX graph."""

from typing import Any

from edgehedge.errors import optional_module
from edgehedge.result import Result, scenario_index


def to_networkx(result: Result, scenario: int | str | None) -> Any:
    """Where two sides share labels, the nodes are ("left", label) and ("right", label)."""
    networkx = optional_module("networkx", "a NetworkX graph")
    instance = result.instance
    nodes, split = list(instance.vertices), instance.left_count
    if len(set(nodes)) < len(nodes):
        nodes = [("left" if index < split else "right", label) for index, label in enumerate(nodes)]
    stages = [("first_stage", result.first_stage, instance.first_stage)]
    if scenario is not None:
        index = scenario_index(result, scenario)
        added = result.second_stage[index] if result.second_stage else []
        stages.append(("second_stage", added, instance.scenarios[index]))
    edges = [
        (nodes[u], nodes[v], {"edge": edge, "weight": float(weights[edge]), "stage": stage})
        for stage, chosen, weights in stages
        for edge, (u, v) in zip(chosen, instance.ends[chosen].tolist(), strict=True)
    ]
    is_simple = len({frozenset(edge[:2]) for edge in edges}) == len(edges)
    graph = networkx.Graph() if is_simple else networkx.MultiGraph()
    for position, node in enumerate(nodes):
        graph.add_node(
            node, **({"bipartite": int(position >= split)} if instance.bipartite else {})
        )
    graph.add_edges_from(edges)
    return graph
