"""A table with a row for each vertex, or for each vertex in a scenario."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import Any, TypeVar

import numpy as np

from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.numbers import NotANumber, Numbers, coordinate, is_blank
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.cells.words import word_set
from edgehedge.formats.containers.table import Row
from edgehedge.formats.layouts.body import used_rows
from edgehedge.formats.layouts.columns import Columns, about
from edgehedge.formats.layouts.labels import note_respelled
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.study.fields import Records
from edgehedge.formats.study.parts import Formula, Vertices
from edgehedge.instance.attributes import Attribute, Values

FACTS = "capacity", "demand", "penalty", "terminal", "chance"
_ROLES = "vertex", "side", "scenario", *FACTS, "x", "y", "longitude", "latitude"
_YES = word_set("1 1.0 yes y true t x ✓ ✔ ja oui si sí wahr vrai terminal")
_NO = word_set("0 0.0 no n false f nein non nee falsch faux")
Key = TypeVar("Key")


@dataclass
class VertexFacts:
    """`facts[role][vertex][scenario]` is a value; the general row's scenario is None."""

    facts: dict[str, dict[int, dict[str | None, Any]]] = field(
        default_factory=lambda: {role: {} for role in FACTS}
    )
    scenarios: dict[str, None] = field(default_factory=dict)
    points: dict[int, tuple[float, float]] = field(default_factory=dict)
    places: dict[tuple[str, int, str | None], tuple[str, int]] = field(default_factory=dict)


class VertexTable:
    """`subject` names its file and sheet. `formulas` are those elsewhere that may read it."""

    def __init__(
        self,
        columns: Columns,
        part: Vertices,
        subject: str,
        formulas: Iterable[Formula | None] = (),
    ) -> None:
        self.part, self.subject, label = part, subject, columns.column(part.vertex)
        rows = [row for row in used_rows(columns) if not is_skipped(row, label, part.skip)]
        if not rows:
            raise InputError("the vertex table has no row below its header")
        formulas = [*formulas, *(getattr(part, role) for role in FACTS)]
        records = Records(columns, part, rows, formulas, f"{subject}: ")
        self.records = records.kept(records.picked(part.where))
        self.labels = list(map(columns.table.label, self.records.cells("vertex", part.vertex)))  # type: ignore[arg-type]
        self.attributes = [
            columns.reference(c)
            for c in columns.others(part, [columns.column(getattr(part, role)) for role in _ROLES])
        ]

    def located(self, lookup: Lookup) -> list[list[int]]:
        """For each row: none, the vertex that it means, or both that have its label."""
        records, part = self.records, self.part
        label = records.columns.column(part.vertex)
        usual = None if label is None else lookup.side_called(records.columns.names[label])
        if part.side is None or (
            part.side in ("left", "right") and part.side not in records.values
        ):
            cells = [part.side] * records.height
        else:
            cells = records.cells("side", part.side)
        sides = {cell: usual if is_blank(cell) else lookup.side_called(cell) for cell in set(cells)}
        found = [
            lookup.find(name, sides[cell]) for name, cell in zip(self.labels, cells, strict=True)
        ]
        for at, (hit, cell) in enumerate(zip(found, cells, strict=True)):
            if is_blank(cell) or not hit or not lookup.graph.bipartite:
                continue
            if len(hit) > 1 or sides[cell] not in (None, lookup.is_right[hit[0]]):
                cause = (
                    f"write left or right, not {quoted(cell)}"
                    if hit[1:]
                    else f"{quoted(self.labels[at])} is not on that side"
                )
                raise InputError(f"{records.where('side', part.side, at)}: {cause}")
        return found

    def points(self) -> Any:
        """A row of x and y, or of longitude and latitude, for each of the table's; or None."""
        axes = ("x", "y") if self.part.x is not None else ("longitude", "latitude")
        if getattr(self.part, axes[0]) is None:
            return None
        points = np.array(
            [self.records.converted(axis, getattr(self.part, axis), _coordinate) for axis in axes]
        ).T
        for at in (
            np.flatnonzero(np.abs(points[:, 1]) > 90)
            if self.records.section and axes[0] != "x"
            else ()
        ):
            raise InputError(
                f"{self.records.where('latitude', self.part.latitude, at)}: a latitude is between -90 and 90"
            )
        return points

    def described(
        self, found: Sequence[list[int]], count: int, names: Collection[str], *, meant: bool = False
    ) -> dict[str, Values]:
        """These columns, by vertex. One that differs among a vertex's rows describes no vertex."""
        pairs = np.array(
            [(vertex, at) for at, hit in enumerate(found) for vertex in hit], dtype=np.intp
        ).reshape(-1, 2)
        described = {}
        for name in names:
            values = (self.records.meant if meant else self.records.values)[name].values
            vertices, rows = pairs[is_given(values)[pairs[:, 1]]].T
            own = np.full(count, None if values.dtype == object else np.nan)
            own[vertices] = values[rows]
            if (own[vertices] == values[rows]).all():
                described[name] = own
        return described

    def add_to(self, facts: VertexFacts, lookup: Lookup) -> list[list[int]]:
        """Returns where each row is `located`."""
        with about(self.subject):
            found = self.located(lookup)
            self._check_strangers(found, lookup)
            note_respelled(lookup.respelled(self.labels, found))
            records = self.records.kept(np.array(list(map(bool, found)), dtype=bool))
            self._add_facts(facts, records, list(filter(None, found)), lookup)
            if (points := self.points()) is not None:
                own = {
                    v: (x, y)
                    for hit, (x, y) in zip(found, points.tolist(), strict=True)
                    for v in hit
                    if x == x and y == y
                }
                facts.points |= own if self.part.x is not None else as_map(own)
        return found

    def _check_strangers(self, found: list[list[int]], lookup: Lookup) -> None:
        """A row about no vertex is a fault, unless it gives no fact or the study expects it."""
        strangers = [at for at, hit in enumerate(found) if not hit]
        for role in FACTS if strangers and self.part.unknown == "error" else ():
            cells = (
                ()
                if (formula := getattr(self.part, role)) is None
                else self.records.cells(role, formula)
            )
            for at in (at for at in strangers if cells and not is_blank(cells[at])):
                cause = (
                    "the label is blank"
                    if self.labels[at] is None
                    else lookup.unknown(self.labels[at])
                )
                hint = '; skip, or unknown = "skip", leaves such a row out' * bool(
                    self.records.section
                )
                raise InputError(
                    f"{self.records.where('vertex', self.part.vertex, at)}: {cause}{hint}"
                )
        if strangers:
            note(
                f"left out {counted(len(strangers), 'row')}: {lookup.unknown(self.labels[strangers[0]])}"
            )

    def _add_facts(
        self, facts: VertexFacts, records: Records, found: list[list[int]], lookup: Lookup
    ) -> None:
        part = self.part
        cells = (
            [None] * len(found)
            if part.scenario is None
            else records.cells("scenario", part.scenario)
        )
        scenarios = [cell_text(cell) or None for cell in cells]
        facts.scenarios |= dict.fromkeys(filter(None, scenarios))
        for role in (role for role in FACTS if getattr(part, role) is not None):
            formula = getattr(part, role)
            values = records.converted(
                role, formula, partial(_value, role, records.numbers), as_weights=True
            )
            for at, (hit, scenario, value) in enumerate(zip(found, scenarios, values, strict=True)):
                if value is None:
                    continue
                name, line = quoted(lookup.graph.vertices[hit[0]]), records.rows[at].line
                if hit[1:]:
                    raise InputError(
                        f"{records.place(at)}: {name} is on both sides; add a side, left or right"
                    )
                if role == "penalty" and None not in scenarios and records.section:
                    scenario = None
                if scenario is not None and role in ("penalty", "chance"):
                    raise InputError(
                        f"{records.where(role, formula, at)}: a row for one scenario cannot have a {role}"
                    )
                subject, first = facts.places.setdefault(
                    (role, hit[0], scenario), (self.subject, line)
                )
                if facts.facts[role].setdefault(hit[0], {}).setdefault(scenario, value) != value:
                    other = f" of {subject}" * (subject != self.subject)
                    raise InputError(
                        f"{records.columns.key(role)}{records.columns.table.unit}s {first}{other} and {line} each give the {role} of {name}, and they differ"
                    )


