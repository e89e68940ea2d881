"""A table with a row for each vertex, or for each vertex in a scenario."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.numbers import (
    NotANumber,
    Numbers,
    OtherMark,
    is_blank,
    with_either_mark,
)
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.coordinates import LATITUDE, LONGITUDE, as_map, coordinate
from edgehedge.formats.tables.lookup import Lookup
from edgehedge.formats.tables.names import cell_text, plain_name, word_set
from edgehedge.formats.tables.records import Records

_ROLES = {
    "scenario": names.SCENARIO - {"stage"},
    "capacity": word_set("capacities cap supply"),
    "demand": word_set("demands"),
    "penalty": word_set("penalties"),
    "terminal": word_set("terminals"),
    "chance": names.PROBABILITY - {"p"},
    "side": word_set(""),
    "x": LONGITUDE,
    "y": LATITUDE,
}
_FACTS = "capacity", "demand", "penalty", "terminal", "chance"
_LABELS = word_set("vertex vertices name label node id")
_YES = word_set("1 1.0 yes y true t x ✓ ✔ ja oui si sí wahr vrai terminal")
_NO = word_set("0 0.0 no n false f nein non nee falsch faux")
HEADINGS = _LABELS.union(_ROLES, *_ROLES.values())


class NoVertexTable(InputError):
    """The table has none of the columns."""


@dataclass
class VertexTable:
    """`facts[role][vertex][scenario]` is a value; the general row's scenario is None."""

    facts: dict[str, dict[int, dict[str | None, Any]]] = field(
        default_factory=lambda: {role: {} for role in _FACTS}
    )
    scenarios: dict[str, None] = field(default_factory=dict)
    points: dict[int, tuple[float, float]] = field(default_factory=dict)


def read_vertex_table(table: Table, lookup: Lookup, reading: Reading) -> VertexTable:
    records = Records(table, reading, HEADINGS)
    found = {
        role: records.column(role, spellings, within=role in _FACTS)
        for role, spellings in _ROLES.items()
    }
    roles = {role: column for role, column in found.items() if column is not None}
    if not roles.keys() - {"scenario", "side"}:
        raise NoVertexTable(
            f"a vertex table needs a column of labels, and one of {', '.join(_FACTS)}, or x and y; "
            f"this has {records.listed(range(len(records.names)))}"
        )
    label = _label_column(records, lookup)
    if "side" not in roles and (side := _side_column(records, lookup)) is not None:
        roles["side"] = side
        records.take([side])
    records.note_ignored([c for c in records.unused() if records.plain[c]], "with no role")
    read = partial(_read, records, lookup, label, roles)
    vertices, _ = with_either_mark(read, table, records.reading)
    records.note_skipped()
    lookup.note_respelled()
    if "y" in roles and records.plain[roles["y"]] in LATITUDE:
        vertices.points = as_map(vertices.points)
    return vertices


def _label_column(records: Records, lookup: Lookup) -> int:
    def fit(column: int) -> tuple[bool, bool, int]:
        cells = set(map(cell_text, records.cells(column)))
        hits = sum(bool(lookup.find(cell, noting=False)) for cell in cells)
        is_named = records.plain[column] in _LABELS - {"id"}
        is_named |= lookup.side_called(records.names[column]) is not None
        return hits > 0 and is_named, hits > 0 and records.plain[column] != "", hits

    if not (free := records.unused()):
        raise InputError("a vertex table needs a column of labels")
    records.take([best := max(free, key=fit)])
    return best


def _side_column(records: Records, lookup: Lookup) -> int | None:
    """One called type or kind that only names sides."""
    for column in records.named({"type", "kind"}) if lookup.instance.bipartite else ():
        if all(lookup.side_called(cell) is not None for cell in records.cells(column)):
            return column
    return None


def _read(
    records: Records, lookup: Lookup, label: int, roles: dict[str, int], numbers: Numbers
) -> VertexTable:
    found, strangers = VertexTable(), []
    lines: dict[tuple[str, int, str | None], int] = {}
    for row in records.rows():
        name = records.table.label(row.cells[label])
        given = [r for r in _FACTS if r in roles and not is_blank(row.cells[roles[r]])]
        if not lookup.find(name):
            if records.is_footnote(row):
                continue
            if given:
                cause = "the label is blank" if name is None else lookup.unknown(name)
                raise InputError(f"{records.place(row, label)}: {cause}")
            strangers.append(name)
            continue
        vertices = _vertices(records, lookup, row, label, roles.get("side"))
        if "x" in roles and "y" in roles and not is_blank(row.cells[roles["x"]]):
            x, y = (coordinate(row.cells, roles[axis], records.place(row)) for axis in "xy")
            found.points |= dict.fromkeys(vertices, (x, y))
        scenario = (
            (cell_text(row.cells[roles["scenario"]]) or None) if "scenario" in roles else None
        )
        if scenario is not None:
            found.scenarios[scenario] = None
        if given and len(vertices) > 1:
            raise InputError(
                f"{records.place(row)}: {quoted(name)} is on both sides; add a column called side, "
                "with left or right"
            )
        for role in given:
            place = records.place(row, roles[role])
            if scenario is not None and role in ("penalty", "chance"):
                raise InputError(f"{place}: a row for one scenario cannot have a {role}")
            try:
                value = _value(role, row.cells[roles[role]], numbers)
            except NotANumber as error:
                kind = OtherMark if isinstance(error, OtherMark) else InputError
                raise kind(f"{place}: {error}") from None
            first = lines.setdefault((role, vertices[0], scenario), row.line)
            if found.facts[role].setdefault(vertices[0], {}).setdefault(scenario, value) != value:
                raise InputError(
                    f"{records.table.unit}s {first} and {row.line} each give the {role} of "
                    f"{quoted(name)}, and they differ"
                )
    if strangers:
        note(f"left out {counted(len(strangers), 'row')}: {lookup.unknown(strangers[0])}")
    return found


def _vertices(
    records: Records, lookup: Lookup, row: Row, label: int, column: int | None
) -> list[int]:
    """The one that the row means, or both that have its label."""
    name = records.table.label(row.cells[label])
    found = lookup.find(name)
    if column is None or is_blank(cell := row.cells[column]):
        side = lookup.side_called(records.names[label])
        return found if len(found) == 1 or side is None else lookup.find(name, side)
    if (side := lookup.side_called(cell)) is None:
        if len(found) == 1:
            return found
        raise InputError(f"{records.place(row, column)}: write left or right, not {quoted(cell)}")
    if lookup.instance.bipartite and not (found := lookup.find(name, side)):
        raise InputError(f"{records.place(row, column)}: {quoted(name)} is not on that side")
    return found


def _value(role: str, cell: Any, numbers: Numbers) -> float:
    if role == "terminal":
        if (word := cell_text(cell).casefold()) not in _YES | _NO:
            raise NotANumber(f"write yes or no, not {quoted(cell)}")
        return word in _YES
    if role == "chance":
        if (chance := numbers.probability(cell)) > 1:
            raise NotANumber(f"{quoted(cell)} is not a probability, such as 0.25, 25% or 1/4")
        return chance
    if role == "penalty" and plain_name(cell) in ("must", "required"):
        return math.inf
    number = numbers.weight(cell)
    if role == "penalty" and not number >= 0:
        raise NotANumber(f"a penalty is at least 0, and always counts against; not {quoted(cell)}")
    if role != "penalty" and not (0 <= number <= 1e9 and number.is_integer()):
        raise NotANumber(f"a {role} is a whole number from 0 to 1,000,000,000, not {quoted(cell)}")
    return number
