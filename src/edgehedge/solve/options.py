"""The caller's options, checked."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import repeat
from numbers import Integral, Real
from typing import Any

import numpy as np

from edgehedge.arrays import Counts, Indices
from edgehedge.checks import number, whole_number
from edgehedge.errors import InputError, counted, listed, note, quoted
from edgehedge.instance import Instance, provisions_of
from edgehedge.methods.registry import METHODS
from edgehedge.model.model import Model
from edgehedge.problems.protocol import Problem
from edgehedge.problems.registry import PROBLEMS
from edgehedge.result import Result
from edgehedge.statement import Statement

FirstStage = Iterable[int] | Mapping[int, int]
Units = dict[int, int]  # a first stage: the count on each of its edges, which ascend
_MOST_UNITS = 10**9  # as for a capacity


class _Unstated(float):
    """A default that gives way to an earlier result's own figure."""


UNSTATED_TAIL: float = _Unstated(Statement.tail)


@dataclass(frozen=True)
class Settings:
    """How to search: the keywords of `solve` that do not change what is being solved."""

    method: str = "auto"
    time_limit: float | None = 10
    gap: float = 0
    threads: int | None = None
    seed: int = 0
    alpha: float = 0.8

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: choose from {', '.join(METHODS)}")


def state(problem: str | Problem, minimize: object = False) -> Statement:
    if isinstance(problem, str) and problem in PROBLEMS:
        return Statement(problem=problem, minimize=bool(minimize))
    if isinstance(problem, Problem) and not isinstance(problem, type):
        return Statement(problem=type(problem).__name__, oracle=problem, minimize=bool(minimize))
    raise InputError(
        f"unknown problem {problem!r}: choose from {', '.join(PROBLEMS)}, "
        "or pass an object with the methods complete and is_feasible"
    )


def restated(result: Result, problem: str | Problem | None, minimize: bool | None) -> Statement:
    """What `result` solved, less its choices of edges, with what the caller says instead."""
    earlier = result._statement
    if problem is None and earlier.problem not in PROBLEMS:
        raise InputError(f"the plan is for your own {earlier.problem}: pass it as `problem`")
    asked = state(
        earlier.problem if problem is None else problem,
        earlier.minimize if minimize is None else minimize,
    )
    rules = earlier.without(edge_choices=True)
    return replace(rules, problem=asked.problem, oracle=asked.oracle, minimize=asked.minimize)


def restricted(
    statement: Statement, instance: Instance, fix: FirstStage, forbid: Iterable[int]
) -> Statement:
    if isinstance(forbid, Mapping) and provisions_of(instance).has_units:
        raise InputError("forbid bars every unit of an edge, so it takes edge indices, not counts")
    fixed, forbidden = edge_units(instance, fix, "fix"), edge_indices(instance, forbid, "forbid")
    if both := set(fixed) & set(forbidden):
        raise InputError(f"edge {min(both)} is both fixed and forbidden")
    return fixing(statement, fixed, forbidden=forbidden)


def fixing(statement: Statement, units: Units, **changes: Any) -> Statement:
    counts = tuple(units.values()) if max(units.values(), default=1) > 1 else ()
    return replace(statement, fixed=tuple(units), fixed_units=counts, **changes)


def fixed_units(statement: Statement) -> Units:
    return dict(zip(statement.fixed, statement.fixed_units or repeat(1), strict=False))


def units_of(result: Result) -> Units:
    return dict(zip(result.first_stage, result.first_stage_units, strict=True))


def ruled(
    statement: Statement,
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float | None = None,
    tail: float | None = None,
) -> Statement:
    """`statement` with the rules that are not None. An infinite budget is none."""
    if budget is not None:
        if not isinstance(budget, Real | Decimal) or not float(budget) > -math.inf:
            raise InputError(f"budget must be a number, not {budget!r}")
        statement = replace(statement, budget=float(budget) if budget < math.inf else None)
    if statement.budget is not None and not statement.minimize:
        raise InputError("a budget caps the first stage's cost, so it needs minimize (--minimize)")
    if max_commitments is not None:
        most = whole_number(max_commitments, "max_commitments", least=0)
        statement = replace(statement, max_commitments=most)
    return replace(
        statement,
        risk=statement.risk if risk is None else number(risk, "risk", most=1),
        tail=statement.tail
        if tail is None or tail is UNSTATED_TAIL
        else number(tail, "tail", most=1),
    )


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; edgehedge.read loads a file"
        )


