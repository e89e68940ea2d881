"""Reads a result file, and finds its edges in an instance."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

from edgehedge.checks import number
from edgehedge.errors import InputError, counted, quoted
from edgehedge.formats.files.documents import NUMBER, OPTIONAL_NUMBER, field, parse_document
from edgehedge.formats.files.labels import label_from_json, saved_label
from edgehedge.formats.files.output import FilePath, extension
from edgehedge.formats.files.source import opened
from edgehedge.formats.files.text import Text
from edgehedge.formats.reading import OPTIONS, Reading
from edgehedge.instance import Instance
from edgehedge.statement import Status

FORMAT, VERSION = "edgehedge-result", 3
TABLES = (".csv", ".tsv", ".xlsx")
Unmet = list[tuple[Hashable, int]] | None  # labels and shortfalls; None if the file does not say
Breaches = list[tuple[str, dict[str, Hashable], float]] | None  # rules, groups and amounts
_MOST_UNITS = 2**53


@dataclass(frozen=True)
class SavedEdge:
    """`parallel` is the edge's place, from 0, among those with the same ends, if there were any."""

    edge: int
    u: Hashable
    v: Hashable
    weight: float | None
    parallel: int | None
    units: int = 1

    def __str__(self) -> str:
        return f"edge {self.edge} ({quoted(self.u)}, {quoted(self.v)})"


@dataclass(frozen=True)
class SavedScenario:
    name: str
    probability: float
    value: float | None
    second_stage: list[SavedEdge]
    unmet: Unmet
    cancelled: dict[int, int]  # units by edge
    breaches: Breaches


@dataclass(frozen=True)
class SavedResult:
    """A result file's contents: well-formed, but not known to be true."""

    problem: str
    minimize: bool
    status: str
    value: float | None
    bound: float | None
    gap: float | None
    reading: dict[str, Any]
    first_stage: list[SavedEdge]
    scenarios: list[SavedScenario]
    fixed: list[SavedEdge]
    forbidden: list[SavedEdge]
    evaluated: bool
    expected: float | None  # the first release wrote none of these
    cvar: float | None
    budget: float | None
    max_commitments: int | None
    risk: float
    tail: float
    unmet: Unmet  # where there are no scenarios
    breaches: Breaches  # likewise
    rules: list[str]  # the names of the instance's
    had_fees: bool


def read_result(path: FilePath) -> SavedResult:
    with opened(path) as source:
        if extension(path) in TABLES:
            raise InputError("a plan is read back from JSON only: save it with -o plan.json")
        return _parsed(parse_document(Text(source, None).whole(), FORMAT, VERSION))


def locate_edges(edges: Sequence[SavedEdge], instance: Instance) -> list[int | None]:
    """Where saved first-stage `edges` are in `instance`, by label; None for one that is not.

    Parallel edges pair up in order. A label that is absent is looked for as text, because a table
    holds 7 as "7".
    """
    position = [_positions(instance, side) for side in (0, 1)]
    wanted = [(position[0](edge.u), position[1](edge.v)) for edge in edges]
    twins: dict[frozenset[int | None], list[int]] = defaultdict(list)
    touched = {vertex for pair in wanted for vertex in pair}
    for index, (u, v) in enumerate(instance.ends.tolist()):
        if u in touched and v in touched:
            twins[frozenset((u, v))].append(index)

    def locate(edge: SavedEdge, candidates: list[int]) -> int | None:
        unmoved = edge.edge in candidates and instance.first_stage[edge.edge] == edge.weight
        if edge.parallel is None and unmoved:
            return edge.edge
        rank = edge.parallel or 0
        return candidates[rank] if 0 <= rank < len(candidates) else None

    return [locate(edge, twins[frozenset(pair)]) for edge, pair in zip(edges, wanted, strict=True)]


def _positions(instance: Instance, side: int) -> Callable[[Hashable], int | None]:
    exact = {
        saved_label(label): index
        for index, label in enumerate(instance.vertices)
        if not instance.bipartite or (index >= instance.left_count) == side
    }
    by_text = {str(label): index for label, index in exact.items()}
    return lambda label: exact.get(label, by_text.get(str(label)))


