"""The recomputed tables as text, CSV and JSON."""

import csv
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any, TextIO

from edgehedge.reproduce import published
from edgehedge.reproduce.cell import Cell

VERSION = 1
_TITLES = {
    1: "Table 1. The chain of Example 1: ours (the paper's)",
    2: "Table 2. The tree of Example 3: ours (the paper's)",
    3: "Table 3. Correlated instances",
    4: "Table 4. Uncorrelated instances",
}


def as_text(cells: Sequence[Cell], settings: dict[str, Any]) -> str:
    lines = []
    for table, group in groupby(cells, lambda cell: cell.table):
        own = list(group)
        grid = _sampled(own, settings["count"]) if table > 2 else _exact(own)
        lines += [_TITLES[table], "", *_aligned(list(grid), left=2 if table > 2 else 1), ""]
    compared = [cell for cell in cells if cell.paper is not None]
    means = [c for c in compared if c.statistic == "mean" and c.column.endswith("ratio")]
    furthest = max(abs(cell.ours - (cell.paper or 0)) for cell in means)
    return "\n".join(
        [
            *lines,
            "Share: the optimum's first-stage edges, in % of 10. Deviation: how far a method's",
            f"share is from that. Ratio: to the optimum, proved by {settings['exact']}. "
            f"Seed {settings['seed']}.",
            f"* differs from the paper by more than sampling error: "
            f"{sum(cell.differs for cell in cells)} of {len(compared)} cells.",
            f"The mean ratios are at most {furthest:.3f} from the paper's.",
        ]
    )


def write_json(cells: Sequence[Cell], settings: dict[str, Any], file: TextIO) -> None:
    """Strict JSON, so Table 1's −∞ is null."""
    rows = [
        {key: None if value == -math.inf else value for key, value in asdict(cell).items()}
        for cell in cells
    ]
    document = {"format": "edgehedge-tables", "version": VERSION, **settings, "cells": rows}
    print(json.dumps(document, allow_nan=False, indent=1), file=file)


def write_csv(cells: Sequence[Cell], settings: dict[str, Any], file: TextIO) -> None:
    rows = [{**asdict(cell), **settings, "version": VERSION} for cell in cells]
    writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


def _exact(cells: list[Cell]) -> Iterator[list[str]]:
    columns = list(dict.fromkeys(cell.column for cell in cells))
    yield ["", *columns]
    for row, group in groupby(cells, lambda cell: cell.row):
        texts = {c.column: f"{c.ours:g} ({c.paper:g}){'*' * c.differs}" for c in group}
        yield [row, *(texts.get(column, "") for column in columns)]


def _sampled(cells: list[Cell], count: int) -> Iterator[list[str]]:
    yield ["", "", "min ", "paper", "mean ", "paper", "max ", "paper", "optimal ", "paper"]
    for row, in_row in groupby(cells, lambda cell: cell.row):
        for index, (column, group) in enumerate(groupby(in_row, lambda cell: cell.column)):
            texts = [row if index == 0 else "", column]
            for cell in group:
                texts.append(_figure(cell, cell.ours, count) + ("*" if cell.differs else " "))
                texts.append(_figure(cell, cell.paper, published.INSTANCES))
            yield texts


def _figure(cell: Cell, value: float | None, runs: int) -> str:
    if value is None:
        return "-"
    if cell.statistic == "optimal":
        return f"{value:.0f}/{runs}"
    return f"{value:.3f}" if cell.column.endswith("ratio") else f"{value:.0f}"


def _aligned(grid: list[list[str]], *, left: int) -> Iterator[str]:
    """The first `left` columns are flush left."""
    widths = [max(len(row[i]) for row in grid if i < len(row)) for i in range(len(grid[0]))]
    for row in grid:
        texts = (f"{text:{'<' if i < left else '>'}{widths[i]}}" for i, text in enumerate(row))
        yield "  ".join(texts).rstrip()
