"""The blocks of cells in a file that could not be read, for a study that is yet to be filled in."""

from itertools import groupby
from typing import Any, NamedTuple

from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess.header import full_header
from edgehedge.formats.layouts.columns import letters
from edgehedge.formats.reading import Reading


class Found(NamedTuple):
    sheet: str | None
    range: str  # empty where the file names its own columns
    headings: list[str]


def surveyed(file: Any, reading: Reading) -> list[Found]:
    """Empty rows and columns part one block from the next."""
    from edgehedge.formats.tables.opening import edges_part, opened_tables

    with opened_tables(edges_part(file, reading), (), lambda names, shown: shown) as (_, tables):
        return [found for name, table in tables.items() for found in _blocks(name or None, table)]


def _blocks(sheet: str | None, table: Table) -> list[Found]:
    if table.has_own_header:
        return [Found(sheet, "", list(map(cell_text, table.head[0].cells)))]
    found, used = [], [row for row in table.head if row.is_used()]
    for _, run in groupby(enumerate(used), lambda each: each[1].line - each[0]):
        rows = [row for _, row in run]
        filled = sorted(
            {at for row in rows for at, cell in enumerate(row.cells) if cell_text(cell)}
        )
        for _, span in groupby(enumerate(filled), lambda each: each[1] - each[0]):
            left, *_, right = 2 * [column for _, column in span]
            block = [
                own for line, cells in rows if (own := Row(line, cells[left : right + 1])).is_used()
            ]
            if (header := full_header(block)) and header is not block[-1]:
                bottom = "" if block[-1].line == used[-1].line else block[-1].line
                cells = list(map(cell_text, header.cells))
                found.append(
                    Found(sheet, f"{letters(left)}{header.line}:{letters(right)}{bottom}", cells)
                )
    return found