def _parsed(document: dict[str, Any]) -> SavedResult:
    sense, status = field(document, "sense", str), field(document, "status", str)
    if sense not in ("maximize", "minimize"):
        raise InputError(f'"sense" must be "maximize" or "minimize", not {quoted(sense)}')
    if status not in get_args(Status):
        raise InputError(f'"status" must be one of {", ".join(get_args(Status))}')
    reading = field(document, "reading", dict, default={})
    limits = field(document, "restrictions", dict, default={})
    made_under = field(document, "made_under", dict, default={})
    return SavedResult(
        problem=field(document, "problem", str),
        minimize=sense == "minimize",
        status=status,
        value=field(document, "value", OPTIONAL_NUMBER),
        bound=field(document, "bound", OPTIONAL_NUMBER, default=None),
        gap=field(document, "gap", OPTIONAL_NUMBER, default=None),
        reading=Reading(**{key: reading[key] for key in OPTIONS if key in reading}).recorded(),
        first_stage=_counted(
            document, "first_stage", _edges(field(document, "first_stage", list), "first_stage")
        ),
        scenarios=[
            _scenario(record, f"scenarios[{index}]")
            for index, record in enumerate(field(document, "scenarios", list))
        ],
        fixed=_counted(
            limits,
            "fixed",
            _edges(field(limits, "fixed", list, "restrictions", []), "fixed"),
            "restrictions",
        ),
        forbidden=_edges(field(limits, "forbidden", list, "restrictions", []), "forbidden"),
        evaluated=field(limits, "evaluated", bool, "restrictions", False),
        expected=field(document, "expected", OPTIONAL_NUMBER, default=None),
        cvar=field(document, "cvar", OPTIONAL_NUMBER, default=None),
        budget=field(document, "budget", OPTIONAL_NUMBER, default=None),
        max_commitments=field(document, "max_commitments", int, default=None),
        risk=number(field(document, "risk", NUMBER, default=0.0), '"risk"', most=1),
        tail=number(field(document, "tail", NUMBER, default=0.05), '"tail"', most=1),
        unmet=_unmet(document, "the file"),
        breaches=_breaches(document, "the file"),
        rules=list(map(str, field(made_under, "rules", list, "made_under", []))),
        had_fees=field(made_under, "cancel_fee", bool, "made_under", False),
    )


def _unmet(record: object, place: str) -> Unmet:
    if (entries := field(record, "unmet", list, place, None)) is None:
        return None
    place = f"the unmet demands of {place}"
    return [
        (label_from_json(field(entry, "vertex", object, place)), field(entry, "short", int, place))
        for entry in entries
    ]


def _breaches(record: object, place: str) -> Breaches:
    if (entries := field(record, "breaches", list, place, None)) is None:
        return None
    place = f"the breaches of {place}"
    return [
        (
            field(entry, "rule", str, place),
            {k: label_from_json(v) for k, v in field(entry, "group", dict, place).items()},
            field(entry, "amount", NUMBER, place),
        )
        for entry in entries
    ]


def _cancelled(record: object, place: str) -> dict[int, int]:
    given, what = field(record, "cancelled", dict, place, {}), f'"cancelled" in {place}'
    for key in given:
        if not re.fullmatch("0|[1-9][0-9]{0,17}", key):
            raise InputError(f"{what} must have edges' indices for keys, not {quoted(key)}")
    return {int(key): _units(units, what) for key, units in given.items()}


def _counted(
    record: object, stage: str, edges: list[SavedEdge], place: str = "the file"
) -> list[SavedEdge]:
    """With the units that `record` gives for its `stage`, if any."""
    if (counts := field(record, f"{stage}_units", list, place, None)) is None:
        return edges
    what = f'"{stage}_units" in {place}'
    if len(counts) != len(edges):
        found, wanted = counted(len(counts), "number"), counted(len(edges), "edge")
        raise InputError(f"{what} has {found} for {wanted}")
    return [replace(edge, units=_units(n, what)) for edge, n in zip(edges, counts, strict=True)]


def _units(value: Any, what: str) -> int:
    if type(value) not in NUMBER or not 1 <= value <= _MOST_UNITS or value % 1:
        raise InputError(f"{what} must hold whole numbers of at least 1, not {quoted(value)}")
    return int(value)


def _scenario(record: object, place: str) -> SavedScenario:
    added = _edges(field(record, "second_stage", list, place), f"{place}.second_stage")
    return SavedScenario(
        name=field(record, "name", str, place),
        probability=field(record, "probability", NUMBER, place),
        value=field(record, "value", OPTIONAL_NUMBER, place),
        second_stage=_counted(record, "second_stage", added, place),
        unmet=_unmet(record, place),
        cancelled=_cancelled(record, place),
        breaches=_breaches(record, place),
    )


def _edges(records: list[object], place: str) -> list[SavedEdge]:
    return [_edge(record, f"{place}[{index}]") for index, record in enumerate(records)]


def _edge(record: object, place: str) -> SavedEdge:
    return SavedEdge(
        edge=field(record, "edge", int, place),
        u=label_from_json(field(record, "u", object, place)),
        v=label_from_json(field(record, "v", object, place)),
        weight=field(record, "weight", OPTIONAL_NUMBER, place),
        parallel=field(record, "parallel", int, place, None),
    )
