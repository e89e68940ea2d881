"""The long layout: a row per weight."""

import math
from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError, listed, quoted
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Block
from edgehedge.formats.layouts.edge_numbers import EdgeNumbers, paired
from edgehedge.formats.layouts.listing import Listing, given
from edgehedge.formats.layouts.long_weights import Entries, LongWeights
from edgehedge.formats.study.parts import Edges, Formula


class Long(Listing):
    """`names` are the stages, which count from 1 in order of first appearance."""

    @staticmethod
    def _roles(part: Edges) -> tuple[dict[str, Formula], dict[str, Formula]]:
        return given(part, "u", "v", "scenario", "probability", "edge"), given(part, "weight")

    def _gather(self, part: Edges) -> Indices:
        self.names: list[str] = []
        self._first_lines: list[int] = []
        self.chances: dict[int, tuple[float, int]] = {}  # with the line that gave it
        # By the scenario cell's code: its stage, and a probability code that is already checked.
        self._numbers = self._usual = np.empty(0, dtype=np.int32)
        self._edges, self._weights = EdgeNumbers(self.apart), LongWeights()
        for entries, block, firsts in self._entries():
            if part.missing == "error" and np.isnan(entries.weights).any():
                raise self.body.blank_error(
                    block.lines[np.isnan(entries.weights).argmax()], "weight"
                )
            self._extras.append([cells[firsts] for cells in block.extras])
            self._weights.add(entries, len(self.names), self._edges.count)
            if self._weights.count > len(self.names) * self._edges.count:  # more rows than cells
                self._refuse_repeat(set())
        for row in self.body.probability_rows:
            raise InputError(
                f"{self.columns.place(row.line)}: a long table gives probabilities in a column "
                "called probability, not in rows"
            )
        return self._edges.ends()

    def _stages(self, part: Edges) -> tuple[Floats, list[str], list[float] | None]:
        today = "first_stage" if part.first_stage is None else cell_text(part.first_stage)
        now = {at for at, name in enumerate(self.names, 1) if stage_key(name) == stage_key(today)}
        if today and self.names and not now:
            raise InputError(
                f"{self.columns.key('first_stage')}no row has the scenario {quoted(today)}, which "
                f"is to be the first stage; there are {listed([*map(quoted, self.names)])}"
            )
        for stage in now:
            chance, line = self.chances.pop(stage, (1.0, 0))
            if chance not in (0, 1):
                raise InputError(f"{self.columns.place(line)}: the first stage has no probability")
        later = {at: name for at, name in enumerate(self.names, 1) if at not in now}
        for stage in sorted(later.keys() - self.chances.keys()) if self.chances else ():
            raise InputError(
                f"{self.columns.place(self._first_lines[stage - 1])}: scenario "
                f"{quoted(later[stage])} has no probability, though others have; if it is the "
                "first stage, use --column first_stage=NAME"
            )
        if (weights := self._weights.finish(now, len(self.names), self._edges.count)) is None:
            self._refuse_repeat(now)
        return (
            weights,
            list(later.values()),
            [self.chances[s][0] for s in later] if self.chances else None,
        )

    def _entries(self) -> Iterator[tuple[Entries, Block, Indices]]:
        """With each block, its rows that begin an edge."""
        for block in self.body.blocks():
            keys = dict(zip(self.body.roles, block.keys, strict=False))
            before = self._edges.count
            edges = self._edges.numbers(keys["u"], keys["v"], keys.get("edge"))
            firsts = np.empty(0, dtype=np.int32)
            if block.extras and self._edges.count > before:
                highest = np.maximum.accumulate(np.maximum(edges, before - 1))
                firsts = np.flatnonzero(np.diff(highest, prepend=before - 1)).astype(np.int32)
            stages = self._stages_of(block, keys["scenario"], keys.get("probability"))
            yield Entries(block.lines, edges, stages, block.numbers[0]), block, firsts

    def _stages_of(self, block: Block, codes: Indices, cells: Indices | None) -> Indices:
        cells = np.zeros_like(codes) if cells is None else cells
        if lacking := len(self.body.coders[2].labels) - len(self._usual):
            self._usual = np.pad(self._usual, (0, lacking), constant_values=-1)
            self._numbers = np.pad(self._numbers, (0, lacking))
        rows = np.flatnonzero(self._usual.take(codes) != cells)
        firsts = np.unique(paired(codes[rows], cells[rows]), return_index=True)[1]
        for row in rows[np.sort(firsts)].tolist():
            self._meet(int(codes[row]), int(cells[row]), block.lines[row])
        return self._numbers.take(codes)

    def _meet(self, code: int, cell: int, line: int) -> None:
        body = self.body
        if not code:
            raise InputError(
                f"{body.place(line, 'scenario')}: the scenario is blank; a weight that is known "
                "now has the scenario first_stage"
            )
        if not (stage := int(self._numbers[code])):
            self.names.append(cell_text(body.coders[2].labels[code]))
            self._first_lines.append(line)
            self._numbers[code] = stage = len(self.names)
        self._usual[code] = cell
        chance = (
            body.probability(body.coders[3].labels[cell], line, "probability") if cell else math.nan
        )
        earlier, earlier_line = (
            self.chances.setdefault(stage, (chance, line)) if chance == chance else (chance, 0)
        )
        if earlier_line and not math.isclose(chance, earlier, rel_tol=1e-12):
            raise InputError(
                f"{body.table.unit}s {earlier_line} and {line} give scenario "
                f"{quoted(self.names[stage - 1])} two probabilities, {earlier} and {chance}"
            )

    def _refuse_repeat(self, now: set[int]) -> NoReturn:
        """Reads the rows again, this time for their lines."""
        keys, lines, rows = [], [], self._weights.count
        for entries, _, _ in self._entries():
            keys.append(
                paired(
                    np.where(np.isin(entries.stages, list(now)), 0, entries.stages), entries.edges
                )
            )
            lines.append(np.asarray(entries.lines))
            if (rows := rows - len(entries.lines)) <= 0:
                break
        cells = np.concatenate(keys)
        is_repeat = np.ones(len(cells), dtype=bool)
        is_repeat[np.unique(cells, return_index=True)[1]] = False
        cell = int(cells[is_repeat.argmax()])
        first, second, *_ = np.concatenate(lines)[cells == cell].tolist()
        stage, edge = divmod(cell, 1 << 32)
        u, v = (quoted(self.body.ends.labels[code]) for code in self._edges.ends()[edge])
        raise InputError(
            f"{self.body.table.unit}s {first} and {second} both give the weight of {u} and {v} in "
            f"{quoted(self.names[stage - 1] if stage else 'first_stage')}; a column called edge "
            f"tells parallel edges apart{'' if self.apart else ', and --bipartite tells a,b from b,a'}"
        )


def stage_key(name: str) -> str:
    """`First Stage` and `first_stage` are one."""
    return name.casefold().replace(" ", "").replace("_", "")
