"""One matrix in a table: its labels, and its numbers without the totals."""

import re
from collections import Counter
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, listed, note, quoted
from edgehedge.formats.cells.numbers import Numbers, is_absent, is_number, with_either_mark
from edgehedge.formats.containers.table import Block, Row, Table
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import doubts, names
from edgehedge.formats.tables.body import Body
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.header import filled
from edgehedge.formats.tables.matrix_shape import Shape
from edgehedge.formats.tables.names import cell_text, plain_name
from edgehedge.formats.tables.vocabulary import MEASURES, names_a_thing, words
from edgehedge.parallel.resources import require_memory

_FACTS = names.word_set("capacity demand supply penalty probability chance")
_LIMITS = _FACTS | names.word_set("max maximum limit need needed required available rate")
_ELSEWHERE = (
    "give it in a vertex table (--vertices, or a sheet called Vertices), or for probabilities a "
    "sheet called Scenarios"
)
_NEVER_LABELS = names.TOTAL | names.word_set("mean average avg median rowtotal columntotal")
_REMARKS = names.word_set("note notes comment comments remark remarks description id")


class Matrix(NamedTuple):
    """`headings` are the corner, and then any titles above it."""

    rows: list[Hashable]
    columns: list[Hashable]
    values: Floats
    headings: list[str]


def read_matrix(table: Table, shape: Shape, reading: Reading) -> Matrix:
    columns = Columns(table, shape.header, reading)
    columns.take([shape.label])
    kept = [
        column
        for column in columns.free
        if (column > shape.label or columns.plain[column] not in names.ROW_NUMBER)
        and not _holds_remarks(columns, column)
    ]
    columns.take(kept)
    columns.note_ignored([c for c in columns.free if columns.plain[c]], "beside the matrix")
    if not kept:
        raise InputError("the matrix has no column of numbers")
    read = partial(_read, columns, shape.label, kept)
    (rows, lines, values), _ = with_either_mark(read, table, reading)
    if any(re.fullmatch(r"-?\d+[.,]\d+", cell_text(row)) for row in rows) and not _is_heading(
        columns.names[shape.label]
    ):
        raise InputError(
            f"{columns.title(shape.label)} holds weights; a matrix starts with a column of labels"
        )
    across = [table.label(shape.header.cells[column]) for column in kept]
    row_places = partial(_places, table.unit, lines)
    column_places = partial(_places, "column", [column + 1 for column in kept])
    shared = set(map(cell_text, rows)) & set(map(cell_text, across))
    shared = shared if len(shared) > len(rows) / 2 else set()
    # The rows go first: a row of totals would hide that a column holds an average.
    if len(own := _own(rows, values, row_places, shared)) < len(rows):
        rows, values = [rows[at] for at in own], values[own]
    if len(own := _own(across, values.T, column_places, shared)) < len(across):
        across, values = [across[at] for at in own], values[:, own]
    if reading.missing == "error" and not shared and np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise InputError(
            f"the weight of {quoted(rows[row])} and {quoted(across[column])} is blank; --missing "
            "unavailable or --missing zero says what that means"
        )
    titles = [" ".join(filled(row)) for row in table.head[:20] if row.line < shape.header.line]
    return Matrix(rows, across, values, [columns.names[shape.label], *titles])


class _MatrixBody(Body):
    """A row has one label, which serves as both of its keys."""

    marks = ("x", "X", "-")

    def __init__(self, columns: Columns, label: int, kept: list[int], numbers: Numbers) -> None:
        super().__init__(columns, [label, label], kept, numbers)
        self._across = set(columns.names) - {""}

    def is_plain(self, block: Block) -> bool:
        if not super().is_plain(block):
            return False
        labels = (self.ends.labels[code] for code in block.keys[0].tolist())
        return _NEVER_LABELS.isdisjoint(map(plain_name, labels))

    def _is_edge(self, row: Row) -> bool:
        cells, header = row.cells, self.columns.header
        if row.line == header.line or not any(map(cell_text, cells)):
            return False
        label = cell_text(cells[self.keys[0]]) if self.keys[0] < len(cells) else ""
        rest = cells[: self.keys[0]] + cells[self.keys[0] + 1 :]
        if row.line < header.line:
            reason = "above the header"
            is_row = label and len(filled(row)) > 2 and all(map(_is_value, rest))
            if is_row and self.columns.reading.header_line is None:
                raise InputError(
                    f"{self.place(row.line)} looks like a row of the matrix, but stands above the "
                    f"header; to skip it, use --header-line {header.line}"
                )
        elif plain_name(label) in _NEVER_LABELS:
            reason = "of totals"
        elif label in self._across and label != self.columns.names[self.keys[0]]:
            cells += [""] * (self._needed - len(cells))  # a triangle's rows end early
            reason = ""
        elif not any(map(cell_text, rest)) and (len(cells) < self._needed or _is_prose(label)):
            reason = "of text"
        else:
            reason = "" if label or any(map(is_number, rest)) else "of text"
        if reason:
            self._skipped.setdefault(reason, []).append(row)
            return False
        if len(cells) < self._needed and self._ends_triangle(row):
            cells += [""] * (self._needed - len(cells))
        self._check_width(row)
        return True

    def _ends_triangle(self, row: Row) -> bool:
        """The first row of a mileage chart has a label that the header lacks."""
        others = [r.cells[self.keys[0]] for r in self.columns.sample if len(r.cells) > self.keys[0]]
        return sum(cell_text(label) in self._across for label in others) > len(others) / 2


