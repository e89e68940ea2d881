"""A table of where to draw each vertex."""

import csv

from edgehedge.formats.output import FilePath


def read_coordinates(path: FilePath) -> dict[str, tuple[float, float]]:
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row[0]: (float(row[1]), float(row[2])) for row in list(csv.reader(file))[1:]}
