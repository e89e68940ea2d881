"""Decisions that some best plan agrees with, found without any bound."""

import numpy as np

from edgehedge.arrays import Floats, Mask, accurate_sum
from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Decisions, Part, falling

_WORTHWHILE = 0.002  # a pass that decides a smaller share of the candidates is the last


def reduced(
    part: Part, negligible: float, control: Control, worthwhile: float = _WORTHWHILE
) -> Part:
    """A gain or loss of at most `negligible` counts as a tie, and joins the part's doubt."""
    while len(part):
        if not part.limits and (decisions := _by_weight(part)).any():
            part = part.decide(decisions, control)
        decisions, neglected = _by_gain(part, negligible, control)
        if not (decided := np.count_nonzero(decisions)):
            break
        part = part.decide(decisions, control, neglected)
        if decided < worthwhile * len(part):
            break
    return part


def useless(part: Part, present: Mask, negligible: float, control: Control) -> tuple[Mask, float]:
    """The candidates that no plan with those `present` needs, and the most that they can add."""
    gains = most_gains(part, present, control)
    is_useless = (gains <= negligible) & ~present
    if part.limits:
        is_useless &= ~part.limits.rebates | (gains == -np.inf)
    return is_useless, float(np.maximum(gains[is_useless], 0).sum())


def most_gains(part: Part, present: Mask, control: Control) -> Floats:
    """Under the masses that suit each candidate best."""
    if not part.risk:
        return part.minor.gains(present, control)
    return part.minor.now() - part.risk.goals(part.minor.given_up(present, control))


def least_gains(part: Part, present: Mask, control: Control) -> Floats:
    if not part.risk:
        return part.minor.gains(present, control)
    return part.minor.now() + part.risk.goals(-part.minor.given_up(present, control))


def _by_gain(part: Part, negligible: float, control: Control) -> tuple[Decisions, float]:
    """A gain only falls as the first stage grows, so its two extremes decide."""
    dropped, neglected = useless(part, np.zeros(len(part), dtype=bool), negligible, control)
    if part.limits:
        dropped |= part.limits.too_dear()
    decisions = np.where(dropped, np.int8(DROP), np.int8(OPEN))
    if not part.limits:
        gains = least_gains(part, ~dropped, control)
        decisions[taken := ~dropped & (gains >= -negligible)] = TAKE
        neglected -= np.minimum(gains[taken], 0).sum()
    return decisions, neglected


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
