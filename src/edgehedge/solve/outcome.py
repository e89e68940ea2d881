"""Runs a method, and turns the state that it leaves into a checked `Result`."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from edgehedge.arrays import NO_EDGES, Indices, accurate_sum
from edgehedge.kernels import Stopped
from edgehedge.methods.bounds import heaviest_edges_bound
from edgehedge.methods.model import Model, Plan
from edgehedge.methods.search import OPTIMALITY_GAP, Infeasible, Search
from edgehedge.result import Result, Status, relative_gap
from edgehedge.solve.interrupts import interrupting


def run_to_result(
    search: Search,
    method: Callable[[Search], None],
    name: str,
    *,
    forbidden: Indices = NO_EDGES,
    evaluated: bool = False,
) -> Result:
    model = search.model
    with interrupting(search.control):
        status, message = _run(search, method)
        plan = search.plan
        if plan:
            _check(model, plan)
        with suppress(KeyboardInterrupt):
            search.report()
        stages = [] if plan is None else plan.second[: len(model.instance.scenarios)]
        first = NO_EDGES if plan is None else plan.first
        committed = accurate_sum(model.instance.first_stage[first])
        scenario_values = [
            committed + accurate_sum(row[added])
            for row, added in zip(model.instance.scenarios, stages, strict=False)
        ]
        last = search.snapshot()
        return Result(
            status=status,
            value=last.value,
            bound=None if status == "infeasible" else last.bound,
            gap=last.gap,
            seconds=last.seconds,
            guarantee=search.guarantee,
            message=message,
            problem=model.problem.name,
            method=name,
            sense="minimize" if model.minimize else "maximize",
            first_stage=np.sort(first).tolist(),
            second_stage=_as_lists(stages, len(model.now)),
            scenario_values=scenario_values,
            fixed=model.fixed.tolist(),
            forbidden=forbidden.tolist(),
            evaluated=evaluated,
            history=[*search.history, last],
            instance=model.instance,
        )


def _run(search: Search, method: Callable[[Search], None]) -> tuple[Status, str]:
    model = search.model
    status: Status = "feasible"
    message = "the method finished without proving this plan the best"
    try:
        for edge in model.fixed[model.now[model.fixed] == -np.inf]:
            ends = model.instance.edges[edge]
            raise Infeasible(f"edge {edge} {ends!r} cannot be chosen in the first stage")
        search.tighten(heaviest_edges_bound(model))
        method(search)
    except Infeasible as cause:
        return "infeasible", f"no plan exists: {cause}"
    except (Stopped, KeyboardInterrupt) as stop:
        if search.control.interrupted or isinstance(stop, KeyboardInterrupt):
            status, message = "interrupted", "interrupted"
        else:
            status, message = "time_limit", "stopped at the time limit"
    if search.plan is None:
        if status == "feasible":
            return "no_solution", "this method found no plan, though one may exist"
        return "no_solution", f"{message} before any plan was found"
    if relative_gap(search.value, search.bound) <= OPTIMALITY_GAP:
        return "optimal", "proved optimal"
    if status == "feasible" and search.done:
        return "gap_limit", "stopped within the gap that was asked for"
    return status, message


def _as_lists(stages: Sequence[Indices], edge_count: int) -> list[list[int]]:
    if sum(map(len, stages)) <= 2 * edge_count:
        return [np.sort(added).tolist() for added in stages]
    shared = np.arange(edge_count).astype(object)  # one int for each edge, not for each use
    return [shared[np.sort(added)].tolist() for added in stages]


def _check(model: Model, plan: Plan) -> None:
    """A method's fault must never reach the caller as an answer."""
    is_whole = len(plan.second) == len(model.later) and {*model.fixed} <= {*plan.first.tolist()}
    if not is_whole or not model.problem.are_feasible(model.instance, plan.first, plan.second):
        raise RuntimeError("internal error: the plan found is not feasible; please report this")
