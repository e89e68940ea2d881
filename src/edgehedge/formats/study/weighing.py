"""Weights from formulas, for edges that no row lists: the cells of a matrix, and pairs."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formulas import FormulaError
from edgehedge.formats.layouts.columns import about
from edgehedge.formats.layouts.labels import thinned
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.vertices import VertexTable, end_attributes
from edgehedge.formats.study.fields import Fields
from edgehedge.formats.study.pairs import Side, kept_pairs
from edgehedge.formats.study.parts import Edges, Formula
from edgehedge.instance import Instance, adopt, attributes_of, derived, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.graph import Graph
from edgehedge.instance.terms import Terms
from edgehedge.parallel.resources import require_memory


class Describer:
    """Lets the edges' formulas read their ends' labels, and the vertex tables' columns."""

    def __init__(
        self, tables: Mapping[str, VertexTable], formulas: Iterable[Formula | None]
    ) -> None:
        self._tables, self._text = tables, "\n".join(map(str, formulas)).replace('""', '"')

    def describe(self, fields: Fields, graph: Graph, headings: tuple[str, str]) -> set[int]:
        """Returns the vertices that some table names."""
        lookup, found, taken = Lookup(graph, headings), {}, set(fields.values)
        for name, table in self._tables.items():
            with about(table.subject):
                found[name] = table.located(lookup)
        for is_meant, values in ((False, fields.values), (True, fields.meant)):
            described = {
                name: table.described(
                    found[name],
                    len(graph.vertices),
                    [c for c in table.records.values if c in self._text],
                    meant=is_meant,
                )
                for name, table in self._tables.items()
            }
            attributes, aliases = end_attributes(graph.ends, described.values(), taken)
            values |= aliases | attributes
            for name, own in described.items():
                for column, each in end_attributes(graph.ends, [own], ())[0].items():
                    values[f"{name}.{column}"] = each
            labels = Attribute(np.fromiter(graph.vertices, object, len(graph.vertices)))
            values |= {"u": labels.at(graph.ends[:, 0]), "v": labels.at(graph.ends[:, 1])}
        for name, table in self._tables.items():
            for column, fault in table.records.faults.items():
                for lead in ("", "u.", "v.", f"{name}."):
                    fields.faults.setdefault(lead + column, fault)
                if column not in self._text:  # it is there only to be suggested
                    fields.values.setdefault(column, Attribute(np.empty(0)))
        return {vertex for hits in found.values() for hit in hits for vertex in hit}


def weighed(instance: Instance, part: Edges, describer: Describer) -> Instance:
    """`instance` has the cells as its weights. In a workbook of matrices, they stay so."""
    formulas = {"first_stage": "cell" if part.first_stage is None else part.first_stage}
    formulas |= {f"scenarios.{name}": formula for name, formula in part.scenarios.items()}
    keeps_weights = part.layout == "sheets" or (
        list(formulas.values()) == ["cell"] and not part.pairs
    )
    if keeps_weights and part.where is None:
        return instance
    graph = Graph(instance.vertices, instance.ends, instance.bipartite, instance.left_count)
    attributes, keep = dict(attributes_of(instance)), np.ones(len(graph.ends), dtype=bool)
    cells = {} if part.pairs else {"cell": Attribute(instance.first_stage)}

    def described() -> tuple[Fields, set[int]]:
        fields = Fields("edges", len(graph.ends), graph.describe)
        fields.values = attributes | cells
        return fields, describer.describe(fields, graph, terms_of(instance).ends)

    if part.where is not None:
        fields, known = described()
        graph = thinned(graph, keep := fields.picked(part.where), known)
        attributes, cells = (
            {name: each.at(keep) for name, each in own.items()} for own in (attributes, cells)
        )
    if keeps_weights:
        weights, names = (
            np.vstack([instance.first_stage[keep], instance.scenarios[:, keep]]),
            instance.scenario_names,
        )
    else:
        require_memory(len(formulas), len(graph.ends))
        weights, names = described()[0].stages(formulas), tuple(part.scenarios)
        attributes |= cells if formulas["first_stage"] != "cell" else {}
    found = adopt(graph, weights[0], weights[1:], None, names, part.missing)
    return derived(found, terms=terms_of(instance), attributes=attributes)


def paired(part: Edges, tables: Mapping[str, VertexTable]) -> Instance:
    """With no weights yet. A table that is paired with itself makes one graph."""
    assert part.pairs is not None
    (left, lefts), (right, rights) = (
        _side(name, tables[name], end) for name, end in zip(part.pairs, "uv", strict=True)
    )
    is_one = part.pairs[0] == part.pairs[1] and not part.bipartite
    try:
        pairs = kept_pairs(left, right, part.where)
    except FormulaError as error:
        faults = (
            f(False)
            for n in part.pairs
            for c, f in tables[n].records.faults.items()
            if c in str(part.where)
        )
        raise InputError("; ".join([f"edges.where: {error}", *filter(None, faults)][:2])) from None
    keep = _each_once(pairs.left_rows, pairs.right_rows, len(lefts)) if is_one else slice(None)
    ends = np.column_stack([pairs.left_rows, pairs.right_rows + len(lefts) * (not is_one)])[
        keep
    ].astype(np.int32)
    graph = (
        Graph(tuple(lefts), ends, False, 0)
        if is_one
        else Graph((*lefts, *rights), ends, True, len(lefts))
    )
    wanted = {"distance"}
    for name, end, side in zip(part.pairs, "uv", ("left", "right"), strict=True):
        wanted |= {
            lead + column
            for column in tables[name].attributes
            for lead in ("", f"{name}.", f"{end}.")
        }
        if part.pairs[0] != part.pairs[1]:
            tables[name].part = replace(tables[name].part, side=side)
    attributes = {name: each.at(keep) for name, each in pairs.columns.items() if name in wanted}
    instance = adopt(graph, np.zeros(len(ends)), np.empty((0, len(ends))))
    return derived(
        instance, attributes=attributes, terms=Terms("pairs", ("", "") if is_one else part.pairs)
    )


def _side(name: str, table: VertexTable, end: str) -> tuple[Side, list[Hashable]]:
    records, firsts = table.records, dict[Hashable, int]()
    for at, label in enumerate(table.labels):
        if label is None or (firsts.setdefault(label, at) != at and table.part.scenario is None):
            cause = (
                "the label is blank"
                if label is None
                else f"{quoted(label)} is also in {records.place(firsts[label])}"
            )
            raise InputError(
                f"{table.subject}: {records.where('vertex', table.part.vertex, at)}: {cause}; each row is a vertex, unless it is skipped"
            )
    rows, labels = np.array(list(firsts.values()), dtype=np.intp), list(firsts)
    columns = {column: each.at(rows) for column, each in records.values.items()}
    if len(rows) < records.height:  # a column that varies by scenario describes no vertex
        numbers = {label: at for at, label in enumerate(labels)}
        steady = table.described(
            [[numbers[label]] for label in table.labels], len(rows), records.values
        )
        columns = {column: Attribute(values) for column, values in steady.items()}
    columns[end] = Attribute(np.fromiter(labels, object, len(labels)))
    with about(table.subject):
        points = table.points()
    return Side(
        name, len(rows), columns, None if points is None else points[rows], table.part.x is None
    ), labels


def _each_once(left: np.ndarray, right: np.ndarray, count: int) -> np.ndarray:
    """The positions of the pairs of two different rows, in whichever order came first."""
    keys = np.minimum(left, right).astype(np.int64) * count + np.maximum(left, right)
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    return firsts[left[firsts] != right[firsts]]
