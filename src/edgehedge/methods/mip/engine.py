"""`mip`: the extensive form, solved by HiGHS."""

import math
from collections.abc import Callable
from contextlib import closing

import numpy as np

from edgehedge.arrays import Indices, row_chunks
from edgehedge.errors import note
from edgehedge.methods.mip.background import events
from edgehedge.methods.mip.extensive import formulation
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.mip.highs import DUAL_TOLERANCE, FORM_ARRAYS, PRUNING_TOLERANCE, Job
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.model.model import Model
from edgehedge.model.step import common_step, round_down
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.state import Search

_LARGEST_EXPONENT = 18  # HiGHS calls costs beyond 1e6 excessive
_FINEST_EXPONENT = 31  # 1e9 unscaled: beyond it, a cost's rounding exceeds HiGHS's tolerances
_FINE_ROUNDING = 2.0**-46  # of the largest cost: 64 roundings, allowed for in a fine run's bound
_HIGHS_BYTES = 400  # for each row, column and entry


def mip(search: Search) -> None:
    """HiGHS runs again if its plan broke the budget by less than its tolerance; if a better plan
    rules out the largest losses; or, once, with larger costs, if its tolerances hid the proof."""
    model = search.model
    formulation(model).require_room(_HIGHS_BYTES, "use the method 'auto'")
    offer_first_plans(search)
    search.start_clock()
    excluded: list[Indices] = []
    precision = math.inf
    while not search.done:
        search.check()
        floor = useless_below(model, search.value)
        chosen = formulation(model, floor=floor, scaled=True, excluded=tuple(excluded))
        job = ScaledJob(chosen, search.start, search.seed, precision)
        if (last := _solve(search, chosen, job)) is None:
            return
        if model.first_stage_fault(last):
            excluded.append(last)
        elif -useless_below(model, search.value) >= job.worst_loss / 16:
            if precision < math.inf or not search.slack:
                return
            precision = search.slack / 2


def _solve(search: Search, chosen: Formulation, job: "ScaledJob") -> Indices | None:
    """Run HiGHS once. The answer is its last first stage, or None if there is no more to do."""
    model, step, first = search.model, common_step(search.model), None
    with closing(events(job.make, chosen.size().entries, search.check)) as run:
        for kind, figure in run:
            if kind == "plan":  # only the first stage is HiGHS's: completing it is exact
                first = chosen.first[np.array(figure, dtype=np.intp)]
                search.offer(model.completed(first, search.control))
            elif kind == "bound":
                search.tighten(round_down(job.safe_bound(figure), step))
            elif figure in ("kInfeasible", "kModelEmpty") and search.plan is None:
                raise scenarios_conflict(search)
            elif figure != "kOptimal":
                note(f"HiGHS stopped without an answer ({figure})")
                return None
            if search.done:
                return None
    return first


def useless_below(model: Model, value: float) -> float:
    """No plan worth `value` or more holds a term w₀ or p·w below this.

    Leaving such columns out keeps one weight of −1e15 from setting the scale for all the others.
    """
    gain = max(float(model.now.max(initial=0.0)), 0.0)
    for rows in row_chunks(*model.later.shape):
        gain += model.probabilities[rows] @ model.later[rows].max(axis=1, initial=0.0)
    most = model.problem.size_range(model.instance)[1]
    return -2 * (most * gain + abs(value))


class ScaledJob:
    """A form as HiGHS's job, its costs times a power of two, which loses no digit.

    HiGHS's tolerances are absolute: the costs are scaled to suit them, and bounds widened by them.
    To widen them by no more than `precision`, the costs are made larger than HiGHS likes.
    """

    def __init__(
        self, chosen: Formulation, start: Indices | None, seed: int, precision: float = math.inf
    ) -> None:
        self._formulation, self._start, self._seed = chosen, start, seed
        self._precision = precision
        self._exponent = 0
        self._slack = math.inf
        self.worst_loss = 0.0

    def make(self, check: Callable[[], None]) -> Job:
        model, first = self._formulation.model, self._formulation.first
        form = self._formulation.build(check)
        costs, risk = form.costs, model.statement.risk
        # Each column in which two plans differ may hide a reduced cost within the tolerance.
        size = max(model.vertex_count, model.problem.size_range(model.instance)[1])
        hidden = PRUNING_TOLERANCE + DUAL_TOLERANCE * 2 * (len(model.later) + 1) * size
        self.worst_loss = -float(costs.min(initial=0.0))
        largest = float(np.abs(costs).max(initial=0.0))
        if risk:  # the weights in the CVaR's rows count as costs
            in_rows = self._formulation.largest_later
            self.worst_loss = max(self.worst_loss, in_rows / len(model.later))
            largest = max(largest, in_rows)
        self._slack = 0.0
        if largest:
            self._exponent = _LARGEST_EXPONENT - math.frexp(largest)[1]
            wanted = (
                math.frexp(hidden / self._precision)[1] if self._precision < math.inf else -math.inf
            )
            if wanted > self._exponent:
                self._exponent = int(min(wanted, _FINEST_EXPONENT - math.frexp(largest)[1]))
                self._slack = math.ldexp(_FINE_ROUNDING * largest, self._exponent)
            self._slack += hidden
        if risk and in_rows:  # a row may be off by the tolerance, and loses entries below 1e-9
            off = risk * self._formulation.tail_unit * (PRUNING_TOLERANCE + 1e-9 * size)
            self._slack += math.ldexp(off, self._exponent)
        return {
            **{name: getattr(form, name) for name in FORM_ARRAYS},
            "costs": np.ldexp(costs, self._exponent),
            "watched": form.first_stage_columns,
            "start": np.empty(0) if self._start is None else np.isin(first, self._start) * 1.0,
            "seed": np.array([self._seed % (2**31 - 1)]),
        }

    def safe_bound(self, scaled: float) -> float:
        return math.ldexp(scaled + self._slack, -self._exponent)
