"""The wide layout: a row per edge, and a column per stage."""

import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError
from edgehedge.formats.layouts.grid import Grid
from edgehedge.formats.layouts.listing import Listing, given
from edgehedge.formats.study.parts import Edges, Formula
from edgehedge.instance.attributes import Attribute


class Wide(Listing):
    """`chances` are those of the row of probabilities, by role."""

    @staticmethod
    def _roles(part: Edges) -> tuple[dict[str, Formula], dict[str, Formula]]:
        later = {f"scenarios.{name}": formula for name, formula in part.scenarios.items()}
        return given(part, "u", "v"), given(part, "first_stage") | later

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
            self._grid.reserve(len(self.roles), count + len(lines))
            self._grid.rows[:, count : (count := count + len(lines))] = numbers
            ends.append(np.column_stack(keys))
            self._extras.append(extras)
            self.last_line = lines[-1]
            if part.missing == "error":
                blank = np.isnan(numbers)
                for stage in np.flatnonzero(blank.any(axis=1)):
                    self._blank_lines.setdefault(self.roles[stage], lines[blank[stage].argmax()])
        self._grid.reserve(len(self.roles), count)
        self.chances = self._chances()
        return np.concatenate(ends)

    def _chances(self) -> dict[str, float]:
        body = self.body
        if not (rows := body.probability_rows):
            return {}
        if rows[1:]:
            raise InputError(
                f"{body.table.unit}s {rows[0].line} and {rows[1].line} both give probabilities"
            )
        places = {role: column for role in self.roles if (column := body.roles[role]) is not None}
        found = {
            role: body.probability(rows[0].at(c), rows[0].line, role) for role, c in places.items()
        }
        if (now := found.pop("first_stage", 0)) > 0 and now != 1:
            raise InputError(
                f"{body.place(rows[0].line, 'first_stage')}: the first stage has no probability; if "
                "this is a scenario, add a first_stage column, or use --column first_stage=NAME"
            )
        return {role: chance for role, chance in found.items() if chance == chance}

    def _stages(self, part: Edges) -> tuple[Floats, list[str], list[float] | None]:
        body, wanted = self.body, self._roles(part)[1]
        if blanks := [(line, role) for role, line in self._blank_lines.items() if role in wanted]:
            raise body.blank_error(*min(blanks))
        later = list(wanted)[1:]
        for role in later if body.probability_rows and not part.probabilities else ():
            if role not in self.chances:
                raise InputError(
                    f"{body.place(body.probability_rows[0].line, role)}: this scenario has no "
                    f"probability, and the others sum to {math.fsum(self.chances.values()):.10g}; "
                    "give it one, or leave it out"
                )
        for role, row in zip(self.roles, self.weights, strict=True):
            if role not in wanted:
                self._kept[body.roles[role]] = Attribute(row.copy())
        rows = [at for at, role in enumerate(self.roles) if role in wanted]
        chances = [self.chances[role] for role in later if role in self.chances]
        return self._grid.finish(rows, len(self.graph.ends)), list(part.scenarios), chances or None
