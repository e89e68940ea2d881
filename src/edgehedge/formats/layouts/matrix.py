"""One matrix in a table: its labels and its numbers."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import Numbers, is_number
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import ListTable, Row, Table
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.study.attributes import of_rows
from edgehedge.formats.study.extent import header_rows
from edgehedge.formats.study.parts import Edges
from edgehedge.instance.attributes import Attribute
from edgehedge.parallel.resources import require_memory


class Matrix(NamedTuple):
    """`lines` and `places` say where the rows and the columns are in the table."""

    body: Body
    rows: list[Hashable]
    lines: list[int]
    across: list[Hashable]
    places: list[int]
    values: Floats
    of_rows: Mapping[str, Attribute] = {}
    of_columns: Mapping[str, Attribute] = {}

    @property
    def titles(self) -> list[str]:
        """The corner, and then any lines above it."""
        columns = self.body.columns
        above = (row for row in columns.table.head[:20] if row.line < columns.header.line)
        return [columns.names[self.body.keys[0]], *(" ".join(row.filled()) for row in above)]

    def title(self, at: int, axis: int) -> str:
        if axis:
            return self.body.columns.title(self.places[at])
        label = "" if self.rows[at] is None else f" ({quoted(self.rows[at])})"
        return self.body.columns.place(self.lines[at]) + label

    def trimmed(self, part: Edges, *, checked: bool = True) -> "Matrix":
        """Without the rows that `part` skips, and the columns that it gives another use."""
        aside = set(map(self.body.columns.column, (*part.ignore, *part.attributes)))
        down = [at for at, label in enumerate(self.rows) if cell_text(label) not in part.skip]
        along = [at for at, column in enumerate(self.places) if column not in aside]
        is_whole = (len(down), len(along)) == self.values.shape
        found = self._replace(
            rows=[self.rows[at] for at in down],
            lines=[self.lines[at] for at in down],
            across=[self.across[at] for at in along],
            places=[self.places[at] for at in along],
            values=self.values if is_whole else self.values[np.ix_(down, along)],
            of_rows={name: each.at(down) for name, each in of_rows(self, part).items()},
        )
        for axis, labels in enumerate((found.rows, found.across) if checked else ()):
            if not labels:
                raise InputError(f"the matrix has no {('row', 'column')[axis]} of numbers")
            if None in labels:
                title = found.title(labels.index(None), axis)
                raise InputError(f"{title} holds numbers, but has no label")
            common = Counter(labels).most_common(1)[0][0]
            one, *more = (found.title(at, axis) for at, own in enumerate(labels) if own == common)
            if more:
                raise InputError(f"{one} and {more[0]} have the same label; a matrix has each once")
        return found


def gather_matrix(table: Table, part: Edges) -> Matrix:
    table, header = numbered(table, part) if part.headings == () else header_rows(table, part, 1)
    return matrix_in(Columns(table, header[0]), part)


def matrix_in(columns: Columns, part: Edges) -> Matrix:
    return columns.with_numbers(lambda numbers: _MatrixBody(columns, part, numbers).matrix(), part)


class _MatrixBody(Body):
    """A row has one label, which serves as both of its keys."""

    def __init__(self, columns: Columns, part: Edges, numbers: Numbers) -> None:
        used = sorted(set(range(len(columns.names))) - set(columns.empty))
        label = min(used, default=0) if part.u is None else columns.required(part.u, "u")
        extras = [columns.required(name, "attributes") for name in part.attributes]
        aside = {label, *extras, *(columns.required(name, "ignore") for name in part.ignore)}
        if not (places := {str(column): column for column in used if column not in aside}):
            raise InputError("the matrix has no column of numbers")
        super().__init__(columns, part, {"u": label, "v": label}, places, numbers)
        self.extras, self._skip = extras, set(part.skip) - {""}
        self.marks = tuple(m for m in "xX-" if numbers.crosses and m.lower() not in numbers.words)
        self.ends.odd.update(map(self.ends.__getitem__, self._skip))
        across, down = set(columns.names) - {""}, list(map(cell_text, columns.cells(label)))
        self._is_triangle = sum(text in across for text in down) > sum(map(bool, down)) / 2

    def matrix(self) -> Matrix:
        rows, lines, width = list[Hashable](), list[int](), len(self.weights)
        parts = [np.empty((0, width))]
        for block in self.blocks():
            rows += [self.ends.labels[code] for code in block.keys[0].tolist()]
            lines += block.lines
            require_memory(3, len(rows) * width)
            parts.append(block.numbers.T)
            self.pieces.append(block.extras)
        values = np.concatenate(parts, out=np.empty((len(rows), width)))
        across = [self.table.label(self.columns.header.cells[column]) for column in self.weights]
        return Matrix(self, rows, lines, across, self.weights, values)

    def place(self, line: int, role: str) -> str:
        return self.columns.key("cells") + self.columns.place(line, self.roles[role])

    def _is_edge(self, row: Row, u: Any, v: Any) -> bool:
        if row.line <= self.columns.header.line or not row.is_used():
            return False
        label = cell_text(u)
        if row.name(self.keys[0]) in self._skip or not (label or any(map(is_number, row.cells))):
            self.misfits.append(row)
            return False
        if self._is_triangle or row.filled() == [label]:  # such rows may end early
            row.cells.extend([""] * (self._needed - len(row.cells)))
        self._check_width(row)
        return True


def numbered(table: Table, part: Edges) -> tuple[Table, list[Row]]:
    """A bare matrix, and a header for it, with labels that count from 1."""
    table = header_rows(table, part, 0)[0]
    rows = [row for row in table.every_row() if row.line >= (part.header_line or 0)]
    used = {at for row in rows for at, cell in enumerate(row.cells) if cell_text(cell)}
    if not used or part.u is not None:
        raise InputError("a matrix without headings has rows of numbers, and no labels")
    rows = [row for row in rows if row.is_used()]
    left, top = (0, table.head[0].line) if part.range else (min(used), rows[0].line)
    header = Row(top - 1, ["", *(str(at + 1) for at in range(max(used) + 1 - left))])
    rows = [Row(line, [str(line - top + 1), *cells[left:]]) for line, cells in rows]
    return ListTable([header, *rows], table, left - 1), [header]
