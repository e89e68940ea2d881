"""A rule's groups and sums, worked out again from its definition and the edges' attributes."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from datetime import date, time
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgehedge.errors import quoted
from edgehedge.formats.cells.days import certain_dates
from edgehedge.formats.cells.formulas import evaluated
from edgehedge.formats.files.labels import saved_label
from edgehedge.instance import Instance
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.rules import Rule
from edgehedge.verification.amounts import Amounts

LIMIT_ROUNDING = 1e-13  # of the terms' sizes, so that 0.1 and 0.2 fit a limit of 0.3

Key = tuple[Hashable, ...]


class Outside(NamedTuple):
    """A sum beyond one of its limits. `group` is as a result's file has it."""

    group: dict[str, Hashable]
    total: float
    limit: float


class _Rows:
    """Some edges, in which one may recur; and for a rule by vertex, an end of each."""

    def __init__(self, instance: Instance, edges: list[int], ends: list[int] | None = None) -> None:
        self._instance, self.edges = instance, edges
        self.vertices: dict[str, list[int]] = {} if ends is None else {"vertex": ends}
        self.vertices["u"], self.vertices["v"] = instance.ends[edges].T.tolist()

    def values(self, name: str) -> list[Any]:
        if name in self.vertices:
            return [self._instance.vertices[vertex] for vertex in self.vertices[name]]
        column = self._instance.attributes[name]
        return [column[edge] for edge in self.edges]

    def numbers(self, formula: str | float) -> list[Any]:
        names = *self._instance.attributes, *self.vertices
        columns = {name: Attribute(partial(self._array, name)) for name in names}
        return list(evaluated(formula, columns, len(self.edges)).tolist())

    def _array(self, name: str) -> Any:
        return np.fromiter(self.values(name), object)


class Groups:
    """One rule. A group's key has a value for each of `per`, with a vertex by its position."""

    def __init__(self, instance: Instance, rule: Rule) -> None:
        self.rule, self._labels = rule, instance.vertices
        has_namesakes = len(set(self._labels)) < len(self._labels)
        self._left_count = instance.left_count if has_namesakes else 0
        rows = _Rows(instance, list(range(len(instance.ends))))
        if rule.where is not None:
            rows = _Rows(instance, [e for e, it in enumerate(rows.numbers(rule.where)) if it == 1])
        if "vertex" in rule.per:
            pairs = [(e, end) for e in rows.edges for end in set(instance.ends[e].tolist())]
            rows = _Rows(instance, [edge for edge, _ in pairs], [end for _, end in pairs])
        columns = [rows.vertices.get(name) or rows.values(name) for name in rule.per]
        keys = [tuple(column[row] for column in columns) for row in range(len(rows.edges))]
        least = rows.numbers(-math.inf if rule.at_least is None else rule.at_least)
        most = rows.numbers(math.inf if rule.at_most is None else rule.at_most)
        self._limits = dict(zip(keys, zip(least, most, strict=True), strict=True))

        # Without a window, every edge is at 0, in one span.
        places, self._length, self._has_dates = [0] * len(keys), 1, False
        if rule.window is not None:
            days = certain_dates(set(written := rows.values(rule.window[0])))
            read = [days.get(value, value) for value in written]
            places = [at.toordinal() if isinstance(at, date) else int(float(at)) for at in read]
            self._has_dates = isinstance(read[0], date)
            self._length = min(rule.window[1], max(places) - min(places) + 1)
        self._starts = range(min(places), max(places) - self._length + 2)

        self._counts: dict[int, list[tuple[Key, int, float]]] = defaultdict(list)
        for row, total in enumerate(rows.numbers(rule.total)):
            self._counts[rows.edges[row]].append((keys[row], places[row], total))

    def outside(self, units: Counter[int]) -> Iterator[Outside]:
        terms: dict[tuple[Key, int], list[float]] = defaultdict(list)
        for key, (least, most) in self._limits.items():
            if not least <= 0 <= most:  # so even a span in which nothing is used is outside
                terms.update({(key, start): [] for start in self._starts})
        first, last = self._starts[0], self._starts[-1]
        for edge in sorted(units):
            for key, place, total in self._counts.get(edge, ()):
                for start in range(max(place - self._length + 1, first), min(place, last) + 1):
                    terms[key, start].append(units[edge] * total)
        for (key, start), each in terms.items():
            (least, most), total = self._limits[key], math.fsum(each)
            rounding = LIMIT_ROUNDING * math.fsum(map(abs, each))
            for limit in [least] * (total < least - rounding) + [most] * (total > most + rounding):
                yield Outside(self._group(key, start), total, limit)

    def outside_in(self, amounts: Amounts) -> Iterator[Outside]:
        stages = {"both": amounts.held, "now": amounts.committed, "later": amounts.added}
        return self.outside(stages[self.rule.stage])

    def fault(self, found: Outside) -> str:
        side = "least" if found.total < found.limit else "most"
        return (
            f"{sum_name(self.rule.name, found.group)} comes to {found.total:.15g}, "
            f"but must be at {side} {found.limit:.15g}"
        )

    def _group(self, key: Any, start: int) -> dict[str, Hashable]:
        group = {
            name: self._labels[value] if name in ("u", "v", "vertex") else value
            for name, value in zip(self.rule.per, key, strict=True)
        }
        if self._left_count and "vertex" in group:
            is_left = key[self.rule.per.index("vertex")] < self._left_count
            group.setdefault("side", "left" if is_left else "right")
        if self.rule.window is not None:
            span = start, start + self._length - 1
            group[self.rule.window[0]] = (
                tuple(map(date.fromordinal, span)) if self._has_dates else span
            )
        return {name: _as_saved(value) for name, value in group.items()}


def sum_name(rule: str, group: dict[str, Hashable]) -> str:
    values = ", ".join(f"{quoted(name)} is {quoted(value)}" for name, value in group.items())
    return f"the rule {quoted(rule)}" + f" ({values})" * bool(group)


def _as_saved(value: Any) -> Hashable:
    if isinstance(value, tuple):
        return tuple(map(_as_saved, value))
    return value.isoformat() if isinstance(value, date | time) else saved_label(value)
