"""A table with a row for each vertex, or for each vertex in a scenario."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.numbers import NotANumber, Numbers, coordinate, is_blank
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.cells.words import word_set
from edgehedge.formats.layouts.body import unskipped, used_rows
from edgehedge.formats.layouts.columns import Columns, about
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.study.fields import Records
from edgehedge.formats.study.parts import Formula, Vertices, given

FACTS = "capacity", "demand", "penalty", "terminal", "chance"
_YES = word_set("1 1.0 yes y true t x ✓ ✔ ja oui si sí wahr vrai terminal")
_NO = word_set("0 0.0 no n false f nein non nee falsch faux")
Located = list[list[int]]
"""For each row: no vertex, the one that it means, or both that have its label."""


class VertexFacts:
    """`facts[role][vertex][scenario]` is a value; the general row's scenario is None."""

    def __init__(self) -> None:
        self.facts: dict[str, dict[int, dict[str | None, Any]]] = {role: {} for role in FACTS}
        self.scenarios: dict[str, None] = {}
        self.points: dict[int, Floats] = {}
        self.is_geographic = False
        self.origins: dict[tuple[str, int, str | None], tuple[str, int]] = {}  # a table and line


class VertexTable:
    """`subject` names its file and sheet. `formulas` are those elsewhere that may read it."""

    def __init__(
        self, columns: Columns, part: Vertices, subject: str, formulas: Iterable[Formula] = ()
    ) -> None:
        self.columns, self.part, self.subject = columns, part, subject
        if not (rows := unskipped(used_rows(columns), columns.column(part.vertex), part.skip)):
            raise InputError("the vertex table has no row below its header")
        formulas = [*formulas, *given(part, *FACTS).values()]
        self.records = Records.where_holds(columns, part, rows, formulas, subject)
        self.labels = list(map(columns.table.label, self.records.cells("vertex")))

    def located(self, lookup: Lookup) -> Located:
        records, side = self.records, self.part.side
        usual = lookup.side_called(self.columns.heading(self.columns.column(self.part.vertex)))
        is_word = side in ("left", "right") and side not in self.columns.names
        cells = [side] * records.height if is_word else records.cells("side")
        sides = {cell: usual if is_blank(cell) else lookup.side_called(cell) for cell in set(cells)}
        found = list(map(lookup.find, self.labels, map(sides.get, cells)))
        for at, (label, hit, cell) in enumerate(zip(self.labels, found, cells, strict=True)):
            if hit and lookup.graph.bipartite and not is_blank(cell):
                if hit[1:]:
                    raise records.fault("side", at, f"write left or right, not {quoted(cell)}")
                if sides[cell] not in (None, lookup.is_right[hit[0]]):
                    raise records.fault("side", at, f"{quoted(label)} is not on that side")
        return found

    def points(self) -> Floats | None:
        """A row of x and y, or of longitude and latitude, for each of the table's."""
        axes = given(self.part, "x", "y") or given(self.part, "longitude", "latitude")
        points = [self.records.converted(axis, _coordinate) for axis in axes]
        return np.array(points).T if axes else None

    def add_to(self, facts: VertexFacts, lookup: Lookup) -> Located:
        with about(self.subject):
            found = self.located(lookup)
            self._check_strangers([at for at, hit in enumerate(found) if not hit], lookup)
            lookup.note_respelled(self.labels, found)
            records = self.records.kept(map(bool, found))
            scenarios = [cell_text(cell) or None for cell in records.cells("scenario")]
            facts.scenarios |= dict.fromkeys(filter(None, scenarios))
            for role in given(self.part, *FACTS):
                self._add(role, facts, records, list(filter(None, found)), scenarios)
            if (points := self.points()) is not None:
                facts.is_geographic = self.part.x is None
                placed = np.flatnonzero(~np.isnan(points).any(axis=1))
                facts.points |= {vertex: points[at] for at in placed for vertex in found[at]}
        return found

    def _check_strangers(self, rows: list[int], lookup: Lookup) -> None:
        """A row about no vertex is a fault, unless it gives no fact or the study expects it."""
        for role in FACTS if rows and self.part.unknown == "error" else ():
            cells = self.records.cells(role)
            for at in (at for at in rows if not is_blank(cells[at])):
                hint = '; skip, or unknown = "skip", leaves it out' if self.columns.section else ""
                raise self.records.fault("vertex", at, lookup.unknown(self.labels[at]) + hint)
        if rows:
            note(f"left out {counted(len(rows), 'row')}: {lookup.unknown(self.labels[rows[0]])}")

    def _add(
        self, role: str, facts: VertexFacts, records: Records, found: Located, scenarios: list[Any]
    ) -> None:
        if role == "penalty" and self.columns.section and all(scenarios):
            scenarios = [None] * len(found)  # there is no general row to hold it
        values = records.converted(role, partial(_value, role, records.numbers), is_fact=True)
        rows = enumerate(zip(records.cells("vertex"), found, scenarios, values, strict=True))
        for at, (label, (vertex, *others), scenario, value) in rows:
            if value is None:
                continue
            if others:
                cause = f"{quoted(label)} is on both sides; add a side, left or right"
                raise records.fault("vertex", at, cause)
            if scenario is not None and role in ("penalty", "chance"):
                raise records.fault(role, at, f"a row for one scenario cannot have a {role}")
            line = records.rows[at].line
            table, first = facts.origins.setdefault((role, vertex, scenario), (self.subject, line))
            if facts.facts[role].setdefault(vertex, {}).setdefault(scenario, value) != value:
                other = "" if table == self.subject else f" of {table}"
                raise InputError(
                    f"{self.columns.key(role)}{self.columns.table.unit}s {first}{other} and {line} "
                    f"each give the {role} of {quoted(label)}, and they differ"
                )


def as_map(points: Floats) -> Floats:
    """From rows of longitude and latitude: away from the equator, meridians are closer."""
    return np.asarray(points * [math.cos(math.radians(points[:, 1].mean())), 1])


def _coordinate(cell: Any) -> float:
    return math.nan if is_blank(cell) else coordinate(cell)


def _value(role: str, numbers: Numbers, cell: Any) -> float | None:
    if is_blank(cell):
        return None
    if role == "terminal":
        if (word := cell_text(cell).casefold()) not in _YES | _NO:
            raise NotANumber(f"write yes or no, not {quoted(cell)}")
        return word in _YES
    if role == "chance":
        if (chance := Numbers().probability(cell)) > 1:
            raise NotANumber(f"{quoted(cell)} is not a probability, such as 0.25, 25% or 1/4")
        return chance
    if role == "penalty" and plain_name(cell) in ("must", "required"):
        return math.inf
    number = cell if type(cell) is float else numbers.weight(cell)
    if role == "penalty" and not (0 <= number <= 1e250 or number == math.inf):
        raise NotANumber(f"a penalty is at least 0, and always counts against; not {quoted(cell)}")
    if role != "penalty" and not (0 <= number <= 1e9 and number.is_integer()):
        raise NotANumber(f"a {role} is a whole number from 0 to 1,000,000,000, not {quoted(cell)}")
    return number
