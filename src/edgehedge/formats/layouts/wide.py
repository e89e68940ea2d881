"""The wide layout: a row per edge, and a column per stage."""

import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError
from edgehedge.formats.layouts.grid import Grid
from edgehedge.formats.layouts.listing import BLANK, Listing, Stages
from edgehedge.formats.study.parts import Edges, roles_of


class Wide(Listing):
    """`chances` are those of the row of probabilities, by role."""

    @property
    def weights(self) -> Floats:
        return self._grid.rows[: len(self.roles), : len(self.graph.ends)]

    def _gather(self, part: Edges) -> Indices:
        body, count = self.body, 0
        self.roles, self._grid, self.last_line = list(body.roles)[2:], Grid(), 0
        self._grid.expect(len(self.roles), body.table.likely_height)
        self._blank_lines: dict[str, int] = {}  # by role, the first
        ends = [np.empty((0, 2), dtype=np.int32)]
        for lines, keys, numbers, extras in body.blocks():
            start, count, self.last_line = count, count + len(lines), lines[-1]
            self._grid.reserve(len(self.roles), count)
            self._grid.rows[:, start:count] = numbers
            ends.append(np.column_stack(keys))
            body.pieces.append(extras)
            if part.missing == "error":
                blank = np.isnan(numbers)
                for stage in np.flatnonzero(blank.any(axis=1)):
                    self._blank_lines.setdefault(self.roles[stage], lines[blank[stage].argmax()])
        self._grid.reserve(len(self.roles), count)
        self.chances = self._chances() if body.probability_rows else {}
        return np.concatenate(ends)

    def _chances(self) -> dict[str, float]:
        body, (row, *more) = self.body, self.body.probability_rows
        if more:
            lines = f"{body.table.unit}s {row.line} and {more[0].line}"
            raise InputError(f"{lines} both give probabilities")
        found = {r: body.probability(row.at(body.roles[r]), row.line, r) for r in self.roles}
        if (now := found.pop("first_stage", 0)) > 0 and now != 1:
            raise InputError(
                f"{body.place(row.line, 'first_stage')}: the first stage has no probability; if "
                "this is a scenario, add a first_stage column, or use --column first_stage=NAME"
            )
        return {role: chance for role, chance in found.items() if not math.isnan(chance)}

    def _stages(self, part: Edges) -> Stages:
        body, wanted = self.body, roles_of(part)[1]
        if blanks := [(line, role) for role, line in self._blank_lines.items() if role in wanted]:
            raise body.fault(*min(blanks), BLANK)
        later = list(wanted)[1:]
        lacking = [role for role in later if role not in self.chances]
        if lacking and body.probability_rows and not part.probabilities:
            raise InputError(
                f"{body.place(body.probability_rows[0].line, lacking[0])}: this scenario has no "
                f"probability, and the others sum to {math.fsum(self.chances.values()):.10g}; "
                "give it one, or leave it out"
            )
        stages = zip(self.roles, self.weights, strict=True)
        self.spare = {body.roles[role]: row.copy() for role, row in stages if role not in wanted}
        rows = [at for at, role in enumerate(self.roles) if role in wanted]
        chances = [self.chances[role] for role in later if role in self.chances]
        return self._grid.finish(rows, len(self.graph.ends)), list(part.scenarios), chances or None
