"""The blocks of cells in a file that could not be read, for a study that is yet to be filled in."""

from collections.abc import Collection
from typing import Any, NamedTuple

from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess.header import full_header
from edgehedge.formats.layouts.columns import letters
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables.opening import edges_part, opened_tables


class Found(NamedTuple):
    sheet: str | None
    range: str  # empty where the file names its own columns
    headings: list[str]
    header_rows: int = 1


def surveyed(file: Any, reading: Reading) -> list[Found]:
    """Empty rows and columns part one block from the next."""
    with opened_tables(edges_part(file, reading), (), lambda names, shown: shown) as (_, tables):
        return [found for name, table in tables.items() for found in _blocks(name or None, table)]


def _blocks(sheet: str | None, table: Table) -> list[Found]:
    if table.has_own_header:
        return [Found(sheet, "", list(map(cell_text, table.head[0].cells)))]
    found, used = [], {row.line: row for row in table.head if row.is_used()}
    for lines in _runs(used):
        rows = [used[line] for line in lines]
        filled = {at for row in rows for at, cell in enumerate(row.cells) if cell_text(cell)}
        for span in _runs(filled):
            block = [Row(line, cells[span.start : span.stop]) for line, cells in rows]
            block = [row for row in block if row.is_used()]
            if (header := full_header(block)) and header is not block[-1]:
                bottom = "" if block[-1].line == max(used) else block[-1].line
                upper = _upper_header(block, header)
                top = (upper or [header])[0]
                address = f"{letters(span[0])}{top.line}:{letters(span[-1])}{bottom}"
                headings = list(map(cell_text, header.cells))
                found.append(Found(sheet, address, headings, 1 + len(upper)))
    return found


def _upper_header(block: list[Row], header: Row) -> list[Row]:
    """The rows just above `header` that group its columns, if its headings need them."""
    upper: list[Row] = []
    if len(set(header.filled())) < len(header.filled()):
        for row in reversed(block[: block.index(header)]):
            if len(row.filled()) < 2:  # a title
                break
            upper.insert(0, row)
    return upper


def _runs(numbers: Collection[int]) -> list[range]:
    """The stretches without a gap."""
    starts = sorted(number for number in numbers if number - 1 not in numbers)
    stops = sorted(number + 1 for number in numbers if number + 1 not in numbers)
    return list(map(range, starts, stops))
