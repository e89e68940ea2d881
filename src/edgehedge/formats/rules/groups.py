"""Which of a rule's groups each edge is in, and where it lies along a window."""

import datetime
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.days import certain_dates
from edgehedge.formats.cells.formula_text import suggestion
from edgehedge.formats.rules.columns import Columns
from edgehedge.instance.attributes import ENDS, Attribute, Values
from edgehedge.instance.rules import VERTEX

Whole = NDArray[np.int64]


class Groups(NamedTuple):
    """The members are the edges, or under `VERTEX` their ends."""

    members: Columns
    numbers: Whole  # each member's group; −1 if it has a blank
    firsts: Whole  # each group's first member


def grouped(columns: Columns, per: Sequence[str]) -> Groups:
    graph, codes = columns.graph, dict[str, Any]()
    if VERTEX in per:
        ends = graph.ends[columns.edges]
        is_member = np.column_stack([np.ones(len(ends), dtype=bool), ends[:, 0] != ends[:, 1]])
        columns, codes[VERTEX] = columns.at(is_member.nonzero()[0]), ends[is_member]
        labels = np.fromiter(graph.vertices, dtype=object, count=len(graph.vertices))
        vertex = Attribute(labels).at(codes[VERTEX])
        columns = columns._replace(named={**columns.named, VERTEX: vertex})
    codes |= {end: graph.ends[columns.edges, at] for at, end in enumerate(ENDS) if end in per}
    numbers, firsts = np.zeros(len(columns.edges), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for name in per:
        own = codes[name] if name in codes else _coded(values_of(columns, name, "per"))
        (known,) = ((own >= 0) & (numbers >= 0)).nonzero()
        keys = numbers[known] * (int(own.max()) + 1) + own[known]
        numbers[:] = -1
        _, firsts, numbers[known] = np.unique(keys, return_index=True, return_inverse=True)
        firsts = known[firsts]
    return Groups(columns, numbers, firsts)


def values_of(columns: Columns, name: str, key: str) -> Values:
    if name not in columns.named:
        advice = suggestion(name, columns.named)
        raise InputError(f"{key}: there is no attribute {quoted(name)}{advice}")
    return columns.named[name].values


def is_blank(values: Values) -> NDArray[np.bool_]:
    return _coded(values) < 0


def _coded(values: Values) -> Whole:
    """Equal values get equal numbers, and blanks −1."""
    if values.dtype != object:
        return np.where(np.isnan(values), -1, np.unique(values, return_inverse=True)[1])
    seen: dict[Any, int] = {None: -1}
    return np.array([seen.setdefault(v, len(seen) - 1) for v in values.tolist()], dtype=np.int64)


def places(columns: Columns, name: str) -> tuple[Whole, bool]:
    """A window's attribute as whole numbers, and whether they are the ordinals of dates."""
    values, are_dates = values_of(columns, name, "window"), False
    demand = f"the window's {quoted(name)} must be whole numbers or dates, as in 2025-01-31"
    if values.dtype == object:
        dates = certain_dates(distinct := set(values.tolist()))
        known = {value: _place(dates.get(value, value)) for value in distinct}
        numbers, kinds = np.array([known[value] for value in values.tolist()]).T
        are_dates = bool(kinds[0])
        numbers[kinds != are_dates] = np.nan
    else:
        numbers = values.astype(np.float64)
    columns.require((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers)), demand, values)
    return numbers.astype(np.int64), are_dates


def _place(value: object) -> tuple[float, bool]:
    with suppress(ValueError, OverflowError):
        if isinstance(value, datetime.date):
            return float(value.toordinal()), True
        if isinstance(value, str | int | float):  # a table's labels are text
            return float(value), False
    return math.nan, False


class Naming(NamedTuple):
    """What tells one rule's rows apart."""

    per: dict[str, Attribute]  # by group
    groups: Whole  # by row
    window: str | None = None
    starts: Whole | None = None  # by row
    length: int = 1
    are_dates: bool = False

    def of_group(self, group: int) -> dict[str, Any]:
        return {name: _plain(values.listed([group])[0]) for name, values in self.per.items()}

    def of_row(self, row: int) -> dict[str, Any]:
        found = self.of_group(int(self.groups[row]))
        if self.window is not None and self.starts is not None:
            span: list[Any] = [int(self.starts[row]) + step for step in (0, self.length - 1)]
            if self.are_dates:
                span = [datetime.date.fromordinal(day).isoformat() for day in span]
            found[self.window] = span
        return found


class RowNames:
    """`Sums.group`."""

    def __init__(self, namings: Sequence[Naming]) -> None:
        self._namings = namings
        self._starts = np.cumsum([0, *(len(naming.groups) for naming in namings)])

    def __call__(self, row: int) -> dict[str, Any]:
        rule = int(self._starts.searchsorted(row, side="right")) - 1
        return self._namings[rule].of_row(row - int(self._starts[rule]))


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    is_finite = isinstance(value, float) and math.isfinite(value)
    return value if is_finite or isinstance(value, str | int | None) else str(value)
