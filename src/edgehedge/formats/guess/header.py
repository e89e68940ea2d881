"""Finds the header among a table's first rows."""

from collections.abc import Collection

from edgehedge.formats.cells.numbers import is_absent, is_blank, is_number
from edgehedge.formats.cells.text import plain_name
from edgehedge.formats.cells.words import END_PAIRS, FIRST_STAGE
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.files import limits


def first_rows(table: Table) -> list[Row]:
    return [row for row in table.head if row.line <= limits.HEADER_LINE + 1 and row.is_used()]


def named_header(rows: list[Row], known: Collection[str], width: int) -> Row | None:
    """The first row, of at least `width` cells, that has a `known` heading and is no title."""
    for at, row in enumerate(rows):
        below = rows[at + 1 : at + 3]
        if (column := _known_column(row, known, width)) is None:
            if below and looks_like_data(row) and looks_like_data(below[0]):
                return None  # the data have begun
        elif not below or has_ends(row) or not _is_title(row, below, known, width):
            return None if _is_long_data(rows, at, column) else row
    return None


def full_header(rows: list[Row], width: int = 2) -> Row | None:
    """The first row that is about as wide as the widest, unless it only groups the columns."""
    counts = [len(row.filled()) for row in rows[:40]]
    widest = max(counts, default=0)
    for at, count in enumerate(counts):
        groups = max(counts[at : at + 2]) > count and not any(map(is_value, rows[at + 1].filled()))
        is_title = bool(rows[at].text(0)) and count == 2 < widest
        if count >= max(width, min(widest - 2, 0.7 * widest)) and not groups and not is_title:
            return rows[at]
    return None


def is_value(cell: object) -> bool:
    return is_number(cell) or is_absent(cell)


def looks_like_data(row: Row) -> bool:
    """Two labels, and then numbers only."""
    return len(cells := row.filled()) >= 3 and all(map(is_value, cells[2:]))


def has_ends(row: Row) -> bool:
    return any(map(set(map(plain_name, row.filled())).issuperset, END_PAIRS))


def _known_column(row: Row, known: Collection[str], width: int) -> int | None:
    texts = row.filled() if len(row.cells) >= width else []
    if width < 3 and any(text[0].isdigit() for text in texts):
        return None  # beside the edges, no heading is a number or a date
    for text in (text for text in texts if plain_name(text) in known):
        column = next(c for c in range(len(row.cells)) if row.text(c) == text)
        return column if len(texts) >= width or column >= 2 else None
    return None


def _is_title(row: Row, below: list[Row], known: Collection[str], width: int) -> bool:
    """Or a row that names groups of columns: the names proper are in the next, which is wider."""
    texts, after = below[0].filled(), below[-1].filled()
    if _known_column(below[0], known, width) is None or any(map(is_number, texts[:3])):
        return False
    is_next_to_data = not any(map(is_number, texts)) and any(text[0].isdigit() for text in after)
    return len(texts) + is_next_to_data > len(row.filled()) + (not row.text(0))


def _is_long_data(rows: list[Row], at: int, column: int) -> bool:
    """Whether a row is like a,b,first_stage,3: under a header, the column would hold numbers."""
    row, under = rows[at], [other.at(column) for other in rows[at:][:200]]
    has_weight = any(map(is_number, row.cells[column + 1 : column + 3]))
    words = sum(not is_number(cell) and not is_blank(cell) for cell in under)
    follows_header = at > 0 and has_ends(rows[at - 1]) and not has_ends(row)
    is_stage = plain_name(row.cells[column]) in FIRST_STAGE
    return is_stage and has_weight and (follows_header or words > max(1, len(under) // 2))
