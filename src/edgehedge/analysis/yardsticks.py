"""Other ways to decide, against which a plan is measured."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

import numpy as np

from edgehedge.analysis import commitments
from edgehedge.arrays import NO_EDGES, Floats, Indices, row_chunks
from edgehedge.kernels import Control, Stopped
from edgehedge.methods.registry import find_method
from edgehedge.model.model import Model, Plan
from edgehedge.parallel.resources import thread_count
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.search.bounds import perfect_foresight
from edgehedge.search.state import Infeasible, Search
from edgehedge.solve import options

P = ParamSpec("P")
T = TypeVar("T")
_PAPER = ("myopic", "apx", "refined-apx", "heuristic")
_LOSS_SECONDS = 5.0


def unclocked(function: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T:
    """Call kernels that have no time limit, so that only Ctrl-C can have stopped them."""
    try:
        return function(*args, **keywords)
    except Stopped:
        raise KeyboardInterrupt from None


def wait_and_see(model: Model, control: Control) -> float | None:
    """The expected optimum if the scenario were known now; None if one has no solution."""
    search = Search(model, control)
    try:
        unclocked(perfect_foresight, search)
    except Infeasible:
        return None
    return search.bound


def all_now(model: Model, control: Control) -> float | None:
    """The best whole solution that can be committed to now, if there is one."""
    chosen = unclocked(model.best_addition, model.now, NO_EDGES, control)
    return None if chosen is None else model.value(Plan(chosen, [NO_EDGES] * len(model.later)))


def completed_value(model: Model, first: Indices, control: Control) -> float | None:
    """The value of a first stage; None if some scenario cannot complete it."""
    plan = unclocked(model.completed, first, control)
    return None if plan is None else model.value(plan)


def mean_value_first_stage(model: Model, control: Control) -> Indices | None:
    """The first stage that is best if every later weight is its mean. A tied edge waits."""
    mean, size = mean_weights(model)
    chosen = unclocked(model.best_addition, np.maximum(model.now, mean), NO_EDGES, control)
    if chosen is None:
        return None
    waiting = mean[chosen] + 1e-13 * size[chosen]  # a mean can miss a tie by rounding
    if model.problem.edges_are_optional:
        waiting = np.maximum(waiting, 0.0)
    return np.sort(chosen[model.now[chosen] > waiting])


def mean_weights(model: Model) -> tuple[Floats, Floats]:
    """Each edge's mean later weight, and its mean magnitude.

    A plain matching can do without an unavailable edge, which so counts as 0. Elsewhere the
    mean is over the scenarios that have the edge.
    """
    total, size, chance = np.zeros((3, len(model.now)))
    for rows in row_chunks(len(model.later), len(model.now)):
        present = model.later[rows] > -np.inf
        terms = model.probabilities[rows, None] * np.where(present, model.later[rows], 0.0)
        total += terms.sum(axis=0)
        size += np.abs(terms).sum(axis=0)
        chance += (model.probabilities[rows, None] * present).sum(axis=0)
    divisor = 1.0 if model.problem.edges_are_optional else np.where(chance > 0, chance, 1.0)
    return np.where(chance > 0, total / divisor, -np.inf), size / divisor


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Expected outcomes in the caller's sense; None where that way to decide has no plan."""

    all_now: float | None
    waiting: float | None
    mean_value: float | None
    paper: dict[str, float | None]
    wait_and_see: float | None
    losses: dict[int, float]


def compare(
    result: Result, problem: Problem | None = None, threads: int | None = None
) -> Comparison:
    """The other plans are free of any edges that `result` had fixed or forbidden."""
    model = Model.build(result.instance, options.restated(result, problem, None))
    control = Control(thread_count(threads))

    def by(method: str) -> float | None:
        search = Search(model, control)
        unclocked(find_method(method, model), search)
        return search.snapshot().value

    clock = Control(control.threads)
    clock.time_left = _LOSS_SECONDS
    losses = commitments.losses(model, result, clock)
    if clock.interrupted:
        raise KeyboardInterrupt
    first = mean_value_first_stage(model, control)
    for_mean = None if first is None else completed_value(model, first, control)
    return Comparison(
        all_now=model.shown(all_now(model, control)),
        waiting=model.shown(completed_value(model, NO_EDGES, control)),
        mean_value=model.shown(for_mean),
        paper={method: by(method) for method in _PAPER},
        wait_and_see=model.shown(wait_and_see(model, control)),
        losses=losses,
    )
