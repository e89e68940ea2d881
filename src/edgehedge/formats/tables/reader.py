"""From a table in any container to an instance."""

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import counted, note
from edgehedge.formats.cells.numbers import with_either_mark
from edgehedge.formats.containers.table import Table
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.header import find_header
from edgehedge.formats.tables.long import Long, is_long
from edgehedge.formats.tables.matrix import read_matrix
from edgehedge.formats.tables.matrix_shape import matrix_shape
from edgehedge.formats.tables.matrix_stack import stacked_instance
from edgehedge.formats.tables.vocabulary import cost_heading
from edgehedge.formats.tables.wide import Wide
from edgehedge.instance import Instance, adopt, derived
from edgehedge.instance.terms import Terms


def read_table(table: Table, reading: Reading) -> Instance:
    shape = matrix_shape(table, reading)
    if shape is None or not shape.is_matrix:
        instance = _read_edges(table, reading)
        if shape is not None:
            note(
                "the table was read as a row for each edge, with its ends first; if it is a "
                "matrix, with a column for each vertex of one side, use --layout matrix"
            )
        return instance
    if shape.could_be_edges:
        note(
            "the table was read as a matrix; if it has a row for each edge, and its second column "
            "holds labels, use --layout wide"
        )
    return stacked_instance({"": read_matrix(table, shape, reading)}, None, reading)


def note_blanks(now: Floats, later: Floats, *, dashes: bool = False) -> None:
    if blanks := sum(int(np.count_nonzero(np.isnan(row))) for row in (now, *later)):
        note(
            f"{counted(blanks, 'blank or absent weight')}"
            f"{', crosses and dashes included,' if dashes else ''} "
            "read as unavailable; --missing zero reads a blank as 0"
        )


def _read_edges(table: Table, reading: Reading) -> Instance:
    columns = Columns(table, find_header(table, reading), reading)
    layout = Long(columns) if is_long(columns) else Wide(columns)
    (graph, weights, names, chances), numbers = with_either_mark(layout.read, table, reading)
    if not len(graph.ends):
        note("the table has no edges")
    graph, may_have_sides = layout.sides.settled(graph)
    instance = adopt(graph, weights[0], weights[1:], chances, names, reading.missing)
    if reading.missing == "unavailable":
        note_blanks(weights[0], weights[1:], dashes=numbers.dashes)
    is_wide = isinstance(layout, Wide)
    terms = Terms(
        layout="wide" if is_wide else "long",
        ends=("", "") if layout.sides.headings == ("u", "v") else layout.sides.headings,
        today=layout.heading if is_wide else "",
        cost_heading=cost_heading([layout.heading, *names[:50]]),
        may_have_sides=may_have_sides,
        names_sides=layout.sides.apart,
    )
    return derived(instance, terms=terms)
