"""Plans from the relaxation: by fixing its commitments, a few at a time."""

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.methods.program import tuning
from edgehedge.methods.program.context import Context

_MOST_RETREATS = 3


def dive(context: Context, least: Floats, most: Floats) -> None:
    """From where the relaxation stands. It is left elsewhere."""
    relaxation, own = context.relaxation, tuning.TUNING
    least, most, retreats = least.copy(), most.copy(), 0
    while (fractions := context.fractions(committed := relaxation.committed)).any():
        saved, old = relaxation.save(), least
        order = np.argsort(-fractions, kind="stable")[: np.count_nonzero(fractions)]
        chosen = order[
            : max(1, min(int(own.dive_share * len(order)), int((fractions > 0.55).sum())))
        ]
        least = np.maximum(least, np.floor(committed + own.whole).clip(None, most))
        least[chosen] = np.ceil(committed[chosen])
        relaxation.restrict(least, most)
        relaxation.improve(own.dive_steps, context.cutoff)
        if relaxation.bound <= context.cutoff:
            if (retreats := retreats + 1) > _MOST_RETREATS:
                return
            least, most[chosen[-1]] = old, np.floor(committed[chosen[-1]])
            relaxation.load(saved)
            relaxation.restrict(least, most)
            relaxation.improve(own.dive_steps, context.cutoff)
            if relaxation.bound <= context.cutoff:
                return
    if not context.completer.is_flow:  # in case the time runs out
        context.try_near(committed, roughly=True)
    context.try_near(committed)


def search_nearby(context: Context, least: Floats, most: Floats) -> None:
    """A dive in which most commitments stay as the best plan has them."""
    plan, relaxation = context.search.plan, context.relaxation
    assert plan is not None and plan.usage is not None
    best, is_free = (
        context.twins.joined(plan.usage.committed).astype(float),
        _neighbourhood(context, least < most),
    )
    least, most = np.where(is_free, least, best), np.where(is_free, most, best)
    relaxation.restrict(least, most)
    relaxation.improve(4 * tuning.TUNING.dive_steps, context.cutoff, tuning.TUNING.node_share)
    if relaxation.bound > context.cutoff:
        dive(context, least, most)


def _neighbourhood(context: Context, is_open: Mask) -> Mask:
    """All the open edges at some vertices, each of which is two steps from another of them."""
    ends, random = context.ends, context.random
    wanted = max(30, tuning.TUNING.neighbourhood * is_open.sum())
    is_chosen = np.zeros(context.model.vertex_count, dtype=bool)
    is_free, side = np.zeros_like(is_open), random.integers(2)
    while is_free.sum() < wanted and (is_left := is_open & ~is_free).any():
        is_near = np.zeros_like(is_chosen)
        is_near[ends[is_free, 1 - side]] = True
        near = is_left & is_near[ends[:, 1 - side]]
        is_chosen[ends[random.choice(np.flatnonzero(near if near.any() else is_left)), side]] = True
        is_free = is_open & is_chosen[ends].any(axis=1)
    return is_free
