"""Bounds that hold for every problem, and the reasons why there may be no plan."""

import math
from pkgutil import resolve_name

import numpy as np

from edgehedge.arrays import accurate_sum, row_chunks, row_sums
from edgehedge.instance import provisions_of
from edgehedge.model.model import Model
from edgehedge.model.program_model import ProgramModel
from edgehedge.search.state import Infeasible, Search


def heaviest_edges_bound(model: Model) -> float:
    """Each edge at its best, and as many of the heaviest as a solution can hold. No solves."""
    if isinstance(model, ProgramModel):
        program = model.program
        return accurate_sum(program.units * np.maximum(program.now, model.heaviest_later).clip(0))
    fewest, most = model.problem.size_range(model.instance)
    best = np.maximum(model.now, model.heaviest_later)
    best = best[best > -np.inf]
    if 0 < most < len(best):
        best = np.partition(best, -most)[-most:]
    best = np.sort(best)[::-1][: max(most, 0)]
    return accurate_sum(best[: max(fewest, int((best > 0).sum()))])


def perfect_foresight(search: Search) -> None:
    """Bound the search as if the scenario were known now.

    Raises `Infeasible` if some scenario has no solution even so.
    """
    model = search.model
    later = np.empty(model.scenario_count)
    cells = max(1 << 21, 2 * search.control.threads * len(model.now))
    for rows in row_chunks(model.scenario_count, len(model.now), cells=cells):
        weights, problem = (
            np.fmax(model.stated_later[rows], model.now),
            model.problem.in_scenarios(rows),
        )
        answers = problem.complete_each(model.instance, weights, model.fixed, search.control)
        second = []
        for scenario, (row, added) in enumerate(zip(weights, answers, strict=True), rows.start):
            if added is None:
                raise Infeasible(model.obstacle(scenario, row))
            second.append(added)
        paid = problem.penalties(model.instance, model.fixed, second)
        later[rows] = row_sums(weights, second) - paid
        search.check()
    search.tighten(math.fsum([*model.now[model.fixed].tolist(), model.goal(later)]))


def scenarios_conflict(search: Search) -> Infeasible:
    """The cause, for a method that has proved that no first stage suits every scenario."""
    model = search.model
    if provisions_of(model.instance).given and model.problem.is_native:
        cause: Infeasible = resolve_name("edgehedge.methods.mip.conflict:conflict")(search)
        return cause
    answers = model.problem.attempt_each(model.instance, model.later, model.fixed, search.control)
    needy = [scenario for scenario, (added, _) in enumerate(answers) if added is None]
    causes = "; ".join(model.obstacle(scenario, model.later[scenario]) for scenario in needy[:2])
    unnamed = model.stated_count(needy) - len(needy[:2])
    others = f"; likewise in {unnamed:,} more" if unnamed else ""
    limits = [f" {limit.proviso}" for limit in model.limits]
    return Infeasible(
        f"no one first stage{' and'.join(limits)} lets every scenario be completed"
        + (f", and without more edges chosen now: {causes}{others}" if needy else "")
    )
