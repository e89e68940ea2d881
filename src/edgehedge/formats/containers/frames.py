"""pandas and Polars data frames as tables. Their labels keep their types."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from edgehedge.arrays import Indices, row_chunks
from edgehedge.errors import InputError, note
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.cells.words import names_a_thing
from edgehedge.formats.containers.table import Block, Row, Table
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.coder import Coder
from edgehedge.instance.weights import as_floats
from edgehedge.parallel.resources import require_memory

_SAMPLE_CELLS = 20_000


class ColumnTable(Table):
    """Typed columns, which can be sliced and have `to_numpy`. Rows count from 0, as `iloc` does."""

    has_own_header = True
    _is_pandas = False

    def __init__(self, names: list[Any], columns: list[Any], height: int) -> None:
        self._columns = columns
        self._height = self.likely_height = height
        self._as_text, self._as_whole = set[int](), set[int]()
        sample = max(20, min(200, _SAMPLE_CELLS // max(1, len(self._columns))))
        self.head = [Row(-1, names), *self._rows(slice(0, sample))]

    def label(self, cell: Any) -> Hashable:
        label: Hashable = cell.item() if isinstance(cell, np.number | np.str_) else cell
        return None if isinstance(label, str) and not label.strip() else label

    def parts(self, body: Body) -> Iterator[list[Row] | Block]:
        require_memory(len(body.weights), self._height)
        self._undo_inference(body)
        cells = 1 << 18 if len(self._columns) < 250 else len(self._columns) << 10
        for rows in row_chunks(self._height, len(self._columns), cells):
            yield from self._parts(body, rows)

    def rows(self) -> Iterator[list[Row]]:
        return map(self._rows, row_chunks(self._height, len(self._columns), 1 << 18))

    def _parts(self, body: Body, rows: slice) -> Iterator[list[Row] | Block]:
        """Halves a stretch until the rows that need a closer look are among few others."""
        block = self._block(body, rows)
        middle = (rows.start + rows.stop) // 2
        if block is not None and body.is_plain(block):
            yield block
        elif block is None or rows.stop - rows.start <= 64:
            yield self._rows(rows)
        else:
            yield from self._parts(body, slice(rows.start, middle))
            yield from self._parts(body, slice(middle, rows.stop))

    def _block(self, body: Body, rows: slice) -> Block | None:
        if body.columns.empty or not body.numbers.is_literal:
            return None
        numbers = np.empty((len(body.weights), rows.stop - rows.start))
        for row, column in zip(numbers, body.weights, strict=True):
            values = self._slice(column, rows).to_numpy()
            rounded = values.dtype.kind == "f" and (np.abs(values) >= np.float64(2**53)).any()
            if values.ndim != 1 or values.dtype.kind not in "biuf" or rounded:
                return None
            row[:] = as_floats(values, body.columns.title(column))
        coders = zip(body.keys, body.coders, strict=True)
        keys = [self._codes(column, rows, coder) for column, coder in coders]
        extras = [np.fromiter(self._values(column, rows), object) for column in body.extras]
        return Block(range(rows.start, rows.stop), keys, numbers, extras)

    def _undo_inference(self, body: Body) -> None:
        """A probability row makes a library's CSV reader see text in one label column, and
        numbers, often floats, in the other. The same vertex must not be both "1" and 1.0."""
        if body.bipartite and not self._is_pandas:
            return
        ends = body.keys[:2]
        kinds = [set(map(type, self._cells(c, slice(0, 1000)))) - {type(None)} for c in ends]
        for column, other, own, others in zip(ends, ends[::-1], kinds, kinds[::-1], strict=True):
            if not own or not own <= {int, float} or column in self._as_text:
                continue
            labels = set(self._cells(column, slice(0, self._height)))
            if None in labels:
                self._as_whole.add(column)
            if others == {str} and not body.bipartite:
                texts = set(map(cell_text, labels - {None}))
                if not texts.isdisjoint(self._cells(other, slice(0, self._height))):
                    self._as_text.add(column)
                    note(
                        f"{body.columns.title(column)} holds as numbers the labels that "
                        f"{body.columns.title(other)} holds as text: all were read as text"
                    )

    def _slice(self, column: int, rows: slice) -> Any:
        series = self._columns[column]
        return series.iloc[rows] if self._is_pandas else series[rows]

    @abstractmethod
    def _values(self, column: int, rows: slice) -> list[Any]:
        """With None for whatever is missing, NaN included."""

    def _codes(self, column: int, rows: slice, coder: Coder) -> Indices:
        return coder.codes(self._cells(column, rows))

    def _cells(self, column: int, rows: slice) -> list[Any]:
        cells = self._values(column, rows)
        if column in self._as_text:
            return [cell_text(cell) for cell in cells]
        if column in self._as_whole:
            return [int(c) if isinstance(c, float) and c.is_integer() else c for c in cells]
        return cells

    def _rows(self, rows: slice) -> list[Row]:
        columns = [self._cells(column, rows) for column in range(len(self._columns))]
        lines = enumerate(zip(*columns, strict=True), rows.start)
        return [Row(line, list(cells)) for line, cells in lines]


def _starts_with_labels(frame: Any) -> bool:
    """Whether a matrix's row labels are its first column, and not its index of whole numbers."""
    for name, column in frame.items():
        return column.dtype.kind not in "iuf" or names_a_thing(name) or not plain_name(name)
    return False


def _listed(series: Any) -> list[Any]:
    try:
        return list(series.to_list())
    except BaseException as error:  # a Rust panic is not an Exception
        if isinstance(error, OverflowError | ValueError) or "Panic" in type(error).__name__:
            raise InputError(f"a column of {series.dtype} cannot be read ({error})") from None
        raise


def _for_numpy(series: Any) -> Any:
    """NumPy has no 128-bit integers, so those of Polars become Python's."""
    is_wide = "Int128" in str(series.dtype)
    return type(series)(_listed(series), dtype=object) if is_wide else series


class FrameTable(ColumnTable):
    def __init__(self, frame: Any, is_matrix: bool = False) -> None:
        libraries = {kind.__module__.partition(".")[0] for kind in type(frame).__mro__}
        if "polars" in libraries and hasattr(frame, "collect"):
            frame = frame.collect()
        if not libraries & {"pandas", "polars"} or not hasattr(frame, "columns"):
            raise InputError(f"expected a pandas or Polars DataFrame, not {type(frame).__name__}")
        self._is_pandas = "pandas" in libraries
        if self._is_pandas:
            index = frame.index
            is_labelled = index.nlevels > 1 or index.name or index.dtype.kind not in "iu"
            if is_labelled or (is_matrix and not _starts_with_labels(frame)):
                frame = frame.reset_index(allow_duplicates=True)
            columns = [column for _, column in frame.items()]
        else:
            # Polars takes a name such as ^a$ for a pattern.
            columns = [_for_numpy(column.alias("cells")) for column in frame.get_columns()]
        super().__init__(list(frame.columns), columns, len(frame))

    def _values(self, column: int, rows: slice) -> list[Any]:
        series = self._slice(column, rows)
        cells = _listed(series)
        if self._is_pandas:
            if series.dtype.kind in "Ob" and np.bool_ in set(map(type, cells)):
                cells = [bool(cell) if type(cell) is np.bool_ else cell for cell in cells]
            for row in np.flatnonzero(series.isna().to_numpy()).tolist():
                cells[row] = None
        elif series.dtype.is_float():  # `fill_nan` would need Polars' threads, which a fork lacks
            cells = [cell if cell == cell else None for cell in cells]
        return cells
