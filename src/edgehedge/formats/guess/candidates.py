"""Hands out a table's columns by role, and accounts for the rows and columns that get none."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from edgehedge.errors import InputError, counted, guess, note, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import Numbers, is_absent, is_blank, is_number
from edgehedge.formats.cells.text import cell_text, is_error, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.layouts.columns import Columns, has_name
from edgehedge.formats.study.parts import Part

P = TypeVar("P", bound=Part)
_WITH_UNIT = re.compile(r"[^\w#]*\d[\d., ]*\D{0,5}").fullmatch  # a faulty weight, and no remark


class Candidates(Columns):
    """`free` holds the columns that have no role yet."""

    def __init__(self, table: Table, header: Row, ignore: Iterable[str] | None = None) -> None:
        super().__init__(table, header)
        self.plain = [plain_name(name) for name in self.names]
        uses = Counter(self.plain)
        for column, name in enumerate(self.names):
            if self.plain[column] and uses[self.plain[column]] > 1:  # Cost (now), Cost (dry)
                self.plain[column] = plain_name(re.sub(r"[(\[]", " ", name, count=1))
        self.above = [row for row in table.head if row.line < header.line and row.is_used()]
        self.free = dict.fromkeys(sorted(set(range(len(self.names))) - set(self.empty)))
        self.ignored = self.take(self.find(name, "--ignore") for name in ignore or ())

    def take(self, columns: Iterable[int]) -> list[int]:
        for column in (taken := list(columns)):
            self.free.pop(column, None)
        return taken

    def cast(self, part: P, roles: Mapping[str, int]) -> P:
        """`part`, with these roles, the header's line, and the columns that are ignored."""
        keys: dict[str, Any] = {role: self.reference(column) for role, column in roles.items()}
        line = self.header.line if self.above else None
        return replace(part, header_line=line, ignore=(*map(self.reference, self.ignored),), **keys)

    def texts(self, column: int, most: int = 300) -> list[str]:
        """The first that are not blank."""
        return [text for row in self.sample[:most] if (text := row.text(column))]

    def words(self, column: int) -> set[str]:
        return words.words(self.names[column])

    def is_text(self, column: int) -> bool:
        """Whether the column holds words, and nothing that was meant as a number."""
        seen: set[str] = set()
        for cell in self.cells(column):
            if (text := cell_text(cell)[:100]) not in seen and (is_number(cell) or is_figure(text)):
                return False
            seen.add(text)
        return not all(map(is_blank, seen))

    def holds_figures(self, column: int) -> bool:
        """Whether it is mostly numbers, and not plainly an index or an id."""
        texts = [text for text in self.texts(column) if not is_absent(text)]
        are_whole, are_distinct = all(map(str.isdecimal, texts)), len(set(texts)) == len(texts)
        is_id = are_whole and words.names_an_id(self.names[column], are_distinct)
        return not is_id and 2 * sum(map(is_figure, texts)) > len(texts)

    def find(self, name: str, flag: str) -> int:
        """The column that a flag names: in any case or spacing, or at the position #N."""
        if (found := self.column(name)) is not None:
            return found
        if self.plain.count(plain_name(name)) == 1 and name[:1] != "#":
            return self.plain.index(plain_name(name))
        raise InputError(f"{flag} {quoted(name)}: no such column; the header has {self.listed()}")

    def named(self, names: Collection[str]) -> list[int]:
        return [column for column in self.free if self.plain[column] in names]

    def claim(self, role: str, names: Collection[str], rivals: Iterable[int] = ()) -> int | None:
        """The one free column that is called `role`, or else by one of `names`, or is a rival."""
        found = self.named({plain_name(role)}) or self.named(names)
        if (found := list(dict.fromkeys([*found, *rivals])))[1:]:
            advice = f"keep one, or choose in a study (for edges, with --column {role}=NAME)"
            raise InputError(f"each of {self.listed(found)} could be the {role}; {advice}")
        return max(self.take(found), default=None)

    def account(self, key: str, advice: str, settled: Collection[int] | None = None) -> None:
        """Owns up to the columns that got no role. Where any might have held weights, `settled`
        lists those that surely do not; and a lone word among blanks may then be a bad cell."""
        doubtful = []
        for column in (column for column in self.free if column not in (settled or ())):
            is_bare = sum(not is_absent(cell) for cell in self.cells(column)) < 2
            is_spoilt = is_bare and not words.describes_a_row(self.names[column])
            if self.holds_figures(column) or (is_spoilt and settled is not None):
                doubtful.append(column)
        if doubtful:
            guess(f"the values under {self.listed(doubtful)} were given no role; {advice}", key)
        if others := [c for c in self.free if c not in doubtful and has_name(self.names[c])]:
            note(f"kept only as attributes: {self.listed(others)}")

    def note_skipped(self, rows: list[Row], reason: str) -> list[Row]:
        for row in rows[:1]:
            count, text = counted(len(rows), self.table.unit), quoted(" ".join(row.filled()))
            lead = ", such as" if rows[1:] else ":"
            note(f"skipped {count} {reason}{lead} {self.place(row.line)}, {text}")
        return rows

    def skipped(self, rows: Iterable[Row], labels: list[int]) -> list[Row]:
        """Of `rows`, which can be no records, those that are totals or lines of text."""
        totals, prose = [], []
        for row in rows:
            own, texts = list(filter(None, map(row.text, labels))), row.filled()
            is_prose = (len(texts) == 1 or not own) and not any(map(is_number, texts))
            if any(map(words.is_summary, own + texts[:1])):
                totals.append(row)
            elif is_prose or texts == self.header.filled():
                prose.append(row)
        return self.note_skipped(totals, "of totals") + self.note_skipped(prose, "of text")


def is_figure(text: str) -> bool:
    """Whether a cell was meant as a number."""
    return bool(_WITH_UNIT(text) or is_number(text) or is_error(text))


def with_decimal(part: P, numbers: Numbers, section: str) -> P:
    """With the decimal mark, where that was no more than usual."""
    if numbers.doubt:
        guess(numbers.doubt, f"{section}.decimal")
    return replace(part, decimal=numbers.mark) if numbers.doubt else part
