"""Lets the edges' formulas read their ends' labels, and the vertex tables' columns."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.errors import counted, listed, note, quoted
from edgehedge.formats.layouts.columns import about
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.vertices import VertexTable
from edgehedge.formats.study.attributes import AtEnd, at_ends, meant_labels, sources
from edgehedge.formats.study.fields import Field, Fields, first_fault
from edgehedge.formats.study.parts import Formula
from edgehedge.instance.attributes import ENDS, Attribute
from edgehedge.instance.graph import Graph

Tables = Mapping[str, VertexTable]


class Described:
    """Adds to `fields`, which have a row for each edge of `graph`."""

    def __init__(
        self, fields: Fields, graph: Graph, headings: tuple[str, str], tables: Tables
    ) -> None:
        self._fields, self._graph = fields, graph
        self._known: set[int] = set()  # the vertices that some table names
        self._names: dict[str, AtEnd] = {}
        lookup, described = Lookup(graph, headings), []
        for name, table in tables.items():
            with about(table.subject):
                found = table.located(lookup)
            self._known.update(*found)
            described.append(sources(table, found, len(graph.vertices), table.records.named))
            own = at_ends(graph.ends, described[-1:], ())[0]
            self._names |= {f"{name}.{column}": at for column, at in own.items()}
        named, prefixed = at_ends(graph.ends, described, fields.named)
        self._names = prefixed | named | self._names
        for name, at in self._names.items():
            fault = partial(first_fault, [source.field for source in at.sources])
            fields.named[name] = Field(at.attribute(), at.attribute(is_meant=True), fault)
        for name, source in (item for each in described for item in each.items()):
            if source.clash:
                fields.named.setdefault(name, _refused(source.clash))
        labels = np.fromiter(graph.vertices, object)
        for end, heading, vertices in zip(ENDS, headings, graph.ends.T, strict=True):
            meant = Attribute(partial(meant_labels, labels, vertices))
            fields.named[end] = Field(Attribute(labels).at(vertices), meant)
            if heading and len(set(headings)) > 1:
                fields.named.setdefault(heading, fields.named[end])

    def picked(self, where: Formula) -> tuple[Mask, Graph]:
        """The edges for which `where` holds, and their graph. A vertex that loses its last edge
        goes too, unless a table names it."""
        graph, keep = self._graph, self._fields.picked(where)
        self.note_absent()
        stays = np.ones(len(graph.vertices), dtype=bool)
        stays[graph.ends[~keep]] = False
        stays[graph.ends[keep]] = stays[list(self._known)] = True
        if gone := [graph.vertices[vertex] for vertex in np.flatnonzero(~stays)]:
            note(
                f"where leaves out every edge of {counted(len(gone), 'vertex', 'vertices')}, "
                f"such as {quoted(gone[0])}, and so the vertex too"
            )
        labels = tuple(graph.vertices[vertex] for vertex in np.flatnonzero(stays))
        ends = (np.cumsum(stays, dtype=np.int32) - 1)[graph.ends[keep]]
        return keep, Graph(labels, ends, graph.bipartite, int(stays[: graph.left_count].sum()))

    def note_absent(self) -> None:
        """Names the vertices of which a formula read a blank, because no table has their row."""
        for name in sorted(self._fields.used & self._names.keys()):
            own, vertices = self._names[name]
            is_listed = np.any([source.rows >= 0 for source in own], axis=0)
            if (absent := np.unique(vertices[~is_listed[vertices]])).size:
                labels = listed([quoted(self._graph.vertices[vertex]) for vertex in absent])
                note(f"{own[0].table.subject} has no row for {labels}, so {quoted(name)} is blank")


def _refused(cause: str) -> Field:
    return Field.of(np.empty(0))._replace(fault=lambda only_errors: cause)
