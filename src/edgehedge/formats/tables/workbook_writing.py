"""Writes Excel workbooks, in which text stays text and numbers keep every digit."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from edgehedge.errors import InputError, optional_module, quoted
from edgehedge.formats.files.output import FilePath, write_binary

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
Sheet = tuple[str, Sequence[str], int, Iterable[Sequence[Any]]]  # name, header, height, rows


class _AllDigits(float):
    """XlsxWriter asks for 16 digits, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0").upper()


def write_sheets(path: FilePath, sheets: Sequence[Sheet]) -> None:
    library = optional_module("xlsxwriter", "writing xlsx")
    for _, header, height, _ in sheets:
        if height >= _MOST_ROWS or len(header) > _MOST_COLUMNS:
            raise InputError(
                f"a sheet cannot hold {height + 1:,} rows of {len(header):,} columns; use .csv"
            )
    book = library.Workbook(data := io.BytesIO(), {"in_memory": True})
    bold = book.add_format({"bold": True})
    for name, header, _, rows in sheets:
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 16)
        for column, title in enumerate(header):
            _write_text(sheet, 0, column, title, bold)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                if isinstance(value, float) and math.isfinite(value):
                    sheet.write_number(line, column, _AllDigits(value))
                elif value is not None and value == value:
                    _write_text(sheet, line, column, str(value), None)
    book.close()
    write_binary(path, data.getbuffer())


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = text.encode(errors="backslashreplace").decode()
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a cell cannot hold all of {quoted(text)}; use .csv")
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)
