"""From a table in any container to an instance."""

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.header import find_header
from edgehedge.formats.tables.long import Long, is_long
from edgehedge.formats.tables.numbers import Numbers, OtherMark
from edgehedge.formats.tables.table import Contents, Table
from edgehedge.formats.tables.wide import Wide
from edgehedge.instance import Instance, adopt


def read_table(table: Table, reading: Reading) -> Instance:
    columns = Columns(table, find_header(table, reading), reading)
    layout = Long(columns) if is_long(columns) else Wide(columns)
    (graph, weights, names, chances), numbers = _with_either_mark(layout, table, reading)
    numbers.conclude(table.delimiter)
    if not len(graph.ends):
        note("the table has no edges")
    instance = adopt(graph, weights[0], weights[1:], chances, names, reading.missing)
    if reading.missing == "unavailable":
        note_blanks(weights[0], weights[1:], dashes=numbers.dashes)
    return instance


def note_blanks(now: Floats, later: Floats, *, dashes: bool = False) -> None:
    if blanks := sum(int(np.count_nonzero(np.isnan(row))) for row in (now, *later)):
        note(
            f"{counted(blanks, 'blank or absent weight')}{', dashes included,' if dashes else ''} "
            "read as unavailable; --missing zero reads a blank as 0"
        )


def _with_either_mark(
    layout: Long | Wide, table: Table, reading: Reading
) -> tuple[Contents, Numbers]:
    """Tries the decimal point, and starts again at the first cell that needs a decimal comma."""
    clashes = []
    for mark in reading.decimal or ".,":
        # Between commas, and in typed data, a point is a decimal point unless a cell says not.
        is_usual = mark == "." and (table.delimiter == "," or table.has_own_header)
        numbers = Numbers(mark, is_given=reading.decimal is not None, is_usual=is_usual)
        try:
            return layout.read(numbers), numbers
        except OtherMark as clash:
            clashes.append(str(clash))
    if reading.decimal:
        raise InputError(f"{clashes[0]}, but --decimal is {reading.decimal!r}")
    raise InputError(f"{clashes[0]}, but {clashes[1]}; use one decimal mark throughout")
