"""A table of where to draw each vertex: its label, then x and y, or longitude and latitude."""

from collections.abc import Hashable

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import NotANumber, coordinate, is_number
from edgehedge.formats.cells.words import LATITUDE, LONGITUDE
from edgehedge.formats.containers.delimited import DelimitedTable
from edgehedge.formats.files.output import FilePath
from edgehedge.formats.files.source import opened
from edgehedge.formats.layouts.vertices import as_map
from edgehedge.formats.study.parts import Part


def read_coordinates(path: FilePath) -> dict[Hashable, tuple[float, float]]:
    with opened(path) as source:
        if source.start(4) in (b"PK\x03\x04", b"PAR1"):
            raise InputError("coordinates are read from CSV: save this table as one")
        table = DelimitedTable(source, Part())
        rows = [row for row in table.every_row() if row.is_used()]
        has_header = rows and not any(map(is_number, rows[0][1][1:3]))
        names = [name.strip().lower() for name in rows.pop(0)[1]] if has_header else []
        across = next((at for at, name in enumerate(names) if name in {"x", *LONGITUDE}), 1)
        up = next((at for at, name in enumerate(names) if name in {"y", *LATITUDE}), 2)
        points: dict[Hashable, tuple[float, float]] = {}
        for line, cells in rows:
            point = _coordinate(cells, across, line), _coordinate(cells, up, line)
            if points.setdefault(label := table.label(cells[0]), point) != point:
                raise InputError(f"line {line}: {quoted(label)} already has another place")
    if not points or LATITUDE.isdisjoint(names):
        return points
    return dict(zip(points, map(tuple, as_map(np.array([*points.values()])).tolist()), strict=True))


def _coordinate(cells: list[str], column: int, line: int) -> float:
    if column >= len(cells):
        raise InputError(f"line {line}: a row needs a vertex, then its x and y")
    try:
        return coordinate(cells[column])
    except NotANumber as error:
        raise InputError(f"line {line}, column {column + 1}: {error}") from None
