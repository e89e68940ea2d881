"""A table that stands beside the edges, with a row for each vertex, request or scenario."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice

from edgehedge.errors import InputError, collecting_notes, counted, note, quoted
from edgehedge.formats.cells.numbers import NotANumber, Numbers, is_number
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.files import limits
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.header import filled
from edgehedge.formats.tables.names import cell_text, plain_name
from edgehedge.formats.tables.vocabulary import words


@contextmanager
def about(subject: str, *, errors: bool = True) -> Iterator[None]:
    """Notes inside the block, and `errors`, say which table they speak of."""
    try:
        with collecting_notes(privately=True) as notes:
            yield
    except InputError as error:
        raise InputError(f"{subject}: {error}" if errors else str(error)) from None
    for message, _ in notes:
        note(f"{subject}: {message}")


class Records(Columns):
    """`known` are words that the header may have."""

    def __init__(self, table: Table, reading: Reading, known: Collection[str]) -> None:
        super().__init__(table, _header(table, known), Reading(decimal=reading.decimal))
        self._skipped: list[Row] = []

    def column(self, role: str, spellings: Collection[str], within: bool = False) -> int | None:
        """The column for `role`. With `within`, its name may have other words too."""
        found = self.named({role}) or self.named(spellings)
        if within:
            found += [c for c in self.free if c not in found and role in words(self.names[c])]
        if len(found) > 1:
            raise InputError(
                f"both {self.title(found[0])} and {self.title(found[1])} could be the {role}; keep "
                "one, with a row for each scenario if it varies"
            )
        self.take(found)
        return found[0] if found else None

    def unused(self) -> list[int]:
        return list(self.free)

    def rows(self) -> Iterator[Row]:
        for part in self.table.rows():
            yield from self.tidied(part)

    def tidied(self, rows: list[Row]) -> Iterator[Row]:
        """Those below the header that hold something, each with a cell for every column."""
        width = len(self.names)
        for row in rows:
            if row.line <= self.header.line or not any(map(cell_text, row.cells)):
                continue
            if len(row.cells) > width and any(map(cell_text, row.cells[width:])):
                raise InputError(
                    f"{self.place(row)} has {counted(len(row.cells), 'cell')}, but the header has "
                    f"{width}; a cell that holds {quoted(self.table.delimiter)} needs quotes"
                )
            yield Row(row.line, row.cells + [None] * (width - len(row.cells)))

    def place(self, row: Row, column: int | None = None) -> str:
        where = f"{self.table.unit} {row.line}"
        return where if column is None else f"{where}, {self.title(column)}"

    def probability(self, row: Row, column: int) -> float | None:
        try:
            chance = Numbers(".", is_given=True).probability(row.cells[column])
        except NotANumber as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None
        return None if math.isnan(chance) else chance

    def is_footnote(self, row: Row) -> bool:
        """Whether a row that makes no sense as a record is a total, or a line of text."""
        texts = filled(row) or [""]
        is_prose = len(texts) == 1 and not is_number(texts[0])
        if found := is_prose or names.is_summary(texts[0]) or texts == filled(self.header):
            self._skipped.append(row)
        return found

    def note_skipped(self) -> None:
        if rows := self._skipped:
            note(
                f"skipped {counted(len(rows), self.table.unit)} of totals or text, such as "
                f"{self.place(rows[0])}, {quoted(' '.join(filled(rows[0])))}"
            )
        self._skipped = []


def _header(table: Table, known: Collection[str]) -> Row:
    """The first row of names that has a known one, or else the first as full as the rows below."""
    if table.has_own_header:
        return table.head[0]
    rows = [*islice((r for r in table.head if r.line <= limits.HEADER_LINE and filled(r)), 60)]
    if not rows:
        raise InputError("it is empty")
    width = sorted(len(filled(row)) for row in rows)[len(rows) // 2]
    full = [row for row in rows if len(filled(row)) >= max(2, width - 1)] or rows
    has_data = [any(text[0].isdigit() for text in filled(row)) and row in full for row in rows]
    named = [
        at
        for at, row in enumerate(rows)
        if (len(filled(row)) > 1 or row in full)
        and not any(text[0].isdigit() for text in filled(row))
        and any(plain_name(text) in known for text in filled(row))
    ]
    if named:  # a title may have such a word too, but the header is next to the data
        following = (at for at in named[:4] if has_data[at + 1 : at + 2] == [True])
        at = next(following, named[0])
        return rows[named[0] if any(has_data[named[0] : at]) else at]
    wordy = (row for row in full if not any(text[0].isdigit() for text in filled(row)))
    if (header := next(wordy, None)) is None:
        raise InputError(f"{table.unit} {full[0].line} holds data where the header should be")
    return header
