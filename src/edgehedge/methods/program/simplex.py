"""The relaxation on its likely columns, by HiGHS's simplex method.

First-order steps find the neighbourhood of the optimum quickly, and its last digits slowly. From a
basis that is read off their point, the simplex method needs few pivots. Its prices are not trusted:
the bound is worked out from them, over all columns.
"""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.kernels import Control
from edgehedge.methods.mip.highs import loaded
from edgehedge.methods.program import solver
from edgehedge.methods.program.layout import Layout, Point
from edgehedge.sparse import Sparse

_AT_LOWER, _BASIC, _AT_UPPER = range(3)
_STATUSES = np.array([getattr(highspy.HighsBasisStatus, n) for n in ("kLower", "kBasic", "kUpper")])
_TYPICAL_COST = 2.0**10  # of a scenario's column, as scaled for HiGHS
_EITHER, _DEVEX = 0, 1  # primal after new columns, and dual after new ranges


class Goal(NamedTuple):
    """The probabilities lie between `least` and `most`, and are `chances` at present."""

    chances: Floats
    least: Floats
    most: Floats


class Answer(NamedTuple):
    point: Point
    chances: Floats
    value: float


class _Builder:
    """Columns and rows in blocks, each with its place in the first basis."""

    def __init__(self) -> None:
        self.columns: list[tuple[Any, ...]] = []
        self.rows: list[tuple[Any, ...]] = []
        self.entries: list[tuple[Any, ...]] = []
        self.width = self.height = 0

    def add_columns(self, costs: Any, lower: Any, upper: Any, status: Any) -> Any:
        self.columns.append(block := _flat(costs, lower, upper, status))
        self.width += len(block[0])
        return np.arange(self.width - len(block[0]), self.width).reshape(np.shape(status))

    def add_rows(self, lower: Any, upper: Any, status: Any) -> Any:
        self.rows.append(block := _flat(lower, upper, status))
        self.height += len(block[0])
        return np.arange(self.height - len(block[0]), self.height).reshape(np.shape(status))

    def add_entries(self, columns: Any, rows: Any, values: Any) -> None:
        self.entries.append(_flat(columns, rows, values))


def _flat(*arrays: Any) -> tuple[Any, ...]:
    return tuple(each.ravel() for each in np.broadcast_arrays(*arrays))


