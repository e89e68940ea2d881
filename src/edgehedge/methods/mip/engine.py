"""`mip`: the extensive form, solved by HiGHS."""

import math
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from edgehedge.arrays import Indices, row_chunks
from edgehedge.errors import InputError, note
from edgehedge.methods.mip import programs
from edgehedge.methods.mip.background import events
from edgehedge.methods.mip.extensive import HIGHS_BYTES, formulation
from edgehedge.methods.mip.highs import root_step
from edgehedge.methods.mip.reruns import Finished, run_until_proved
from edgehedge.methods.mip.scaling import ScaledJob
from edgehedge.methods.paper.approximation import offer_first_plans
from edgehedge.model.model import Model
from edgehedge.model.program_model import ProgramModel
from edgehedge.model.step import common_step, round_down
from edgehedge.problems.protocol import Structure, Unproved
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.state import Search


def mip(search: Search) -> None:
    model, advice = search.model, "use the method 'auto'"
    if isinstance(model, ProgramModel) and model.problem.structure is not Structure.MATCHING:
        advice = "a tree needs it for a rule with a penalty, or with a stage other than 'now'"
    formulation(model).require_room(HIGHS_BYTES, advice)
    start(search)
    prove(search)


def step_work(model: Model) -> float:
    """That of one step at HiGHS's root; ∞ if the extensive form does not fit in memory."""
    chosen = formulation(model)
    try:
        chosen.require_room(HIGHS_BYTES, "")
    except InputError:
        return math.inf
    return root_step(chosen.size().entries)


def start(search: Search) -> None:
    if isinstance(search.model, ProgramModel):
        return programs.start(search, search.model)
    try:
        offer_first_plans(search)
    except Unproved:
        _offer(search, search.model.fixed)
    search.start_clock()


def prove(search: Search) -> None:
    if isinstance(search.model, ProgramModel):
        return programs.prove(search, search.model)
    excluded: list[Indices] = []
    run_until_proved(
        search,
        search.model,
        settle=lambda precision: _settle(search, excluded, precision),
        solve=lambda stated, precision: _solve(search, stated, (), precision),
        exclude=excluded.append,
    )


def _settle(search: Search, excluded: list[Indices], precision: float) -> Indices:
    """HiGHS's best first stage. It runs again if that breaks a limit by less than its tolerance,
    or if a better plan now rules out the largest losses. Either can happen only so often."""
    model = search.model
    while True:
        before = search.value
        first, worst_loss = _solve(search, model, excluded, precision)
        if model.first_stage_fault(first):
            excluded.append(first)
        elif search.value == before or -useless_below(model, search.value) >= worst_loss / 16:
            return first


def _solve(
    search: Search, stated: Model, excluded: Sequence[Indices], precision: float
) -> tuple[Indices, float]:
    """Run HiGHS once on `stated`, for its last first stage and the largest loss among its costs.

    Each of `excluded` has been offered already, or is no plan.
    """
    if search.done:
        raise Finished
    search.check()
    model, floor = search.model, useless_below(stated, search.value)
    chosen = formulation(stated, floor=floor, scaled=True, excluded=tuple(excluded))
    if search.debug and stated is model:
        search.debug.keep_within("leaving out columns", chosen.first)
    values = None if excluded or search.start is None else np.isin(chosen.first, search.start) * 1.0
    job = ScaledJob(chosen, values, search.seed, precision)
    first, step, is_exact = model.fixed, common_step(model), True
    given_up = _best_value(search, excluded)  # HiGHS's bounds hold for the other plans
    run = events(job.make, chosen.size().entries, search.check, waits=search.takes_turns)
    with closing(run):
        for kind, figure in run:
            if kind == "work":
                search.spend(figure)
            elif kind == "plan":  # only the first stage is HiGHS's
                first = chosen.first[np.array(figure[0], dtype=np.intp)]
                is_exact = _offer(search, first)
            elif kind == "bound":
                search.tighten(max(round_down(job.safe_bound(figure), step), given_up))
            elif figure in ("kInfeasible", "kModelEmpty") and search.plan is None:
                raise scenarios_conflict(search)
            elif figure == "kInfeasible" and given_up == search.value:
                search.tighten(given_up)
            elif figure != "kOptimal":
                note(f"HiGHS stopped without an answer ({figure})")
                raise Finished
            if search.done:
                raise Finished
            search.spend(0.0)
    if not is_exact:  # so that first stage cannot be ruled out as done with
        raise Finished
    return first, job.worst_loss


def _offer(search: Search, first: Indices) -> bool:
    """Offer a completion of `first`, if it has any. True unless a better one may exist."""
    plan, is_exact = search.model.attempted(first, search.control)
    search.offer(plan)
    return is_exact


def _best_value(search: Search, firsts: Sequence[Indices]) -> float:
    plans = (search.model.attempted(first, search.control)[0] for first in firsts)
    return max(map(search.model.value, filter(None, plans)), default=-math.inf)


def useless_below(model: Model, value: float) -> float:
    """No plan worth `value` or more holds a term w₀ or p·w below this.

    Leaving such columns out keeps one weight of −1e15 from setting the scale for all the others.
    """
    gain = max(float(model.now.max(initial=0.0)), 0.0)
    for rows in row_chunks(*model.stated_later.shape):
        gain += model.probabilities[rows] @ model.later[rows].max(axis=1, initial=0.0)
    most = model.problem.size_range(model.instance)[1]
    return -2 * (most * gain + abs(value))
