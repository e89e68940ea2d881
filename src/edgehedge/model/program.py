"""A problem under rules, units or fees, as an integer program in the amounts on its edges."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Counts, Floats, Mask
from edgehedge.errors import InputError
from edgehedge.instance import provisions_of
from edgehedge.instance.rules import BOTH, LATER, NOW, Sums
from edgehedge.model.limits import ROUNDING, sum_name
from edgehedge.problems.protocol import Structure
from edgehedge.sparse import Sparse

if TYPE_CHECKING:
    from edgehedge.model.model import Model

_FARTHEST = 10**12  # units


class Kind(IntEnum):
    """What a row stands for, and so what its `subject` is."""

    VERTEX = 0  # a vertex, with its capacity and demand
    LARGEST_CAPACITY = 1  # a vertex, whose commitments must fit that
    SUM = 2  # a row of the rules' sums
    SUM_OF_COMMITMENTS = 3  # such a row, whose most holds before any cancelling
    LIMIT = 4  # a position among the model's limits


class Usage(NamedTuple):
    """The units on each edge: committed to, and then added and cancelled in each scenario."""

    committed: Counts
    added: Counts
    cancelled: Counts

    @property
    def held(self) -> Counts:
        return self.committed - self.cancelled + self.added


class Constraints(NamedTuple):
    """Sums over the edges. Each 1 below `lower` costs `under`, and each 1 above `upper` `over`.

    The limits have a row for each scenario. An infinite cost is a limit that must hold.
    """

    matrix: Sparse
    stage: NDArray[np.int8]
    lower: Floats
    upper: Floats
    under: Floats
    over: Floats
    kind: NDArray[np.int8]
    subject: NDArray[np.intp]

    @classmethod
    def of(cls, matrix: Sparse, scenario_count: int, **given: Any) -> "Constraints":
        """By default: in the first stage, with no limits, and about the subjects 0, 1, ..."""
        count = matrix.height
        usual = {"stage": NOW, "lower": -np.inf, "upper": np.inf, "under": np.inf, "over": np.inf}
        fields: dict[str, Any] = usual | {"subject": np.arange(count)} | given
        for name, value in fields.items():
            shape = (scenario_count, count) if name in ("lower", "upper") else (count,)
            kind = {"stage": np.int8, "kind": np.int8, "subject": np.intp}.get(name, np.float64)
            fields[name] = np.broadcast_to(np.asarray(value, kind), shape)
        return cls(matrix, **fields)

    @classmethod
    def stacked(cls, parts: list["Constraints"]) -> "Constraints":
        matrices, *others = zip(*parts, strict=True)
        matrix = Sparse.stacked(matrices, matrices[0].width)
        return cls(matrix, *(np.concatenate(each, axis=-1) for each in others))

    @property
    def is_whole(self) -> bool:
        """Whether every sum is a whole number."""
        return bool((self.matrix.values == np.rint(self.matrix.values)).all())

    @property
    def rounding(self) -> Floats:
        """By row, the share of its terms' sizes by which a sum may be off. Whole sums are exact."""
        is_broken = self.matrix.values != np.rint(self.matrix.values)
        shares: Floats = ROUNDING * self.matrix.reduced(np.maximum, is_broken)
        return shares

    def take(self, rows: NDArray[Any]) -> "Constraints":
        others: Any = self[1:]
        return Constraints(self.matrix.take(rows), *(each[..., rows] for each in others))

    def sums(self, usage: Usage, *, of_sizes: bool = False) -> Floats:
        """A row for each scenario."""
        matrix = self.matrix.sizes() if of_sizes else self.matrix
        sums = np.empty((len(usage.added), matrix.height))
        for stage, amounts in (BOTH, usage.held), (NOW, usage.committed), (LATER, usage.added):
            if (rows := self.stage == stage).any():
                sums[:, rows] = matrix.take(rows).times(amounts)
        return sums

    def breaches(self, usage: Usage) -> tuple[Floats, Floats]:
        """How far each sum is below its lower limit, and above its upper, beyond its rounding."""
        sums = self.sums(usage)
        margin = 0.0 if self.is_whole else self.rounding * self.sums(usage, of_sizes=True)
        short, excess = self.lower - sums, sums - self.upper
        return np.where(short > margin, short, 0.0), np.where(excess > margin, excess, 0.0)


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise the goal of the scenarios' totals. The edges of a tree must also make one.

    An edge has between `least` and `most` commitments. A scenario cancels some at a gain of
    `refund` each, and adds others at `later`, so that it holds at most `units`. A weight of −∞
    forbids either, and a first-stage weight is finite wherever `most` is above 0.
    """

    now: Floats
    later: Floats
    refund: Floats
    units: Counts
    least: Counts
    most: Counts
    rows: Constraints

    @classmethod
    def of(cls, model: "Model") -> "Program":
        given, statement, count = provisions_of(model.instance), model.statement, len(model.now)
        allowed = units = np.ones(count) if given.units is None else given.units
        if model.problem.structure is Structure.MATCHING:
            units = np.minimum(units, _largest(model)[model.ends].min(axis=1, initial=2**31))
        least = np.zeros(count, dtype=np.int64)
        least[model.fixed] = statement.fixed_units or 1
        if statement.evaluated and given.has_fees:  # it need not fit the largest capacities
            units = np.maximum(units, np.minimum(least, allowed))
        is_possible = model.now > -np.inf
        most = np.where(is_possible, np.minimum(least, units) if statement.evaluated else units, 0)
        now, refund = np.where(is_possible, model.now, 0.0), np.full(count, -np.inf)
        if given.fees is not None and len(model.instance.scenarios):
            refund = np.where(most > 0, -now - given.fees, -np.inf)
        limits = units.astype(np.int64), least, most.astype(np.int64)
        return cls(now, model.later, refund, *limits, _constraints(model))

    @cached_property
    def can_cancel(self) -> Mask:
        return self.refund > -np.inf

    def later_terms(self, usage: Usage) -> Floats:
        """For each scenario, all that it adds to the first stage's weight, term by term."""
        (short, excess), rows = self.rows.breaches(usage), self.rows
        pairs = (self.later, usage.added), (self.refund, usage.cancelled)
        pairs += (-rows.under, short), (-rows.over, excess)  # type: ignore[assignment]
        terms = [np.multiply(w, n, out=np.zeros(n.shape), where=n > 0) for w, n in pairs]
        return np.concatenate(terms, axis=1)


