"""Other ways to decide, against which a plan is measured. Values are in the model's sense."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numpy as np

from edgehedge.arrays import NO_EDGES, Floats, Indices, row_chunks
from edgehedge.kernels import Control, Stopped
from edgehedge.methods.bounds import perfect_foresight
from edgehedge.methods.model import Model
from edgehedge.methods.search import Infeasible, Search

P = ParamSpec("P")
T = TypeVar("T")


def unclocked(function: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T:
    """Call kernels that have no time limit, so that only Ctrl-C can have stopped them."""
    try:
        return function(*args, **keywords)
    except Stopped:
        raise KeyboardInterrupt from None


def signed(model: Model, value: float) -> float:
    """From the model's sense to the caller's, or back."""
    return (-value if model.minimize else value) + 0.0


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
    return None if chosen is None else float(model.now[chosen].sum())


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
    if model.is_plain_matching:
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
    divisor = 1.0 if model.is_plain_matching else np.where(chance > 0, chance, 1.0)
    return np.where(chance > 0, total / divisor, -np.inf), size / divisor
