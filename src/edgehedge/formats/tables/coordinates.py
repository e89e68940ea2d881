"""A table of where to draw each vertex: its label, then x and y, or longitude and latitude."""

import csv
import io
import math
from collections.abc import Hashable
from statistics import fmean
from typing import Any, TypeVar

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.containers.delimited import DelimitedTable
from edgehedge.formats.files.output import FilePath
from edgehedge.formats.files.source import opened
from edgehedge.formats.files.text import Text
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables.names import cell_text, word_set

LONGITUDE, LATITUDE = word_set("lon long lng longitude"), word_set("lat latitude")
Key = TypeVar("Key")


def read_coordinates(path: FilePath) -> dict[Hashable, tuple[float, float]]:
    with opened(path) as source:
        if source.start(4) in (b"PK\x03\x04", b"PAR1"):
            raise InputError("coordinates are read from CSV: save this table as one")
        table = DelimitedTable(source, Reading())
        lines = io.StringIO(Text(source, None).whole(), newline="")
        reader = csv.reader(lines, delimiter=table.delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, cells) for cells in reader if "".join(cells).strip()]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}") from None
        has_header = rows and not any(map(is_number, rows[0][1][1:3]))
        names = [name.strip().lower() for name in rows.pop(0)[1]] if has_header else []
        across = next((at for at, name in enumerate(names) if name in {"x", *LONGITUDE}), 1)
        up = next((at for at, name in enumerate(names) if name in {"y", *LATITUDE}), 2)
        points: dict[Hashable, tuple[float, float]] = {}
        for line, cells in rows:
            point = coordinate(cells, across, f"line {line}"), coordinate(cells, up, f"line {line}")
            if points.setdefault(label := table.label(cells[0]), point) != point:
                raise InputError(f"line {line}: {quoted(label)} already has another place")
    return as_map(points) if LATITUDE & set(names) else points


def as_map(points: dict[Key, tuple[float, float]]) -> dict[Key, tuple[float, float]]:
    """From longitudes and latitudes: away from the equator, meridians are closer."""
    squeeze = math.cos(math.radians(fmean(y for _, y in points.values()))) if points else 1
    return {label: (squeeze * x, y) for label, (x, y) in points.items()}


def coordinate(cells: list[Any], column: int, place: str) -> float:
    """It has no thousands, so either mark is a decimal mark."""
    if column >= len(cells):
        raise InputError(f"{place}: a row needs a vertex, then its x and y")
    try:
        text = cell_text(cells[column]).replace(",", ".").replace("−", "-")
        if abs(number := float(text)) < 1e100:
            return number
    except ValueError:
        pass
    raise InputError(f"{place}, column {column + 1}: {quoted(cells[column])} is not a number")
