"""Files in and out."""

import csv
import os
import sys
from typing import Any

import numpy as np

from edgehedge.errors import InputError
from edgehedge.formats.output import atomic_text
from edgehedge.formats.reading import Reading
from edgehedge.instance import Instance


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Load a wide or a long CSV file; `-` is standard input."""
    reading = Reading(**options)
    try:
        with sys.stdin if path == "-" else open(path, encoding="utf-8-sig", newline="") as file:
            header, *rows = filter(None, csv.reader(file))
        if header[2:4] == ["scenario", "weight"]:
            header, rows = _widened(header, rows, reading.bipartite)
        odds = [row[3:] for row in rows if row[0] == "probability"]
        rows = [row for row in rows if row[0] != "probability"]
        weights = np.array([[float(cell or "nan") for cell in row[2:]] for row in rows]).T
        chances = [float(cell) for cell in odds[0]] if odds else None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    return Instance(
        [row[:2] for row in rows],
        weights[0],
        weights[1:],
        chances,
        scenario_names=header[3:],
        bipartite=reading.bipartite,
        missing=reading.missing,
    )


def _widened(
    header: list[str], rows: list[list[str]], bipartite: bool
) -> tuple[list[str], list[list[str]]]:
    stages = list(dict.fromkeys(["first_stage", *(row[2] for row in rows)]))
    edges: dict[object, dict[str, str]] = {}
    for u, v, stage, weight, *_ in rows:
        key = (u, v) if bipartite else frozenset((u, v))
        edges.setdefault(key, {"u": u, "v": v})[stage] = weight
    wide = [[edge.get(name, "") for name in ("u", "v", *stages)] for edge in edges.values()]
    if "probability" in header:
        odds = {row[2]: row[header.index("probability")] for row in rows}
        wide.append(["probability", "", "", *(odds[stage] for stage in stages[1:])])
    return ["u", "v", *stages], wide


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Save `instance` as a wide CSV file; `-` is standard output."""
    with atomic_text(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["u", "v", "first_stage", *instance.scenario_names])
        if instance.scenario_names:
            writer.writerow(["probability", "", "", *instance.probabilities.tolist()])
        for pair, now, later in zip(
            instance.edges, instance.first_stage.tolist(), instance.scenarios.T, strict=True
        ):
            writer.writerow([*pair, now, *later.tolist()])
