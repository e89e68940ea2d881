"""The rows below the header, as blocks of codes and numbers."""

from collections.abc import Collection, Iterator, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any, NoReturn

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, quoted
from edgehedge.formats.cells.numbers import NotANumber, Numbers, OtherMark, is_blank
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.cells.words import PROBABILITY
from edgehedge.formats.containers.table import Block, Row
from edgehedge.formats.layouts.coder import Coder
from edgehedge.formats.layouts.columns import Columns


class Body:
    """One pass over a table. `keys` and `weights` are columns by role; the ends come first.

    Rows that lack an end are kept as `misfits`, for the study to account for.
    """

    marks: tuple[str, ...] = ()  # what a bulk parser may take for a blank, besides nothing
    bipartite: bool | None = None  # as the study says
    declared: Any = None  # vertices that there are, with or without an edge

    def __init__(
        self,
        columns: Columns,
        keys: Mapping[str, Any],
        weights: Mapping[str, Any],
        extras: list[int],
        numbers: Numbers,
    ) -> None:
        self.columns, self.table, self.extras, self.numbers = (
            columns,
            columns.table,
            extras,
            numbers,
        )
        self.roles = {**keys, **weights}
        self.keys, self.weights = list(keys.values()), list(weights.values())
        self.ends = Coder(self.table.label)
        self.coders = [self.ends, self.ends, *(Coder(self.table.label) for _ in self.keys[2:])]
        self.probability_rows: list[Row] = []
        self.misfits: list[Row] = []
        self._needed = max(column or 0 for column in self.roles.values()) + 1

    def blocks(self) -> Iterator[Block]:
        for part in self.table.parts(self):
            block = part if isinstance(part, Block) else self._from_rows(part)
            if len(block.lines):
                yield block

    def is_plain(self, block: Block) -> bool:
        """Whether every row of a block that was parsed in bulk is surely an edge."""
        odd = list(self.ends.odd)
        if len(odd) <= 4:
            return not any((codes == code).any() for codes in block.keys[:2] for code in odd)
        return not any(np.isin(codes, odd).any() for codes in block.keys[:2])

    def place(self, line: int, role: str) -> str:
        return self.columns.key(role) + self.columns.place(line, self.roles[role])

    def probability(self, cell: Any, line: int, role: str) -> float:
        try:
            return self.numbers.probability(cell)
        except NotANumber as error:
            self._refuse(error, line, role)

    def blank_error(self, line: int, role: str) -> InputError:
        return InputError(
            f"{self.place(line, role)}: the weight is blank; --missing unavailable or "
            "--missing zero says what that means"
        )

    def check_misfits(self, skip: Collection[str]) -> None:
        firsts = [row.filled()[:1] for row in self.misfits]
        for row, first in zip(self.misfits, firsts, strict=True):
            if not first or first[0] not in skip:
                role = "v" if self.keys[0] is not None and cell_text(row.at(self.keys[0])) else "u"
                hint = (
                    "skip lists the rows that are no edges"
                    if self.columns.section
                    else "a row of totals is labelled total, and one of probabilities probability"
                )
                raise InputError(
                    f"{self.place(row.line, role)}: an edge needs a label at each end, and this is blank; {hint}"
                )
        for text in set(skip).difference(*firsts).intersection(self.ends.labels if skip else ()):
            raise InputError(
                f"{self.columns.key('skip')}the row of {quoted(text)} has both ends, so it is an edge; where can leave it out"
            )

    def _from_rows(self, rows: list[Row]) -> Block:
        u, v = self.keys[:2]
        rows = [row for row in rows if row.cells and self._is_edge(row, row.at(u), row.at(v))]
        keys = [
            coder.codes([row.cells[column] for row in rows])
            for column, coder in zip(self.keys, self.coders, strict=True)
        ]
        extras = [np.fromiter((row.at(c) for row in rows), object, len(rows)) for c in self.extras]
        return Block([row.line for row in rows], keys, self._weights(rows), extras)

    def _is_edge(self, row: Row, u: Any, v: Any) -> bool:
        top = self.columns.header.line
        try:
            is_odd = self.ends[u] in self.ends.odd or self.ends[v] in self.ends.odd
        except TypeError:
            raise InputError(f"{self.columns.place(row.line)}: a label must be hashable") from None
        if row.line == top or ((is_odd or row.line < top) and not row.is_used()):
            return False
        if (is_odd or row.line < top) and self._gives_probabilities(row, u, v):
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
        return not has_two_labels or self.weights[0] is None or is_blank(row.at(self.weights[0]))

    def _check_width(self, row: Row) -> None:
        columns = self.columns
        check_width(columns, row, self._needed)
        for column in columns.empty:
            if cell_text(row.at(column)):
                raise InputError(
                    f"{columns.place(row.line, column)} holds {quoted(row.cells[column])}, but the "
                    "column has no name; name it"
                )
        for span in self.table.spans.get(row.line, ()):  # one weight, merged over several columns
            for column in (
                span[1 : len(row.cells) - span.start] if span.start in self.weights else ()
            ):
                row.cells[column] = row.cells[span.start]

    def _weights(self, rows: list[Row]) -> Floats:
        width = len(self.weights)
        pick = itemgetter(*self.weights, 0)  # with the 0, it gives a tuple even for one column
        cells = list(chain.from_iterable(pick(row.cells)[:width] for row in rows))
        values = self.numbers.plain(cells)
        if values is None:
            values = np.empty(len(cells))
            for row, start in zip(rows, range(0, len(cells), width), strict=True):
                values[start : start + width] = self._row_weights(row, cells[start : start + width])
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
            self._refuse(error, row.line, list(self.roles)[len(self.keys) + len(values)])
        return values

    def _refuse(self, error: NotANumber, line: int, role: str) -> NoReturn:
        kind = OtherMark if isinstance(error, OtherMark) else InputError
        raise kind(f"{self.place(line, role)}: {error}") from None


def check_width(columns: Columns, row: Row, least: int) -> None:
    cells, width = row.cells, len(columns.names)
    if len(cells) < least or (len(cells) > width and any(map(cell_text, cells[width:]))):
        hint = "write each blank cell too"
        if len(cells) > width:
            hint = f"a cell that holds {quoted(columns.table.delimiter)} needs quotes"
        raise InputError(
            f"{columns.place(row.line)} has {counted(len(cells), 'cell')}, but the header has {width}; {hint}"
        )


def used_rows(columns: Columns, rows: list[Row] | None = None) -> Iterator[Row]:
    """Those of `rows`, or of the table, that are below the header and hold something."""
    for row in chain.from_iterable(columns.table.rows()) if rows is None else rows:
        if row.line > columns.header.line and row.is_used():
            check_width(columns, row, 0)
            yield row