def edge_indices(instance: Instance, edges: Iterable[int] | None, name: str) -> tuple[int, ...]:
    """Distinct indices, ascending."""
    if edges is not None and not np.iterable(edges):
        raise InputError(f"{name} must be a list of edge indices, not {edges!r}")
    indices = [] if edges is None else list(edges)
    count = len(instance.ends)
    for edge in indices:
        if not isinstance(edge, Integral) or isinstance(edge, bool):
            raise InputError(f"{name} must hold edge indices, not {edge!r}")
        if not 0 <= int(edge) < count:
            raise InputError(f"{name} names edge {edge}, but there are {count} edges, from 0")
    return tuple(sorted(set(map(int, indices))))


def edge_units(instance: Instance, given: FirstStage | None, name: str) -> Units:
    units = _counted(instance, given, name)
    for edge, count in units.items():
        if count > (most := _most_units(instance, edge)):
            raise InputError(
                f"{name} has {count:,} units on edge {edge} {quoted(instance.edges[edge])}, "
                f"which takes at most {most:,}"
            )
    return units


def _counted(instance: Instance, given: FirstStage | None, name: str) -> Units:
    edges = edge_indices(instance, given, name)
    if not isinstance(given, Mapping):
        return dict.fromkeys(edges, 1)
    counts = (whole_number(given[e], f"{name}'s count for edge {e}", least=0) for e in edges)
    return {edge: count for edge, count in zip(edges, counts, strict=True) if count}


def _most_units(instance: Instance, edge: int) -> int:
    units = provisions_of(instance).units
    return 1 if units is None else int(min(units[edge], _MOST_UNITS))


def starting_point(model: Model, start: Result | FirstStage) -> tuple[Indices, Counts | None]:
    """The earlier first stage, less what can no longer be chosen now, plus the fixed edges; and
    the units by edge, if any count is above 1."""
    instance = model.instance
    if isinstance(start, Result):
        found = same_edges(start.instance, start.first_stage, instance)
        wanted = list(zip(found, start.first_stage_units, strict=True))
    else:
        wanted = [*_counted(instance, start, "start").items()]
    units, lost, cut = np.zeros(len(model.now), dtype=np.int64), 0, 0
    for edge, count in wanted:
        if edge is None or model.now[edge] == -np.inf or not (most := _most_units(instance, edge)):
            lost += 1
        else:
            units[edge], cut = min(count, most), cut + (count > most)
    if lost:
        note(f"{lost} edge(s) of the starting plan cannot be chosen now: left out")
    if cut:
        note(f"the starting plan has too many units on {counted(cut, 'edge')}: cut to the most")
    units[model.fixed] = np.maximum(units[model.fixed], model.statement.fixed_units or 1)
    return np.flatnonzero(units).astype(np.int32), units if units.max(initial=0) > 1 else None


def note_dropped(rules: Iterable[str], had_fees: bool, instance: Instance) -> None:
    """A plan was made under the `rules` of these names, and is now put to `instance`."""
    own = provisions_of(instance)
    names = {rule.name for rule in own.rules}
    if lacking := [quoted(name) for name in rules if name not in names]:
        note(
            f"the plan was made under the rule{'s' * (len(lacking) > 1)} {listed(lacking)}, which "
            "this instance lacks: it is scored by this instance's own rules only"
        )
    if had_fees and not own.has_fees:
        note(
            "the plan was made with a cancel_fee, but this instance has none: nothing is cancelled"
        )


def same_edges(source: Instance, edges: list[int], target: Instance) -> list[int | None]:
    """Where `edges` of `source` are in `target`, by label. Parallel edges pair up in order."""
    if source.vertices == target.vertices and np.array_equal(source.ends, target.ends):
        return list(edges)

    def grouped(instance: Instance) -> dict[Hashable, list[int]]:
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for edge, pair in enumerate(instance.edges):
            groups[pair if target.bipartite else frozenset(pair)].append(edge)
        return groups

    there = grouped(target)
    twin = {
        edge: match
        for key, parallel in grouped(source).items()
        for edge, match in zip(parallel, there.get(key, ()), strict=False)
    }
    return [twin.get(edge) for edge in edges]
