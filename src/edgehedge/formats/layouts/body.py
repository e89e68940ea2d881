"""The rows below the header, as blocks of codes and numbers."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, quoted
from edgehedge.formats.cells.numbers import NotANumber, Numbers, OtherMark, is_blank
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.cells.words import PROBABILITY
from edgehedge.formats.containers.table import Block, Row
from edgehedge.formats.layouts.coder import Coder
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.study.attributes import others
from edgehedge.formats.study.parts import Edges

Roles = Mapping[str, Any]
"""By role, its column; None if a formula works it out."""


class Body:
    """One pass over a table. `keys` are the columns of labels, with the ends first."""

    marks: tuple[str, ...] = ()  # what a bulk parser may take for a blank, besides nothing
    declared: Any = None  # vertices that there are, with or without an edge

    def __init__(
        self, columns: Columns, part: Edges, keys: Roles, weights: Roles, numbers: Numbers
    ) -> None:
        self.columns, self.table, self.numbers = columns, columns.table, numbers
        self.roles, self.bipartite = {**keys, **weights}, part.bipartite
        self.keys, self.weights = list(keys.values()), list(weights.values())
        self.extras = others(columns, part, self.roles.values())
        self.pieces: list[list[Any]] = []  # the cells of the extras: by block, and then by column
        self.ends = Coder(self.table.label)
        self.coders = [self.ends, self.ends, *(Coder(self.table.label) for _ in self.keys[2:])]
        self.probability_rows: list[Row] = []
        self.misfits: list[Row] = []  # rows that lack an end, for the study to account for
        self._needed = max(column or 0 for column in self.roles.values()) + 1

    def blocks(self) -> Iterator[Block]:
        for part in self.table.parts(self):
            block = part if isinstance(part, Block) else self._from_rows(part)
            if len(block.lines):
                yield block

    def is_plain(self, block: Block) -> bool:
        """Whether every row of a block that was parsed in bulk is surely an edge."""
        odd = list(self.ends.odd)
        return not any(np.isin(codes, odd, kind="sort").any() for codes in block.keys[:2])

    def fault(self, line: int, role: str, cause: object) -> Exception:
        kind = OtherMark if isinstance(cause, OtherMark) else InputError
        return kind(f"{self.place(line, role)}: {cause}")

    def place(self, line: int, role: str) -> str:
        return self.columns.key(role) + self.columns.place(line, self.roles[role])

    def probability(self, cell: Any, line: int, role: str) -> float:
        try:
            return self.numbers.probability(cell)
        except NotANumber as error:
            raise self.fault(line, role, error) from None

    def check_misfits(self, skip: Collection[str]) -> None:
        hint = "a row of totals is labelled total, and one of probabilities probability"
        hint = "skip lists the rows that are no edges" if self.columns.section else hint
        for row in unskipped(self.misfits, None, skip):
            role = "v" if cell_text(row.at(self.keys[0])) else "u"
            cause = f"an edge needs a label at each end, and this is blank; {hint}"
            raise self.fault(row.line, role, cause)

    def _from_rows(self, rows: list[Row]) -> Block:
        u, v = self.keys[:2]
        rows = [row for row in rows if row.cells and self._is_edge(row, row.at(u), row.at(v))]
        coders = zip(self.keys, self.coders, strict=True)
        keys = [coder.codes([row.cells[column] for row in rows]) for column, coder in coders]
        extras = [np.fromiter((row.at(c) for row in rows), object, len(rows)) for c in self.extras]
        return Block([row.line for row in rows], keys, self._weights(rows), extras)

    def _is_edge(self, row: Row, u: Any, v: Any) -> bool:
        top = self.columns.header.line
        try:
            is_odd = row.line < top or not self.ends.odd.isdisjoint((self.ends[u], self.ends[v]))
        except TypeError:
            raise InputError(f"{self.columns.place(row.line)}: a label must be hashable") from None
        if row.line == top or (is_odd and not row.is_used()):
            return False
        if is_odd and self._gives_probabilities(row, u, v):
            self._check_width(row)
            self.probability_rows.append(row)
        elif row.line > top and is_odd and not (self.ends[u] and self.ends[v]):
            self.misfits.append(row)
        elif row.line > top:
            self._check_width(row)
            return True
        return False

    def _gives_probabilities(self, row: Row, u: Any, v: Any) -> bool:
        has_two_labels = self.ends[u] and self.ends[v]
        if has_two_labels and (self.probability_rows or len(self.weights) == 1):
            return False
        if is_blank(u) and is_blank(v):
            return any(plain_name(text) in PROBABILITY for text in row.filled()[:2])
        if not all(is_blank(end) or plain_name(end) in PROBABILITY for end in (u, v)):
            return False
        # R writes probability,NA,NA,0.4; but with a weight, this is an edge to a vertex NA.
        return not has_two_labels or is_blank(row.at(self.weights[0]))

    def _check_width(self, row: Row) -> None:
        _check_length(self.columns, row, self._needed)
        for column in self.columns.empty:
            if text := cell_text(row.at(column)):
                place = self.columns.place(row.line, column)
                raise InputError(f"{place} holds {quoted(text)}, but the column has no name")
        for span in self.table.spans.get(row.line, ()):
            if span.start in self.weights:  # one weight, merged over several columns
                for column in span[1 : len(row.cells) - span.start]:
                    row.cells[column] = row.cells[span.start]

    def _weights(self, rows: list[Row]) -> Floats:
        width = len(self.weights)
        pick = itemgetter(*self.weights, 0)  # with the 0, it gives a tuple even for one column
        values = self.numbers.plain(list(chain.from_iterable(pick(r.cells)[:width] for r in rows)))
        if values is None:
            values = np.array([self._row_weights(row, pick(row.cells)[:width]) for row in rows])
        return values.reshape(-1, width).T

    def _row_weights(self, row: Row, cells: list[Any]) -> Floats | list[float]:
        if len(cells) > 3 and (plain := self.numbers.plain(cells)) is not None:
            return plain
        values: list[float] = []
        try:
            values.extend(map(self.numbers.weight, cells))
        except NotANumber as error:
            if row.filled() == self.columns.header.filled():
                raise InputError(f"{self.columns.place(row.line)} repeats the header") from None
            role = list(self.roles)[len(self.keys) + len(values)]
            raise self.fault(row.line, role, error) from None
        return values


def used_rows(columns: Columns, rows: list[Row] | None = None) -> Iterator[Row]:
    """Those of `rows`, or of the table, that are below the header and hold something."""
    for row in columns.table.every_row() if rows is None else rows:
        if row.line > columns.header.line and row.is_used():
            _check_length(columns, row, 0)
            yield row


def unskipped(rows: Iterable[Row], label: int | None, skip: Collection[str]) -> list[Row]:
    return [row for row in rows if not skip or row.name(label) not in skip]


def _check_length(columns: Columns, row: Row, least: int) -> None:
    count, width = len(row.cells), len(columns.names)
    if count < least or (count > width and any(map(cell_text, row.cells[width:]))):
        hint = f"a cell that holds {quoted(columns.table.delimiter)} needs quotes"
        raise InputError(
            f"{columns.place(row.line)} has {counted(count, 'cell')}, but the header has {width}; "
            + (hint if count > width else "write each blank cell too")
        )
