"""A set of plans, given by which vertices are matched now, and its relaxation."""

import copy
import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._prices import Priced, Relaxation
from edgehedge.methods.matching.context import Context

_CORE_EDGES = 2  # unused edges that each vertex keeps in the core
_CORE_MARGIN = 0.2  # how far from tight they may be, as a part of the vertex's scale
_FIRST_BALANCE = 0.3
_BALANCE_PULL = 0.5
_LEAST_SWEEPS = 30
_ROUND_GROWTH = 0.2  # a round's sweeps, as a part of all before it
_SCALE_FLOOR = 0.3
_ODD_SET_EXCESS = 0.02
_WHOLE = 0.02
_BALANCE_RANGE = 1e-12, 1e12


class Node:
    """`bound` holds for all of the node's plans that beat the values given to `exclude`.

    `estimate` is the relaxation's optimum as far as the sweeps can tell. It settles long before
    the bound does, so it steers the search, but it proves nothing.
    """

    priced: Priced

    def __init__(self, context: Context) -> None:
        """The root: all plans."""
        model = context.model
        self.context = context
        self.lp = Relaxation(
            model.ends, context.now, context.later, context.probabilities, context.required
        )
        pinned = model.ends[model.fixed].ravel().tolist()
        self.lp.fix(pinned, [True] * len(pinned))
        self.scale = _price_scale(self.lp.prices(), context.later)
        self.balance = _FIRST_BALANCE
        self.threads = context.control.threads
        self.bound = self.estimate = math.inf
        self.sweeps = 0
        self.depth = 0
        self.priced = self.lp.price(_CORE_EDGES + 1, 1.0, self.scale, context.control, self.threads)
        self.bound = self.priced.bound

    def child(self, vertices: list[int], are_taken: list[bool], sweeps: int) -> "Node":
        """The node's plans that take these vertices, or not, with its relaxation warmed up."""
        child = copy.copy(self)
        child.lp = self.lp.copy()
        child.lp.fix(vertices, are_taken)
        child.sweeps = 0
        child.depth += 1
        child.refine(sweeps, separate=False)
        return child

    @property
    def is_large(self) -> bool:
        """Whether a round takes so long that threads should share it, and branching must wait."""
        return len(self.context.later) * self.context.model.vertex_count > 30_000

    @property
    def doubt(self) -> float:
        """How far the relaxation is from solved."""
        return abs(self.priced.bound - self.estimate)

    def free_vertices(self) -> Indices:
        return np.flatnonzero(self.lp.may_take != self.lp.must_take).astype(np.int32)

    def split_vertices(self) -> Indices:
        """The vertices that the relaxation takes only in part."""
        return np.flatnonzero(np.abs(self.lp.taken - 0.5) < 0.5 - _WHOLE).astype(np.int32)

    def refine(self, count: int | None = None, *, separate: bool = True) -> None:
        """One round: sweep, look for overfilled odd sets, and price all edges."""
        control = self.context.control
        count = count or int(max(_LEAST_SWEEPS, _ROUND_GROWTH * self.sweeps))
        uses, prices = self.lp.sweep(count, self.balance, self.scale, control, self.threads)
        self.sweeps += count
        # The sweeps are quickest when the two sides have equally far to go.
        if uses or prices:
            wanted = prices / uses / self.balance if uses else math.inf
            factor = min(max(wanted, 1 / 16), 16) ** _BALANCE_PULL
            self.balance = min(max(self.balance * factor, _BALANCE_RANGE[0]), _BALANCE_RANGE[1])
        if separate and not self.context.graph.is_bipartite:
            self.lp.separate(_ODD_SET_EXCESS, control, self.threads)
        self.priced = self.lp.price(_CORE_EDGES, _CORE_MARGIN, self.scale, control, self.threads)
        self.bound = min(self.bound, self.priced.bound)
        self.estimate = self.priced.estimate

    def exclude(self, worthless: float) -> None:
        """Fix what only plans worth at most `worthless` would do otherwise. Follows a pricing."""
        slack = self.priced.bound - worthless
        if slack < 0 or not self.lp.fix_by_reduced_cost(self.priced, slack):
            self.bound = -math.inf


def _price_scale(prices: Floats, weights: Floats) -> Floats:
    """The size of each vertex's prices, so that light and heavy regions converge alike."""
    size = np.abs(prices).mean(axis=0)
    sample = size
    if not size.any():
        sample = np.abs(weights.ravel()[:: max(1, weights.size // 1000)])
    sample = np.sort(sample[(sample > 0) & (sample < np.inf)])
    typical = sample[len(sample) // 2] if len(sample) else 1.0
    scale: Floats = (size + _SCALE_FLOOR * typical) / (1 + _SCALE_FLOOR)
    return scale
