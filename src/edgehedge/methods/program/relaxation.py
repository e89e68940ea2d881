"""The linear relaxation, for given ranges of the commitments."""

import math
from bisect import bisect_left
from typing import TYPE_CHECKING, Any

import numpy as np

from edgehedge.arrays import Counts, Floats, Mask
from edgehedge.kernels import _program
from edgehedge.methods.program import tuning
from edgehedge.methods.program.layout import Layout, Point, median
from edgehedge.model.program import Constraints
from edgehedge.model.risk import probability_range
from edgehedge.search.state import Search

if TYPE_CHECKING:
    from edgehedge.methods.program.simplex import Simplex

Saved = tuple[_program.Saved, Floats]


class Relaxation:
    """`bound` is the least since the ranges were set, and `advantages` go with it: a unit more or
    less on an edge, against its advantage, takes that much off the bound.

    Under risk, any probabilities in the goal's range give a bound, and they move between runs.
    """

    def __init__(self, search: Search, layout: Layout) -> None:
        self._search, self._layout, model, program = search, layout, search.model, layout.program
        self._chances = model.probabilities
        self._range = probability_range(self._chances, model.statement.risk, model.statement.tail)
        self._kernel = _kernel(layout)
        self._kernel.set_goal(self._chances)
        self._simplex: Simplex | None = None
        self.simplex_due = math.inf  # the work after which to see whether it would pay
        self.saved_size = 8 * len(self._chances) * (2 * len(program.now) + len(layout.rows.stage))
        self.work = 0.0
        self.restrict(program.least.astype(float), program.most.astype(float))

    def restrict(self, least: Floats, most: Floats) -> None:
        self._kernel.set_ranges(least, most)
        self.least, self.most = least, most
        self.bound, self.estimate, self._moves = math.inf, -math.inf, 0

    def save(self) -> Saved:
        return self._kernel.save(), self._chances

    def load(self, saved: Saved) -> None:
        self._kernel.load(saved[0])
        self._set_chances(saved[1])

    @property
    def committed(self) -> Floats:
        return self._kernel.committed()

    @property
    def prices(self) -> Floats:
        """Of the rows that are not about the first stage alone, in each scenario."""
        return self._kernel.prices()[:, : self._layout.priced]

    @property
    def doubt(self) -> float:
        """Roughly how far the bound is from the relaxation's optimum."""
        return abs(self.bound - self.estimate)

    def is_settled(self, cutoff: float, share: float) -> bool:
        return self.doubt <= share * (self.bound - cutoff)

    def sketch(self, committed: Counts) -> tuple[Counts, Counts]:
        """What to add and cancel, following the fractional plan. It may break a firm row."""
        kept, added = self._kernel.sketches(committed.astype(float), self._search.control)
        return added, committed - kept

    def improve(self, steps: int, cutoff: float, share: float = 0.0) -> None:
        """Stops early at the cutoff, or once the bound is sure to stay `share` short of it."""
        if self._simplex is None and self.work >= self.simplex_due:
            self._widen_simplex()
        if self._pivot(cutoff, share):
            return
        model = self._search.model
        stride = tuning.TUNING.risk_steps if model.statement.risk else steps
        for _ in range(0, steps, stride):
            self._step(stride, cutoff, share)
            if model.statement.risk:
                self.estimate = model.goal(totals := self._kernel.totals() + self._layout.constants)
                self._move_chances(totals)
            if self.bound <= cutoff or self.is_settled(cutoff, share):
                return

    def _step(self, steps: int, cutoff: float, share: float) -> None:
        constant = float(self._chances @ self._layout.constants) * (1 - 1e-15)
        work = self._kernel.run(steps, cutoff - constant, share, self._search.control)
        if self._kernel.bound + constant <= self.bound:
            self.bound, self.advantages = self._kernel.bound + constant, self._kernel.advantages()
        self.estimate = self._kernel.estimate + constant
        self._spend(work * tuning.TUNING.work_seconds + tuning.TUNING.run_work)

    def _spend(self, work: float) -> None:
        self.work += work
        self._search.spend(work)
        self._search.check()

    def _pivot(self, cutoff: float, share: float) -> bool:
        """Whether the simplex method has done all that was asked."""
        own = tuning.TUNING
        if self._simplex and (self.least[~self._simplex.firsts] > 0).any():
            self._widen_simplex()
        for _ in range(own.pricing_rounds):
            if (simplex := self._simplex) is None:
                return False
            most = own.least_pivots + int(own.pivots * simplex.size)
            answer = simplex.solve(self.least, self.most, most, self._search.control)
            self._spend(
                own.call_work + simplex.size * (own.column_work + own.pivot_work * simplex.pivots)
            )
            if answer is None:
                if simplex.pivots >= most:
                    self._simplex, self.simplex_due = None, own.simplex_retry * self.work
                return False
            self._kernel.set_point(*answer.point)
            if answer.chances is not self._chances:
                self._set_chances(
                    _within(answer.chances, self._search.model.probabilities, *self._range)
                )
            self._step(0, cutoff, share)
            self.estimate = answer.value
            if self.bound <= cutoff or self.doubt <= 1e-11 * abs(self.bound):
                return True
            if self.estimate > cutoff and self.is_settled(cutoff, share or own.node_share):
                return True
            if not self._widen_simplex():
                return True
        return False

    def _widen_simplex(self) -> bool:
        """To the columns that are used, or nearly worth using. False if there is no new one."""
        from edgehedge.methods.program.simplex import Goal, Simplex

        own, layout, old = tuning.TUNING, self._layout, self._simplex
        point = Point(*self._kernel.point())
        firsts, adds = self._likely_columns(point)
        if old is not None:
            if (firsts <= old.firsts).all() and (adds <= old.adds).all():
                return False
            is_needed = (self._kernel.advantages() > 0) | (self.least > 0)
            if (firsts & is_needed <= old.firsts).all() and old.admit(adds):
                return True
            firsts, adds = firsts | old.firsts, adds | old.adds
        loose = int((firsts & layout.program.can_cancel).sum())
        size = int(adds.sum()) + len(adds) * (2 * loose + layout.priced)
        has_many = median(layout.program.units.astype(float)) >= own.many_units
        largest = own.largest_simplex if has_many else own.largest_degenerate
        if old is None and (size > largest or self.work < own.simplex_work * size):
            self.simplex_due = 4 * self.work if size > largest else own.simplex_work * size
            return False
        self._simplex = Simplex(layout, firsts, adds, point, Goal(self._chances, *self._range))
        self._spend(own.call_work + 4 * own.column_work * size)
        return True

    def _likely_columns(self, point: Point) -> tuple[Mask, Mask]:
        layout, program = self._layout, self._layout.program
        margin = tuning.TUNING.simplex_reach * layout.typical_weight
        self._step(0, -math.inf, 0.0)
        is_near = (point.committed > 0) | (
            self._kernel.advantages() > -tuning.TUNING.first_reach * margin
        )
        with np.errstate(invalid="ignore"):  # probability 0 times unavailable
            gains = (self._chances / layout.shares)[:, None] * program.later
        gains -= layout.added.times(point.prices)
        firsts = (is_near & (self.most > 0)) | (self.least > 0)
        return firsts, ((point.added > 0) | (gains > -margin)) & (program.units > 0)

    def _set_chances(self, chances: Floats) -> None:
        if chances is not self._chances:
            self._kernel.set_goal(chances)
        self._chances = chances

    def _move_chances(self, totals: Floats) -> None:
        """Towards the scenarios that do worst, by ever smaller steps."""
        stated, self._moves = self._search.model.probabilities, self._moves + 1
        totals = totals - stated @ totals
        if 0 < (spread := math.sqrt(stated @ totals**2)) < math.inf:
            step = tuning.TUNING.risk_move * stated / math.sqrt(self._moves)
            self._set_chances(_within(self._chances - step * totals / spread, step, *self._range))