def _largest(model: "Model") -> Floats:
    """Each vertex's largest capacity."""
    own, whole = model.degrees.capacity.max(axis=0), provisions_of(model.instance).largest
    largest: Floats = (own if whole is None else np.maximum(own, whole)).astype(np.float64)
    return largest


def _constraints(model: "Model") -> Constraints:
    given, count, edges = provisions_of(model.instance), model.scenario_count, len(model.now)
    parts = [Constraints.of(Sparse.stacked([], edges), count, kind=Kind.LIMIT)]
    if model.problem.structure is Structure.MATCHING:
        (proper,) = (model.ends[:, 0] != model.ends[:, 1]).nonzero()
        shape = model.vertex_count, edges
        at_vertex = Sparse.of(model.ends[proper].ravel(), proper.repeat(2), 1.0, shape)
        capacity, demand, penalty = model.degrees
        wanted = np.where((penalty > 0) & (demand > 0), demand, -np.inf)
        limits = {"lower": wanted, "upper": capacity, "under": penalty}
        parts.append(Constraints.of(at_vertex, count, kind=Kind.VERTEX, stage=BOTH, **limits))
        if given.has_fees and not model.statement.evaluated:
            parts.append(
                Constraints.of(at_vertex, count, kind=Kind.LARGEST_CAPACITY, upper=_largest(model))
            )
    if (sums := given.sums) is not None:
        least, most = _as_meant(sums.least), _as_meant(sums.most)
        _require_digits(model, sums)
        limits = {"lower": least, "upper": most, "under": sums.penalty, "over": sums.penalty}
        parts.append(Constraints.of(sums.matrix, count, kind=Kind.SUM, stage=sums.stage, **limits))
        if given.has_fees:
            (firm,) = ((sums.stage == BOTH) & (sums.penalty == np.inf) & (most < np.inf)).nonzero()
            own = {"kind": Kind.SUM_OF_COMMITMENTS, "subject": firm, "upper": most[firm]}
            parts.append(Constraints.of(sums.matrix.take(firm), count, **own))
    for at, limit in enumerate(model.limits):
        (used,) = limit.coefficients.nonzero()
        row = Sparse.of(np.zeros_like(used), used, limit.coefficients[used], (1, edges))
        limits = {"lower": _as_meant(limit.least), "upper": _as_meant(limit.most)}
        parts.append(Constraints.of(row, count, kind=Kind.LIMIT, subject=at, **limits))
    return Constraints.stacked(parts)


def _as_meant(limits: Floats | float) -> Floats:
    """A limit such as 0.1 × 30 is the whole number that only its rounding keeps it from."""
    whole = np.rint(limits, dtype=np.float64)
    return np.where(np.isclose(limits, whole, rtol=ROUNDING, atol=0), whole, limits)


def _require_digits(model: "Model", sums: Sums) -> None:
    """A penalty for a breach so vast would round away what each edge does about it."""
    largest = sums.matrix.reduced(np.maximum, np.abs(sums.matrix.values))
    farthest = np.where(largest > 0, _FARTHEST * largest, 1e15)  # an empty sum has no unit
    is_far = np.maximum(sums.least, -sums.most) > farthest
    is_charged = (sums.penalty > 0) & (sums.penalty < np.inf)
    for row in np.flatnonzero(is_far & is_charged)[:1].tolist():
        raise InputError(
            f"{sum_name(model.instance, row)} has a penalty, and a limit that would take more "
            f"than {_FARTHEST:,} units to meet: give a nearer limit"
        )
