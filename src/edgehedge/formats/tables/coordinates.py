"""A table of where to draw each vertex: its label, then x and y, or longitude and latitude."""

import csv
import io
import math
from collections.abc import Hashable
from statistics import fmean

from edgehedge.errors import InputError, quoted
from edgehedge.formats.files.output import FilePath
from edgehedge.formats.files.source import opened
from edgehedge.formats.files.text import Text
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables.containers.delimited import DelimitedTable
from edgehedge.formats.tables.numbers import is_number

_LONGITUDE, _LATITUDE = {"lon", "long", "lng", "longitude"}, {"lat", "latitude"}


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
        across = next((at for at, name in enumerate(names) if name in {"x", *_LONGITUDE}), 1)
        up = next((at for at, name in enumerate(names) if name in {"y", *_LATITUDE}), 2)
        points: dict[Hashable, tuple[float, float]] = {}
        for line, cells in rows:
            point = _number(cells, across, line), _number(cells, up, line)
            if points.setdefault(label := table.label(cells[0]), point) != point:
                raise InputError(f"line {line}: {quoted(label)} already has another place")
    if points and _LATITUDE & set(names):  # away from the equator, meridians are closer
        squeeze = math.cos(math.radians(fmean(y for _, y in points.values())))
        return {label: (squeeze * x, y) for label, (x, y) in points.items()}
    return points


def _number(cells: list[str], column: int, line: int) -> float:
    """A coordinate has no thousands, so either mark is a decimal mark."""
    if column >= len(cells):
        raise InputError(f"line {line}: a row needs a vertex, then its x and y")
    try:
        if math.isfinite(number := float(cells[column].replace(",", ".").replace("−", "-"))):
            return number
    except ValueError:
        pass
    raise InputError(f"line {line}, column {column + 1}: {quoted(cells[column])} is not a number")
