"""The columns of a table, handed out by role as their headings and first cells suggest."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import TypeVar

from edgehedge.errors import InputError, counted, guess, note, quoted
from edgehedge.formats.cells.numbers import Numbers, is_blank, is_number
from edgehedge.formats.cells.text import cell_text, is_error, plain_name
from edgehedge.formats.cells.words import STATISTICS, TOTAL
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
        self.free = dict.fromkeys(sorted(set(range(len(self.names))) - set(self.empty)))
        self.ignored = self.take(self.find(name, "--ignore") for name in ignore or ())

    def take(self, columns: Iterable[int]) -> list[int]:
        columns = list(columns)
        for column in columns:
            self.free.pop(column, None)
        return columns

    def references(self, columns: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self.reference, columns))

    def texts(self, column: int, most: int = 300) -> list[str]:
        """The first that are not blank."""
        return [text for row in self.sample[:most] if (text := cell_text(row.at(column)))]

    def is_text(self, column: int) -> bool:
        """Whether the column holds words, and nothing that was meant as a number."""
        seen: set[str] = set()
        for cell in self.cells(column):
            if (text := cell_text(cell)[:100]) not in seen and (is_number(cell) or is_faulty(text)):
                return False
            seen.add(text)
        return not all(map(is_blank, seen))

    def find(self, name: str, flag: str) -> int:
        """The column that a flag names: in any case or spacing, or at the position #N."""
        try:
            found = self.column(name)
        except InputError as error:
            raise InputError(f"{flag}: {error}") from None
        if found is None and self.plain.count(plain_name(name)) == 1 and name[:1] != "#":
            return self.plain.index(plain_name(name))
        if found is None:
            raise InputError(
                f"{flag} {quoted(name)}: no such column; the header has {self.listed()}"
            )
        return found

    def named(self, words: Collection[str]) -> list[int]:
        return [column for column in self.free if self.plain[column] in words]

    def claim(
        self, role: str, words: Collection[str], advice: str = "", rivals: Collection[int] = ()
    ) -> int | None:
        """The one free column that is called `role`, or else by one of `words`, or is a rival."""
        found = self.named({plain_name(role)})[: 2 if advice else 1] or self.named(words)
        found += [column for column in rivals if column not in found]
        if len(found) > 1:
            raise InputError(
                f"both {self.title(found[0])} and {self.title(found[1])} could be the {role}; "
                + (advice or f"choose with --column {role}=NAME")
            )
        return max(self.take(found), default=None)

    def note_others(self, what: str) -> None:
        if others := [column for column in self.free if has_name(self.names[column])]:
            note(
                f"kept {counted(len(others), 'column')} only as attributes, {what}: {self.listed(others)}"
            )


def is_faulty(text: str) -> bool:
    """Whether a cell that is no number was meant as one."""
    return bool(_WITH_UNIT(text) or is_error(text))


def mentions_total(cell: object) -> bool:
    return not TOTAL.isdisjoint(re.findall(r"[^\W_]+", cell_text(cell).casefold()))


def is_summary(cell: object) -> bool:
    """Whether a row with this as its only label sums up other rows."""
    return mentions_total(cell) or plain_name(cell) in STATISTICS | TOTAL | {"all", "count"}


def note_skipped(columns: Columns, rows: Collection[Row], reason: str) -> None:
    for row in list(rows)[:1]:
        note(
            f"skipped {counted(len(rows), columns.table.unit)} {reason}"
            f"{', such as' if len(rows) > 1 else ':'} {columns.place(row.line)}, "
            f"{quoted(' '.join(row.filled()))}"
        )


def skipped(columns: Columns, rows: Iterable[Row], labels: list[int]) -> list[Row]:
    """Of `rows`, which make no sense as records, those that are totals or lines of text."""
    found: dict[str, list[Row]] = {"of totals": [], "of text": []}
    for row in rows:
        own, texts = [text for c in labels if (text := cell_text(row.at(c)))], row.filled()
        if any(map(is_summary, own + texts[:1])):
            found["of totals"].append(row)
        elif texts == columns.header.filled() or (
            (len(texts) == 1 or not own) and not any(map(is_number, texts))
        ):
            found["of text"].append(row)
    for reason, each in found.items():
        note_skipped(columns, each, reason)
    return [row for each in found.values() for row in each]


def with_decimal(part: P, numbers: Numbers, section: str) -> P:
    """With the decimal mark, where that was no more than usual."""
    if not numbers.doubt:
        return part
    guess(numbers.doubt, f"{section}.decimal")
    return replace(part, decimal=numbers.mark)
