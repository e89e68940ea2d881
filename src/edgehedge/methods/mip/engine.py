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
_HIGHS_BYTES = 400  # for each row, column and entry


def mip(search: Search) -> None:
    model = search.model
    formulation(model).require_room(_HIGHS_BYTES, "use the method 'auto'")
    offer_first_plans(search)
    search.start_clock()
    worst_loss = math.inf
    while not search.done:
        floor = useless_below(model, search.value)
        if -floor > worst_loss / 16:  # run again only if a better plan rules out the largest losses
            return
        search.check()
        worst_loss = _solve(search, formulation(model, floor=floor))


def _solve(search: Search, chosen: Formulation) -> float:
    """Run HiGHS once. The answer is the largest loss among its costs, or −1 if it failed."""

    model = search.model
    job, step = ScaledJob(chosen, search.start, search.seed), common_step(model)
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
                return -1.0
            if search.done:
                break
    return job.worst_loss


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
    """

    def __init__(self, chosen: Formulation, start: Indices | None, seed: int) -> None:
        self._formulation, self._start, self._seed = chosen, start, seed
        self._exponent = 0
        self._slack = math.inf
        self.worst_loss = 0.0

    def make(self, check: Callable[[], None]) -> Job:
        model, first = self._formulation.model, self._formulation.first
        form = self._formulation.build(check)
        costs = form.costs
        self.worst_loss = -float(costs.min(initial=0.0))
        if largest := float(np.abs(costs).max(initial=0.0)):
            self._exponent = _LARGEST_EXPONENT - math.frexp(largest)[1]
        # Each column in which two plans differ may hide a reduced cost within the tolerance.
        differing = 2 * (len(model.later) + 1) * model.vertex_count
        self._slack = (PRUNING_TOLERANCE + DUAL_TOLERANCE * differing) * (largest > 0)
        return {
            **{name: getattr(form, name) for name in FORM_ARRAYS},
            "costs": np.ldexp(costs, self._exponent),
            "watched": form.first_stage_columns,
            "start": np.empty(0) if self._start is None else np.isin(first, self._start) * 1.0,
            "seed": np.array([self._seed % (2**31 - 1)]),
        }

    def safe_bound(self, scaled: float) -> float:
        return math.ldexp(scaled + self._slack, -self._exponent)
