"""The caller's options, checked."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.checks import number, whole_number
from edgehedge.errors import InputError, note
from edgehedge.instance import Instance
from edgehedge.methods.registry import METHODS
from edgehedge.model.model import Model
from edgehedge.problems.protocol import Problem
from edgehedge.problems.registry import PROBLEMS
from edgehedge.result import Result
from edgehedge.statement import Statement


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
    statement: Statement, instance: Instance, fix: Iterable[int], forbid: Iterable[int]
) -> Statement:
    fixed, forbidden = edge_indices(instance, fix, "fix"), edge_indices(instance, forbid, "forbid")
    if both := set(fixed) & set(forbidden):
        raise InputError(f"edge {min(both)} is both fixed and forbidden")
    return replace(statement, fixed=fixed, forbidden=forbidden)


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


def starting_edges(model: Model, start: Result | Iterable[int]) -> Indices:
    """The earlier first stage, less what can no longer be chosen now, plus the fixed edges."""
    if isinstance(start, Result):
        wanted = len(start.first_stage)
        found = same_edges(start.instance, start.first_stage, model.instance)
        edges = np.array([edge for edge in found if edge is not None], dtype=np.int32)
    else:
        edges = np.array(edge_indices(model.instance, start, "start"), dtype=np.int32)
        wanted = len(edges)
    edges = edges[model.now[edges] > -np.inf]
    if len(edges) < wanted:
        note(f"{wanted - len(edges)} edge(s) of the starting plan cannot be chosen now: left out")
    return np.union1d(edges, model.fixed).astype(np.int32)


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
