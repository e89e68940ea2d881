"""Runs an engine beside a debug plan, which fails at the first step that loses every best plan."""

from dataclasses import replace

import numpy as np

from edgehedge.kernels import Control
from edgehedge.methods.registry import find_method
from edgehedge.model.model import Model
from edgehedge.search.debug import DebugPlan
from edgehedge.search.state import Search
from edgehedge.solve import options
from edgehedge.solve.api import solve_model
from edgehedge.solve.outcome import run_to_result


def model_of(instance, problem="matching", *, minimize=False, fix=(), forbid=(), **rules):
    statement = options.restricted(options.state(problem, minimize), instance, fix, forbid)
    return Model.build(instance, options.ruled(statement, **rules))


def best_by_highs(model, taken=(), dropped=()):
    """The best first stage with the edges `taken` and without those `dropped`; None if none."""
    statement = replace(
        model.statement,
        fixed=tuple(sorted({*model.statement.fixed, *map(int, taken)})),
        forbidden=tuple(sorted({*model.statement.forbidden, *map(int, dropped)})),
    )
    result = solve_model(Model.build(model.instance, statement), options.Settings("mip", None))
    return None if result.value is None else np.array(result.first_stage, dtype=np.int32)


def debugged(model, best=None, *, heuristics=True, replan=best_by_highs, method="auto", threads=1):
    """The result, which must be as good as the first stage `best`; and the count of each step.

    `replan(model, taken, dropped)` finds another best first stage, and by default the first.
    """
    best = replan(model, (), ()) if best is None else np.array(best, dtype=np.int32)
    debug = DebugPlan(model, best, lambda taken, dropped: replan(model, taken, dropped))
    optimum = debug.value
    search = Search(model, Control(threads), debug=debug, uses_heuristics=heuristics)
    result = run_to_result(search, find_method(method, model), method)
    assert result.status == "optimal", result.message
    assert abs(search.value - optimum) <= 2e-7 * abs(optimum) + debug.rounding
    return result, debug.steps
