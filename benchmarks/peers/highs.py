"""Plain HiGHS on the fair extensive form, with no help from the other methods."""

import math
import time

import highspy

from edgehedge import Instance
from edgehedge.methods.mip.extensive import extensive_form
from edgehedge.methods.mip.highs import FORM_ARRAYS, loaded
from edgehedge.model.model import Model
from edgehedge.statement import Statement

Point = tuple[float, float | None, float | None]


def solve_with_highs(
    instance: Instance, problem: str, *, minimize: bool = False, time_limit: float
) -> tuple[float | None, float | None, float, list[Point]]:
    """The value, the bound, the seconds with set-up, and (seconds, value, bound) at each change.

    A figure that HiGHS did not reach is None. HiGHS may overrun `time_limit` on a large model.
    """
    started = time.perf_counter()
    form = extensive_form(Model.build(instance, Statement(problem=problem, minimize=minimize)))
    highs = loaded(
        {name: getattr(form, name) for name in (*FORM_ARRAYS, "costs")},
        mip_rel_gap=1e-8,
        mip_abs_gap=0.0,
        time_limit=max(0.0, time_limit - (time.perf_counter() - started)),
    )
    history: list[Point] = []

    def record(*figures: float) -> None:
        value, bound = ((-x if minimize else x) if math.isfinite(x) else None for x in figures)
        if not history or history[-1][1:] != (value, bound):
            history.append((time.perf_counter() - started, value, bound))

    for hook in (highs.cbMipImprovingSolution, highs.cbMipInterrupt):
        hook.subscribe(lambda e: record(e.data_out.mip_primal_bound, e.data_out.mip_dual_bound))
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    value = info.objective_function_value if found else math.inf
    record(value, info.mip_dual_bound if form.integer.any() else value)
    return *history[-1][1:], seconds, history
