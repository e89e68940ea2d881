"""Weights from formulas, for edges that no row lists: the cells of a matrix, and pairs."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from types import MappingProxyType

import numpy as np

from edgehedge.formats.layouts.matrix import Matrix
from edgehedge.formats.study.describing import Described, Tables
from edgehedge.formats.study.fields import Field, Fields, Records
from edgehedge.formats.study.parts import Edges, roles_of
from edgehedge.instance import Instance, adopt, attributes_of, derived, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.graph import Graph
from edgehedge.parallel.resources import require_memory

Faults = Mapping[str, Callable[[bool], str]]
"""By attribute, its `Field.fault`."""
_NONE: Faults = MappingProxyType({})


def weighed(instance: Instance, matrix: Matrix, part: Edges, tables: Tables) -> Instance:
    """`instance` has the cells as its weights. In a workbook of matrices, they stay so."""
    formulas = {"first_stage": "cell", **roles_of(part)[1]}
    keeps_weights = part.layout == "sheets" or list(formulas.values()) == ["cell"]
    if keeps_weights and part.where is None:
        return instance
    graph = Graph(instance.vertices, instance.ends, instance.bipartite, instance.left_count)
    terms, keep = terms_of(instance), np.ones(len(graph.ends), dtype=bool)
    own = {**attributes_of(instance), "cell": Attribute(instance.first_stage)}
    faults = _faults(matrix, part)
    if part.where is not None:
        fields = edge_fields(graph, own, faults)
        keep, graph = Described(fields, graph, terms.ends, tables).picked(part.where)
        own = {name: each.at(keep) for name, each in own.items()}
    if keeps_weights:
        now, later = instance.first_stage[keep], instance.scenarios[:, keep]
        found = adopt(graph, now, np.ascontiguousarray(later), None, instance.scenario_names)
    else:
        found = worked_out(graph, terms.ends, own, part, tables, faults)
    if keeps_weights or formulas["first_stage"] == "cell":
        del own["cell"]
    return derived(found, terms=terms, attributes=own)


def worked_out(
    graph: Graph,
    headings: tuple[str, str],
    own: Mapping[str, Attribute],
    part: Edges,
    tables: Tables,
    faults: Faults = _NONE,
) -> Instance:
    """The stages' formulas may read `own`, and the vertex tables."""
    formulas = {"first_stage": "cell", **roles_of(part)[1]}
    require_memory(len(formulas), len(graph.ends))
    fields = edge_fields(graph, own, faults)
    described = Described(fields, graph, headings, tables)
    weights = fields.stages(formulas)
    described.note_absent()
    return adopt(graph, weights[0], weights[1:], None, tuple(part.scenarios), part.missing)


def edge_fields(graph: Graph, own: Mapping[str, Attribute], faults: Faults = _NONE) -> Fields:
    fields = Fields("edges", len(graph.ends), graph.describe)
    fields.named = {name: Field.of(each) for name, each in own.items()}
    for name in faults.keys() & own.keys():
        fields.named[name] = fields.named[name]._replace(fault=faults[name])
    return fields


def _faults(matrix: Matrix, part: Edges) -> Faults:
    """For the columns that describe a row. They are read again only if a formula uses them."""
    columns, lines = matrix.body.columns, set(matrix.lines)

    @cache
    def records() -> Records:
        rows = [row for row in columns.table.every_row() if row.line in lines]
        return Records(columns, part, rows, ())

    def fault(name: str, only_errors: bool) -> str:
        reference = columns.reference(columns.required(name, "attributes"))
        return records().named[reference].fault(only_errors)

    leads = "", "u.", "v."
    return {lead + name: partial(fault, name) for name in part.attributes for lead in leads}
