"""The long layout: a row per weight."""

import math
from collections.abc import Iterator

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError, listed, quoted
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.cells.words import FIRST_STAGE
from edgehedge.formats.containers.table import Block
from edgehedge.formats.layouts.edge_numbers import EdgeNumbers, paired
from edgehedge.formats.layouts.grid import Grid
from edgehedge.formats.layouts.listing import BLANK, Listing, Stages
from edgehedge.formats.study.parts import Edges

_ABSENT = np.int64(0x7FF8_0000_0000_0A85)  # the bits of a NaN that no blank cell gives


class Long(Listing):
    """`names` are the stages, which count from 1 in order of first appearance."""

    def _gather(self, part: Edges) -> Indices:
        self.names: list[str] = []
        self.chances: dict[int, tuple[float, int]] = {}  # by stage, with the line that gave it
        # By the scenario cell's code: its stage, and a probability's code that is already checked.
        self._numbers = self._checked = np.empty(0, dtype=np.int32)
        self._edges, self._grid = EdgeNumbers(self.apart), Grid(float(_ABSENT.view(np.float64)))
        self._ends, self._count, self._rows = [np.empty((0, 2), dtype=np.int32)], 0, 0
        self._waiting: list[tuple[Indices, Indices, Floats]] = []
        for block, stages, edges in self._entries():
            if part.missing == "error" and (blank := np.isnan(block.numbers[0])).any():
                raise self.body.fault(block.lines[int(blank.argmax())], "weight", BLANK)
            self._waiting.append((stages, edges, block.numbers[0]))
            self._rows += len(edges)
            if (cells := len(self.names) * self._count) < self._rows:
                raise self._repeat([])
            if cells <= 4 * self._rows:  # a matrix that is mostly empty may be too large to hold
                self._place_waiting()
        for row in self.body.probability_rows:
            place = self.columns.place(row.line)
            raise InputError(f"{place}: a long table has a column called probability, not a row")
        return np.concatenate(self._ends)

    def _entries(self) -> Iterator[tuple[Block, Indices, Indices]]:
        """Each block, with its rows' stages and edges. An edge is as its first row has it."""
        for block in self.body.blocks():
            keys = dict(zip(self.body.roles, block.keys, strict=False))
            edges, firsts = self._edges.numbers(keys["u"], keys["v"], keys.get("edge"))
            self._ends.append(np.column_stack([keys["u"][firsts], keys["v"][firsts]]))
            self.body.pieces.append([cells[firsts] for cells in block.extras])
            self._count += len(firsts)
            yield block, self._stages_of(block, keys["scenario"], keys.get("probability")), edges

    def _stages_of(self, block: Block, codes: Indices, chances: Indices | None) -> Indices:
        chances = np.zeros_like(codes) if chances is None else chances
        if lacking := len(self.body.coders[2].labels) - len(self._checked):
            self._checked = np.pad(self._checked, (0, lacking), constant_values=-1)
            self._numbers = np.pad(self._numbers, (0, lacking))
        rows = np.flatnonzero(self._checked.take(codes) != chances)
        firsts = np.unique(paired(codes[rows], chances[rows]), return_index=True)[1]
        for row in rows[np.sort(firsts)].tolist():
            self._meet(int(codes[row]), int(chances[row]), block.lines[row])
        return self._numbers.take(codes)

    def _meet(self, code: int, cell: int, line: int) -> None:
        body, self._checked[code] = self.body, cell
        if not code:
            cause = "the scenario is blank; a weight that is known now has the scenario first_stage"
            raise body.fault(line, "scenario", cause)
        if not (stage := int(self._numbers[code])):
            self.names.append(cell_text(body.coders[2].labels[code]))
            self._numbers[code] = stage = len(self.names)
        chance = body.probability(body.coders[3].labels[cell] if cell else "", line, "probability")
        if not math.isnan(chance):
            earlier, first = self.chances.setdefault(stage, (chance, line))
            if not math.isclose(chance, earlier, rel_tol=1e-12):
                raise InputError(
                    f"{body.table.unit}s {first} and {line} give scenario "
                    f"{quoted(self.names[stage - 1])} two probabilities, {earlier} and {chance}"
                )

    def _place_waiting(self) -> None:
        self._grid.reserve(len(self.names) + 1, self._count)
        while self._waiting:
            stages, edges, weights = self._waiting.pop()
            self._grid.cells[stages * np.int64(self._grid.width) + edges] = weights

    def _stages(self, part: Edges) -> Stages:
        today = "first_stage" if part.first_stage is None else cell_text(part.first_stage)
        now = [at for at, name in enumerate(self.names, 1) if stage_key(name) == stage_key(today)]
        if today and self.names and not now:
            raise InputError(
                f"{self.columns.key('first_stage')}no row has the scenario {quoted(today)}, which "
                f"is to be the first stage; there are {listed([*map(quoted, self.names)])}"
            )
        for chance, line in [self.chances.pop(stage) for stage in now if stage in self.chances]:
            if chance not in (0, 1):
                raise self.body.fault(line, "probability", "the first stage has no probability")
        later = {at: name for at, name in enumerate(self.names, 1) if at not in now}
        if self.chances and (lacking := later.keys() - self.chances.keys()):
            raise InputError(
                f"scenario {quoted(later[min(lacking)])} has no probability, though others have; "
                "if it is the first stage, use --column first_stage=NAME"
            )
        chances = [self.chances[stage][0] for stage in later if self.chances]
        return self._weights(now, list(later)), list(later.values()), chances or None

    def _weights(self, now: list[int], later: list[int]) -> Floats:
        """Row 0 is made of the stages that spell the first stage."""
        self._place_waiting()
        for stage in now:
            first, own = self._grid.rows[0], self._grid.rows[stage]
            np.copyto(first, own, where=own.view(np.int64) != _ABSENT)
        weights, filled = self._grid.finish([0, *later], self._count), 0
        for row in weights:
            is_absent = row.view(np.int64) == _ABSENT
            row[is_absent] = np.nan
            filled += len(row) - int(np.count_nonzero(is_absent))
        if filled < self._rows:
            raise self._repeat(now)
        return weights

    def _repeat(self, now: list[int]) -> InputError:
        """Some cell was given twice. Reads the rows again, this time for their lines."""
        keys, lines = [], list[int]()
        for block, stages, edges in self._entries():
            keys.append(paired(np.where(np.isin(stages, now), 0, stages), edges))
            lines += block.lines
            if len(lines) >= self._rows:
                break
        cells = np.concatenate(keys)
        second = np.delete(np.arange(len(cells)), np.unique(cells, return_index=True)[1])[0]
        stage, edge = divmod(int(cells[second]), 1 << 32)
        u, v = (quoted(self.body.ends.labels[code]) for code in np.concatenate(self._ends)[edge])
        first, name = (cells == cells[second]).argmax(), ["first_stage", *self.names][stage]
        return InputError(
            f"{self.body.table.unit}s {lines[first]} and {lines[second]} both give the weight of "
            f"{u} and {v} in {quoted(name)}; a column called edge tells parallel edges apart"
            + ("" if self.apart else ", and --bipartite tells a,b from b,a")
        )


def stage_key(name: str) -> str:
    """`First Stage` and `first-stage` are one, but `Week (1)` and `Week (2)` are not."""
    plain = plain_name(name)
    return plain if plain in FIRST_STAGE else name.casefold().replace(" ", "").replace("_", "")
