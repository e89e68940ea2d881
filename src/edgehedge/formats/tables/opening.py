"""From a part of a study to its tables: in a file, an open file or a frame."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any

from edgehedge.errors import InputError, note, quoted
from edgehedge.formats import registry
from edgehedge.formats.containers.delimited import DelimitedTable
from edgehedge.formats.containers.table import Choice, Table
from edgehedge.formats.files.source import Source, opened
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading
from edgehedge.formats.study.parts import Edges, Part


def edges_part(file: Any, reading: Reading) -> Edges:
    """What the options alone say of the edges."""
    keys = "format", "encoding", "delimiter", "decimal", "header_line", "bipartite", "missing"
    options = {key: getattr(reading, key) for key in keys}
    return Edges(file, layout=reading.layout or "wide", **options)


@contextmanager
def opened_tables(
    part: Part, headings: Collection[str], choose: Choice, *, may_be_unicode: bool = False
) -> Iterator[tuple[Source | None, dict[str, Table]]]:
    """The file, and its tables, if it has any. An error inside the block gets the file's name."""
    is_matrix = isinstance(part, Edges) and part.layout in MATRIX_LAYOUTS
    if hasattr(part.file, "columns") or hasattr(part.file, "collect"):
        yield None, {"": _container("frames").FrameTable(part.file, is_matrix)}
        return
    with opened(part.file) as source:
        name = registry.format_of(source, part.format)
        if name in ("csv", "tsv"):
            encoding = None if may_be_unicode and is_unicode(source) else part.encoding
            part = replace(part, format=name, encoding=encoding)
            yield source, {"": DelimitedTable(source, part, headings)}
        elif name == "xlsx":
            yield source, _container("workbook").open_sheets(source, choose)
        elif name == "parquet":
            yield source, {"": _container("parquet").open_table(source, is_matrix)}
        elif name in registry.WHOLE_INSTANCES and isinstance(part, Edges):
            yield source, {}
        else:
            raise InputError(f"expected a table, in CSV, xlsx or Parquet, not {name}")


def _container(name: str) -> Any:
    """Imported when first needed, so that a command starts sooner."""
    return import_module(f"edgehedge.formats.containers.{name}")


def is_unicode(source: Any) -> bool:
    """Whether it shows itself to be UTF-8, so that another file's encoding does not apply."""
    start = source.start(1 << 18)
    return not start.isascii() and "\ufffd" not in start.decode(errors="replace")[:-1]


def subject(source: Source | None, sheet: str, otherwise: str) -> str:
    """What notes call a table."""
    name = otherwise if source is None else os.path.basename(source.name)
    return name + (f", sheet {quoted(sheet)}" if sheet else "")


def note_zeros(tables: dict[str, Table], say: Any = note) -> None:
    for name in (name for name, table in tables.items() if table.has_doubtful_zeros):
        say(
            f"sheet {quoted(name)} asks to be recalculated, and some of its formulas are saved as "
            "0; if those are not their values, open the workbook and save it again"
        )
