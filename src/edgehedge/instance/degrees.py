"""Each vertex's capacity, demand and penalty, with the defaults worked out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.instance.facts import Fact, Rows
from edgehedge.instance.instance import Instance


class Degrees(NamedTuple):
    """`capacity` and `demand` are [r, n], and broadcast views where no scenario differs.

    An instance without scenarios has one row. An infinite `penalty` is a demand that must be met.
    """

    capacity: Indices
    demand: Indices
    penalty: Floats

    @classmethod
    def of(cls, instance: Instance) -> "Degrees":
        """As the problem `matching` has them. Others make more penalties infinite."""
        facts, shape = instance._facts, (max(len(instance.scenarios), 1), len(instance.vertices))
        largest = {
            v: np.max(wanted) for v, wanted in facts.demand.items() if v not in facts.capacity
        }
        capacity = _table(largest | facts.capacity, shape)
        penalty = np.zeros(shape[1])
        if not facts.demand and not facts.penalty:
            return cls(capacity, capacity, penalty)
        penalty[list(facts.demand)] = np.inf
        penalty[list(facts.penalty)] = list(facts.penalty.values())
        return cls(capacity, _table(facts.capacity | facts.demand, shape), penalty)

    @property
    def must(self) -> Mask:
        """The vertices whose demands must be met."""
        return np.isinf(self.penalty)

    @property
    def charge(self) -> Floats:
        """The finite penalties; 0 at the other vertices."""
        return np.where(self.must, 0.0, self.penalty)

    @property
    def room(self) -> Indices:
        """How many commitments each vertex can take: they must fit in every scenario."""
        room: Indices = distinct_rows(self.capacity).min(axis=0)
        return room

    def excess(self, instance: Instance) -> NDArray[np.int64]:
        """How far the left side's total demand exceeds the right's, in each scenario known."""
        left, right = np.split(distinct_rows(self.demand), [instance.left_count], axis=1)
        known = np.array(instance._facts.excesses, dtype=np.int64)
        return np.concatenate([left.sum(axis=1) - right.sum(axis=1), known])

    def in_scenarios(self, rows: Rows) -> "Degrees":
        return Degrees(self.capacity[rows], self.demand[rows], self.penalty)


def distinct_rows(table: Indices) -> Indices:
    """One row of a broadcast view, and all of any other table."""
    return table if table.strides[0] else table[:1]


def degree_table(instance: Instance, first: Indices, second: Sequence[Indices]) -> Indices:
    """The edges at each vertex, with a row for each of `second`."""
    count = len(instance.vertices)
    table = np.empty((len(second), count), dtype=np.int32)
    table[:] = np.bincount(instance.ends.take(first, 0).ravel(), minlength=count)
    for rows in row_chunks(len(second), count, cells=1 << 17):
        stages = second[rows]
        offsets = (np.arange(len(stages)) * count).repeat([2 * len(one) for one in stages])
        cells = instance.ends.take(np.concatenate(stages), 0).ravel() + offsets
        table[rows] += np.bincount(cells, minlength=table[rows].size).reshape(len(stages), count)
    return table


def _table(fact: Fact, shape: tuple[int, int]) -> Indices:
    listed = {vertex: value for vertex, value in fact.items() if isinstance(value, np.ndarray)}
    varies = any((value != value[0]).any() for value in listed.values())
    table = np.ones(shape if varies else (1, shape[1]), dtype=np.int32)
    for vertex, value in fact.items():
        table[:, vertex] = value[: len(table)] if vertex in listed else value
    return np.broadcast_to(table, shape)
