"""Runs a method, and turns the state that it leaves into a checked `Result`."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from edgehedge.arrays import Counts, Indices
from edgehedge.errors import FalseBoundWarning, InputError, keeping_notes, note
from edgehedge.instance import notes_of, provisions_of
from edgehedge.kernels import Stopped
from edgehedge.model.model import Model, Plan
from edgehedge.model.program import Kind, Usage
from edgehedge.model.program_model import ProgramModel
from edgehedge.model.risk import cvar
from edgehedge.parallel.interrupts import interrupting
from edgehedge.result import Amounts, Breach, Result, as_read, stating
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
    model = search.model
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
        require_sound(model.fault(search.plan) if search.plan else None)
        described = describing(model, search.plan, search.value)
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
            history=[*search.history, last],
            interrupted=ending == "interrupted" and status != "optimal",
            cause=cause if status == "infeasible" else "",
            **described,
            notes=list(dict.fromkeys([*notes_of(model.instance), *earlier_notes, *notes])),
        )


def result_of(model: Model, plan: Plan, **fields: Any) -> Result:
    """A plan of `model` as a result with no bound. `fields` overrule any of the result's."""
    value = model.value(plan)
    unknown: dict[str, Any] = dict.fromkeys(("bound", "gap", "guarantee"))
    usual = {"status": "feasible", "message": "", "method": "auto", "seconds": 0.0, "history": []}
    found = describing(model, plan, value) | {"value": model.signed(value)}
    given: dict[str, Any] = usual | found | fields
    return Result(**unknown | given)


def describing(model: Model, plan: Plan | None, value: float | None) -> dict[str, Any]:
    """The fields of a `Result` that say what was solved, and give a plan worth `value`."""
    statement, merger = model.statement, model.merger
    fields = stating(statement) | {"instance": merger.instance if merger else model.instance}
    if plan is None:
        return fields | {"first_stage": [], "second_stage": [], "scenario_values": []}
    totals, count = model.totals(plan), len(model.instance.scenarios)
    second = _as_lists(plan.second[:count], len(model.now))
    values = list(map(model.signed, totals[:count].tolist()))
    amounts = None if plan.usage is None else _amounts(model, plan.usage)
    if merger:
        rows = merger.rows.tolist()
        second, values = [second[row].copy() for row in rows], [values[row] for row in rows]
        if amounts:
            lists: Any = ([each[row] for row in rows] for each in amounts[1:])
            amounts = Amounts(amounts.committed, *lists)
    return fields | {
        "first_stage": np.sort(plan.first).tolist(),
        "second_stage": second,
        "scenario_values": values,
        "expected": model.shown(model.expected(plan) if statement.risk else value),
        "cvar": model.signed(cvar(totals, model.probabilities, statement.tail)),
        "_amounts": amounts,
    }


def _amounts(model: Model, usage: Usage) -> Amounts:
    def by_edge(units: Counts) -> dict[int, int]:
        return dict(zip(np.flatnonzero(units).tolist(), units[units > 0].tolist(), strict=True))

    given = provisions_of(model.instance)
    breaches: list[list[Breach]] = [[] for _ in usage.added]
    if (sums := given.sums) is not None and isinstance(model, ProgramModel):
        rows = model.program.rows
        outside = np.add(*rows.breaches(usage)) * (rows.kind == Kind.SUM)
        for scenario, row in np.argwhere(outside).tolist():
            at, amount = int(rows.subject[row]), float(outside[scenario, row])
            breaches[scenario].append(
                Breach(given.rules[sums.rule[at]].name, sums.group(at), amount)
            )
    added, cancelled = ([*map(by_edge, table)] for table in (usage.added, usage.cancelled))
    return Amounts(by_edge(usage.committed), added, cancelled, breaches)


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
