"""Each scenario's best answer to given commitments, by HiGHS."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Counts
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Control
from edgehedge.methods.mip.extensive import HIGHS_BYTES, formulation
from edgehedge.methods.mip.programs import NoPlan, Runs, offer_plain_plan, part
from edgehedge.methods.mip.reruns import Finished
from edgehedge.model.program_model import ProgramModel, Recourse
from edgehedge.problems.protocol import Unproved
from edgehedge.search.state import Search

_MOST_WORK = 1.0  # rough seconds for a scenario that need not be exact


def recourses(
    model: ProgramModel, committed: Counts, control: Control, *, exact: bool
) -> list[Recourse | None]:
    program = model.program
    program = replace(
        program,
        now=np.zeros(len(committed)),
        least=committed,
        most=committed,
        rows=program.rows.take(program.rows.stage != NOW),
    )
    parts = (part(model, program, [scenario]) for scenario in range(model.scenario_count))
    return [_best(each, control, math.inf if exact else _MOST_WORK) for each in parts]


def _best(model: ProgramModel, control: Control, work_left: float) -> Recourse | None:
    def spend(work: float) -> None:
        nonlocal work_left
        if (work_left := work_left - work) < 0:
            raise Finished

    formulation(model).require_room(HIGHS_BYTES, "use a smaller graph")
    search = Search(model, control, spend=spend)
    runs, is_best = Runs(search, model), False
    offer_plain_plan(search, model)
    try:
        with suppress(Finished):
            runs.settle()
            runs.settle(search.slack / 2 or math.inf)
            is_best = search.bound - search.value <= 2 * runs.hidden  # as near as HiGHS can tell
    except NoPlan:
        return None
    if search.plan is None or search.plan.usage is None:
        if work_left == math.inf:
            raise Unproved("HiGHS could not tell whether a scenario can keep the rules")
        return None
    _, (added,), (cancelled,) = search.plan.usage
    return Recourse(added, cancelled, 0 if is_best or search.done else search.bound - search.value)
