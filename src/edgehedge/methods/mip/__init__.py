"""`mip`: the extensive form, solved by HiGHS."""

import math
from contextlib import closing

import numpy as np

from edgehedge.errors import note
from edgehedge.methods.approximation import offer_first_plans
from edgehedge.methods.infeasibility import scenarios_conflict
from edgehedge.methods.mip.background import events
from edgehedge.methods.mip.extensive import formulation
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.mip.scaling import ScaledJob, useless_below
from edgehedge.methods.search import Search
from edgehedge.methods.step import common_step, round_down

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
                if (bound := job.safe_bound(figure)) >= search.value:
                    search.tighten(round_down(bound, step))
            elif figure in ("kInfeasible", "kModelEmpty") and search.plan is None:
                raise scenarios_conflict(search)
            elif figure != "kOptimal":
                note(f"HiGHS stopped without an answer ({figure})")
                return -1.0
            if search.done:
                break
    return job.worst_loss
