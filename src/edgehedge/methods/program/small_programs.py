"""A scenario as a small integer program, for HiGHS. Its linear relaxation is often whole."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from edgehedge.arrays import Counts, Floats
from edgehedge.instance.rules import BOTH
from edgehedge.kernels import Control
from edgehedge.methods.mip.highs import DUAL_TOLERANCE, loaded
from edgehedge.methods.program.solver import Status, is_stopped, run
from edgehedge.model.program import Constraints, Program, Usage
from edgehedge.model.program_model import Recourse
from edgehedge.problems.protocol import Unproved
from edgehedge.sparse import Sparse

_RUN_WORK, _TREE_WORK = 3e-4, 1e-2  # of a run of HiGHS; and more, of one that ends at its root
_WHOLE = 1e-7
_NOISE, _WORTH_NOISE = 4e-15, 1e-11  # of the terms' sizes: in a row's sum, and in HiGHS's value
_DIVE_SHARE = 0.05  # of the fractional columns, rounded at once
_SMALL_COST, _LARGEST_COST = 2.0**12, 2.0**34  # as scaled for HiGHS, whose tolerances are absolute
_UNSEEN = 1e-8  # of a small cost: what HiGHS's tolerances may hide, and still count as exact


class SmallPrograms:
    """For given commitments. The columns are the units added, the units cancelled, and the amounts
    by which sums are under and over their limits."""

    def __init__(self, program: Program, rows: Constraints, committed: Counts) -> None:
        self._program, self._rows, self._committed = program, rows, committed
        loose, matrix = committed * program.can_cancel, rows.matrix
        self._base = matrix.times(committed) * (rows.stage == BOTH)
        self._room = np.minimum(program.units - committed + loose, self._room_in_rows(loose))
        self._adds, self._cancels = np.flatnonzero(self._room > 0), np.flatnonzero(loose)
        by_edge, height = matrix.transposed(), matrix.height
        cancelling = by_edge.take(self._cancels)
        cancelling = cancelling._replace(
            values=-cancelling.values * (rows.stage == BOTH)[cancelling.columns]
        )
        under, over = np.flatnonzero(rows.under < np.inf), np.flatnonzero(rows.over < np.inf)
        slacks = [
            Sparse.of(np.arange(len(at)), at, sign, (len(at), height))
            for at, sign in ((under, 1), (over, -1))
        ]
        columns = Sparse.stacked([by_edge.take(self._adds), cancelling, *slacks], height)
        # An edge that can be both cancelled and added has a row that keeps it to its units.
        self._both, *places = np.intersect1d(self._adds, self._cancels, return_indices=True)
        own, count = height + np.arange(len(self._both)), len(self._both)
        self._columns = Sparse.of(
            np.concatenate([columns.rows, places[0], len(self._adds) + places[1]]),
            np.concatenate([columns.columns, own, own]),
            np.concatenate([columns.values, np.ones(count), -np.ones(count)]),
            (columns.height, height + count),
        )
        self._costs = np.concatenate(
            [program.refund[self._cancels], -rows.under[under], -rows.over[over]]
        )
        self._upper = np.concatenate(
            [loose[self._cancels], np.full(len(under) + len(over), np.inf)]
        )
        self._whole_count = len(self._adds) + len(self._cancels)
        self.work = np.zeros(len(program.later))  # in rough seconds, by scenario

    def recourses(self, control: Control, nodes: int | None) -> list[Recourse | None]:
        """Each searches so many nodes, or more if it has no answer yet. None is no limit."""
        solve = partial(self._solved, control, nodes)
        scenarios = range(len(self._program.later))
        if control.threads == 1 or len(self._columns.values) * len(scenarios) < 5000:
            return list(map(solve, scenarios))
        with ThreadPoolExecutor(control.threads) as pool:
            futures = [pool.submit(solve, scenario) for scenario in scenarios]
            return [_awaited(future, control) for future in futures]

    def _room_in_rows(self, loose: Counts) -> Floats:
        """For each edge, as the firm rows of only positive terms allow, whatever is cancelled."""
        rows, matrix = self._rows, self._rows.matrix
        is_firm = (rows.over == np.inf) & (matrix.reduced(np.minimum, matrix.values) > 0)
        left = rows.upper.max(axis=0) - self._base + matrix.times(loose) * (rows.stage == BOTH)
        room, entries = np.full(matrix.width, np.inf), is_firm[matrix.rows]
        np.minimum.at(room, matrix.columns[entries], (left[matrix.rows] / matrix.values)[entries])
        whole: Floats = np.floor(room + 1e-6)
        return whole

    def _solved(self, control: Control, nodes: int | None, scenario: int) -> Recourse | None:
        control.check()
        later, rows = self._program.later[scenario, self._adds], self._rows
        costs = np.concatenate([np.where(later > -np.inf, later, 0.0), self._costs])
        lower, upper = rows.lower[scenario] - self._base, rows.upper[scenario] - self._base
        if (lower > upper).any():
            return None
        if not len(costs):  # HiGHS does not look at the rows of a model without columns
            is_kept = (lower <= 1e-9).all() and (upper >= -1e-9).all()
            return self._recourse(costs, 0.0) if is_kept else None
        sizes = np.unique(np.abs(costs[costs != 0])) if costs.any() else np.ones(1)
        small = float(sizes[(len(sizes) - 1) // 4])
        unit = math.ldexp(1.0, math.frexp(max(small / _SMALL_COST, sizes[-1] / _LARGEST_COST))[1])
        most = np.concatenate([self._room[self._adds] * (later > -np.inf), self._upper])
        spare = (self._program.units - self._committed)[self._both]
        job = {
            "costs": costs / unit,
            "lower": np.zeros(len(costs)),
            "upper": most,
            "row_lower": np.concatenate([lower, np.full(len(spare), -np.inf)]),
            "row_upper": np.concatenate([upper, spare]),
            "starts": self._columns.starts.astype(np.int32),
            "rows": self._columns.columns,
            "values": self._columns.values,
            "integer": np.zeros(len(costs), dtype=bool),
        }
        solver = _Solver(job, self._whole_count, control)
        found = solver.solve(nodes)
        self.work[scenario] = solver.work
        if found is None:
            return None
        amounts, value, gap = np.rint(found[0]), found[1] * unit, found[2] * unit
        gap += _seen(self._overrated(amounts, value, costs, scenario) / unit) * unit
        hidden = 10 * DUAL_TOLERANCE * unit  # for each unit
        if hidden > _UNSEEN * small:
            gap += hidden * float(most[: self._whole_count].sum())
        return self._recourse(amounts, gap)

    def _overrated(self, amounts: Floats, value: float, costs: Floats, scenario: int) -> float:
        """How far HiGHS's `value` is too high, since it overlooks a cent in a sum of millions."""
        rows, (added, cancelled, _) = self._rows, self._recourse(amounts, 0.0)
        usage = Usage(self._committed, added[None], cancelled[None])
        sums, noise = rows.sums(usage)[0], _NOISE * rows.sums(usage, of_sizes=True)[0]
        terms = costs[: len(amounts)] * amounts
        highest = terms.sum() + _WORTH_NOISE * np.abs(terms).sum()
        sides = (rows.lower[scenario] - sums, rows.under), (sums - rows.upper[scenario], rows.over)
        for outside, penalty in sides:
            if (penalty[is_outside := outside > noise] == np.inf).any():
                raise Unproved("HiGHS's answer for a scenario breaks a rule")
            highest -= penalty[is_outside] @ ((1 - _NOISE) * outside - noise)[is_outside]
        return value - float(highest)

    def _recourse(self, amounts: Floats, gap: float) -> Recourse:
        added, cancelled = np.zeros((2, len(self._committed)), dtype=np.int64)
        added[self._adds], cancelled[self._cancels] = np.split(np.rint(amounts), [len(self._adds)])
        return Recourse(added, cancelled, gap)


