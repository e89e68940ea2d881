"""The instance of a study whose edges are pairs of rows of its vertex tables."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formulas import FormulaError
from edgehedge.formats.layouts.columns import about
from edgehedge.formats.layouts.vertices import VertexTable
from edgehedge.formats.study.attributes import meant_labels, sources, spare_columns
from edgehedge.formats.study.describing import Tables
from edgehedge.formats.study.fields import first_fault
from edgehedge.formats.study.pairs import Pairs, Side, kept_pairs
from edgehedge.formats.study.parts import Edges, Formula
from edgehedge.formats.study.weighing import edge_fields, worked_out
from edgehedge.instance import Instance, derived
from edgehedge.instance.attributes import ENDS, Attribute
from edgehedge.instance.graph import Graph
from edgehedge.instance.terms import Terms


def paired(names: tuple[str, str], part: Edges, tables: Tables) -> Instance:
    """A table that is paired with itself makes one graph."""
    pairs = _pairs(names, part.where, tables)
    lefts, rights = (tuple(dict.fromkeys(tables[name].labels)) for name in names)
    ends = np.column_stack([pairs.left_rows, pairs.right_rows])
    keep: Indices | slice = slice(None)
    if names[0] == names[1] and not part.bipartite:
        keep = _each_once(pairs.left_rows, pairs.right_rows, len(lefts))
        graph, headings = Graph(lefts, ends[keep], False, 0), ("", "")
    else:
        ends[:, 1] += len(lefts)
        graph, headings = Graph(lefts + rights, ends, True, len(lefts)), names
    wanted = {"distance"}
    for name, end, side in zip(names, ENDS, ("left", "right"), strict=True):
        table, leads = tables[name], ("", f"{name}.", f"{end}.")
        wanted |= {lead + column for column in spare_columns(table) for lead in leads}
        if names[0] != names[1]:
            table.part = replace(table.part, side=side)
    own = {name: each.at(keep) for name, each in pairs.columns.items() if name in wanted}
    distance = {name: own[name] for name in own.keys() & {"distance"}}
    instance = worked_out(graph, headings, edge_fields(graph, distance), part, tables)
    return derived(instance, attributes=own, terms=Terms("pairs", headings))


def _pairs(names: tuple[str, str], where: Formula | None, tables: Tables) -> Pairs:
    """As with any `where`, cells are read as they are written, or else as they are meant."""
    fields = [item for name in names for item in tables[name].records.named.items()]
    read = [field for heading, field in fields if heading in str(where or "")]
    if cause := first_fault(read, only_errors=True):
        raise InputError(f"edges.where: {cause}")

    def sides(is_meant: bool) -> tuple[Side, Side]:
        left, right = (_side(n, tables[n], e, is_meant) for n, e in zip(names, ENDS, strict=True))
        return left, right

    with suppress(FormulaError):
        return kept_pairs(*sides(False), where)
    try:
        return kept_pairs(*sides(False), where, sides(True))
    except FormulaError as error:
        cause = "; ".join(filter(None, [str(error), first_fault(read)]))
        raise InputError(f"edges.where: {cause}") from None


def _side(name: str, table: VertexTable, end: str, is_meant: bool) -> Side:
    with about(table.subject):
        firsts, points = _first_rows(table), table.points()
        if points is not None and table.part.x is None:
            for at in np.flatnonzero(np.abs(points[:, 1]) > 90).tolist():
                raise table.records.fault("latitude", at, "a latitude is between -90 and 90")
    numbers = {label: at for at, label in enumerate(firsts)}
    found = [[numbers[label]] for label in table.labels]
    columns = {
        heading: (source.field.meant if is_meant else source.field.written).at(source.rows)
        for heading, source in sources(table, found, len(firsts), table.records.named).items()
        if not source.clash
    }
    labels = np.fromiter(firsts, object, len(firsts))
    columns[end] = Attribute(meant_labels(labels, np.arange(len(labels))) if is_meant else labels)
    points = None if points is None else points[list(firsts.values())]
    return Side(name, len(firsts), columns, points, table.part.x is None)


def _first_rows(table: VertexTable) -> dict[Hashable, int]:
    """By label. Only a table of scenarios may have several rows for one."""
    records, firsts = table.records, dict[Hashable, int]()
    for at, label in enumerate(table.labels):
        if label is None:
            raise records.fault("vertex", at, "the label is blank; skip leaves such a row out")
        if firsts.setdefault(label, at) != at and table.part.scenario is None:
            cause = f"{quoted(label)} is also in {records.place(firsts[label])}"
            raise records.fault("vertex", at, f"{cause}; each row is a vertex")
    return firsts


def _each_once(left: Indices, right: Indices, count: int) -> Indices:
    """The positions of the pairs of two different rows, in whichever order came first."""
    keys = np.minimum(left, right).astype(np.int64) * count + np.maximum(left, right)
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    return np.asarray(firsts[left[firsts] != right[firsts]])