def end_attributes(
    ends: Any, described: Iterable[dict[str, Values]], taken: Collection[str]
) -> tuple[dict[str, Attribute], dict[str, Attribute]]:
    """What describes vertices, as attributes of their edges; and with u. and v. before every name."""
    merged: dict[str, Values] = {}
    for name, values in (item for each in described for item in each.items()):
        earlier = merged.setdefault(name, values)
        if earlier is not values:
            both = np.where(is_given(values), values, np.where(is_given(earlier), earlier, None))  # type: ignore[call-overload]
            merged[name] = both if object in (values.dtype, earlier.dtype) else both.astype(float)
    attributes, aliases = {}, {}
    for name, values in merged.items():
        own = {f"{end}.{name}": Attribute(values).at(ends[:, at]) for at, end in enumerate("uv")}
        aliases |= own
        own = {
            key: each
            for (key, each), vertices in zip(own.items(), ends.T, strict=True)
            if is_given(values)[vertices].any()
        } or dict([*own.items()][:1])
        attributes |= (
            own if len(own) > 1 or name in (*taken, "u", "v") else {name: own.popitem()[1]}
        )
    return attributes, aliases


def is_skipped(row: Row, label: int | None, skip: Collection[str]) -> bool:
    text = "" if label is None else cell_text(row.at(label))
    return bool(skip) and (text or max(row.filled()[:1], default="")) in skip


def is_given(values: Values) -> Any:
    return np.not_equal(values, None) if values.dtype == object else ~np.isnan(values)  # type: ignore[call-overload]


def as_map(points: dict[Key, tuple[float, float]]) -> dict[Key, tuple[float, float]]:
    """From longitudes and latitudes: away from the equator, meridians are closer."""
    squeeze = math.cos(math.radians(fmean(y for _, y in points.values()))) if points else 1
    return {label: (squeeze * x, y) for label, (x, y) in points.items()}


def _coordinate(cell: Any) -> float:
    return math.nan if is_blank(cell) else coordinate(cell)


def _value(role: str, numbers: Numbers, cell: Any) -> float | None:
    cell = numbers.meaning(cell)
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
    if role == "penalty" and not 0 <= number <= (1e250 if number < math.inf else number):
        raise NotANumber(f"a penalty is at least 0, and always counts against; not {quoted(cell)}")
    if role != "penalty" and not (0 <= number <= 1e9 and number.is_integer()):
        raise NotANumber(f"a {role} is a whole number from 0 to 1,000,000,000, not {quoted(cell)}")
    return number
