"""The part of a table that a study points to: its range, and its header."""

from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import ListTable, Row, Table
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.study.parts import Edges, Part


def headed(table: Table, part: Part, section: str = "") -> Columns:
    table, (header, *below) = header_rows(table, part, 2)
    if below and below[0].cells == header.cells and not table.delimiter:  # merged over both rows
        header = below[0]
    return filled_down(Columns(table, header, section), part)


def header_rows(table: Table, part: Part, count: int) -> tuple[Table, list[Row]]:
    """The table within the range, and the `count` rows of its header."""
    is_matrix = isinstance(part, Edges) and part.layout not in ("wide", "long")
    table = _cropped(table, part.range, is_matrix) if part.range else table
    if table.has_own_header or not count:
        return table, table.head[:count]
    first = part.header_line or (table.head[0].line if part.range and table.head else 0)
    rows = [row for row in table.head if row.line >= first]
    start = next((at for at, row in enumerate(rows) if row.is_used()), None)
    if start is None or first not in (0, rows[start].line):
        raise InputError(
            f"{table.unit} {first}, given as the header, is empty" if first else "it is empty"
        )
    return table, rows[start : start + count]


def filled_down(columns: Columns, part: Part) -> Columns:
    """A row that holds nothing, or that is skipped, stays as it is, and ends what is repeated."""
    if not (places := [columns.required(name, "fill") for name in part.fill]):
        return columns
    rows = [row for row in columns.table.every_row() if row.line > columns.header.line]
    above = Row(0, [])
    for row in rows:
        is_record = row.is_used() and row.name() not in part.skip
        for column in places if is_record else ():
            if column < len(row.cells) and not cell_text(row.cells[column]):
                row.cells[column] = above.at(column)
        above = row if is_record else Row(0, [])
    table = ListTable([columns.header, *rows], columns.table)
    return Columns(table, columns.header, columns.section)


def covers(span: str | None, row: int, column: int) -> bool:
    """Whether a cell, counted from 1, is in the range. Without one, every cell is."""
    if span is None:
        return True
    (left, top), (right, bottom) = _corners(span)
    return left <= column <= right and top <= row <= (bottom or row)


def _cropped(table: Table, span: str, is_matrix: bool) -> Table:
    """Rows count as in a spreadsheet, where a cell of several lines is in one row."""
    if table.has_own_header:
        raise InputError("a range means nothing here, since the file names its own columns")
    (left, top), (right, bottom) = _corners(span)
    rows: list[Row] = []
    breaks = 0
    for line, cells in table.every_row():
        row = Row(line - breaks, cells[left - 1 : right])
        if bottom and row.line > bottom:
            goes_on = (rows and rows[-1].is_used()) or any(map(is_number, row.cells))
            if goes_on and row.filled()[1:] and cell_text(row.cells[0]):
                text = quoted(" ".join(row.filled()))
                note(f"row {row.line}, {text}, is just below the range {span}, and was not read")
            break
        if is_matrix and row.line == top and (text := Row(line, cells).text(right)):
            note(f"the column {quoted(text)} is just beyond the range {span}, and was not read")
        if row.line >= top:
            rows.append(row)
        if table.delimiter and ("\n" in (text := "|".join(cells)) or "\r" in text):
            breaks += text.count("\n") + text.count("\r") - text.count("\r\n")
    if not rows:
        raise InputError(f"the range {span} is empty")
    width = max(len(row.cells) for row in rows)
    rows = [Row(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    cropped = ListTable(rows, table, left - 1)
    cropped.unit = "row" if breaks else table.unit
    return cropped


def _corners(span: str) -> list[tuple[int, int]]:
    return list(map(_corner, span.replace("$", "").strip().split(":")))


def _corner(address: str) -> tuple[int, int]:
    """The column and the row, from 1; 0 for a row that is left open."""
    letters = address.upper().rstrip("0123456789")
    column = sum((ord(letter) - ord("A") + 1) * 26**at for at, letter in enumerate(letters[::-1]))
    return column, int(address[len(letters) :] or 0)
