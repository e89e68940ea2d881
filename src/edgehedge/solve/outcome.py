"""Runs a method, and turns the state that it leaves into a checked `Result`."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from edgehedge.arrays import NO_EDGES, Indices
from edgehedge.errors import FalseBoundWarning, InputError, keeping_notes, note
from edgehedge.instance import notes_of
from edgehedge.kernels import Stopped
from edgehedge.model.model import Model, Plan
from edgehedge.model.risk import cvar
from edgehedge.parallel.interrupts import interrupting
from edgehedge.result import Result, as_read, stating
from edgehedge.search.bounds import heaviest_edges_bound
from edgehedge.search.state import FalseBound, Infeasible, Search, require_sound
from edgehedge.statement import Status

_SHORT_STAGE = 40  # edges; Python sorts so few sooner than NumPy begins to


def run_to_result(
    search: Search,
    method: Callable[[Search], None],
    name: str,
    afterwards: Callable[[Search], str] = lambda _: "",
    earlier_notes: Sequence[str] = (),
) -> Result:
    """`afterwards` may add a plan or a bound once the method ends, and words to its message."""
    model, statement = search.model, search.model.statement
    with keeping_notes() as notes, interrupting(search.control):
        try:
            ending, cause = _run(search, method)
            remark = "" if ending == "infeasible" else afterwards(search)
            if search.is_optimal or (ending == "feasible" and not search.is_prescribed):
                search.control.time_left = math.inf  # the search itself ended in time
                with suppress(Stopped):
                    search.complete_plan()
        except FalseBound as fault:
            ending, cause, remark = "feasible", _false_bound_message(model, fault), ""
        plan, count = search.plan or Plan(NO_EDGES, []), len(model.instance.scenarios)
        require_sound(model.fault(plan) if search.plan else None)
        totals, expected, bad_day = np.empty(0), None, None
        if search.plan:
            totals = model.totals(plan)
            expected = model.expected(plan) if statement.risk else search.value
            bad_day = cvar(totals, model.probabilities, statement.tail)
        instance, second = model.instance, _as_lists(plan.second[:count], len(model.now))
        values = list(map(model.signed, totals[:count].tolist()))
        if model.merger:
            instance, rows = model.merger.instance, model.merger.rows.tolist() if second else []
            second, values = [second[row].copy() for row in rows], [values[row] for row in rows]
        with suppress(KeyboardInterrupt):
            search.report()
        status, message = _verdict(search, ending, cause)
        last = search.snapshot()
        return Result(
            status=status,
            value=last.value,
            bound=None if status == "infeasible" else last.bound,
            gap=last.gap,
            seconds=last.seconds,
            guarantee=search.guarantee,
            message=message if status == "optimal" else message + remark,
            method=name,
            first_stage=np.sort(plan.first).tolist(),
            second_stage=second,
            scenario_values=values,
            history=[*search.history, last],
            instance=instance,
            interrupted=ending == "interrupted" and status != "optimal",
            cause=cause if status == "infeasible" else "",
            expected=model.shown(expected),
            cvar=model.shown(bad_day),
            **stating(statement),
            notes=list(dict.fromkeys([*notes_of(model.instance), *earlier_notes, *notes])),
        )


def _run(search: Search, method: Callable[[Search], None]) -> tuple[Status, str]:
    """How the method ended, and why."""
    model = search.model
    try:
        if fault := model.fixed_fault():
            raise Infeasible(fault)
        search.tighten(heaviest_edges_bound(model))
        method(search)
    except Infeasible as cause:
        search.tighten(-math.inf)  # which any plan that was found refutes
        return "infeasible", str(cause)
    except (Stopped, KeyboardInterrupt) as stop:
        if search.control.interrupted or isinstance(stop, KeyboardInterrupt):
            return "interrupted", "interrupted"
        return "time_limit", "stopped at the time limit"
    return "feasible", "the method finished without proving this plan the best"


def _false_bound_message(model: Model, cause: FalseBound) -> str:
    if model.statement.oracle is not None:
        raise InputError(
            f"{model.problem.name}.complete does not always return the heaviest edges: "
            "a plan was found that beats the bound that its answers give"
        )
    message = f"internal error: {cause}, so no bound is given"
    note(f"{message}; the plan itself is checked. Please report this", FalseBoundWarning)
    return message


def _verdict(search: Search, ending: Status, cause: str) -> tuple[Status, str]:
    caveat = as_read(notes_of(search.model.instance))
    if ending == "infeasible":
        return ending, f"no plan exists{caveat}: {cause}"
    if search.plan is None:
        if ending == "feasible":
            return "no_solution", "this method found no plan, though one may exist"
        return "no_solution", f"{cause} before any plan was found"
    if search.is_optimal:
        return "optimal", f"proved optimal{caveat}"
    if ending == "feasible" and search.done:
        return "gap_limit", "stopped within the gap that was asked for"
    return ending, cause


def _as_lists(stages: Sequence[Indices], edge_count: int) -> list[list[int]]:
    if (size := sum(map(len, stages))) <= _SHORT_STAGE * len(stages):
        return [sorted(added.tolist()) for added in stages]
    if size <= 2 * edge_count:
        return [np.sort(added).tolist() for added in stages]
    shared = np.arange(edge_count).astype(object)  # one int for each edge, not for each use
    return [shared[np.sort(added)].tolist() for added in stages]