class _Solver:
    """The first `count` columns are whole."""

    def __init__(self, job: dict[str, Any], count: int, control: Control) -> None:
        self._job, self._count, self._control = job, count, control
        self.work = 0.0
        self._highs = loaded(job, threads=1, presolve="off")  # type: ignore[arg-type]

    def solve(self, nodes: int | None) -> tuple[Floats, float, float] | None:
        """The whole columns, their value, and how far the best may be above it; or None."""
        if (amounts := self._run()) is None:
            return None
        bound = self._highs.getObjectiveValue()
        if (amounts := self._dived(amounts)) is not None:
            gap = _seen(bound - (value := self._highs.getObjectiveValue()))
            if not gap or nodes == 0:
                return amounts, value, gap
        self._job["integer"][: self._count] = True
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
        self._highs = highs = loaded(self._job, threads=1, **options)
        if amounts is not None:
            highs.setSolution(self._count, np.arange(self._count, dtype=np.int32), np.rint(amounts))

        def look_up(event: Any) -> None:
            progress = event.data_out
            is_spent = nodes is not None and progress.mip_node_count >= nodes
            has_answer = math.isfinite(progress.mip_primal_bound)
            event.interrupt((is_spent and has_answer) or is_stopped(self._control))

        highs.cbMipInterrupt.subscribe(look_up)
        if (amounts := self._run()) is None:
            return None
        value = highs.getObjectiveValue()
        if highs.getModelStatus() == Status.kOptimal:
            return amounts, value, 0.0
        return amounts, value, _seen(min(bound, highs.getInfo().mip_dual_bound) - value)

    def _dived(self, amounts: Floats | None) -> Floats | None:
        """Rounds up the columns with the largest fractions, until none has one. Where that leaves
        no answer it tries fewer, and at last rounds one down."""
        lower, upper, share = self._job["lower"].copy(), self._job["upper"].copy(), _DIVE_SHARE
        for _ in range(2 * self._count + 1):  # large amounts could creep up for long
            if amounts is None or not (fractions := (amounts + _WHOLE) % 1 > 2 * _WHOLE).any():
                return amounts
            order = np.argsort(-((amounts + _WHOLE) % 1), kind="stable").astype(np.int32)
            at = order[: max(1, int(share * fractions.sum()))]
            self._highs.changeColsBounds(len(at), at, np.ceil(amounts[at]), upper[at])
            if (found := self._run()) is not None:
                lower[at], amounts = np.ceil(amounts[at]), found
                continue
            upper[at] = np.floor(amounts[at]) if len(at) == 1 else upper[at]
            self._highs.changeColsBounds(len(at), at, lower[at], upper[at])
            amounts, share = self._run(), share / 2
        return None

    def _run(self) -> Floats | None:
        status = run(self._highs, self._control)
        nodes = max(self._highs.getInfo().mip_node_count, 0)
        self.work += _RUN_WORK + _TREE_WORK * math.sqrt(nodes)
        if status in (Status.kOptimal, Status.kInterrupt):
            return np.array(self._highs.getSolution().col_value[: self._count])
        if status != Status.kInfeasible:
            raise Unproved(f"HiGHS could not complete a scenario ({status.name})")
        return None


def _seen(gap: float) -> float:
    return gap if gap > 10 * DUAL_TOLERANCE else 0.0


def _awaited(future: Any, control: Control) -> Any:
    """Only this thread hears Ctrl-C."""
    while True:
        try:
            return future.result(0.03)
        except TimeoutError:
            control.check()
