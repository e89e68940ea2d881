"""The rows below the header, as blocks of codes and numbers."""

from collections.abc import Iterator
from itertools import chain
from operator import itemgetter
from typing import Any, NoReturn

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.numbers import NotANumber, Numbers, OtherMark, is_blank, is_number
from edgehedge.formats.containers.table import Block, Row
from edgehedge.formats.tables import names
from edgehedge.formats.tables.coder import Coder
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.header import filled, looks_like_data
from edgehedge.formats.tables.names import cell_text, plain_name


class Body:
    """One pass over a table. The first two `keys` are the columns of the edge's ends."""

    marks: tuple[str, ...] = ()  # what a bulk parser may take for a blank, besides nothing

    def __init__(
        self, columns: Columns, keys: list[int], weights: list[int], numbers: Numbers
    ) -> None:
        self.columns, self.keys, self.weights, self.numbers = columns, keys, weights, numbers
        self.table = columns.table
        self.ends = Coder(self.table.label)
        self.coders = [self.ends, self.ends, *(Coder(self.table.label) for _ in keys[2:])]
        self.probability_rows: list[Row] = []
        self._skipped: dict[str, list[Row]] = {}
        self._needed = max(keys + weights) + 1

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

    def place(self, line: int, column: int | None = None) -> str:
        where = f"{self.table.unit} {line}"
        return where if column is None else f"{where}, {self.columns.title(column)}"

    def probability(self, cell: Any, line: int, column: int) -> float:
        try:
            return self.numbers.probability(cell)
        except NotANumber as error:
            self._refuse(error, line, column)

    def blank_error(self, line: int, column: int) -> InputError:
        return InputError(
            f"{self.place(line, column)}: the weight is blank; --missing unavailable or "
            "--missing zero says what that means"
        )

    def note_skipped(self) -> None:
        for reason, rows in self._skipped.items():
            note(
                f"skipped {counted(len(rows), self.table.unit)} {reason}"
                f"{', such as' if len(rows) > 1 else ':'} {self.place(rows[0].line)}, "
                f"{quoted(' '.join(filled(rows[0])))}"
            )

    def _from_rows(self, rows: list[Row]) -> Block:
        rows = [row for row in rows if row.cells and self._is_edge(row)]
        keys = [
            coder.codes([row.cells[column] for row in rows])
            for column, coder in zip(self.keys, self.coders, strict=True)
        ]
        return Block([row.line for row in rows], keys, self._weights(rows))

    def _is_edge(self, row: Row) -> bool:
        cells, header = row.cells, self.columns.header
        if row.line == header.line:
            return False
        u, v = (cells[column] if column < len(cells) else None for column in self.keys[:2])
        try:
            odd = self.ends[u] in self.ends.odd or self.ends[v] in self.ends.odd
        except TypeError:
            raise InputError(f"{self.place(row.line)}: a label must be hashable") from None
        if (odd or row.line < header.line) and self._set_aside(row, u, v):
            return False
        self._check_width(row)
        return True

    def _set_aside(self, row: Row, u: Any, v: Any) -> bool:
        """Deal with a row that is not an edge, if this is one."""
        texts = filled(row)
        if not texts and not any(map(cell_text, row.cells)):
            return True
        if self._is_probability_row(row, u, v):
            self._check_width(row)
            self.probability_rows.append(row)
            return True
        labels = [cell for cell in (u, v) if self.ends[cell]]
        if row.line < self.columns.header.line:
            is_edge = len(labels) == 2 and len(row.cells) >= self._needed and looks_like_data(row)
            if is_edge and self.columns.reading.header_line is None:
                raise InputError(
                    f"{self.place(row.line)} looks like an edge, but stands above the header; "
                    f"to skip it, use --header-line {self.columns.header.line}"
                )
            reason = "above the header"
        elif len(labels) == 2:
            return False
        elif any(map(names.is_summary, labels or texts[:1])):
            reason = "of totals"
        elif (len(texts) == 1 or not labels) and not any(map(is_number, texts)):
            reason = "of text"
        else:
            column = self.keys[bool(self.ends[u])]
            raise InputError(
                f"{self.place(row.line, column)}: an edge needs a label at each end, and this is "
                "blank; a row of totals is labelled total, and one of probabilities probability"
            )
        self._skipped.setdefault(reason, []).append(row)
        return True

    def _is_probability_row(self, row: Row, u: Any, v: Any) -> bool:
        has_two_labels = self.ends[u] and self.ends[v]
        if has_two_labels and (self.probability_rows or len(self.weights) == 1):
            return False
        if is_blank(u) and is_blank(v):
            return any(plain_name(text) in names.PROBABILITY for text in filled(row)[:2])
        if not all(is_blank(end) or plain_name(end) in names.PROBABILITY for end in (u, v)):
            return False
        # R writes probability,NA,NA,0.4; but with a weight, this is an edge to a vertex NA.
        now = self.weights[0]
        return not has_two_labels or all(map(is_blank, row.cells[now : now + 1]))

    def _check_width(self, row: Row) -> None:
        cells, columns = row.cells, self.columns
        width = len(columns.names)
        if len(cells) < self._needed or (len(cells) > width and any(map(cell_text, cells[width:]))):
            hint = "write each blank cell too"
            if len(cells) > width:
                hint = f"a cell that holds {quoted(self.table.delimiter)} needs quotes"
            raise InputError(
                f"{self.place(row.line)} has {counted(len(cells), 'cell')}, but the header has "
                f"{width}; {hint}"
            )
        for column in columns.empty:
            if column < len(cells) and cell_text(cells[column]):
                raise InputError(
                    f"{self.place(row.line, column)} holds {quoted(cells[column])}, but the column "
                    f"has no name; name it, or use --ignore '#{column + 1}'"
                )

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
            if filled(row) == filled(self.columns.header):
                raise InputError(f"{self.place(row.line)} repeats the header") from None
            is_hopeless = not values or names.NEVER_CALCULATED in str(error) or self.marks
            hint = "" if is_hopeless else "; --ignore leaves out a column that is no scenario"
            self._refuse(error, row.line, self.weights[len(values)], hint)
        return values

    def _refuse(self, error: NotANumber, line: int, column: int, hint: str = "") -> NoReturn:
        message = f"{self.place(line, column)}: {error}"
        raise OtherMark(message) if isinstance(error, OtherMark) else InputError(message + hint)
