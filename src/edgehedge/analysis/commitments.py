"""What is lost by not committing to one edge of a plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edgehedge.analysis.program_yardsticks import best_plan
from edgehedge.arrays import Counts, Floats, Indices
from edgehedge.errors import note
from edgehedge.instance import Instance
from edgehedge.kernels import Control, Stopped
from edgehedge.model.model import Model, Plan
from edgehedge.model.program_model import ProgramModel
from edgehedge.problems.protocol import Structure, Unproved
from edgehedge.result import Result
from edgehedge.solve.api import solve_model
from edgehedge.solve.options import Settings, Units
from edgehedge.statement import Statement


@dataclass(frozen=True)
class Commitment:
    """How much worse the goal gets if `edge` is not committed to, with any of its units.

    `loss` keeps the plan's other commitments. `replanned_loss` chooses them again, and
    `replanned_interval` holds that loss between two optimal plans. A loss is infinite if no plan
    is left, and None if it was not computed.
    """

    edge: int
    loss: float | None
    replanned_loss: float | None = None
    replanned_interval: tuple[float, float] | None = None


def hard_part(model: Model) -> str:
    """What may be too hard to prove."""
    is_program = isinstance(model, ProgramModel)
    return "exact solutions under the rules" if is_program else "exact Steiner trees"


def losses(model: Model, result: Result, control: Control) -> dict[int, float]:
    """The loss of each committed edge that is reached before `control` stops the work."""
    first = np.array(result.first_stage, dtype=np.int32)
    found: dict[int, float] = {}
    try:
        if isinstance(model, ProgramModel):
            committed = np.zeros(len(model.now), dtype=np.int64)
            committed[first] = result.first_stage_units
            found.update(_by_program(model, committed, control))
        elif len(first) and (plan := model.completed(first, control)):
            is_tree = model.problem.structure is Structure.SPANNING_TREE
            is_tree &= "risk" not in model.rules and not model.rows.rebates.any()
            each = _by_replacement if is_tree else _by_completion
            found.update(each(model, plan, control))
    except Unproved:
        note(f"some losses are left out: they need {hard_part(model)}, too hard to prove here")
    except (Stopped, KeyboardInterrupt) as stop:
        if isinstance(stop, KeyboardInterrupt):
            control.interrupt()
    return found


def _by_program(
    model: ProgramModel, committed: Counts, control: Control
) -> Iterator[tuple[int, float]]:
    if not committed.any() or (plan := best_plan(model, committed, control)) is None:
        return
    value, weights = model.value(plan), (model.program.now * committed)[plan.first]
    for edge in plan.first[np.argsort(-weights, kind="stable")].tolist():
        control.check()
        without = best_plan(model, committed * (np.arange(len(committed)) != edge), control)
        yield edge, math.inf if without is None else value - model.value(without)


def _by_completion(model: Model, plan: Plan, control: Control) -> Iterator[tuple[int, float]]:
    value = model.value(plan)
    for edge in plan.first[np.argsort(-model.now[plan.first], kind="stable")].tolist():
        control.check()
        without = model.completed(plan.first[plan.first != edge], control)
        yield edge, math.inf if without is None else value - model.value(without)


def _by_replacement(model: Model, plan: Plan, control: Control) -> Iterator[tuple[int, float]]:
    """A tree that gives up an edge keeps the rest, and takes the best edge across the cut."""
    regained = np.zeros(len(plan.first))
    for chance, weights, added in zip(model.probabilities, model.later, plan.second, strict=True):
        control.check()
        best = _best_across(model, np.concatenate([plan.first, added]), weights)[plan.first]
        is_bridge = best == -np.inf
        regained += np.where(is_bridge, -np.inf, chance * np.where(is_bridge, 0.0, best))
    yield from zip(plan.first.tolist(), (model.now[plan.first] - regained).tolist(), strict=True)


def _best_across(model: Model, tree: Indices, weights: Floats) -> Floats:
    """For each edge of `tree`, the heaviest edge across the cut that it alone crosses there."""
    count = model.vertex_count
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for edge, (u, v) in zip(tree.tolist(), model.ends[tree].tolist(), strict=True):
        neighbours[u].append((v, edge))
        neighbours[v].append((u, edge))
    parent, link, depth, queue = [0] * count, [-1] * count, [0] * count, [0]
    for u in queue:
        for v, edge in neighbours[u]:
            if edge != link[u]:
                parent[v], link[v], depth[v] = u, edge, depth[u] + 1
                queue.append(v)

    top = list(range(count))  # union-find: the nearest vertex at or above whose link is open

    def find(vertex: int) -> int:
        while top[vertex] != vertex:
            top[vertex] = top[top[vertex]]
            vertex = top[vertex]
        return vertex

    best = np.full(len(weights), -np.inf)
    order = np.argsort(-weights)
    for weight, (u, v) in zip(weights[order].tolist(), model.ends[order].tolist(), strict=True):
        while (u := find(u)) != (v := find(v)):  # heaviest first, each claims its open path
            if depth[u] < depth[v]:
                u, v = v, u
            best[link[u]], top[u] = weight, parent[u]
    return best


def replan(
    instance: Instance, statement: Statement, settings: Settings, first_stage: Units, edge: int
) -> tuple[float, float]:
    """The value and the bound, maximised, of the best plan that does not commit to `edge`."""
    start = {other: count for other, count in first_stage.items() if other != edge}
    model = Model.build(instance, replace(statement, forbidden=(edge,)))
    result = solve_model(model, replace(settings, threads=1), start)
    if result.status == "infeasible":
        return -math.inf, -math.inf
    return (
        -math.inf if result.value is None else model.signed(result.value),
        math.inf if result.bound is None else model.signed(result.bound),
    )
