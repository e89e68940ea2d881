"""Checks a saved result against its instance."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from edgehedge.errors import InputError, counted, quoted
from edgehedge.formats.files.labels import saved_label
from edgehedge.formats.results.saved_result import SavedEdge, SavedResult
from edgehedge.instance import Instance, facts_of, provisions_of
from edgehedge.verification.amounts import amounts_of, by_edge, cancelling_faults, unit_faults
from edgehedge.verification.demands import MATCHINGS, Demands
from edgehedge.verification.figures import ROUNDING, figure_faults
from edgehedge.verification.rules import LIMIT_ROUNDING, Groups
from edgehedge.verification.solutions import SOLUTIONS, steiner_fault

_STEINER = "steiner-tree"


def find_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    """Each way in which the plan is infeasible or not worth what it says.

    The bound is only checked against the plan: proving it would take a solver.
    """
    if saved.problem not in (known := [*SOLUTIONS, _STEINER]):
        raise InputError(
            f"cannot verify the problem {quoted(saved.problem)}: only {', '.join(known)}"
        )
    if saved.value is None or saved.status in ("infeasible", "no_solution"):
        yield f"the result holds no plan (its status is {saved.status})"
        return
    given = provisions_of(instance)
    if (is_counted := given.has_units or given.has_fees) and saved.problem not in MATCHINGS:
        raise InputError(f"{saved.problem} cannot honour units or cancel_fee")
    facts = facts_of(instance).stated if saved.problem == _STEINER else facts_of(instance).given
    demands = Demands(instance, saved.problem) if facts or is_counted else None
    rules = [Groups(instance, rule) for rule in given.rules]
    # Each check relies on those before it.
    for check in (
        _scenario_faults(instance, saved),
        _edge_faults(instance, saved),
        chain(
            _first_stage_faults(instance, saved),
            _plan_faults(instance, saved, demands),
            _rule_faults(instance, saved, rules),
        ),
        figure_faults(instance, saved, demands, rules),
    ):
        if faults := list(check):
            yield from faults
            return


def _scenario_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    names = instance.scenario_names
    if len(saved.scenarios) != len(names):
        yield f"the result has {counted(len(saved.scenarios), 'scenario')}, the file {len(names)}"
        return
    chances = instance.probabilities.tolist()
    for scenario, name, chance in zip(saved.scenarios, names, chances, strict=True):
        if scenario.name != name:
            yield f"scenario {quoted(scenario.name)} is {quoted(name)} in the file"
        elif abs(scenario.probability - chance) > ROUNDING:
            yield f"scenario {quoted(name)} has probability {chance}, not {scenario.probability}"


def _stages(
    instance: Instance, saved: SavedResult
) -> Iterator[tuple[str, list[SavedEdge], NDArray[np.float64]]]:
    yield "the first stage", saved.first_stage, instance.first_stage
    for scenario, weights in zip(saved.scenarios, instance.scenarios, strict=True):
        yield f"scenario {quoted(scenario.name)}", scenario.second_stage, weights


def _edge_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    labels = [str(saved_label(label)) for label in instance.vertices]
    ends = instance.ends.tolist()
    for place, edges, weights in _stages(instance, saved):
        for edge in edges:
            if not 0 <= edge.edge < len(ends):
                yield f"in {place}, {edge} is not among the file's {len(ends)} edges"
                continue
            u, v = (labels[vertex] for vertex in ends[edge.edge])
            named, weight = (str(edge.u), str(edge.v)), float(weights[edge.edge])
            if named != (u, v) and (instance.bipartite or named != (v, u)):
                yield f"in {place}, {edge} joins {quoted(u)} and {quoted(v)} in the file"
            elif not math.isfinite(weight):
                yield f"in {place}, {edge} is unavailable"
            elif edge.weight is None or abs(edge.weight - weight) > ROUNDING * abs(weight):
                yield f"in {place}, {edge} weighs {weight}, not {edge.weight}"
        if provisions_of(instance).has_units:  # elsewhere, that is a use too many
            for index, times in Counter(edge.edge for edge in edges).items():
                if times > 1:
                    yield f"in {place}, edge {index} is listed more than once"


def _first_stage_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    chosen, fixed = by_edge(saved.first_stage), by_edge(saved.fixed)
    for edge in saved.fixed:
        if not (units := chosen[edge.edge]):
            yield f"the fixed {edge} is not committed"
        elif units < edge.units or (saved.evaluated and units > edge.units):
            yield f"the fixed {edge} has {counted(units, 'unit')} committed, not {edge.units:,}"
    yield from (f"the forbidden {e} is committed" for e in saved.forbidden if e.edge in chosen)
    if saved.evaluated and (others := chosen.keys() - fixed.keys()):
        yield f"edge {min(others)} is not in the first stage that was evaluated"
    if (most := saved.max_commitments) is not None and chosen.total() > most:
        count = counted(chosen.total(), "unit" if provisions_of(instance).has_units else "edge")
        yield f"the first stage has {count}, but max_commitments is {most}"
    costs = [units * float(instance.first_stage[edge]) for edge, units in chosen.items()]
    rounding = LIMIT_ROUNDING * math.fsum(map(abs, costs))
    if saved.budget is not None and not saved.minimize:
        yield "the result has a budget, but does not minimise"
    elif saved.budget is not None and math.fsum(costs) > saved.budget + rounding:
        yield f"the first stage costs {math.fsum(costs)}, but the budget is {saved.budget}"
    if saved.problem == _STEINER and not saved.minimize:
        yield "the result is a Steiner tree, but does not minimise"


def _plan_faults(instance: Instance, saved: SavedResult, demands: Demands | None) -> Iterator[str]:
    stages, given = amounts_of(saved), provisions_of(instance)
    if demands and given.has_fees:  # else they are part of every scenario
        faults = unit_faults(instance, stages[0].committed)
        if not saved.evaluated:
            faults = chain(faults, demands.commitment_faults(stages[0].committed))
        yield from (f"in the first stage, {fault}" for fault in faults)
    for scenario, amounts in enumerate(stages):
        faults = _solution_faults(instance, saved.problem, demands, scenario, amounts.held)
        for fault in list(cancelling_faults(instance, amounts)) or faults:
            yield f"in {amounts.place}, {fault}"


def _solution_faults(
    instance: Instance, problem: str, demands: Demands | None, scenario: int, held: Counter[int]
) -> Iterator[str]:
    if demands:
        yield from unit_faults(instance, held)
        yield from demands.faults(scenario, held)
        return
    edges = [edge for edge, units in held.items() for _ in range(min(units, 2))]  # 2 is too many
    if problem == _STEINER:
        fault = steiner_fault(instance, scenario, edges)
    else:
        fault = SOLUTIONS[problem](instance, instance.ends[edges].tolist())
    yield from filter(None, [fault])


def _rule_faults(instance: Instance, saved: SavedResult, rules: list[Groups]) -> Iterator[str]:
    for groups in (each for each in rules if each.rule.penalty is None):
        stages, stage = amounts_of(saved), groups.rule.stage
        if stage == "now" or (stage == "both" and provisions_of(instance).has_fees):
            for found in groups.outside(stages[0].committed):
                if stage == "now" or found.total > found.limit:
                    yield f"in the first stage, {groups.fault(found)}"
        for amounts in stages if stage != "now" else ():
            for found in groups.outside_in(amounts):
                yield f"in {amounts.place}, {groups.fault(found)}"
