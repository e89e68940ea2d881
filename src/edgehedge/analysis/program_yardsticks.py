"""The yardsticks under rules, units and fees. Each is a solve of other scenarios."""

import time
from dataclasses import replace

import numpy as np

from edgehedge.analysis.completions import in_scenarios, program_of
from edgehedge.analysis.scenarios import with_scenarios
from edgehedge.arrays import Counts, Floats
from edgehedge.errors import collecting_notes, counted, note
from edgehedge.instance import derived, provisions_of
from edgehedge.instance.facts import NO_FACTS, Facts
from edgehedge.kernels import Control, Stopped
from edgehedge.model.model import Model, Plan
from edgehedge.model.program_model import ProgramModel
from edgehedge.model.scenarios import merged
from edgehedge.problems.protocol import Structure, Unproved
from edgehedge.problems.steiner_tree import SteinerTree
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.api import solve_model
from edgehedge.solve.options import Units


def wait_and_see(whole: ProgramModel, threads: int, seconds: float) -> float | None:
    """Each scenario still has its two stages, and the largest capacities of them all."""
    model, statement = merged(whole), replace(whole.statement, risk=0.0)
    bounds, unproved, deadline = [], 0, time.perf_counter() + seconds
    for scenario in range(model.scenario_count):
        share = max(deadline - time.perf_counter(), 0.0) / (model.scenario_count - scenario)
        alone = Model.build(in_scenarios(model, np.array([scenario])), statement)
        result = _solved(alone, threads, share)
        if result.status == "infeasible":
            return None
        if (bound := result.value if result.status == "optimal" else result.bound) is None:
            raise Unproved
        bounds.append(model.signed(bound))
        unproved += model.stated_count([scenario]) * (result.status != "optimal")
    if unproved:
        note(f"perfect foresight is a bound: time ran out in {counted(unproved, 'scenario')}")
    return model.goal(np.array(bounds))


def all_now(model: ProgramModel, threads: int, seconds: float) -> float | None:
    """The best plan that adds nothing later. It may still cancel."""
    instance = derived(model.instance, scenarios=np.full(model.instance.scenarios.shape, np.nan))
    value = _solved(Model.build(instance, model.statement), threads, seconds).value
    return None if value is None else model.signed(value)


def best_plan(model: ProgramModel, committed: Counts, clock: Control) -> Plan | None:
    """With these commitments; None if there is none."""
    plan, is_best = model.planned(committed, clock, exact=True)
    if not is_best:
        raise Unproved
    return plan


def value_within(
    model: ProgramModel, committed: Counts, threads: int, seconds: float
) -> float | None:
    """That of `best_plan`, if it can be proved in time."""
    clock = Control(threads)
    clock.time_left = seconds
    try:
        plan = best_plan(model, committed, clock)
    except Stopped:
        raise (KeyboardInterrupt if clock.interrupted else Unproved)() from None
    return None if plan is None else model.value(plan)


def mean_value_units(
    model: ProgramModel, mean: Floats, waiting: Floats, threads: int, seconds: float
) -> Units | None:
    """The best first stage if the later weights are `mean`. An edge that is worth no more now than
    `waiting` waits, and one that is cancelled is not committed to, unless that loses."""
    deadline, typical = time.perf_counter() + seconds, _for_mean(model, mean)
    result = _solved(typical, threads, seconds)
    if result.status == "infeasible":
        return None
    if result.value is None:
        raise Unproved
    if result.status != "optimal":
        note("the mean-value plan is the best found for the mean weights in the time, not proved")
    committed = np.zeros(len(mean), dtype=np.int64)
    committed[result.first_stage] = result.first_stage_units
    wanted = committed * (model.now > waiting)
    for cancelled in result.cancelled:
        for edge, count in cancelled.items():
            wanted[edge] = max(wanted[edge] - count, 0)
    enough = model.signed(result.value) - 1e-12 * abs(result.value)
    (tied,) = (wanted < committed).nonzero()
    for edges in tied, *tied[:, None]:  # all at once will mostly do
        fewer = committed.copy()
        fewer[edges] = wanted[edges]
        if (fewer == committed).all():
            continue
        try:
            value = value_within(typical, fewer, threads, deadline - time.perf_counter())
        except Unproved:
            break
        if value is not None and value >= enough:
            committed = fewer
    return {edge: int(committed[edge]) for edge in np.flatnonzero(committed).tolist()}


def _for_mean(model: ProgramModel, mean: Floats) -> ProgramModel:
    statement = replace(model.statement, risk=0.0)
    if not len(model.instance.scenarios):
        return program_of(model.instance, statement)
    if model.problem.structure is Structure.MATCHING:  # the facts say which demands must be met
        statement = replace(statement, problem="matching")
    weights = np.where(mean > -np.inf, model.signed(1.0) * mean, np.nan)[None]
    instance = with_scenarios(model.instance, weights, np.ones(1), ["mean"], _mean_facts(model))
    return program_of(instance, statement)


def _mean_facts(model: ProgramModel) -> Facts:
    if isinstance(common := model.problem.in_common(), SteinerTree):
        return NO_FACTS._replace(terminals=tuple(common.terminals))
    if model.problem.structure is not Structure.MATCHING:
        return NO_FACTS
    degrees = common.degrees(model.instance)
    capacity, demand, penalty = degrees.capacity[0], degrees.demand[0], degrees.penalty
    if provisions_of(model.instance).has_fees:
        capacity = np.floor(model.probabilities @ model.degrees.capacity + 0.5).astype(np.int32)
        demand = np.where(degrees.must, np.minimum(demand, capacity), demand)
    tables = [dict(enumerate(each.tolist())) for each in (capacity, demand, penalty)]
    return Facts(tables[0], tables[1], tables[2])


def _solved(model: Model, threads: int, seconds: float) -> Result:
    with collecting_notes(privately=True):  # they would speak of scenarios that nobody gave
        result = solve_model(model, options.Settings(time_limit=seconds, threads=threads))
    if result.interrupted:
        raise KeyboardInterrupt
    return result