class Simplex:
    """Has the commitments `firsts`, and the scenarios' additions `adds`. The rest stay at 0."""

    def __init__(self, layout: Layout, firsts: Mask, adds: Mask, point: Point, goal: Goal) -> None:
        self._layout, self.firsts, self.adds, self._goal = layout, firsts, adds, goal
        self._form, self._totals = _Builder(), list[tuple[Any, ...]]()
        self._first_rows = self._add_rows(layout.first_rows, point.first_prices, None)
        self._rows = self._add_rows(layout.rows, point.prices, np.arange(len(adds))[:, None])
        self._add_commitments(point)
        self._add_additions(point)
        self._add_tail()
        self._load()

    @property
    def size(self) -> int:
        return self._form.width + int(self._is_used.sum())

    def solve(self, least: Floats, most: Floats, pivots: int, control: Control) -> Answer | None:
        """None if these columns hold no answer, or it takes too many `pivots`."""
        highs, edges = self._highs, self._edges
        highs.changeColsBounds(
            len(edges), self._committed.astype(np.int32), least[edges], most[edges]
        )
        highs.setOptionValue("simplex_iteration_limit", pivots)
        status = solver.run(highs, control)
        self.pivots = max(highs.getInfo().simplex_iteration_count, 0)
        if status != solver.Status.kOptimal:
            return None
        solution, duals = highs.getSolution(), np.zeros(self._form.height)
        values, duals[self._is_used] = np.array(solution.col_value).clip(0), solution.row_dual
        duals *= self._unit
        program, shape = self._layout.program, self.adds.shape
        committed, added = np.zeros(shape[1]), np.zeros(shape)
        kept = np.zeros(shape if program.can_cancel.any() else (shape[0], 0))
        committed[edges], added[self.adds], kept[:, self._loose] = (
            values[each] for each in (self._committed, self._added[self.adds], self._kept)
        )
        prices = duals[self._first_rows], duals[self._rows] / self._layout.shares[:, None]
        chances = self._goal.least - duals[self._tail] if len(self._tail) else self._goal.chances
        value = highs.getObjectiveValue() * self._unit + self._goal.least @ self._layout.constants
        return Answer(Point(committed, kept, added, *prices), chances, float(value))

    def admit(self, adds: Mask) -> bool:
        """More additions, with the basis kept. False if they need a row that was left out."""
        layout, (scenarios, edges) = self._layout, (adds & ~self.adds).nonzero()
        weights, own = layout.program.later[scenarios, edges], layout.added.take(edges)
        entries = [(own.rows, self._rows[scenarios[own.rows], own.columns], own.values)]
        if len(self._tail):
            entries.append((np.arange(len(edges)), self._tail[scenarios], weights))
        columns, rows, values = map(np.concatenate, zip(*entries, strict=True))
        if not self._is_used[rows].all():
            return False
        count, costs = len(edges), self._goal.least[scenarios] * weights / self._unit
        starts, rows, values, _ = Sparse.of(
            columns, (self._is_used.cumsum() - 1)[rows], values, (count, 0)
        )
        limits = np.zeros(count), layout.program.units[edges].astype(float)
        self._highs.addCols(
            count, costs, *limits, len(rows), starts[:-1].astype(np.int32), rows, values
        )
        self._added[scenarios, edges] = self._form.width + np.arange(count)
        self._form.width, self.adds = self._form.width + count, self.adds | adds
        return True

    def _later_columns(self, scenarios: Any, weights: Any, upper: Any, status: Any) -> Any:
        """They count in their scenario's total."""
        columns = self._form.add_columns(self._goal.least[scenarios] * weights, 0.0, upper, status)
        self._totals.append((columns, scenarios, weights))
        return columns

    def _add_rows(self, rows: Any, prices: Floats, scenarios: Any) -> Any:
        """With a column for each limit that can be broken, at its penalty."""
        form, is_first = self._form, scenarios is None
        limits = (rows.lower[0], rows.upper[0]) if is_first else (rows.lower, rows.upper)
        added = form.add_rows(*limits, _BASIC + np.sign(prices).astype(int))
        factors = 1.0 if is_first else (self._goal.chances / self._layout.shares)[:, None]
        for sign, penalties, limit in (1, rows.under, limits[0]), (-1, rows.over, limits[1]):
            is_soft = (penalties < np.inf) & np.isfinite(limit)
            penalty = np.where(is_soft, penalties, 0.0)
            status, weights = (
                (-sign * prices >= (1 - 1e-9) * factors * penalty)[is_soft] * _BASIC,
                -penalty[is_soft],
            )
            if is_first:
                columns = form.add_columns(weights, 0.0, np.inf, status)
            else:
                columns = self._later_columns(is_soft.nonzero()[0], weights, np.inf, status)
            form.add_entries(columns, added[is_soft], sign)
        return added

    def _add_commitments(self, point: Point) -> None:
        """One that can be cancelled is worth its refund, less that for each unit that is kept."""
        layout, form, program = self._layout, self._form, self._layout.program
        (edges,) = self.firsts.nonzero()
        is_loose, amounts = program.can_cancel[edges], point.committed[edges]
        costs = program.now[edges] + np.where(is_loose, program.refund[edges], 0.0)
        status = (amounts > program.least[edges]).astype(int) + (amounts >= program.most[edges])
        self._edges, self._loose = edges, edges[is_loose]
        self._committed = form.add_columns(costs, 0.0, program.most[edges], status)
        first, firm, loose = (
            layout.first.take(edges),
            layout.held.take(edges[~is_loose]),
            layout.held.take(self._loose),
        )
        form.add_entries(self._committed[first.rows], self._first_rows[first.columns], first.values)
        form.add_entries(
            self._committed[~is_loose][firm.rows], self._rows[:, firm.columns], firm.values
        )
        weights, kept = -program.refund[self._loose], point.kept[:, self._loose]
        gains = np.outer(self._goal.chances / layout.shares, weights) - loose.times(point.prices)
        is_whole = np.where(amounts[is_loose] > 0, kept >= amounts[is_loose], gains > 0)
        scenarios = np.arange(len(kept))[:, None]
        self._kept = self._later_columns(
            scenarios, weights, np.inf, (is_whole | (kept > 0)) * _BASIC
        )
        links = form.add_rows(-np.inf, 0.0, np.where(is_whole, _AT_UPPER, _BASIC))
        form.add_entries(self._kept[:, loose.rows], self._rows[:, loose.columns], loose.values)
        form.add_entries(self._kept, links, 1.0)
        form.add_entries(self._committed[is_loose], links, -1.0)

    def _add_additions(self, point: Point) -> None:
        program, (scenarios, edges) = self._layout.program, self.adds.nonzero()
        amounts, units = point.added[self.adds], program.units[edges]
        status = (amounts > 0).astype(int) + (amounts >= units)
        columns = self._later_columns(scenarios, program.later[self.adds], units, status)
        self._added = np.zeros(self.adds.shape, dtype=np.intp)
        self._added[self.adds] = columns
        own = self._layout.added.take(edges)
        rows = self._rows[scenarios[own.rows], own.columns]
        self._form.add_entries(columns[own.rows], rows, own.values)

    def _add_tail(self) -> None:
        """Under risk, the probability that is left goes to the totals below a threshold."""
        form, (chances, least, most) = self._form, self._goal
        self._tail = np.zeros(0, dtype=int)
        if (most > least).any():
            status = np.where(chances > least, _AT_LOWER, _BASIC)
            self._tail = form.add_rows(-self._layout.constants, np.inf, status)
            threshold = form.add_columns([1 - least.sum()], -np.inf, np.inf, [_BASIC])
            form.add_entries(threshold, self._tail, -1.0)
            below = form.add_columns(least - most, 0.0, np.inf, (chances >= most) * _BASIC)
            form.add_entries(below, self._tail, 1.0)
            for columns, scenarios, weights in self._totals:
                form.add_entries(columns, self._tail[scenarios], weights)

    def _load(self) -> None:
        """Without the rows that no column here can break."""
        form, layout = self._form, self._layout
        costs, lower, upper, column_status = map(np.concatenate, zip(*form.columns, strict=True))
        row_lower, row_upper, row_status = map(np.concatenate, zip(*form.rows, strict=True))
        columns, rows, values = map(np.concatenate, zip(*form.entries, strict=True))
        is_used = (np.bincount(rows, minlength=form.height) > 0) | (row_lower > 0) | (row_upper < 0)
        is_used[self._rows[:, layout.priced :]] = self.adds[:, layout.rows.subject[layout.priced :]]
        is_in = is_used[rows] & (values != 0)
        entries = columns[is_in], (is_used.cumsum() - 1)[rows[is_in]], values[is_in]
        matrix = Sparse.of(*entries, (form.width, int(is_used.sum())))
        self._is_used = is_used
        self._unit = math.ldexp(
            1.0, math.frexp(layout.typical_weight * layout.shares.mean() / _TYPICAL_COST)[1]
        )
        job = {
            "costs": costs / self._unit,
            "lower": lower,
            "upper": upper,
            "row_lower": row_lower[is_used],
            "row_upper": row_upper[is_used],
            "starts": matrix.starts.astype(np.int32),
            "rows": matrix.columns,
            "values": matrix.values,
            "integer": np.zeros(form.width, dtype=bool),
        }
        self._highs = loaded(
            job, threads=1, simplex_strategy=_EITHER, simplex_dual_edge_weight_strategy=_DEVEX
        )
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[column_status].tolist()
        basis.row_status = _STATUSES[row_status[is_used]].tolist()
        basis.alien = True  # HiGHS mends one that has too many or too few columns
        self._highs.setBasis(basis)
