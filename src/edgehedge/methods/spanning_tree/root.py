"""From a model to the part that holds all of it."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from edgehedge.arrays import NO_EDGES, Floats, row_chunks
from edgehedge.kernels._trees import Minor
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.debug import Watch
from edgehedge.methods.spanning_tree.part import Part, falling
from edgehedge.methods.spanning_tree.reductions import reduced, without_useless
from edgehedge.methods.spanning_tree.rules import Limits, Risk
from edgehedge.methods.spanning_tree.tuning import TUNING
from edgehedge.model.model import Model
from edgehedge.model.rows import Rows
from edgehedge.model.shortcuts import Shortcut


def without_constant(model: Model) -> tuple[Model, float]:
    """Takes off every weight a whole amount that all of them hold; and what that takes off a plan.

    The subtraction is exact, since it only brings each weight nearer to 0.
    """
    low, high = math.inf, -math.inf
    later = (model.later[rows] for rows in row_chunks(*model.stated_later.shape))
    for weights in chain([model.now], later):
        low = min(low, weights.min(initial=math.inf, where=weights > -np.inf))
        high = max(high, weights.max(initial=-math.inf))
        if max(low, -high) < TUNING.large_constant:
            return model, 0.0
    if low > high or max(high, -low) >= 2**53 or not model.allows(Shortcut.TAKE_OFF_CONSTANT):
        return model, 0.0
    constant = float(math.trunc(low if low > 0 else high))
    shifted = replace(model, now=model.now - constant, stated_later=model.later - constant)
    return shifted, constant * model.problem.size_range(model.instance)[0]


def root_part(context: Context, rows: Rows | None, risk: Risk | None, watch: Watch) -> Part:
    """The whole model, reduced, with each weight priced by the probabilities."""
    model, control = context.model, context.search.control
    edges = np.flatnonzero(model.now > -np.inf).astype(np.int32)
    scales: Floats = np.sign(model.probabilities) if risk else model.probabilities
    # Own trees that keep to the likely first stage have short cycles, and split more often.
    graph, preference = model.problem.skeleton(model.instance), falling(model.now)
    minor = Minor.whole(*graph, model.now, model.later, scales, edges, preference, control)
    limits = Limits.of_rows(rows.after(NO_EDGES, edges)) if rows else None
    part = Part(minor, edges, np.empty((0, len(edges))), limits=limits, risk=risk)
    decisions, loss = without_useless(part, part.among(model.fixed), context)
    watch.reduces("reduce", part, decisions, loss)
    part = reduced(part.decide(decisions, control, loss), context, watch, TUNING.root)
    return replace(part, prices=np.outer(scales, part.minor.now()[: len(part)]))
