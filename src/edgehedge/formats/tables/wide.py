"""The wide layout: a row per edge, and a column per stage."""

import math
from collections import Counter

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.cells.numbers import Numbers
from edgehedge.formats.containers.table import Contents
from edgehedge.formats.tables import doubts, names
from edgehedge.formats.tables.body import Body
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.grid import Grid
from edgehedge.formats.tables.names import cell_text
from edgehedge.formats.tables.sides import Sides
from edgehedge.formats.tables.vertices import table_graph
from edgehedge.formats.tables.wide_columns import wide_columns
from edgehedge.instance.probabilities import sums_to_one


class Wide:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.roles = wide_columns(columns)
        self.sides = Sides(columns, *self.roles.ends)
        self.heading = columns.names[self.roles.first_stage]

    def read(self, numbers: Numbers) -> Contents:
        roles = self.roles
        body = Body(self.columns, roles.ends, [roles.first_stage, *roles.scenarios], numbers)
        grid, count, last_line = Grid(), 0, 0
        grid.expect(len(body.weights), body.table.likely_height)
        ends = [np.empty((0, 2), dtype=np.int32)]
        blank_lines: dict[int, int] = {}  # by column, the first
        for lines, keys, numbers_read in body.blocks():
            grid.reserve(len(body.weights), count + len(lines))
            grid.rows[:, count : (count := count + len(lines))] = numbers_read
            ends.append(np.column_stack(keys))
            last_line = lines[-1]
            if self.columns.reading.missing == "error":
                blank = np.isnan(numbers_read)
                for stage in np.flatnonzero(blank.any(axis=1)):
                    blank_lines.setdefault(body.weights[stage], lines[blank[stage].argmax()])
        chances = self._probabilities(body)
        grid.reserve(len(body.weights), count)
        kept = self._scenarios(chances, grid.rows[:, : min(count, doubts.SAMPLE)].copy())
        if blanks := [(blank_lines[c], c) for c in (roles.first_stage, *kept) if c in blank_lines]:
            raise body.blank_error(*min(blanks))
        body.note_skipped()
        codes = np.concatenate(ends)
        stages = np.flatnonzero(np.isin(body.weights, [roles.first_stage, *kept]))
        weights = grid.finish(stages.tolist(), count)
        _check_last_row(body, codes[-1:].ravel().tolist(), weights, last_line)
        if not chances and len(kept) > 2 and _is_sum(weights[-1, :50], weights[1:-1, :50]):
            raise InputError(
                f"{self.columns.title(kept[-1])} is the sum of the scenarios before it; leave it "
                f"out with --ignore {self.columns.reference(kept[-1])}, or add a probability row"
            )
        return Contents(
            table_graph(body.ends.labels, codes, self.sides.apart),
            weights,
            [self.columns.names[column] for column in kept],
            [chances[column] for column in kept] if chances else None,
        )

    def _probabilities(self, body: Body) -> dict[int, float]:
        """By column, where the probability row has one."""
        if not body.probability_rows:
            return {}
        row, *others = body.probability_rows
        if others:
            unit = body.table.unit
            raise InputError(f"{unit}s {row.line} and {others[0].line} both give probabilities")
        now, *later = (body.probability(row.cells[c], row.line, c) for c in body.weights)
        if 0 < now < 1 or now > 1:
            raise InputError(
                f"{body.place(row.line, body.weights[0])}: the first stage has no probability; if "
                "this is a scenario, add a first_stage column, or use --column first_stage=NAME"
            )
        chances = {c: p for c, p in zip(self.roles.scenarios, later, strict=True) if p == p}
        lacking = [column for column in self.roles.scenarios if column not in chances]
        asked_for = self.columns.reading.scenarios is not None
        if lacking and (asked_for or not chances or not sums_to_one(list(chances.values()))):
            raise InputError(
                f"{body.place(row.line, lacking[0])}: this scenario has no probability, and the "
                f"others sum to {math.fsum(chances.values()):.10g}; give it one, or use --ignore"
            )
        return chances

    def _scenarios(self, chances: dict[int, float], sample: Floats) -> list[int]:
        columns, kept = self.columns, self.roles.scenarios
        if chances:
            columns.note_ignored([c for c in kept if c not in chances], "without a probability")
            kept = list(chances)
        elif columns.reading.scenarios is None:
            kept = self._without_doubts(sample)
        for name, count in Counter(columns.names[column] for column in kept).most_common(1):
            if count > 1:
                first, second, *_ = (c + 1 for c in kept if columns.names[c] == name)
                raise InputError(f"columns {first} and {second} are both named {quoted(name)}")
        return kept

    def _without_doubts(self, sample: Floats) -> list[int]:
        columns, stages = self.columns, [self.roles.first_stage, *self.roles.scenarios]
        found = doubts.doubts([columns.names[column] for column in stages], sample)
        dropped = {stages[at] for at, doubt in found.items() if doubt.is_settled}
        for column in (column for column in self.roles.doubtful if column not in dropped):
            raise InputError(
                f"{columns.title(column)} holds numbers, but does not look like a scenario; "
                f"leave it out with --ignore {columns.reference(column)}, or confirm the "
                "scenarios with --scenario NAME for each, or with a probability row"
            )
        doubts.note_doubts(
            {columns.title(stages[at]): doubt for at, doubt in found.items()},
            "scenario",
            "--scenario NAME for each scenario, or a probability row, overrules this",
            "--ignore NAME leaves a column out",
        )
        return [column for column in stages[1:] if column not in dropped]


def _check_last_row(body: Body, codes: list[int], weights: Floats, line: int) -> None:
    """Totals with something in both label columns would otherwise become an edge."""
    if not codes or weights.shape[1] < 3:
        return
    labels = [body.ends.labels[code] for code in codes]
    if _is_sum(weights[:8, -1], weights[:8, :-1].T, least=1):
        if any(map(names.is_summary, labels)):
            raise InputError(
                f"{body.place(line)} holds the totals of the rows above, but has two labels like "
                "an edge; delete it, or leave only the word total"
            )
        if np.count_nonzero(weights[:8, -1]) > 2 and weights.shape[1] > 3:
            shown = quoted(" ".join(map(cell_text, labels)))
            note(f"{body.place(line)}, {shown}, is the sum of the rows above, but read as an edge")


def _is_sum(total: Floats, parts: Floats, least: int = 4) -> bool:
    """Whether the rows of `parts` add up to `total`, in enough places to rule out chance."""
    with np.errstate(all="ignore"):
        sums = parts.sum(axis=0, where=np.isfinite(parts))
        telling = (sums != 0) & (sums != np.fmax.reduce(parts, axis=0))
        return bool(telling.sum() >= least and np.allclose(sums, total, rtol=1e-6, atol=0))
