"""From a model to the part that holds all of it."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from edgehedge.arrays import NO_EDGES, Floats, row_chunks
from edgehedge.kernels import Control
from edgehedge.kernels._trees import Minor
from edgehedge.methods.spanning_tree.part import DROP, TAKE, Part, falling
from edgehedge.methods.spanning_tree.reductions import reduced, useless
from edgehedge.methods.spanning_tree.rules import Limits, Risk
from edgehedge.model.model import Model
from edgehedge.model.rows import Rows

_LARGE_CONSTANT = 1e4  # a smaller one costs too few digits to be worth a copy of the weights


def without_constant(model: Model) -> tuple[Model, float]:
    """Takes off every weight a whole amount that all of them hold; and what that takes off a plan.

    The subtraction is exact, since it only brings each weight nearer to 0.
    """
    if len(model.now) and abs(model.now[0]) < _LARGE_CONSTANT:
        return model, 0.0
    low, high = math.inf, -math.inf
    for weights in chain(
        [model.now], (model.later[r] for r in row_chunks(*model.stated_later.shape))
    ):
        low = min(low, weights.min(initial=math.inf, where=weights > -np.inf))
        high = max(high, weights.max(initial=-math.inf))
        if low < _LARGE_CONSTANT and high > -_LARGE_CONSTANT:
            return model, 0.0
    if low > high or max(high, -low) >= 2**53:
        return model, 0.0
    constant = float(math.trunc(low if low > 0 else high))
    size = model.problem.size_range(model.instance)[0]
    return replace(
        model, now=model.now - constant, stated_later=model.later - constant
    ), constant * size


def root_part(
    model: Model, rows: Rows | None, risk: Risk | None, negligible: float, control: Control
) -> Part:
    """The whole model, reduced, with each weight priced by the probabilities."""
    edges = np.flatnonzero(model.now > -np.inf).astype(np.int32)
    scales: Floats = np.sign(model.probabilities) if risk else model.probabilities
    # Own trees that keep to the likely first stage have short cycles, and split more often.
    minor = Minor.whole(
        *model.problem.skeleton(model.instance),
        model.now,
        model.later,
        scales,
        edges,
        falling(model.now),
        control,
    )
    limits = Limits.of_rows(rows.after(NO_EDGES, edges)) if rows else None
    part = Part(minor, edges, np.empty((0, len(edges))), limits=limits, risk=risk)
    fixed = part.among(model.fixed)
    dropped, neglected = useless(part, fixed, negligible, control)
    decisions = part.undecided()
    decisions[dropped] = DROP
    decisions[fixed] = TAKE
    part = reduced(part.decide(decisions, control, neglected), negligible, control)
    return replace(part, prices=np.outer(scales, part.minor.now()[: len(part)]))
