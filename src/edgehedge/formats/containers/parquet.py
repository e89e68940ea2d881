"""Parquet, through PyArrow alone: Polars' reader can end the process on a damaged file."""

from contextlib import suppress
from typing import Any

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, optional_module, quoted
from edgehedge.formats.cells.words import names_a_thing
from edgehedge.formats.containers.frames import ColumnTable
from edgehedge.formats.files.source import Source
from edgehedge.formats.layouts.coder import Coder
from edgehedge.parallel.resources import require_memory


def open_table(source: Source, is_matrix: bool = False) -> "ArrowTable":
    arrow, parquet = (optional_module(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(source.seekable(), page_checksum_verification=True)
        about = file.metadata
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        require_memory(about.num_columns, sum(group.num_rows for group in groups), bytes_each=16)
        source.check_expansion(sum(group.total_byte_size for group in groups))
        table = file.read(use_threads=False)  # its threads would call back into Python to read
        table.validate(full=True)
        return ArrowTable(arrow, _index_first(arrow, table, is_matrix))
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"not a sound Parquet file ({_cause(error)})") from None


class ArrowTable(ColumnTable):
    def __init__(self, arrow: Any, table: Any) -> None:
        self._types = arrow.types
        self._names = table.column_names
        super().__init__(self._names, [_plain(arrow, c) for c in table.columns], table.num_rows)

    def _values(self, column: int, rows: slice) -> list[Any]:
        return self._listed(column, self._slice(column, rows))

    def _codes(self, column: int, rows: slice, coder: Coder) -> Indices:
        """Only the distinct texts pass through Python."""
        kind = self._columns[column].type
        if not (self._types.is_string(kind) or self._types.is_large_string(kind)):
            return super()._codes(column, rows, coder)
        coded = self._slice(column, rows).combine_chunks().dictionary_encode(null_encoding="encode")
        places: Indices = coded.indices.to_numpy()
        return coder.codes(self._listed(column, coded.dictionary)).take(places)

    def _listed(self, column: int, values: Any) -> list[Any]:
        is_number = self._types.is_integer(values.type) or self._types.is_floating(values.type)
        is_plain = is_number and not values.null_count
        try:
            cells = values.to_numpy().tolist() if is_plain else values.to_pylist()
        except (OverflowError, ValueError, LookupError) as error:  # a date, or its time zone
            name = quoted(self._names[column])
            raise InputError(f"column {name} cannot be read ({_cause(error)})") from None
        return [cell if cell == cell else None for cell in cells] if is_number else list(cells)


def _index_first(arrow: Any, table: Any, is_matrix: bool) -> Any:
    """pandas saves its index last, or as a range. It leads, unless other labels do already."""
    with suppress(LookupError, TypeError, ValueError, ArithmeticError, RecursionError):
        index, whole = table.schema.pandas_metadata["index_columns"], table  # if pandas wrote it
        if isinstance(span := index[0], dict):
            name = span["name"] or "__index_level_0__"
            rows = range(span["start"], span["stop"], span["step"])
            if rows == range(len(table)) and not span["name"] and not table.field(0).name.isdigit():
                return table
            index, whole = [name], table.append_column(name, [rows[: len(table) + 1]])
        rest = whole.drop_columns(index)
        is_number = [arrow.types.is_integer, arrow.types.is_floating]
        has_labels = all(
            names_a_thing(field.name) or not any(test(field.type) for test in is_number)
            for field in list(rest.schema)[: 1 if is_matrix else 2]
        )
        is_count = index == ["__index_level_0__"] and is_number[0](whole[index[0]].type)
        if is_count and (has_labels or not is_matrix):
            return rest
        if len(index) > 1 or not has_labels:
            return whole.select(index + rest.column_names)
    return table


def _plain(arrow: Any, column: Any) -> Any:
    """In a type that Python's own values can hold."""
    if arrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if isinstance(column.type, arrow.BaseExtensionType):
        column = arrow.chunked_array([c.storage for c in column.chunks], column.type.storage_type)
    kind = column.type
    if getattr(kind, "unit", None) != "ns":
        return column
    if arrow.types.is_timestamp(kind):
        return column.cast(arrow.timestamp("us", kind.tz), safe=False)
    coarser = arrow.duration if arrow.types.is_duration(kind) else arrow.time64
    return column.cast(coarser("us"), safe=False)


def _cause(error: Exception) -> str:
    return str(error).partition("\n")[0][:200]
