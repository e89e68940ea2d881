"""A table's header: finds the columns that a study names, and says where a cell is."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from edgehedge.errors import InputError, collecting_notes, listed, note, prefixed, quoted
from edgehedge.formats.cells.numbers import Numbers, OtherMark
from edgehedge.formats.cells.text import NEVER_CALCULATED, UNCALCULATED, cell_text, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.files import limits
from edgehedge.formats.study.cells import Worded
from edgehedge.formats.study.parts import Formula, Part

T = TypeVar("T")


class Columns:
    """`section` is the table's name in a study that someone wrote, whose keys errors then name."""

    def __init__(self, table: Table, header: Row, section: str = "") -> None:
        if len(header.cells) > limits.COLUMNS:
            raise InputError(f"the table has over {limits.COLUMNS:,} columns, which is the limit")
        self.table, self.header, self.section = table, header, section
        self.names = [cell_text(table.label(cell)) for cell in header.cells]
        if UNCALCULATED in self.names:
            raise InputError(f"{table.unit} {header.line}: a heading is {NEVER_CALCULATED}")
        self._uses = Counter(self.names)
        self._by_reference = {self.reference(column): column for column in range(len(self.names))}
        self.sample = [row for row in table.head if row.line > header.line]
        unnamed = (column for column, name in enumerate(self.names) if not name)
        self.empty = [column for column in unnamed if not any(map(cell_text, self.cells(column)))]

    def cells(self, column: int) -> Iterable[object]:
        """Those in the first rows."""
        return (row.at(column) for row in self.sample)

    def reference(self, column: int) -> str:
        """How a study or a flag names the column."""
        name = self.names[column]
        if name and self._uses[name] == 1:
            return name
        return f"#0{column + 1}" if self._uses[f"#{column + 1}"] else f"#{column + 1}"

    def column(self, formula: Formula | None) -> int | None:
        """The column, if `formula` is no more than its heading or its position."""
        if (text := cell_text(formula)) in self._by_reference and isinstance(formula, str):
            return self._by_reference[text]
        if self._uses[text] > 1 and text:
            raise InputError(f"several columns are called {quoted(text)}; name one as #N")
        is_place = re.fullmatch(r"#[1-9]\d{0,6}", text) and int(text[1:]) <= len(self.names)
        return int(text[1:]) - 1 if is_place else None

    def by_role(self, formulas: Mapping[str, Formula]) -> dict[str, int | None]:
        return {role: self.column(formula) for role, formula in formulas.items()}

    def required(self, name: Formula, key: str) -> int:
        if (found := self.column(name)) is None:
            close = difflib.get_close_matches(str(name)[:200], self.names[:5000], 1)
            raise InputError(
                f"{self.key(key)}no column is called {quoted(name)}"
                + (f" (did you mean {quoted(close[0])}?)" if close else "")
                + f"; the header, in {self.place(self.header.line)}, has {self.listed()}"
            )
        return found

    def key(self, key: str) -> str:
        return f"{self.section}.{key}: " if self.section and key else ""

    def heading(self, column: int | None) -> str:
        return self.names[column] if column is not None and column < len(self.names) else ""

    def title(self, column: int) -> str:
        name = self.heading(column)
        return f"column {self.table.left + column + 1}" + (f" ({quoted(name)})" if name else "")

    def place(self, line: int, column: int | None = None) -> str:
        where = f"{self.table.unit} {line}"
        if column is None:
            return where
        has_address = not self.table.has_own_header and (self.section or not self.table.delimiter)
        address = f", cell {letters(self.table.left + column)}{line}" if has_address else ""
        return f"{where}, {self.title(column)}{address}"

    def place_of(self, text: str) -> str:
        """The first cell that holds `text`, for a fault that shows only when all are read."""
        for line, cells in self.table.every_row():
            if line > self.header.line and text in (texts := list(map(cell_text, cells))):
                return self.place(line, texts.index(text))
        return "in some row"

    def listed(self, columns: Iterable[int] | None = None) -> str:
        columns = range(len(self.names)) if columns is None else columns
        return listed([quoted(self.reference(column)) for column in columns])

    def with_numbers(self, read: Callable[[Numbers], T], part: Part) -> T:
        """What `read` makes with the decimal point or, if some cell needs it, the comma."""
        table, clashes, is_given = self.table, [], part.decimal is not None
        crosses = getattr(part, "missing", "unavailable") == "unavailable"
        for mark in part.decimal or ".,":
            # Between commas, and in typed data, a point is a decimal point unless a cell says not.
            is_usual = mark == "." and (table.delimiter == "," or table.has_own_header)
            settings = mark, is_given, is_usual, crosses
            numbers = Worded(part.cells, *settings) if self.section else Numbers(*settings)
            try:
                found = read(numbers)
            except OtherMark as clash:
                clashes.append(str(clash))
                continue
            if numbers.conclude(table.delimiter) and not (numbers.doubt and self.section):
                return found
            place = self.key("decimal") + self.place_of(numbers.doubtful)
            raise InputError(f"{place}: {numbers.doubt}")
        if is_given:
            raise InputError(f"{clashes[0]}, but --decimal is {part.decimal!r}")
        raise InputError(f"{clashes[0]}, but {clashes[1]}; use one decimal mark throughout")


def has_name(heading: str) -> bool:
    """An index that pandas wrote has none."""
    return bool(plain_name(heading) or (heading and not any(map(str.isalpha, heading))))


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@contextmanager
def about(subject: str, *, errors: bool = True) -> Iterator[None]:
    """Notes inside the block, and `errors`, say which table they speak of."""
    lead = f"{subject}: " if subject else ""
    try:
        with collecting_notes(privately=True) as notes:
            yield
    except InputError as error:
        raise InputError(f"{lead if errors else ''}{error}") from None
    for message, _ in notes:
        note(prefixed(lead, message))


def sheet_title(name: str | None) -> str:
    return f"sheet {quoted(name)}" if name else ""
