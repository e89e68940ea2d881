"""A header, and what the rows below it show about each column."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.numbers import is_blank, is_number
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.files import limits
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.names import cell_text, plain_name

# A number with a unit, or a spreadsheet's error, is a faulty weight and not a remark.
_MEANT_AS_NUMBER = re.compile(r"[^\w#]*\d[\d., ]*\D*|#[A-Z/0]+[!?]")


def _distinct(cells: Iterable[object]) -> Iterator[object]:
    """Each text once; other cells may not be hashable."""
    seen: set[str] = set()
    for cell in cells:
        if type(cell) is not str or cell not in seen:
            yield cell
        if type(cell) is str:
            seen.add(cell)


class Columns:
    """Hands out columns by role. `free` holds those that have none yet."""

    def __init__(self, table: Table, header: Row, reading: Reading) -> None:
        if len(header.cells) > limits.COLUMNS:
            raise InputError(f"the table has over {limits.COLUMNS:,} columns, which is the limit")
        self.table, self.header, self.reading = table, header, reading
        self.names = [cell_text(table.label(cell)) for cell in header.cells]
        if names.UNCALCULATED in self.names:
            raise InputError(f"{table.unit} {header.line}: a heading is {names.NEVER_CALCULATED}")
        self.plain = [plain_name(name) for name in self.names]
        uses = Counter(self.plain)
        for column, name in enumerate(self.names):
            if self.plain[column] and uses[self.plain[column]] > 1:  # Cost (now), Cost (dry)
                self.plain[column] = plain_name(re.sub(r"[(\[]", " ", name, count=1))
        self.sample = [row for row in table.head if row.line > header.line]
        self.empty = [
            column
            for column, name in enumerate(self.names)
            if not name and not any(map(cell_text, self.cells(column)))
        ]
        self.free = dict.fromkeys(sorted(set(range(len(self.names))) - set(self.empty)))
        self.take(self.find(name, "--ignore") for name in reading.ignore or ())

    def cells(self, column: int) -> Iterable[object]:
        return (row.cells[column] for row in self.sample if column < len(row.cells))

    def is_text(self, column: int) -> bool:
        """Whether the column holds words, and nothing that was meant as a number."""
        words = False
        for cell in _distinct(self.cells(column)):
            if is_number(cell) or _MEANT_AS_NUMBER.fullmatch(cell_text(cell)[:100]):
                return False
            words = words or not is_blank(cell)
        return words

    def title(self, column: int) -> str:
        name = self.names[column] if column < len(self.names) else ""
        return f"column {column + 1}" + (f" ({quoted(name)})" if name else "")

    def reference(self, column: int) -> str:
        """How a flag would name the column."""
        name = self.names[column]
        return quoted(name if name and self.names.count(name) == 1 else f"#{column + 1}")

    def find(self, name: str, flag: str) -> int:
        """The column of this name, in any case or spacing, or at the position #N."""
        for spellings, wanted in ((self.names, cell_text(name)), (self.plain, plain_name(name))):
            if re.fullmatch(r"#\d{1,7}", name) and spellings is self.plain:
                if 1 <= int(name[1:]) <= len(self.names):
                    return int(name[1:]) - 1
            elif spellings.count(wanted) > 1:
                raise InputError(f"{flag} {quoted(name)}: several columns have that name; use #N")
            elif wanted in spellings:
                return spellings.index(wanted)
        listed = ", ".join(map(quoted, self.names[:12])) + ", ..." * (len(self.names) > 12)
        raise InputError(f"{flag} {quoted(name)}: no such column; the header has {listed}")

    def take(self, columns: Iterable[int]) -> None:
        for column in columns:
            self.free.pop(column, None)

    def named(self, words: Collection[str]) -> list[int]:
        return [column for column in self.free if self.plain[column] in words]

    def given(self, *roles: str) -> dict[str, int]:
        """The columns that the options name for these roles."""
        wanted = self.reading.columns or {}
        found = {role: self.find(wanted[role], "--column") for role in roles if role in wanted}
        if len(set(found.values())) < len(found):
            raise InputError("--column gives one column two roles")
        self.take(found.values())
        return found

    def claim(self, role: str, words: Collection[str]) -> int | None:
        """The one free column that is called `role`, or else by one of `words`."""
        found = self.named({plain_name(role)})[:1] or self.named(words)
        if len(found) > 1:
            raise InputError(
                f"both {self.title(found[0])} and {self.title(found[1])} could be the {role} "
                f"column; choose with --column {role}=NAME"
            )
        self.take(found)
        return found[0] if found else None

    def claim_named_ends(self, roles: dict[str, int]) -> None:
        for pair in names.END_PAIRS:
            found = {
                role: self.named({name})[:1]
                for role, name in zip("uv", pair, strict=True)
                if role not in roles
            }
            if all(found.values()):
                roles.update({role: column for role, (column,) in found.items()})
                self.take(roles.values())
                return

    def claim_other_ends(self, roles: dict[str, int], boundary: int) -> None:
        """Labels under other names stand before the column `boundary`, or are the only text."""
        if not (lacking := [role for role in "uv" if role not in roles]):
            return
        before = [column for column in self.free if column < boundary]
        after = [column for column in self.free if column > boundary and self.is_text(column)]
        for choice in (
            [column for column in before if self.plain[column] not in names.NEVER_SCENARIO],
            [column for column in before if self.plain[column] not in names.ROW_NUMBER],
            before,
            [] if any(map(self.is_text, before)) else after,
        ):
            if len(choice) == len(lacking):
                roles.update(zip(lacking, choice, strict=True))
                self.take(choice)
                return
        raise InputError(
            f"cannot tell which two columns hold the ends of each edge, among "
            f"{self.listed(range(len(self.names)))}; name them with --column u=NAME --column v=NAME"
            ", or read a matrix with --layout matrix"
        )

    def listed(self, columns: Collection[int]) -> str:
        shown = ", ".join(self.reference(column) for column in list(columns)[:8])
        return shown + (f" and {len(columns) - 8:,} more" if len(columns) > 8 else "")

    def note_ignored(self, columns: Collection[int], reason: str) -> None:
        if columns:
            note(f"ignored {counted(len(columns), 'column')} {reason}: {self.listed(columns)}")
