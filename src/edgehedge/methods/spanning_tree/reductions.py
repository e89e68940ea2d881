"""Decisions that some best plan agrees with, found without any bound."""

import numpy as np

from edgehedge.arrays import Floats, Mask, accurate_sum
from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.debug import Watch
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Decisions, Part, falling
from edgehedge.methods.spanning_tree.tuning import Effort
from edgehedge.model.shortcuts import Shortcut


def reduced(part: Part, context: Context, watch: Watch, effort: Effort) -> Part:
    """Repeats the rules, since each decision may let them make others."""
    while len(part):
        may_sort = not part.limits and context.model.allows(Shortcut.KRUSKAL_AMONG_HEAVY)
        if may_sort and (decisions := _by_weight(part)).any():
            watch.reduces("kruskal", part, decisions)
            part = part.decide(decisions, context.search.control)
        decisions, loss = _by_gain(part, context)
        if not (decided := np.count_nonzero(decisions)):
            break
        watch.reduces("reduce", part, decisions, loss)
        part = part.decide(decisions, context.search.control, loss)
        if decided < effort.worthwhile * len(part):
            break
    return part


def without_useless(part: Part, present: Mask, context: Context) -> tuple[Decisions, float]:
    """Takes those `present`, and drops the candidates that no plan with them needs.

    Also returns the most that the dropped ones can add.
    """
    gains = most_gains(part, present, context.search.control)
    enough = context.negligible if context.model.allows(Shortcut.DROP_USELESS) else -np.inf
    is_useless = (gains <= enough) & ~present
    if part.limits:
        is_useless &= ~part.limits.rebates | (gains == -np.inf)
    return TAKE * present + DROP * is_useless, float(np.maximum(gains[is_useless], 0).sum())


def most_gains(part: Part, present: Mask, control: Control) -> Floats:
    """Under the probabilities that suit each candidate best."""
    if not part.risk:
        return part.minor.gains(present, control)
    return part.minor.now() - part.risk.goals(part.minor.given_up(present, control))


def least_gains(part: Part, present: Mask, control: Control) -> Floats:
    if not part.risk:
        return part.minor.gains(present, control)
    return part.minor.now() + part.risk.goals(-part.minor.given_up(present, control))


def _by_gain(part: Part, context: Context) -> tuple[Decisions, float]:
    """A gain only falls as the first stage grows, so its two extremes decide."""
    decisions, loss = without_useless(part, np.zeros(len(part), dtype=bool), context)
    if part.limits:
        decisions[part.limits.too_dear()] = DROP
    elif context.model.allows(Shortcut.TAKE_SURE):
        gains = least_gains(part, is_open := decisions == OPEN, context.search.control)
        decisions[taken := is_open & (gains >= -context.negligible)] = TAKE
        loss -= np.minimum(gains[taken], 0).sum()
    return decisions, loss


def _by_weight(part: Part) -> Decisions:
    """Among candidates that outweigh anything they could displace, Kruskal's choice is best."""
    now, most = part.minor.now(), part.minor.most_given_up()
    decisions = part.undecided()
    needed = -part.risk.goal(-most) if part.risk and most.min() > -np.inf else accurate_sum(most)
    heavy = np.flatnonzero(now >= needed).astype(np.int32)
    if len(heavy):
        heavy = heavy[falling(now[heavy])]
        decisions[heavy] = DROP
        decisions[heavy[part.minor.acyclic(heavy)]] = TAKE
    return decisions
