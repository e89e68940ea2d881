"""Checks a saved result against its instance."""

import math
from collections.abc import Iterator

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, quoted
from edgehedge.formats.files.labels import saved_label
from edgehedge.formats.results.saved_result import SavedEdge, SavedResult
from edgehedge.instance import Instance
from edgehedge.verification.solutions import SOLUTIONS

_ROUNDING = 1e-9  # relative to the sizes of the terms that were added
_OPTIMALITY = 1e-7


def find_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    """Each way in which the plan is infeasible or not worth what it says.

    The bound is only checked against the plan: proving it would take a solver.
    """
    if saved.problem not in SOLUTIONS:
        raise InputError(
            f"cannot verify the problem {quoted(saved.problem)}: only {', '.join(SOLUTIONS)}"
        )
    if saved.value is None or saved.status in ("infeasible", "no_solution"):
        yield f"the result holds no plan (its status is {saved.status})"
        return
    # Each check relies on those before it.
    for check in (_scenario_faults, _edge_faults, _plan_faults, _figure_faults):
        if faults := list(check(instance, saved)):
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
        elif abs(scenario.probability - chance) > _ROUNDING:
            yield f"scenario {quoted(name)} has probability {chance}, not {scenario.probability}"


def _stages(
    instance: Instance, saved: SavedResult
) -> Iterator[tuple[str, list[SavedEdge], Floats]]:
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
            elif edge.weight is None or abs(edge.weight - weight) > _ROUNDING * abs(weight):
                yield f"in {place}, {edge} weighs {weight}, not {edge.weight}"


def _plan_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    first = [edge.edge for edge in saved.first_stage]
    chosen, fixed = set(first), {edge.edge for edge in saved.fixed}
    yield from (f"the fixed {e} is not committed" for e in saved.fixed if e.edge not in chosen)
    yield from (f"the forbidden {e} is committed" for e in saved.forbidden if e.edge in chosen)
    if saved.evaluated and chosen - fixed:
        yield f"edge {min(chosen - fixed)} is not in the first stage that was evaluated"
    _, *later = _stages(instance, saved)
    for place, added, _ in later or [("the first stage", [], instance.first_stage)]:
        pairs = instance.ends[first + [edge.edge for edge in added]].tolist()
        if fault := SOLUTIONS[saved.problem](instance, pairs):
            yield f"in {place}, {fault}"


def _figure_faults(instance: Instance, saved: SavedResult) -> Iterator[str]:
    now, *later = (
        weights[[edge.edge for edge in edges]].tolist()
        for _, edges, weights in _stages(instance, saved)
    )
    terms = list(now)
    for scenario, chance, added in zip(saved.scenarios, instance.probabilities, later, strict=True):
        terms += [float(chance) * weight for weight in added]
        if not _adds_up(now + added, scenario.value):
            worth = math.fsum(now + added)
            yield f"scenario {quoted(scenario.name)} is worth {worth}, not {scenario.value}"
    if saved.value is None or not _adds_up(terms, saved.value):
        yield f"the plan is worth {math.fsum(terms)}, not {saved.value}"
    elif saved.bound is not None:
        lead = (saved.value - saved.bound) * (-1 if saved.minimize else 1)
        gap = abs(lead) / max(abs(saved.value), abs(saved.bound)) if lead else 0.0
        if lead > 0 and not _adds_up(terms, saved.bound):
            yield f"the plan beats its own bound, {saved.bound}"
        elif saved.gap is None or abs(saved.gap - gap) > _ROUNDING:
            yield f"the gap between value and bound is {gap}, not {saved.gap}"
        elif saved.status == "optimal" and gap > _OPTIMALITY + _ROUNDING:
            yield f"the status is optimal, but the gap is {gap}"
    elif saved.status == "optimal":
        yield "the status is optimal, but there is no bound"


def _adds_up(terms: list[float], claimed: float | None) -> bool:
    slack = _ROUNDING * math.fsum(map(abs, terms))
    return claimed is not None and abs(math.fsum(terms) - claimed) <= slack
