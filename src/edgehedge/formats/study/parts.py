"""A study: which tables to read, and what each column means. Each field is a key of its file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edgehedge.instance import Missing
from edgehedge.instance.rules import Rule

Formula = str | float
"""A number, a heading as typed, a position such as #3, or an SQL expression."""


@dataclass(frozen=True)
class Part:
    """Where a table is, and which of its cells count."""

    file: Any = None  # a path; in a study that was guessed, also an open file or a frame
    format: str | None = None
    sheet: str | None = None
    range: str | None = None
    header_line: int | None = None  # by default, the first row that holds anything
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    cells: Mapping[str, float] = field(default_factory=dict)  # NaN is "unavailable"
    where: Formula | None = None
    fill: tuple[str, ...] = ()  # columns in which a blank repeats the cell above
    skip: tuple[str, ...] = ()  # rows that are no records, by their label or first filled cell
    ignore: tuple[str, ...] = ()  # columns that are not even attributes


@dataclass(frozen=True)
class Edges(Part):
    """A file that holds a whole instance, such as JSON, has no roles."""

    layout: str = "wide"  # or long, matrix, adjacency or sheets
    bipartite: bool | None = None
    missing: Missing = "unavailable"
    pairs: tuple[str, str] | None = None
    u: Formula | None = None
    v: Formula | None = None
    attributes: tuple[str, ...] = ()
    headings: tuple[str, ...] | None = None  # None is one header row, which is no attribute
    edge: Formula | None = None
    scenario: Formula | None = None
    weight: Formula | None = None
    probability: Formula | None = None
    first_stage: Formula | None = None
    scenarios: Mapping[str, Formula] = field(default_factory=dict)  # a list names itself
    probabilities: Mapping[str, float] | tuple[float, ...] | None = None
    units: Formula | None = None
    cancel_fee: Formula | None = None  # or a share, such as "30%"
    # Under layout = "sheets": by sheet, the keys in which it differs from this table.
    sheets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class Vertices(Part):
    vertex: Formula | None = None
    side: Formula | None = None  # also the plain words left and right
    scenario: Formula | None = None
    capacity: Formula | None = None
    demand: Formula | None = None
    penalty: Formula | None = None
    chance: Formula | None = None
    terminal: Formula | None = None
    x: Formula | None = None
    y: Formula | None = None
    longitude: Formula | None = None
    latitude: Formula | None = None
    unknown: str = "error"  # or skip: what becomes of a row whose label is no vertex


@dataclass(frozen=True)
class Requests(Part):
    vertex: Formula | None = None
    side: str | None = None  # left or right, for labels that are on both
    time: Formula | None = None
    scenario: Formula | None = None
    quantity: Formula = 1
    gives: str = "capacity"  # or demand
    unknown: str = "error"


@dataclass(frozen=True)
class Study:
    edges: Edges
    vertices: Mapping[str, Vertices] = field(default_factory=dict)
    requests: Requests | None = None
    rules: tuple[Rule, ...] = ()
    draws: int | None = None
    draw_seed: int | None = None
    unit: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # `problem`, and keywords of `solve`


def given(part: Part, *keys: str) -> dict[str, Any]:
    """Those of `keys` that have a value."""
    return {key: getattr(part, key) for key in keys if getattr(part, key) is not None}


def roles_of(part: Edges) -> tuple[dict[str, Formula], dict[str, Formula]]:
    """By their keys in the study: those that give labels, with the ends first, and weights."""
    if part.layout == "long":
        return given(part, "u", "v", "scenario", "probability", "edge"), given(part, "weight")
    later = {f"scenarios.{name}": formula for name, formula in part.scenarios.items()}
    return given(part, "u", "v"), given(part, "first_stage") | later
