"""A matrix as a study states it: with any number of header rows, and each row accounted for."""

from dataclasses import replace
from functools import partial

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.layouts.body import unskipped
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.matrix import Matrix, matrix_in, numbered
from edgehedge.formats.study.attributes import typed
from edgehedge.formats.study.extent import filled_down, header_rows
from edgehedge.formats.study.parts import Edges
from edgehedge.instance.attributes import Attribute


def stated_matrix(table: Table, part: Edges, is_first: bool = True) -> Matrix:
    """Only the first of a workbook's matrices need have every row that the study skips."""
    count = 1 if part.headings is None else len(part.headings)
    table, rows = header_rows(table, part, count) if count else numbered(table, part)
    if len(rows) < count or (count > 1 and table.has_own_header):
        raise InputError(f"edges.headings: the table does not have {count} header rows")
    header, levels = rows[0], [[cell_text(table.label(cell))] for cell in rows[0].cells]
    if count > 1:
        header, levels, part = _joined(table, rows, part)
    matrix = matrix_in(filled_down(Columns(table, header, "edges"), part), part)
    _check_skipped(matrix, part, is_first)
    matrix, headings = matrix.trimmed(part), {}
    for at, name in enumerate(part.headings or ()):
        cells = [levels[column][at] for column in matrix.places]
        headings[name] = Attribute(partial(typed, cells, matrix.body.numbers))
    return matrix._replace(of_columns=headings)


def _check_skipped(matrix: Matrix, part: Edges, is_first: bool) -> None:
    columns, label, misfits = matrix.body.columns, matrix.body.keys[0], matrix.body.misfits
    if "" not in part.skip and (rows := unskipped(misfits, label, part.skip)):
        raise InputError(
            f"edges.skip: {columns.place(rows[0].line)}, {quoted(rows[0].name())}, has no label; "
            "skip it, or end the range above it"
        )
    if is_first and (unused := set(part.skip) - {"", *(row.name(label) for row in misfits)}):
        raise InputError(f"edges.skip: no row has the label {quoted(min(unused))}")


def _joined(table: Table, header: list[Row], part: Edges) -> tuple[Row, list[list[str]], Edges]:
    """Several header rows as one; each column's headings; and `part`, ignoring by position."""
    names: list[str] = []
    levels, last = [], [""] * len(header)
    ignored: dict[str, set[str]] = {}  # by position, the words of `ignore` that it answers to
    below = [row for row in table.head if row.line > header[-1].line]
    for column in range(max(len(row.cells) for row in header)):
        own, place = [cell_text(table.label(row.at(column))) for row in header], f"#{column + 1}"
        spellings = *own, " ".join(filter(None, own)), place
        aside = next((text for text in spellings if text in (part.u, *part.attributes)), "")
        is_used = any(own) or any(cell_text(row.at(column)) for row in below)
        is_label = part.u is None and not any(names)
        if aside or is_label or not is_used:
            names.append(aside or max(own) or (place if is_used else ""))
            last = [""] * len(header)
        else:  # a blank repeats the heading to its left
            last = [text or before for text, before in zip(own, last, strict=True)]
            names.append(" ".join(filter(None, last)))
            ignored[place] = {*last, names[-1], place}.intersection(part.ignore)
        levels.append(last)
    ignore = *set(part.ignore).difference(*ignored.values()), *filter(ignored.get, ignored)
    return Row(header[-1].line, [*names]), levels, replace(part, ignore=ignore)
