"""The linear relaxation, for given ranges of the commitments."""

import math
from typing import Any

import numpy as np

from edgehedge.arrays import Counts, Floats
from edgehedge.instance.rules import BOTH, NOW
from edgehedge.kernels import _program
from edgehedge.methods.program import tuning
from edgehedge.methods.program.rows import unit_rows
from edgehedge.model.program import Constraints, Program, Usage
from edgehedge.model.risk import probability_range
from edgehedge.search.state import Search
from edgehedge.sparse import Sparse

Saved = tuple[_program.Saved, Floats]


class Relaxation:
    """`bound` is the least since the ranges were set, and `advantages` go with it: a unit more or
    less on an edge, against its advantage, takes that much off the bound.

    Under risk, any probabilities in the goal's range give a bound, and they move between runs.
    """

    def __init__(
        self, search: Search, program: Program, rows: Constraints, constants: Floats
    ) -> None:
        self._search, self._constants = search, constants
        self._chances = search.model.probabilities
        self._kernel = _kernel(program, rows, self._chances)
        self._kernel.set_goal(self._chances)
        self._priced = int((rows.stage != NOW).sum())
        self.size = 8 * len(self._chances) * (2 * len(program.now) + len(rows.stage))  # in bytes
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
        if saved[1] is not self._chances:
            self._kernel.set_goal(saved[1])
        self._chances = saved[1]

    @property
    def committed(self) -> Floats:
        return self._kernel.committed()

    @property
    def prices(self) -> Floats:
        """Of the rows that are not about the first stage alone, in each scenario."""
        return self._kernel.prices()[:, : self._priced]

    def sketch(self, committed: Counts) -> Usage:
        """With second stages that follow the fractional ones. They may break a firm row."""
        kept, added = self._kernel.sketches(committed.astype(float), self._search.control)
        return Usage(committed, added, committed - kept)

    def improve(self, steps: int, cutoff: float, share: float = 0.0) -> None:
        """Stops early at the cutoff, or once the bound is sure to stay `share` short of it."""
        search, model = self._search, self._search.model
        stride = tuning.TUNING.risk_steps if model.statement.risk else steps
        for _ in range(0, steps, stride):
            constant = float(self._chances @ self._constants)
            work = self._kernel.run(stride, cutoff - constant, share, search.control)
            if (
                bound := self._kernel.bound + constant * (1 - 1e-15)
            ) < self.bound or self.bound == math.inf:
                self.bound, self.advantages = bound, self._kernel.advantages()
            self.estimate = self._kernel.estimate + constant
            if model.statement.risk:
                self.estimate = model.goal(totals := self._kernel.totals() + self._constants)
                self._move_chances(totals)
            self.work += work * tuning.TUNING.work_seconds
            search.spend(work * tuning.TUNING.work_seconds)
            search.check()
            if self.bound <= cutoff or self.is_settled(cutoff, share):
                return

    @property
    def doubt(self) -> float:
        """Roughly how far the bound is from the relaxation's optimum."""
        return abs(self.bound - self.estimate)

    def is_settled(self, cutoff: float, share: float) -> bool:
        return self.doubt <= share * (self.bound - cutoff)

    def _move_chances(self, totals: Floats) -> None:
        """Towards the scenarios that do worst, by ever smaller steps."""
        model, self._moves = self._search.model, self._moves + 1
        least, most = probability_range(
            model.probabilities, model.statement.risk, model.statement.tail
        )
        if (
            not 0
            < (
                spread := float(
                    np.sqrt(model.probabilities @ (totals - model.probabilities @ totals) ** 2)
                )
            )
            < math.inf
        ):
            return
        step = tuning.TUNING.risk_move * model.probabilities / math.sqrt(self._moves)
        wish = self._chances - step * (totals - totals.mean()) / spread
        self._chances = _within(wish, step, least, most)
        self._kernel.set_goal(self._chances)


def _within(wish: Floats, step: Floats, least: Floats, most: Floats) -> Floats:
    """The probabilities in the range that are `wish` plus one multiple of `step`, clipped."""
    moves = step > 0
    kinks = np.sort(np.concatenate([(each - wish)[moves] / step[moves] for each in (least, most)]))
    low, high = 0, len(kinks) - 1
    while high - low > 1:
        middle = (low + high) // 2
        is_short = (wish + kinks[middle] * step).clip(least, most).sum() < 1
        low, high = (middle, high) if is_short else (low, middle)
    below, above = ((wish + kinks[at] * step).clip(least, most) for at in (low, high))
    rise = above.sum() - below.sum()
    found: Floats = below + (above - below) * (
        np.clip((1 - below.sum()) / rise, 0, 1) if rise > 0 else 0
    )
    return found


def _kernel(program: Program, rows: Constraints, chances: Floats) -> _program.Relaxation:
    first, priced = rows.take(rows.stage == NOW), rows.take(rows.stage != NOW)
    later = Constraints.stacked([priced, unit_rows(program, rows)])
    added = held = later.matrix.transposed()
    if not (is_held := (later.stage == BOTH)[added.columns]).all():
        entries = added.rows[is_held], added.columns[is_held], added.values[is_held]
        held = Sparse.of(*entries, (added.height, added.width))
    shares = np.maximum(chances, 0.1 / len(chances))
    weights = program.now, program.later, program.refund, program.units.astype(float)
    matrices, limits = (
        (first.matrix.transposed(), held, added),
        (_limits(first, 1), _limits(later, None)),
    )
    problem = _program.Problem(
        *matrices, *limits, len(priced.stage), *weights, shares / shares.sum()
    )
    sizes = np.abs(np.concatenate([program.now, program.later[0]]))
    weight, amount = _median(sizes[sizes < np.inf]), _median(program.units)
    own = tuning.TUNING
    return _program.Relaxation(
        problem,
        own.check_steps,
        own.reach * weight,
        own.smoothing,
        own.first_weight * weight / amount,
    )


def _limits(rows: Constraints, scenarios: int | None) -> Any:
    tables = rows.lower[:scenarios], rows.upper[:scenarios], rows.under, rows.over
    return tuple(map(np.ascontiguousarray, tables))


def _median(sizes: Any) -> float:
    """Of those above 0; 1 if there is none."""
    sizes = sizes[sizes > 0]
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if len(sizes) else 1.0
