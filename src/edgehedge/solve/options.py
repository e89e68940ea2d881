"""The caller's options, checked."""

import math
import os
import sys
from collections import defaultdict
from collections.abc import Hashable, Iterable
from numbers import Integral, Real

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, note
from edgehedge.instance import Instance
from edgehedge.methods.model import Model
from edgehedge.result import Result

_MOST_THREADS = 256


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; edgehedge.read loads a file"
        )


def number(value: object, name: str, *, most: float = math.inf) -> float:
    if not isinstance(value, Real) or value < 0 or not value <= most:
        limits = "of at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"{name} must be a number {limits}, not {value!r}")
    return float(value) if value <= sys.float_info.max else math.inf


def whole_number(value: object, name: str, *, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return min(whole_number(threads, "threads", least=1), _MOST_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def edge_indices(instance: Instance, edges: Iterable[int] | None, name: str) -> Indices:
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
    return np.array(sorted(set(indices)), dtype=np.int32)


def starting_edges(model: Model, start: Result | Iterable[int]) -> Indices:
    """The earlier first stage, less what can no longer be chosen now, plus the fixed edges."""
    if isinstance(start, Result):
        wanted = len(start.first_stage)
        found = same_edges(start.instance, start.first_stage, model.instance)
        edges = np.array([edge for edge in found if edge is not None], dtype=np.int32)
    else:
        edges = edge_indices(model.instance, start, "start")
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