def _read(
    columns: Columns, label: int, kept: list[int], numbers: Numbers
) -> tuple[list[Hashable], list[int], Floats]:
    body = _MatrixBody(columns, label, kept, numbers)
    rows: list[Hashable] = []
    lines: list[int] = []
    parts = [np.empty((0, len(kept)))]
    for block in body.blocks():
        rows += [body.ends.labels[code] for code in block.keys[0].tolist()]
        lines += block.lines
        require_memory(3, len(rows) * len(kept))
        parts.append(block.numbers.T)
    body.note_skipped()
    return rows, lines, np.concatenate(parts, out=np.empty((len(rows), len(kept))))


def _own(
    labels: list[Hashable],
    values: Floats,
    places: Callable[[list[int], list[str]], str],
    shared: set[str],
) -> list[int]:
    """Which rows of `values` belong to the matrix. A label on both axes is a vertex."""
    texts, sample = list(map(cell_text, labels)), values[:, : doubts.SAMPLE]
    named = [
        at
        for at in sorted({*range(len(texts))[:8], *range(len(texts))[-8:]})
        if (not texts[at] or names.is_summary(texts[at]) or _measures(texts[at]))
        and (texts[at] not in shared or plain_name(texts[at]) in _NEVER_LABELS)
    ]
    suspects = sorted({*named, *(at for at in range(len(texts))[-1:] if texts[at] not in shared)})
    usual = np.setdiff1d(np.arange(len(texts)), named)
    left_out = {}
    for at in suspects:
        title, plain = places([at], texts), plain_name(texts[at])
        if plain in _FACTS:
            raise InputError(f"{title} is no part of a matrix of weights; {_ELSEWHERE}")
        others = sample[usual[usual != at]]
        statistic = doubts.summary_of(sample[at], others) if sample[at].any() else ""
        if at in named:
            is_summary = bool(statistic) and (len(others) > 2 or not texts[at])
        else:
            is_summary = statistic == "sum" and min(others.shape) > 2
        doubt = _doubt(texts[at], sample[at], others)
        if plain in _NEVER_LABELS or is_summary:
            left_out[at] = f"holds the {statistic or 'totals'} of the others"
        elif texts[at] and doubt.is_settled:
            left_out[at] = f"is no vertex: {doubt}"
        elif texts[at] and (
            doubt.size
            or names.is_summary(texts[at])
            or (words(texts[at]) <= MEASURES - {"day"} and at in named)
        ):
            note(f"{title} was read as a vertex; if it is none, delete it")
    for at, reason in left_out.items():
        note(f"left out {places([at], texts)}, which {reason}")
    kept = [at for at in range(len(texts)) if at not in left_out]
    for at in (at for at in kept if not texts[at]):
        raise InputError(f"{places([at], texts)} holds numbers, but has no label")
    for label, count in Counter(labels[at] for at in kept).most_common(1):
        if count > 1:
            twins = [at for at in kept if labels[at] == label][:2]
            raise InputError(f"{places(twins, texts)} have the same label; a matrix has each once")
    return kept


def _doubt(label: str, values: Floats, others: Floats) -> doubts.Doubt:
    beside = np.vstack([others[: doubts.SAMPLE], values])
    last = len(beside) - 1
    # A limit is a count, and is judged like one. Max alone is a name.
    limit = min(words(label) & _LIMITS if plain_name(label) != "max" else (), default="")
    found = doubts.doubts([""] * last + ["count" if limit else label], beside, False)
    doubt = found.get(last, doubts.Doubt("", ""))
    return doubt._replace(name=f"its name says {limit!r}") if limit else doubt


def _places(unit: str, numbers: list[int], found: list[int], texts: list[str]) -> str:
    return listed(
        [f"{unit} {numbers[at]}" + (f" ({quoted(texts[at])})" if texts[at] else "") for at in found]
    )


def _holds_remarks(columns: Columns, column: int) -> bool:
    if columns.plain[column] in _REMARKS or columns.plain[column] in _NEVER_LABELS:
        return True
    for cell in columns.cells(column):
        if type(cell) is str and cell.replace(".", "", 1).isdigit():  # settles most at a glance
            return False
        if not is_absent(cell):
            return columns.is_text(column)
    return False


def _is_heading(corner: str) -> bool:
    return plain_name(corner) in names.ROW_NUMBER or names_a_thing(corner)


def _measures(text: str) -> bool:
    own = words(text)
    return bool(own & (MEASURES | _LIMITS)) and len(own) < 4 and not any(map(str.isdigit, text))


def _is_value(cell: Any) -> bool:
    return is_number(cell) or is_absent(cell)


def _is_prose(label: str) -> bool:
    """A label with no weights is a vertex that has no edges, unless it reads like a footnote."""
    return len(label.split()) > 3 or ":" in label or label.startswith(("*", "#"))