def _within(wish: Floats, step: Floats, least: Floats, most: Floats) -> Floats:
    """The probabilities in the range that are `wish` plus one multiple of `step`, clipped."""

    def moved(multiple: float) -> Floats:
        return (wish + multiple * step).clip(least, most)

    moves = step > 0
    kinks = np.sort(np.concatenate([(each - wish)[moves] / step[moves] for each in (least, most)]))
    above = min(bisect_left(kinks, 1.0, lo=1, key=lambda kink: moved(kink).sum()), len(kinks) - 1)
    low, high = moved(kinks[above - 1]), moved(kinks[above])
    rise = high.sum() - low.sum()
    found: Floats = low + (high - low) * (np.clip((1 - low.sum()) / rise, 0, 1) if rise > 0 else 0)
    return found


def _kernel(layout: Layout) -> _program.Relaxation:
    program, own, weight = layout.program, tuning.TUNING, layout.typical_weight
    matrices = layout.first, layout.held, layout.added
    limits = _limits(layout.first_rows, 1), _limits(layout.rows, None)
    units = program.units.astype(float)
    weights = program.now, program.later, program.refund, units
    problem = _program.Problem(*matrices, *limits, layout.priced, *weights, layout.shares)
    primal_weight = own.first_weight * weight / median(units)
    return _program.Relaxation(
        problem, own.check_steps, own.reach * weight, own.smoothing, primal_weight
    )


def _limits(rows: Constraints, scenarios: int | None) -> Any:
    tables = rows.lower[:scenarios], rows.upper[:scenarios], rows.under, rows.over
    return tuple(map(np.ascontiguousarray, tables))
