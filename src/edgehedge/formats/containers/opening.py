"""Opens a file's tables, whatever holds them."""

from collections.abc import Callable, Collection

from edgehedge.errors import InputError, quoted
from edgehedge.formats.containers.table import Table
from edgehedge.formats.files.source import Source
from edgehedge.formats.study.parts import Part

TABLE_FORMATS = "csv", "tsv", "xlsx", "parquet"
Choice = Callable[[list[str], list[str]], Collection[str]]
"""From the names of all the sheets, and of the visible ones, to those that are wanted."""


def open_tables(
    source: Source, part: Part, headings: Collection[str], choose: Choice
) -> dict[str, Table]:
    """By the sheet's name, which is empty but in a workbook. `part` must name the format."""
    from edgehedge.formats.containers import delimited, parquet, workbook

    if part.format not in TABLE_FORMATS:
        raise InputError(f"expected a table, in CSV, xlsx or Parquet, not {part.format}")
    if part.format == "xlsx":
        return {**workbook.open_sheets(source, choose)}
    if part.format == "parquet":
        return {"": parquet.open_table(source, is_matrix(part))}
    return {"": delimited.DelimitedTable(source, part, headings)}


def is_matrix(part: Part) -> bool:
    return getattr(part, "layout", None) in ("matrix", "adjacency")


def sheet_named(names: list[str], wanted: str) -> str:
    """In any case, or by its number."""
    found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    found += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"no sheet {quoted(wanted)}; there are {', '.join(map(quoted, names))}")
    return found[0]
