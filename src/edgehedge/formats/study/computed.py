"""Tables whose roles are formulas, or whose rows `where` picks. They are held whole."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Block, Row, Tally
from edgehedge.formats.layouts.body import Body, unskipped, used_rows
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.listing import sides_of
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.requests import Log, RequestTable
from edgehedge.formats.study.describing import Described, Tables
from edgehedge.formats.study.fields import Field, Records
from edgehedge.formats.study.parts import Edges, Formula, Requests, roles_of
from edgehedge.instance import Instance
from edgehedge.instance.attributes import ENDS
from edgehedge.instance.graph import coded_graph


class Computed(Body):
    """A wide or long table of edges."""

    def __init__(self, columns: Columns, part: Edges, tables: Tables) -> None:
        keys, weights = roles_of(part)
        self._part, self._tables = part, tables
        records = Records(columns, part, [], ())
        labels, stages = map(columns.by_role, (keys, weights))
        super().__init__(columns, part, labels, stages, records.numbers)
        rows = self._edge_rows()
        if part.where is not None:
            rows = self._picked(rows, part.where)
        records = Records(columns, part, rows, [*weights.values(), part.probability])
        described, self.numbers = self._described(records), records.numbers
        coders = zip(keys, self.coders, strict=True)
        codes = [coder.codes(records.cells(role)) for role, coder in coders]
        extras = [np.fromiter((row.at(c) for row in rows), object, len(rows)) for c in self.extras]
        self._block = Block([row.line for row in rows], codes, records.stages(weights), extras)
        described.note_absent()

    def blocks(self) -> Iterator[Block]:
        return iter([self._block] if self._block.lines else [])

    def _edge_rows(self) -> list[Row]:
        rows = [row for row in self.table.every_row() if row.is_used()]
        if None in self.keys[:2]:  # a title or a total would keep a column from holding numbers
            rows = unskipped(used_rows(self.columns, rows), None, self._part.skip)
        records = Records(self.columns, self._part, rows, ())
        ends = zip(rows, records.cells("u"), records.cells("v"), strict=True)
        return [row for row, u, v in ends if self._is_edge(row, u, v)]

    def _picked(self, rows: list[Row], where: Formula) -> list[Row]:
        """A row that lacks an end is no fault if `where` leaves it out, by the row's own cells."""
        if self.misfits:
            with suppress(InputError):
                records = Records(self.columns, self._part, self.misfits, [where])
                labels = {end: map(self.table.label, records.cells(end)) for end in ENDS}
                records.named |= {e: Field.of(np.fromiter(labels[e], object)) for e in ENDS}
                self.misfits = records.kept(records.picked(where)).rows
        records = Records(self.columns, self._part, rows, [where])
        keep, graph = self._described(records).picked(where)
        sides = graph.vertices[: graph.left_count], graph.vertices[graph.left_count :]
        self.declared = sides if graph.bipartite else graph.vertices
        return [row for row, is_kept in zip(rows, keep, strict=True) if is_kept]

    def _described(self, records: Records) -> Described:
        headings, apart = sides_of(self)
        codes = np.column_stack([self.ends.codes(records.cells(end)) for end in ENDS])
        graph = coded_graph(self.ends.labels, codes, self.declared, apart)
        return Described(records, graph, headings, self._tables)


class ComputedRequests(RequestTable):
    def log(self, instance: Instance, lookup: Lookup, part: Requests) -> Log:
        if part.unknown == "error" and (strangers := self.strangers(lookup, part)):
            raise InputError(
                f"requests.vertex: {self.columns.place_of(strangers[0])}: "
                f'{lookup.unknown(strangers[0])}; unknown = "skip" leaves such requests out'
            )
        return super().log(instance, lookup, part)

    def tallies(self, part: Requests) -> Iterator[Tally]:
        if None not in (self.when, self.where) and part.where is None and part.quantity == 1:
            return super().tallies(part)
        rows = unskipped(used_rows(self.columns), self.when, part.skip)
        records = Records.where_holds(self.columns, part, rows, [part.quantity])
        labels, counts = records.cells("vertex"), records.weights("quantity", part.quantity)
        for at, (label, count) in enumerate(zip(labels, counts.tolist(), strict=True)):
            if cause := _unfit(label, count):
                raise records.fault("quantity", at, cause)
        whole = np.nan_to_num(counts).astype(np.int64).tolist()
        requests = zip(records.rows, records.cells(self.role), labels, whole, strict=True)
        return iter([self.tally(requests)])


def _unfit(label: Any, count: float) -> str:
    """A row without a vertex only says that its day counts, and needs no quantity."""
    if math.isnan(count):
        return "it is blank" if cell_text(label) else ""
    if 0 <= count <= 1e9 and count.is_integer():
        return ""
    return f"a quantity is a whole number from 0 to 1,000,000,000, not {quoted(count)}"
