"""Finds the header among a table's first rows."""

from collections import Counter

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import is_absent, is_blank, is_number
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.files import limits
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.names import cell_text, plain_name

_LOOKED_AT = 60  # cells at each end of a long row
_EXPECTED = "a header such as u,v,first_stage,dry,wet or u,v,scenario,weight"


def find_header(table: Table, reading: Reading) -> Row:
    """The first row that names a column of weights, or else the first as full as the data."""
    if table.has_own_header:
        return table.head[0]
    rows = [row for row in table.head if row.line <= limits.HEADER_LINE + 1 and is_used(row)]
    if reading.header_line is not None:
        for row in rows:
            if row.line == reading.header_line:
                return row
        raise InputError(f"{table.unit} {reading.header_line}, given as the header, is empty")
    if not rows:
        raise InputError(f"it is empty; expected {_EXPECTED}")
    header = named_header(rows, reading) or _first_full_row(rows)
    if header is None:
        hint = "; --delimiter names the separator" if table.delimiter else ""
        raise InputError(
            f"no table of three or more columns was found ({table.unit} {rows[0].line} is "
            f"{quoted(' | '.join(filled(rows[0])))}); expected {_EXPECTED}{hint}"
        )
    if (column := _weight_column(header, reading)) is None:
        is_data = all(map(is_number, filled(header)[2:]))
    else:
        is_data = _is_long_data(header, column, rows)
    if is_data and not has_ends(header) and not reading.columns:
        raise InputError(
            f"{table.unit} {header.line} holds numbers where the header should be; add "
            f"{_EXPECTED}, or confirm this one with --header-line {header.line}"
        )
    return header


def named_header(rows: list[Row], reading: Reading) -> Row | None:
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        if (column := _weight_column(row, reading)) is None:
            if looks_like_data(row) and below and looks_like_data(below):
                return None  # the edges have begun
            continue
        if below and _weight_column(below, reading) is not None:
            is_fuller = len(filled(below)) > len(filled(row)) + (not cell_text(row.cells[0]))
            if is_fuller and not any(map(is_number, filled(below)[:3])) and not has_ends(row):
                continue  # a title, or names of groups of columns, above the names proper
        return None if _is_long_data(row, column, rows) else row
    return None


def filled(row: Row) -> list[str]:
    return [text for cell in _looked_at(row) if (text := cell_text(cell))]


def is_used(row: Row) -> bool:
    return any(map(cell_text, row.cells[:1])) or bool(filled(row))


def looks_like_data(row: Row) -> bool:
    """Two labels, and then numbers only."""
    cells = filled(row)
    return len(cells) >= 3 and all(is_number(cell) or is_absent(cell) for cell in cells[2:])


def _looked_at(row: Row) -> list[object]:
    return row.cells[:_LOOKED_AT] + row.cells[_LOOKED_AT:][-_LOOKED_AT:]


def has_ends(row: Row) -> bool:
    found = {plain_name(cell) for cell in _looked_at(row)}
    return any(found.issuperset(pair) for pair in names.END_PAIRS)


def _weight_column(row: Row, reading: Reading) -> int | None:
    """Where `row` has a name for weights, if it has one and is wide enough for a header."""
    given = [(reading.columns or {}).get(role) for role in ("first_stage", "weight")]
    wanted = names.FIRST_STAGE | names.WEIGHT | {plain_name(name) for name in given if name}
    for cell in _looked_at(row) if len(row.cells) >= 3 else ():
        if isinstance(cell, str) and (name := plain_name(cell)) and name in wanted:
            column = row.cells.index(cell)
            return column if len(filled(row)) >= 3 or column >= 2 else None
    return None


def _is_long_data(row: Row, column: int, rows: list[Row]) -> bool:
    """Whether `row` is like a,b,first_stage,3: under a header, the column would hold numbers."""
    start = rows.index(row)
    under = [other.cells[column] for other in rows[start:][:200] if column < len(other.cells)]
    is_stage = plain_name(row.cells[column]) in names.FIRST_STAGE
    has_weight = any(map(is_number, row.cells[column + 1 : column + 3]))
    words = sum(not is_number(cell) and not is_blank(cell) for cell in under)
    follows_header = start > 0 and has_ends(rows[start - 1]) and not has_ends(row)
    return is_stage and has_weight and (follows_header or words > max(1, len(under) // 2))


def _first_full_row(rows: list[Row]) -> Row | None:
    counts = [len(filled(row)) for row in rows]
    usual = Counter(counts).most_common(1)[0][0]
    full = (row for row, count in zip(rows, counts, strict=True) if count >= max(3, usual - 2))
    return next(full, None)
