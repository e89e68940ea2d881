"""The extensive form of a program: the units that are committed, added and cancelled."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Counts, Floats, Indices, Mask
from edgehedge.instance.rules import BOTH, LATER, NOW
from edgehedge.kernels.matching import is_bipartite
from edgehedge.methods.mip.form import Builder, Form, Size, cancelling
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.mip.rules import Tail, row_unit
from edgehedge.methods.mip.sides import Sides
from edgehedge.methods.mip.trees import TerminalFlows, TreeFlows
from edgehedge.model.program import Kind, Usage
from edgehedge.model.program_model import ProgramModel
from edgehedge.model.step import divisor_of, risk_share
from edgehedge.problems.protocol import Structure

_MOST_STEPS = 1e11  # in a plan's terms together; their rounding stays far below one step
Columns = tuple[Indices, Indices, Indices]  # by edge, or −1: committed, added and cancelled


class Cut(NamedTuple):
    """One of `edges` must have fewer units than `amounts` has for it; or more, if its sign is −1.

    The units are those that a row of `stage` counts in `scenario`.
    """

    scenario: int
    stage: int
    edges: Indices
    signs: Floats
    amounts: Counts


class Amounts(Formulation):
    """Any edge may serve a rule, so only a loss below `floor` is left out. A matching needs nothing
    beyond the program's rows."""

    model: ProgramModel

    def __init__(
        self,
        model: ProgramModel,
        *,
        uniform: bool = False,
        floor: float = -math.inf,
        scaled: bool = False,
        cuts: Sequence[Cut] = (),
    ) -> None:
        self.model, self._uniform, self._floor = model, uniform, floor
        self._scaled, self._cuts = scaled, cuts
        program, chances = model.program, model.probabilities[:, None]
        fee = program.now + program.refund  # what a unit comes to if it is cancelled
        is_first = (program.most > 0) & (np.maximum(program.now, fee) >= floor)
        is_first |= program.least > 0
        self.first = np.flatnonzero(is_first).astype(np.int32)
        self._adds = _is_above(floor, chances, program.later) & (program.units > 0)
        self._cancels = _is_above(floor, chances, fee) & is_first
        if uniform:
            self._adds[:] = self._adds.any(axis=0)
        self._uses = self._adds.sum(axis=0)
        sides = Sides.of(program, scaled=scaled)
        self._now, self._later = sides.take(sides.stage == NOW), sides.take(sides.stage != NOW)
        self._pays = self._payable(self._later, self._later.most, chances)
        self._pays_now = self._payable(self._now, self._now.most[:1], np.ones((1, 1)))[0]
        counted = chances[:, 0] > 0
        self._weights = np.concatenate(  # those of the scenarios that count
            [
                program.later[self._adds & counted[:, None]],
                program.refund[self._cancels[counted].any(axis=0)],
                -self._later.penalty[self._pays[counted].any(axis=0)],
            ]
        )
        self.largest_later = float(np.abs(self._weights).max(initial=0.0))
        # With many units, a smaller scale keeps a row's sum within the digits of the tolerance.
        many = np.clip(program.units.max(initial=0) / 2**10, 1, 2**12)
        self.tail_unit = row_unit(self.largest_later * many) if scaled else 1.0
        self.offset = self.neglected = 0.0

    def size(self) -> Size:
        r, now, later = self.model.scenario_count, self._now.matrix, self._later.matrix
        adds, cancels = int(self._uses.sum()), int(self._cancels.sum())
        each = self._uses + self._cancels.sum(axis=0)
        each[self.first] += r
        rows = now.height + r * later.height
        return Size(
            rows + adds + cancels,
            len(self.first) + adds + cancels + int(self._pays.sum() + self._pays_now.sum()),
            len(now.values) + int(each[later.columns].sum()) + rows + 3 * (adds + cancels),
        )

    @cached_property
    def most_terms(self) -> float:
        model, program = self.model, self.model.program
        units = float(program.units.sum())
        if model.problem.structure is Structure.MATCHING:
            units = min(units, float(self._vertices[0].max(axis=0).sum()))
        breaches = sum(
            float((sides.reach - sides.most.min(axis=0))[pays].sum())
            for sides, pays in ((self._now, self._pays_now), (self._later, self._pays.any(axis=0)))
        )
        cancelled = float(program.most[self._cancels.any(axis=0)].sum())
        return max(model.vertex_count, units + cancelled + breaches)

    @property
    def most_columns(self) -> float:
        return min(self.most_terms, 2 * len(self._uses) + self._later.matrix.height)

    def step(self) -> float:
        """A number that the value of every plan in the form is a multiple of; or 0.0."""
        model, program, later = self.model, self.model.program, self._later
        chances = np.sign(model.probabilities) if model.statement.risk else model.probabilities
        terms = [program.now[self.first]]
        for weights, used in (program.later, self._adds), (program.refund, self._cancels):
            terms.append((chances[:, None] * np.where(used, weights, 0.0))[used])
        for sides, pays, shares in (
            (self._now, self._pays_now[None], np.ones(1)),
            (later, self._pays, chances),
        ):
            if (pays & ~sides.is_whole).any():
                return 0.0
            prices = shares[:, None] * np.where(pays, sides.penalty, 0.0)
            terms += [-prices[pays], -(prices * sides.most[: len(pays)])[pays]]
        every = np.concatenate(terms)
        step = divisor_of(every) * (risk_share(model) if model.statement.risk else 1.0)
        size = np.abs(every).max(initial=0.0) * self.most_terms * model.scenario_count
        return step if size <= _MOST_STEPS * step else 0.0

    def build(self, check: Callable[[], None] = lambda: None) -> Form:
        model, program, first, form = self.model, self.model.program, self.first, Builder()
        none = np.full(len(program.now), -1, dtype=np.int32)
        now = none.copy()
        now[first] = form.columns(
            len(first),
            weights=program.now[first],
            edges=first,
            integer=True,
            lower=program.least[first],
            upper=program.most[first],
        )
        if not len(first):  # HiGHS does not look at the rows of a form that has no columns
            form.columns(1, upper=0.0)
        add_structure = self._first_stage(form, now[first])
        self._add_sides(form, self._now, self._now.most[0], self._pays_now, (now, none, none))
        self._add_cuts(form, (now, none, none))
        sums = None if self._has_later_rules else self._add_sums(form, (now, none, none))
        tail = (
            Tail(form, model, self.tail_unit, scaled=self._scaled) if model.statement.risk else None
        )
        for scenario, chance in enumerate(model.probabilities.tolist()):
            check()
            form.next_stage()
            columns = self._scenario_columns(form, scenario, now)
            edges = np.flatnonzero(self._adds[scenario]).astype(np.int32)
            add_structure(edges, columns[1][edges])
            most, pays = self._later.most[scenario], self._pays[scenario]
            own = columns if sums is None else (none, *columns[1:])
            rows = self._add_sides(form, self._later, most, pays, own)
            if sums is not None:
                form.entries(rows, sums)
            self._add_cuts(form, columns)
            if tail:
                tail.add_scenario(form, chance)
        if tail:
            self.neglected = tail.neglected * self.most_terms
        return form.finish(model.probabilities)

    def watched(self, form: Form) -> Indices:
        return np.flatnonzero(form.column_edges != -1).astype(np.int32)

    def values(self, usage: Usage) -> Floats:
        """Those of the watched columns."""
        later = np.hstack([usage.added, usage.cancelled])[np.hstack([self._adds, self._cancels])]
        return np.concatenate([usage.committed[self.first], later], dtype=np.float64)

    def usage(self, places: Sequence[int], amounts: Sequence[int]) -> Usage:
        """From the amounts at these places among the watched columns."""
        has_column = np.hstack([self._adds, self._cancels])
        values = np.zeros(len(self.first) + int(has_column.sum()), dtype=np.int64)
        values[np.array(places, dtype=np.intp)] = amounts
        committed = np.zeros(len(self._uses), dtype=np.int64)
        later = np.zeros(has_column.shape, dtype=np.int64)
        committed[self.first], later[has_column] = np.split(values, [len(self.first)])
        return Usage(committed, *np.hsplit(later, 2))

    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        return lambda edges, later: None

    @cached_property
    def _has_later_rules(self) -> bool:
        rows = self.model.program.rows
        return bool(((rows.kind == Kind.SUM) & (rows.stage != NOW)).any())

    @cached_property
    def _integer_later(self) -> bool:
        """Only rules and odd cycles give a matching's scenario fractional corners."""
        model = self.model
        return (
            model.problem.structure is not Structure.MATCHING
            or self._has_later_rules
            or not is_bipartite(
                model.vertex_count, model.ends[(self._uses > 0) | self._cancels.any(axis=0)]
            )
        )

    @cached_property
    def _vertices(self) -> tuple[Floats, Floats]:
        """In a matching, the capacities by scenario; and all the units at each vertex."""
        program = self.model.program
        rows = program.rows.take(program.rows.kind == Kind.VERTEX)
        return rows.upper, rows.matrix.times(program.units)

    def _payable(self, sides: Sides, most: Floats, chances: Floats) -> Mask:
        """Where a breach gets a column. That of a whole sum reaches the next whole number."""
        least = np.floor(most) + 1 - most
        is_vast = sides.is_whole & ~_is_above(self._floor, chances, -sides.penalty * least)
        pays: Mask = (sides.penalty < np.inf) & ~is_vast & ((most < sides.reach) | self._uniform)
        return pays

    def _scenario_columns(self, form: Builder, scenario: int, now: Indices) -> Columns:
        model, program = self.model, self.model.program
        (adds,), (cancels,) = self._adds[scenario].nonzero(), self._cancels[scenario].nonzero()
        added, cancelled = np.full((2, len(now)), -1, dtype=np.int32)
        weights, integer = program.later[scenario, adds], self._integer_later
        added[adds] = form.columns(
            len(adds),
            weights=np.where(weights > -np.inf, weights, 0.0),
            edges=adds,
            integer=integer,
            upper=program.units[adds],
        )
        cancelled[cancels] = form.columns(
            len(cancels),
            weights=program.refund[cancels],
            edges=cancelling(cancels),
            integer=integer,
            upper=program.most[cancels],
        )
        if self._uniform:
            gaps = adds[(program.later[:, adds] == -np.inf).any(axis=0)]
            most = program.units[gaps] * (program.later[scenario, gaps] > -np.inf)
            form.entries(form.rows(len(gaps), -np.inf, most), added[gaps])
        rows = form.rows(len(cancels), -np.inf, 0.0)
        form.entries(rows, cancelled[cancels])
        form.entries(rows, now[cancels], -1.0)
        shared = adds[now[adds] >= 0]
        if model.problem.structure is Structure.MATCHING:  # where the capacities do not see to it
            capacities, reach = self._vertices
            room = capacities.max(axis=0) if self._uniform else capacities[scenario]
            room = np.where(room < reach, room, np.inf)  # or else it has no row
            shared = shared[program.units[shared] < room[model.ends[shared]].min(axis=1)]
        rows, columns = (
            form.rows(len(shared), -np.inf, program.units[shared]),
            (now, added, cancelled),
        )
        _add_entries(form, rows, shared, np.ones(len(shared)), np.full(len(shared), BOTH), columns)
        return columns

    def _add_sides(
        self, form: Builder, sides: Sides, most: Floats, pays: Mask, columns: Columns
    ) -> Indices:
        rows, matrix = form.rows(len(most), -np.inf, most), sides.matrix
        at = matrix.rows
        _add_entries(form, rows[at], matrix.columns, matrix.values, sides.stage[at], columns)
        furthest = (sides.reach - (sides.most.min(axis=0) if self._uniform else most))[pays]
        breaches = form.columns(len(furthest), weights=-sides.penalty[pays], upper=furthest)
        form.entries(rows[pays], breaches, -1.0)
        return rows

    def _add_sums(self, form: Builder, columns: Columns) -> Indices:
        """A column counts the commitments at a vertex once for all scenarios, which saves time."""
        matrix, stage = self._later[:2]
        ends = matrix.times(self.model.program.most)
        sums = form.columns(len(ends), lower=ends.clip(max=0), upper=ends.clip(0))
        rows, at = form.rows(len(sums), 0.0, 0.0), matrix.rows
        _add_entries(form, rows[at], matrix.columns, matrix.values, stage[at], columns)
        form.entries(rows, sums, -1.0)
        return sums

    def _add_cuts(self, form: Builder, columns: Columns) -> None:
        """A binary for each edge says that it is the one to differ."""
        for scenario, stage, edges, signs, amounts in self._cuts:
            if form.stage == (0 if stage == NOW else scenario + 1):
                most = np.where(signs > 0, self.model.program.units[edges], 0)
                differs, rows = (
                    form.columns(len(edges), integer=True),
                    form.rows(len(edges), -np.inf, most),
                )
                _add_entries(form, rows, edges, signs, np.full(len(edges), stage), columns)
                form.entries(rows, differs, most - signs * amounts + 1)
                form.entries(form.rows(1, 1.0, np.inf), differs)


