"""Writes CSV and TSV, in which no text can pass for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import numpy as np

from edgehedge.errors import printable
from edgehedge.formats.containers.polars_support import polars_can_run
from edgehedge.formats.files.output import FilePath, atomic_text
from edgehedge.formats.tables.writing import Layout, Part

BULK_FROM = 200_000  # cells
_FORMULA = r"^('*[=+\-@]|[\t\r])"
_SIGNED_NUMBER = r"^[+\-][0-9]+(\.[0-9]+)?$"
_is_formula, _is_signed_number = re.compile(_FORMULA).match, re.compile(_SIGNED_NUMBER).fullmatch


def write_delimited(table: Layout, path: FilePath, delimiter: str) -> None:
    with atomic_text(path) as file:
        write_rows(file, [table.header], delimiter)
        is_large = table.height * len(table.header) >= BULK_FROM
        if is_large and not file.isatty() and polars_can_run():
            _write_in_bulk(file, table.parts, delimiter)
        else:
            write_rows(file, table.rows(), delimiter)


def _write_in_bulk(file: TextIO, parts: Iterable[Part], delimiter: str) -> None:
    import polars as pl

    text = pl.col(pl.String)
    is_risky = text.str.contains(_FORMULA) & ~text.str.contains(_SIGNED_NUMBER)
    guarded = pl.when(is_risky).then(text.str.replace("^", "'")).otherwise(text)
    for part in parts:
        columns = (
            pl.Series(str(index), column.tolist(), dtype=pl.String)
            if column.dtype == object
            else pl.Series(str(index), np.ascontiguousarray(column), nan_to_null=True)
            for index, column in enumerate(part)
        )
        frame = pl.DataFrame(list(columns)).with_columns(guarded)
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
