"""The scenario and probability columns of a long table."""

import math

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.containers.table import Block
from edgehedge.formats.tables import names
from edgehedge.formats.tables.body import Body
from edgehedge.formats.tables.edge_numbers import paired
from edgehedge.formats.tables.names import cell_text, plain_name

_SCENARIO, _PROBABILITY = 2, 3  # positions among a block's keys


class Stages:
    """Numbers the stages from 1, in order of first appearance."""

    def __init__(self, body: Body, has_probabilities: bool) -> None:
        self._body = body
        self._has_probabilities = has_probabilities
        self._first_lines: dict[int, int] = {}
        self._chances: dict[int, tuple[float, int]] = {}  # with the line that gave it
        self._names: list[str] = []
        # By the scenario cell's code: its stage, and a probability code that is already checked.
        self._stages = np.empty(0, dtype=np.int32)
        self._usual = np.empty(0, dtype=np.int32)

    @property
    def count(self) -> int:
        return len(self._first_lines)

    def numbers(self, block: Block) -> Indices:
        stages = block.keys[_SCENARIO]
        cells = block.keys[_PROBABILITY] if self._has_probabilities else np.zeros_like(stages)
        if lacking := len(self._body.coders[_SCENARIO].labels) - len(self._usual):
            self._usual = np.pad(self._usual, (0, lacking), constant_values=-1)
            self._stages = np.pad(self._stages, (0, lacking))
        rows = np.flatnonzero(self._usual.take(stages) != cells)
        firsts = np.unique(paired(stages[rows], cells[rows]), return_index=True)[1]
        for row in rows[np.sort(firsts)].tolist():
            self._meet(int(stages[row]), int(cells[row]), block.lines[row])
        return self._stages.take(stages)

    def conclude(self) -> tuple[set[int], list[str], list[float] | None]:
        """The stages that spell the first stage, and the others' names and probabilities."""
        body, now = self._body, self._first_stage()
        scenarios = [stage for stage in self._first_lines if stage not in now]
        for stage in now:
            chance, line = self._chances.pop(stage, (1.0, 0))
            if chance not in (0, 1):
                raise InputError(f"{body.place(line)}: the first stage has no probability")
        labels = [self.name(stage) for stage in scenarios]
        spellings: dict[str, str] = {}
        for name in labels:
            if (other := spellings.setdefault(name.casefold().rstrip("."), name)) != name:
                note(f"{quoted(other)} and {quoted(name)} were read as two different scenarios")
        if not self._chances:
            return now, labels, None
        for stage in scenarios:
            if stage not in self._chances:
                raise InputError(
                    f"{body.place(self._first_lines[stage])}: scenario {quoted(self.name(stage))} "
                    "has no probability, though others have; if it is the first stage, use "
                    "--column first_stage=NAME"
                )
        return now, labels, [self._chances[stage][0] for stage in scenarios]

    def name(self, stage: int) -> str:
        return self._names[stage - 1]

    def _meet(self, code: int, cell: int, line: int) -> None:
        body = self._body
        if not code:
            raise InputError(
                f"{body.place(line, body.keys[_SCENARIO])}: the scenario is blank; "
                "a weight that is known now has the scenario first_stage"
            )
        if not (stage := int(self._stages[code])):
            self._names.append(cell_text(body.coders[_SCENARIO].labels[code]))
            self._stages[code] = stage = len(self._names)
            self._first_lines[stage] = line
        self._usual[code] = cell
        if not cell:
            return
        text = body.coders[_PROBABILITY].labels[cell]
        if math.isnan(chance := body.probability(text, line, body.keys[_PROBABILITY])):
            return
        earlier, earlier_line = self._chances.setdefault(stage, (chance, line))
        if not math.isclose(chance, earlier, rel_tol=1e-12):
            raise InputError(
                f"{body.table.unit}s {earlier_line} and {line} give scenario "
                f"{quoted(self.name(stage))} two probabilities, {earlier} and {chance}"
            )

    def _first_stage(self) -> set[int]:
        """The stages that spell the first stage."""
        plain = {stage: plain_name(self.name(stage)) for stage in self._first_lines}
        given = (self._body.columns.reading.columns or {}).get("first_stage")
        if given is not None:
            if not (found := {stage for stage in plain if self.name(stage) == given}):
                raise InputError(f"no row has the scenario {quoted(given)}, given as first_stage")
            return found
        found = {stage for stage, name in plain.items() if name == "firststage"}
        found = found or {stage for stage, name in plain.items() if name in names.FIRST_STAGE}
        if len({plain[stage] for stage in found}) > 1:
            listed = " and ".join(sorted(quoted(self.name(stage)) for stage in found))
            raise InputError(f"{listed} could be the first stage; use --column first_stage=NAME")
        if plain and not found:
            note(
                "no row has the scenario first_stage, so no edge has a weight now; if the first "
                "stage has another name here, use --column first_stage=NAME"
            )
        return found
