"""Weights from formulas, for edges that no row lists: the cells of a matrix, and pairs."""

from collections.abc import Mapping

import numpy as np

from edgehedge.formats.study.describing import Described, Tables
from edgehedge.formats.study.fields import Field, Fields
from edgehedge.formats.study.parts import Edges, roles_of
from edgehedge.instance import Instance, adopt, attributes_of, derived, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.graph import Graph
from edgehedge.parallel.resources import require_memory


def weighed(instance: Instance, part: Edges, tables: Tables) -> Instance:
    """`instance` has the cells as its weights. In a workbook of matrices, they stay so."""
    formulas = {"first_stage": "cell", **roles_of(part)[1]}
    keeps_weights = part.layout == "sheets" or list(formulas.values()) == ["cell"]
    if keeps_weights and part.where is None:
        return instance
    graph = Graph(instance.vertices, instance.ends, instance.bipartite, instance.left_count)
    terms, keep = terms_of(instance), np.ones(len(graph.ends), dtype=bool)
    own = {**attributes_of(instance), "cell": Attribute(instance.first_stage)}
    if part.where is not None:
        keep, graph = Described(edge_fields(graph, own), graph, terms.ends, tables).picked(
            part.where
        )
        own = {name: each.at(keep) for name, each in own.items()}
    if keeps_weights:
        now, later = instance.first_stage[keep], instance.scenarios[:, keep]
        found = adopt(graph, now, np.ascontiguousarray(later), None, instance.scenario_names)
    else:
        found = worked_out(graph, terms.ends, own, part, tables)
    if keeps_weights or formulas["first_stage"] == "cell":
        del own["cell"]
    return derived(found, terms=terms, attributes=own)


def worked_out(
    graph: Graph,
    headings: tuple[str, str],
    own: Mapping[str, Attribute],
    part: Edges,
    tables: Tables,
) -> Instance:
    """The stages' formulas may read `own`, and the vertex tables."""
    formulas = {"first_stage": "cell", **roles_of(part)[1]}
    require_memory(len(formulas), len(graph.ends))
    fields = edge_fields(graph, own)
    described = Described(fields, graph, headings, tables)
    weights = fields.stages(formulas)
    described.note_absent()
    return adopt(graph, weights[0], weights[1:], None, tuple(part.scenarios), part.missing)


def edge_fields(graph: Graph, own: Mapping[str, Attribute]) -> Fields:
    fields = Fields("edges", len(graph.ends), graph.describe)
    fields.named = {name: Field.of(each) for name, each in own.items()}
    return fields
