"""Decisions that some best plan agrees with, found without any bound."""

from dataclasses import replace

import numpy as np

from edgehedge.arrays import NO_EDGES
from edgehedge.kernels import Control
from edgehedge.kernels._trees import Minor
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Decisions, Part, falling
from edgehedge.search.state import Search

_WORTHWHILE = 0.002  # a pass that decides a smaller share of the candidates is the last


def reduced_problem(search: Search) -> Part:
    """The whole of a feasible model, reduced, with each weight priced by the probabilities."""
    model, control = search.model, search.control
    edges = np.flatnonzero(model.now > -np.inf).astype(np.int32)
    # Own trees that keep to the likely first stage have short cycles, and split more often.
    stages = model.now, model.later, model.probabilities
    minor = Minor.whole(model.vertex_count, model.ends, *stages, edges, falling(model.now), control)
    part = Part(minor, edges, np.empty((0, len(edges))), NO_EDGES)
    fixed = np.isin(edges, model.fixed)
    decisions = part.undecided()
    decisions[minor.gains(fixed, control) <= 0] = DROP
    decisions[fixed] = TAKE
    search.check()
    part = reduced(part.decide(decisions, control), control)
    search.check()
    return replace(part, prices=np.outer(model.probabilities, part.minor.now()))


def reduced(part: Part, control: Control) -> Part:
    while len(part):
        if (decisions := _by_weight(part.minor)).any():
            part = part.decide(decisions, control)
        decisions = _by_gain(part.minor, control)
        if not (decided := np.count_nonzero(decisions)):
            break
        part = part.decide(decisions, control)
        if decided < _WORTHWHILE * len(part):
            break
    return part


def _by_gain(minor: Minor, control: Control) -> Decisions:
    """A gain only falls as the first stage grows, so its two extremes decide."""
    useful = minor.gains(np.zeros(len(minor), dtype=bool), control) > 0
    decisions = np.where(useful, np.int8(OPEN), np.int8(DROP))
    decisions[useful & (minor.gains(useful, control) >= 0)] = TAKE
    return decisions


def _by_weight(minor: Minor) -> Decisions:
    """Among candidates that outweigh anything they could displace, Kruskal's choice is best."""
    now = minor.now()
    decisions = np.zeros(len(minor), dtype=np.int8)
    heavy = np.flatnonzero(now >= minor.most_given_up()).astype(np.int32)
    if len(heavy):
        heavy = heavy[falling(now[heavy])]
        decisions[heavy] = DROP
        decisions[heavy[minor.acyclic(heavy)]] = TAKE
    return decisions