class _Trees(Amounts):
    """The flows of `_flows` make the edges a tree."""

    _flows: type[TreeFlows | TerminalFlows]

    def size(self) -> Size:
        return Size(*map(sum, zip(super().size(), self._flows.size(self), strict=True)))  # type: ignore[arg-type]

    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        return self._flows._first_stage(self, form, now)  # type: ignore[arg-type]


class TreeAmounts(_Trees):
    _flows = TreeFlows


class TerminalAmounts(_Trees):
    _flows = TerminalFlows


def _is_above(floor: float, chances: Floats, weights: Floats) -> Mask:
    with np.errstate(invalid="ignore"):  # probability 0 times unavailable
        return (weights > -np.inf) & (chances * weights >= floor)


def _add_entries(
    form: Builder,
    rows: Indices,
    edges: Indices,
    values: Floats,
    stages: NDArray[Any],
    columns: Columns,
) -> None:
    """For each of `edges`, on the columns that a row of its stage counts."""
    counts = stages != LATER, stages != NOW, stages == BOTH
    for column_of, is_counted, sign in zip(columns, counts, (1, 1, -1), strict=True):
        kept = is_counted & (column_of[edges] >= 0) & (values != 0)
        form.entries(rows[kept], column_of[edges[kept]], sign * values[kept])
