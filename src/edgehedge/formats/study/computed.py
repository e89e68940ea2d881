"""A table of edges whose roles are formulas, or whose rows `where` picks. It is held whole."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.formats.containers.table import Block
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.labels import thinned
from edgehedge.formats.study.fields import Records
from edgehedge.formats.study.parts import Edges, Formula
from edgehedge.formats.study.weighing import Describer
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.graph import Graph, coded_graph


class Computed(Body):
    def __init__(
        self,
        columns: Columns,
        part: Edges,
        keys: Mapping[str, Formula],
        weights: Mapping[str, Formula],
        apart: bool,
        describer: Describer,
    ) -> None:
        places = [{role: columns.column(f) for role, f in each.items()} for each in (keys, weights)]
        extras = columns.others(part, [*places[0].values(), *places[1].values()])
        rows = [row for row in chain.from_iterable(columns.table.rows()) if row.is_used()]
        records = Records(
            columns, part, [row for row in rows if row.line != columns.header.line], ()
        )
        super().__init__(columns, places[0], places[1], extras, records.numbers)
        self._apart, self._describer, self._keys = apart, describer, keys
        if None in self.keys[:2]:  # titles would keep a column from holding numbers
            records = records.kept(
                np.array([row.line > columns.header.line for row in records.rows], bool)
            )
        ends = zip(
            records.rows, records.cells("u", keys["u"]), records.cells("v", keys["v"]), strict=True
        )
        rows = [row for row, u, v in ends if self._is_edge(row, u, v)]
        records = Records(columns, part, rows, weights.values())
        if part.where is not None:
            self.misfits = self._picked_misfits(part, records)
            graph, known = self._described(records)
            keep = records.picked(part.where)
            graph = thinned(graph, keep, known)
            split = graph.left_count
            self.declared = (
                (graph.vertices[:split], graph.vertices[split:]) if apart else graph.vertices
            )
            records = records.kept(keep)
        self._described(records)
        self.numbers = records.numbers
        codes = [
            coder.codes(records.cells(*role))
            for coder, role in zip(self.coders, keys.items(), strict=True)
        ]
        cells = [
            np.fromiter((row.at(c) for row in records.rows), object, records.height) for c in extras
        ]
        self._block = Block(
            [row.line for row in records.rows], codes, records.stages(weights), cells
        )

    def blocks(self) -> Iterator[Block]:
        return iter([self._block] if self._block.lines else [])

    def _described(self, records: Records) -> tuple[Graph, set[int]]:
        """With an edge for each row, as the formulas see it."""
        codes = np.column_stack(
            [self.ends.codes(records.cells(end, self._keys[end])) for end in "uv"]
        )
        graph = coded_graph(self.ends.labels, codes, self.declared, self._apart)
        u, v = ("" if column is None else self.columns.names[column] for column in self.keys[:2])
        return graph, self._describer.describe(records, graph, (u, v))

    def _picked_misfits(self, part: Edges, edges: Records) -> list[Any]:
        """A row that lacks an end is no fault if `where` leaves it out, by the row's own cells."""
        if not self.misfits:
            return []
        records = Records(self.columns, part, edges.rows + self.misfits, ())
        for end in "uv":
            cells = records.cells(end, self._keys[end])
            records.values[end] = Attribute(np.fromiter(map(self.table.label, cells), object))
        try:
            keep: Mask = records.picked(part.where)[edges.height :]
        except ValueError:
            return self.misfits
        return [row for row, is_kept in zip(self.misfits, keep, strict=True) if is_kept]
