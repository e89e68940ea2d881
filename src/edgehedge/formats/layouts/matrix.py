"""One matrix in a table: its labels, its numbers, and what describes its rows and columns."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import Numbers, is_number
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import ListTable, Row, Table
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.study.extent import filled_down, header_rows
from edgehedge.formats.study.fields import typed
from edgehedge.formats.study.parts import Edges
from edgehedge.instance.attributes import Values
from edgehedge.parallel.resources import require_memory


class Matrix(NamedTuple):
    """`lines` and `places` say where the rows and the columns are in the table."""

    body: Body
    rows: list[Hashable]
    lines: list[int]
    across: list[Hashable]
    places: list[int]
    values: Floats
    of_rows: dict[str, Values]
    of_columns: dict[str, Values]

    @property
    def titles(self) -> list[str]:
        """The corner, and then any lines above it."""
        columns = self.body.columns
        above = (row for row in columns.table.head[:20] if row.line < columns.header.line)
        return [columns.names[self.body.keys[0]], *(" ".join(row.filled()) for row in above)]

    def title(self, at: int, axis: int) -> str:
        if axis:
            return self.body.columns.title(self.places[at])
        label = f" ({quoted(self.rows[at])})" * (self.rows[at] is not None)
        return self.body.columns.place(self.lines[at]) + label

    def trimmed(self, part: Edges, *, checked: bool = True) -> "Matrix":
        """Without the rows that `part` skips, and the columns that it gives another use."""
        columns, found = self.body.columns, self
        skipped = {cell_text(label) for label in self.rows}.intersection(part.skip)
        if skipped:
            own = [at for at, label in enumerate(self.rows) if cell_text(label) not in skipped]
            rows, lines = ([each[at] for at in own] for each in (self.rows, self.lines))
            of_rows = {name: values[own] for name, values in self.of_rows.items()}
            found = self._replace(rows=rows, lines=lines, values=self.values[own], of_rows=of_rows)  # type: ignore[arg-type]
        aside = {columns.column(name): name for name in (*part.ignore, *part.attributes)}
        if len(own := [at for at, c in enumerate(self.places) if c not in aside]) < len(
            self.places
        ):
            moved = {
                aside[c]: found.values[:, at]
                for at, c in enumerate(self.places)
                if aside.get(c) in part.attributes
            }
            of_rows = {name: (found.of_rows | moved)[name] for name in part.attributes}
            across, places = ([each[at] for at in own] for each in (self.across, self.places))
            found = found._replace(
                across=across, places=places, values=found.values[:, own], of_rows=of_rows
            )  # type: ignore[arg-type]
        for axis, labels in enumerate((found.rows, found.across) if checked else ()):
            if not labels:
                raise InputError(f"the matrix has no {('row', 'column')[axis]} of numbers")
            if None in labels:
                raise InputError(
                    f"{found.title(labels.index(None), axis)} holds numbers, but has no label"
                )
            if (common := Counter(labels).most_common(1)[0])[1] > 1:
                one, other, *_ = (
                    found.title(at, axis) for at, label in enumerate(labels) if label == common[0]
                )
                raise InputError(f"{one} and {other} have the same label; a matrix has each once")
        return found


def gather_matrix(table: Table, part: Edges, section: str = "") -> Matrix:
    table, header = header_rows(table, part, 1 if part.headings is None else len(part.headings))
    levels: list[Any] = []
    if not header:
        table, header = _numbered(table, part)
    elif header[1:]:
        header, levels, part = _joined(table, header, part)
    columns = filled_down(Columns(table, header[0], section), part)
    used = sorted(set(range(len(columns.names))) - set(columns.empty))
    label = used[0] if part.u is None else columns.required(part.u, "u")
    extras = [columns.required(name, "attributes") for name in part.attributes]
    aside = {label, *extras, *(columns.required(name, "ignore") for name in part.ignore)}
    if not (places := [column for column in used if column not in aside]):
        raise InputError("the matrix has no column of numbers")
    matrix = columns.with_numbers(
        lambda n: _read(_MatrixBody(columns, label, places, extras, n, part), part), part
    )
    for at, name in enumerate(part.headings or ()):
        cells = [levels[column][at] for column in places] if levels else matrix.across
        matrix.of_columns[name] = typed(cells, matrix.body.numbers)
    return matrix


class _MatrixBody(Body):
    """A row has one label, which serves as both of its keys."""

    def __init__(
        self,
        columns: Columns,
        label: int,
        places: list[int],
        extras: list[int],
        numbers: Numbers,
        part: Edges,
    ) -> None:
        super().__init__(
            columns, {"u": label, "v": label}, {str(c): c for c in places}, extras, numbers
        )
        self.marks = tuple(m for m in "xX-" if numbers.crosses and m.lower() not in numbers.words)
        self.bipartite = part.bipartite
        self._skip = set(part.skip) - {""}
        self.ends.odd.update(map(self.ends.__getitem__, self._skip))
        across, down = set(columns.names) - {""}, [cell_text(cell) for cell in columns.cells(label)]
        self._is_triangle = sum(text in across for text in down) > sum(map(bool, down)) / 2

    def place(self, line: int, role: str) -> str:
        return self.columns.key("cells") + self.columns.place(line, self.roles[role])

    def _is_edge(self, row: Row, u: Any, v: Any) -> bool:
        if row.line <= self.columns.header.line or not row.is_used():
            return False
        label = cell_text(u)
        if (label or row.filled()[0]) in self._skip or not (
            label or any(map(is_number, row.cells))
        ):
            self.misfits.append(row)
            return False
        if self._is_triangle or row.filled() == [label]:  # such rows may end early
            row.cells.extend([""] * (self._needed - len(row.cells)))
        self._check_width(row)
        return True


def _read(body: _MatrixBody, part: Edges) -> Matrix:
    rows: list[Hashable] = []
    lines: list[int] = []
    extras: list[list[Any]] = [[] for _ in body.extras]
    parts = [np.empty((0, len(body.weights)))]
    for block in body.blocks():
        rows += [body.ends.labels[code] for code in block.keys[0].tolist()]
        lines += block.lines
        require_memory(3, len(rows) * len(body.weights))
        parts.append(block.numbers.T)
        for cells, piece in zip(extras, block.extras, strict=True):
            cells += np.asarray(piece).tolist()
    values = np.concatenate(parts, out=np.empty((len(rows), len(body.weights))))
    across = [body.table.label(body.columns.header.cells[column]) for column in body.weights]
    of_rows = dict(
        zip(part.attributes, map(partial(typed, numbers=body.numbers), extras), strict=True)
    )
    return Matrix(body, rows, lines, across, body.weights, values, of_rows, {})


def check_skipped(matrix: Matrix, part: Edges, *, every: bool) -> None:
    """A study accounts for each row without a label; and `every` row that it skips must exist."""
    columns, label = matrix.body.columns, matrix.body.keys[0]
    found = {cell_text(row.at(label)) or row.filled()[0]: row for row in matrix.body.misfits}
    for text in found.keys() - set(part.skip) if "" not in part.skip else ():
        raise InputError(
            f"{columns.key('skip')}{columns.place(found[text].line)}, {quoted(text)}, has no label; skip it, or end the range above it"
        )
    for text in set(part.skip) - found.keys() - {""} if every else ():
        raise InputError(f"{columns.key('skip')}no row has the label {quoted(text)}")


def _numbered(table: Table, part: Edges) -> tuple[Table, list[Row]]:
    """A bare matrix, with labels that count from 1."""
    rows = [
        row
        for row in chain.from_iterable(table.rows())
        if row.line >= (part.header_line or 0) and row.is_used()
    ]
    if not rows or part.u is not None:
        raise InputError("a matrix without headings has rows of numbers, and no labels")
    used = [
        c
        for c in range(max(len(row.cells) for row in rows))
        if any(cell_text(row.at(c)) for row in rows)
    ]
    left, top = (0, table.head[0].line) if part.range else (used[0], rows[0].line)
    header = Row(top - 1, ["", *(str(at + 1) for at in range(used[-1] + 1 - left))])
    rows = [Row(line, [str(line - top + 1), *cells[left:]]) for line, cells in rows]
    return ListTable([header, *rows], table, left - 1), [header]


def _joined(table: Table, header: list[Row], part: Edges) -> tuple[list[Row], list[Any], Edges]:
    """Several header rows as one; each column's headings; and `part`, ignoring by position."""
    names: list[str] = []
    levels, ignored, last = [], {}, [""] * len(header)
    below = [row for row in table.head if row.line > header[-1].line]
    for column in range(max(len(row.cells) for row in header)):
        own, place = [cell_text(table.label(row.at(column))) for row in header], f"#{column + 1}"
        aside = [
            text
            for text in (*own, " ".join(filter(None, own)), place)
            if text in (part.u, *part.attributes)
        ]
        is_used = any(own) or any(cell_text(row.at(column)) for row in below)
        if aside or not is_used or (part.u is None and not any(names)):
            names.append((aside or [max(own) or place * is_used])[0])
            last = [""] * len(header)
        else:
            last = [text or before for text, before in zip(own, last, strict=True)]
            names.append(" ".join(filter(None, last)))
            ignored[place] = {*last, names[-1], place}.intersection(part.ignore)
        levels.append(last)
    unmatched = set(part.ignore).difference(*ignored.values())
    return (
        [Row(header[-1].line, [*names])],
        levels,
        replace(part, ignore=(*unmatched, *filter(ignored.get, ignored))),
    )
