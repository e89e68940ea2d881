"""Weights from formulas, for edges that no row lists: the cells of a matrix, and pairs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formula_text import names_mentioned
from edgehedge.formats.layouts.matrix import Matrix
from edgehedge.formats.study.attributes import of_matrix
from edgehedge.formats.study.describing import Described, Tables
from edgehedge.formats.study.fields import Field, Fields, Records
from edgehedge.formats.study.parts import Edges, roles_of
from edgehedge.instance import Instance, adopt, attributes_of, derived, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.graph import Graph
from edgehedge.parallel.resources import require_memory

OF_A_MATRIX = "column", "cell"


def weighed(instance: Instance, matrix: Matrix, part: Edges, tables: Tables) -> Instance:
    """`instance` has the cells as its weights. In a workbook of matrices, they stay so."""
    formulas = {"first_stage": "cell", **roles_of(part)[1]}
    keeps_weights = part.layout == "sheets" or list(formulas.values()) == ["cell"]
    if keeps_weights and part.where is None:
        return instance
    graph = Graph(instance.vertices, instance.ends, instance.bipartite, instance.left_count)
    terms, keep = terms_of(instance), np.ones(len(graph.ends), dtype=bool)
    own = {**attributes_of(instance), "cell": Attribute(instance.first_stage)}

    def fields(graph: Graph) -> Fields:
        found = edge_fields(graph, own)
        found.named |= _row_fields(matrix, part, graph, terms.layout == "adjacency")
        return found

    if part.where is not None:
        keep, graph = Described(fields(graph), graph, terms.ends, tables).picked(part.where)
        own = {name: each.at(keep) for name, each in own.items()}
    if keeps_weights:
        now, later = instance.first_stage[keep], instance.scenarios[:, keep]
        found = adopt(graph, now, np.ascontiguousarray(later), None, instance.scenario_names)
    else:
        found = worked_out(graph, terms.ends, fields(graph), part, tables)
    if keeps_weights or formulas["first_stage"] == "cell":
        del own["cell"]
    return derived(found, terms=terms, attributes=own)


def worked_out(
    graph: Graph, headings: tuple[str, str], fields: Fields, part: Edges, tables: Tables
) -> Instance:
    """The stages' formulas may read `fields`, and the vertex tables."""
    formulas = {"first_stage": "cell", **roles_of(part)[1]}
    require_memory(len(formulas), len(graph.ends))
    described = Described(fields, graph, headings, tables)
    weights = fields.stages(formulas)
    described.note_absent()
    return adopt(graph, weights[0], weights[1:], None, tuple(part.scenarios), part.missing)


def edge_fields(graph: Graph, own: Mapping[str, Attribute]) -> Fields:
    fields = Fields("edges", len(graph.ends), graph.describe)
    fields.named = {name: Field.of(each) for name, each in own.items()}
    return fields


def _row_fields(matrix: Matrix, part: Edges, graph: Graph, is_one: bool) -> dict[str, Field]:
    """The columns that describe a row, read as any table's are, if a formula may use them."""
    formulas = [str(each) for each in (*roles_of(part)[1].values(), part.where)]
    for name in names_mentioned(formulas, {*part.attributes, *(part.headings or ())}):
        if name in OF_A_MATRIX:
            raise InputError(
                f"edges.attributes: in a matrix's formulas, {quoted(name)} has a meaning of its "
                'own; call a header row something else, or name a column by position, as in "#2"'
            )
    names = [name for name in part.attributes if any(name in each for each in formulas)]
    if not names:
        return {}
    columns, numbers, lines = matrix.body.columns, matrix.body.numbers, set(matrix.lines)
    rows = [row for row in columns.table.every_row() if row.line in lines]
    part = replace(part, decimal=numbers.mark) if numbers.settled else part
    records, fields = Records(columns, part, rows, formulas), {}
    for name in names:
        written, meant, fault = records.named[columns.reference(columns.required(name, ""))]
        ways = (matrix._replace(of_rows={name: way}, of_columns={}) for way in (written, meant))
        as_written, as_meant = (of_matrix(way, graph, is_one) for way in ways)
        for key in as_written.keys() - OF_A_MATRIX:
            fields[key] = Field(as_written[key], as_meant[key], fault)
    return fields
