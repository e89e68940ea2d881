"""Checks a saved result against its instance."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from edgehedge.errors import InputError, counted, quoted
from edgehedge.formats.files.labels import saved_label
from edgehedge.formats.results.saved_result import SavedEdge, SavedResult
from edgehedge.instance import Instance, facts_of
from edgehedge.verification.demands import Demands
from edgehedge.verification.figures import ROUNDING, figure_faults
from edgehedge.verification.solutions import SOLUTIONS, steiner_fault

_STEINER = "steiner-tree"

_BUDGET_ROUNDING = 1e-13  # of the costs' sizes, so that 0.1 and 0.2 fit a budget of 0.3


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
    # Each check relies on those before it.
    facts = facts_of(instance).stated if saved.problem == _STEINER else facts_of(instance).given
    demands = Demands(instance, saved.problem) if facts else None
    for check in (
        _scenario_faults(instance, saved),
        _edge_faults(instance, saved),
        _plan_faults(instance, saved, demands),
        figure_faults(instance, saved, demands),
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


def _plan_faults(instance: Instance, saved: SavedResult, demands: Demands | None) -> Iterator[str]:
    first = [edge.edge for edge in saved.first_stage]
    chosen, fixed = set(first), {edge.edge for edge in saved.fixed}
    yield from (f"the fixed {e} is not committed" for e in saved.fixed if e.edge not in chosen)
    yield from (f"the forbidden {e} is committed" for e in saved.forbidden if e.edge in chosen)
    if saved.evaluated and chosen - fixed:
        yield f"edge {min(chosen - fixed)} is not in the first stage that was evaluated"
    if (most := saved.max_commitments) is not None and len(first) > most:
        yield f"the first stage has {counted(len(first), 'edge')}, but max_commitments is {most}"
    costs = instance.first_stage[first].tolist()
    rounding = _BUDGET_ROUNDING * math.fsum(map(abs, costs))
    if saved.budget is not None and not saved.minimize:
        yield "the result has a budget, but does not minimise"
    elif saved.budget is not None and math.fsum(costs) > saved.budget + rounding:
        yield f"the first stage costs {math.fsum(costs)}, but the budget is {saved.budget}"
    if saved.problem == _STEINER and not saved.minimize:
        yield "the result is a Steiner tree, but does not minimise"
    _, *later = _stages(instance, saved)
    for scenario, (place, added, _) in enumerate(
        later or [("the first stage", [], instance.first_stage)]
    ):
        edges = first + [edge.edge for edge in added]
        if demands:
            yield from (f"in {place}, {fault}" for fault in demands.faults(scenario, edges))
        elif saved.problem == _STEINER:
            if fault := steiner_fault(instance, scenario, edges):
                yield f"in {place}, {fault}"
        elif fault := SOLUTIONS[saved.problem](instance, instance.ends[edges].tolist()):
            yield f"in {place}, {fault}"
