"""Quick trees, cut from one backbone through all terminals; and what to buy now for some trees."""

from collections.abc import Iterator, Sequence

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.kernels._steiner import prune_each
from edgehedge.methods.steiner_tree.network import steiner_problem
from edgehedge.model.model import Model, Plan
from edgehedge.model.rows import affordable


def backbone_plan(model: Model, start: Indices | None, control: Control) -> Plan | None:
    """Without limits, it finds a plan if there is any."""
    choices = quick_trees(model, model.fixed if start is None else start, control)
    plans = (plan_of(model, trees, model.probabilities) for trees in choices)
    return next(filter(None, plans), None)


def quick_trees(model: Model, free: Indices, control: Control) -> Iterator[Sequence[Indices]]:
    """A tree for each scenario, grown as if the edges `free` cost nothing. The quickest come
    first, and the last needs no other edge now."""
    problem, now = steiner_problem(model), model.now.copy()
    now[free] = 0.0
    weights = np.maximum(now, model.expected_later)[None]
    (backbone,) = problem.in_common().sketch_each(model.instance, weights, free[:0], control)
    if backbone is not None:
        terminals = [stage.tolist() for stage in problem.terminals]
        places = prune_each(model.vertex_count, model.ends[backbone], terminals)
        yield [backbone[kept] for kept in places]
    for early in (now, np.where(np.isin(np.arange(len(now)), model.fixed), 0.0, -np.inf)):
        weights = np.maximum(early, model.later)
        found = problem.sketch_each(model.instance, weights, free[:0], control)
        if len(trees := [tree for tree in found if tree is not None]) == len(found):
            yield trees


def savings(model: Model, trees: Sequence[Indices], chances: Floats) -> Floats:
    """What buying each edge now gains over leaving it to the trees that use it; inf if one of
    them cannot get it later, and −inf if it cannot be bought now."""
    later = np.zeros(len(model.now))
    for chance, weights, tree in zip(chances.tolist(), model.later, trees, strict=True):
        paid = weights[tree]
        later[tree] += np.multiply(chance, paid, out=paid, where=paid > -np.inf)
    return np.subtract(model.now, later, out=model.now.copy(), where=model.now > -np.inf)


def plan_of(model: Model, trees: Sequence[Indices], chances: Floats) -> Plan | None:
    """Buys the edges that save most, within the limits. None if the trees need more than that."""
    gains = savings(model, trees, chances)
    gains[model.fixed] = np.inf
    first = np.flatnonzero(gains > 0).astype(np.int32)
    if model.first_stage_fault(first):
        first = np.sort(affordable(model, first, gains))
    is_left = np.ones(len(gains), dtype=np.bool_)
    is_left[first] = False
    if model.first_stage_fault(first) or (gains[is_left] == np.inf).any():
        return None
    return Plan(first, [tree[is_left[tree]] for tree in trees])
