"""Writes CSV and TSV, in which no text can pass for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from edgehedge.errors import printable
from edgehedge.formats.files.output import FilePath, atomic_text
from edgehedge.formats.reading import Writing
from edgehedge.formats.tables.writing import laid_out
from edgehedge.instance import Instance

BULK_FROM = 200_000  # cells
_FORMULA = r"^('*[=+\-@]|[\t\r])"
_SIGNED_NUMBER = r"^[+\-][0-9]+(\.[0-9]+)?$"
_is_formula, _is_signed_number = re.compile(_FORMULA).match, re.compile(_SIGNED_NUMBER).fullmatch


def write_instance(instance: Instance, path: FilePath, writing: Writing) -> None:
    table = laid_out(instance, writing.layout)
    delimiter = "\t" if writing.format == "tsv" else ","
    with atomic_text(path) as file:
        write_rows(file, [table.header], delimiter)
        if table.height * len(table.header) < BULK_FROM or file.isatty():
            return write_rows(file, table.rows(), delimiter)
        import polars as pl

        from edgehedge.formats.tables.containers.parquet import as_frame

        text = pl.col(pl.String)
        is_risky = text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)
        guarded = pl.when(is_risky).then(text.str.replace("^", "'")).otherwise(text)
        for part in table.parts:
            frame = as_frame(part).with_columns(guarded)
            file.write(frame.write_csv(include_header=False, separator=delimiter))


def write_rows(file: TextIO, rows: Iterable[Sequence[Any]], delimiter: str) -> None:
    """Numbers keep every digit, and None and NaN are blanks."""
    line = io.StringIO()
    writer = csv.writer(line, delimiter=delimiter)  # its CRLF makes it quote a CR as well
    is_terminal = file.isatty()
    for row in rows:
        line.seek(0)
        line.truncate()
        cells = (_cell(value, delimiter) for value in row)
        writer.writerow(map(printable, cells) if is_terminal else cells)
        file.write(line.getvalue()[:-2] + "\n")


def _cell(value: Any, delimiter: str) -> str:
    if isinstance(value, float):
        text = "" if value != value else repr(value).removesuffix(".0")
        is_doubtful = delimiter != "," and text[-4:-3] == "."  # 1.125 might be read as 1125
        return f"{text}0" if is_doubtful and "e" not in text else text
    text = "" if value is None else str(value)
    return f"'{text}" if _is_formula(text) and not _is_signed_number(text) else text
