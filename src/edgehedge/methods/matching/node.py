"""A set of plans, given by which vertices are matched now, and its relaxation."""

import copy
import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._matching_lp import Relaxation
from edgehedge.methods.matching.context import Context

_WHOLE = 0.02  # a vertex taken within this of 0 or 1 is not split

_CORE_EDGES = 2  # unused edges that each vertex keeps in the core
_CORE_MARGIN = 0.3  # how far from tight they may be, as a part of the vertex's scale
_LEAST_SWEEPS = 30  # a pass over all edges costs about as much
_ROUND_GROWTH = 0.2  # a round's sweeps, as a part of all before it

# The balance weighs the prices' steps against the uses'. A high one finds a new optimum sooner;
# a low one leaves less noise in the prices, and so in the bound.
_USUAL_BALANCE = 0.25
_BALANCE_RANGE = 1e-12, 1e12
OPENING, CLOSING = 2.0, 0.6

# The least excess, the largest piece to search exactly, and the largest set to grow greedily.
_QUICK_ODD_SETS = 0.05, 16, 11
_THOROUGH_ODD_SETS = 0.01, 150, 51
_CYCLE_EXCESS = 0.05
_CYCLE_PATH_EDGES = 4
_CYCLE_WORK = 2_000_000  # shared among the split vertices, within these limits for each:
_CYCLE_WORK_RANGE = 150, 3000


class Node:
    """`bound` holds for all of the node's plans that beat the values given to `exclude`.

    `estimate` is the relaxation's optimum as far as the sweeps can tell. It settles long before
    the bound does, so it steers the search, but it proves nothing.
    """

    def __init__(self, context: Context) -> None:
        """The root: all plans."""
        model = context.model
        self.context = context
        stages = context.now, context.later, context.probabilities
        self.lp = Relaxation(model.ends, *stages, context.required, context.control)
        pinned = model.ends[model.fixed].ravel().tolist()
        self.lp.fix(pinned, [True] * len(pinned))
        self.scale = _price_scale(self.lp.prices(), context.later)
        self.bonus = np.zeros(model.vertex_count)  # for taking a vertex; bounds ignore it
        self.balance = _USUAL_BALANCE
        self.threads = context.control.threads
        self.sweeps = 0
        self.priced = self.lp.price(_CORE_EDGES + 1, 1.0, self.scale, context.control, self.threads)
        self.bound = self.priced.bound

    def copy(self) -> "Node":
        twin = copy.copy(self)
        twin.lp = self.lp.copy()
        return twin

    def child(self, vertices: list[int], are_taken: list[bool], sweeps: int) -> "Node":
        """The node's plans that take these vertices, or not, with its relaxation warmed up."""
        child = self.copy()
        child.lp.fix(vertices, are_taken)
        child.sweeps = 0
        child.refine(sweeps, OPENING)
        return child

    @property
    def estimate(self) -> float:
        return self.priced.estimate

    @property
    def residual(self) -> float:
        """How far the relaxation is from solved."""
        return abs(self.priced.bound - self.estimate)

    def free_vertices(self) -> Indices:
        return np.flatnonzero(self.lp.may_take != self.lp.must_take).astype(np.int32)

    def split_vertices(self) -> Indices:
        """The vertices that the relaxation takes only in part."""
        return np.flatnonzero(np.abs(self.lp.taken - 0.5) < 0.5 - _WHOLE).astype(np.int32)

    def refine(self, count: int | None = None, haste: float = 1.0) -> None:
        """One round: sweep the cores, then price all edges."""
        lp, control = self.lp, self.context.control
        count = count or int(max(_LEAST_SWEEPS, _ROUND_GROWTH * self.sweeps))
        balance = haste * self.balance
        uses, prices = lp.sweep(count, balance, self.scale, self.bonus, control, self.threads)
        self.sweeps += count
        if uses or prices:
            self.balance = _rebalanced(self.balance, prices / uses if uses else math.inf)
        self.priced = lp.price(_CORE_EDGES, _CORE_MARGIN, self.scale, control, self.threads)
        self.bound = min(self.bound, self.priced.bound)

    def cut(self, *, cycles: bool = True) -> None:
        """Swap the cuts that have no price for ones that the uses violate."""
        lp, control = self.lp, self.context.control
        lp.retire_cuts()
        split = len(self.split_vertices())
        if not self.context.graph.is_bipartite:
            # With no vertex left to branch on, the proof hangs on the odd sets.
            rule = _THOROUGH_ODD_SETS if not split and self.sweeps > 200 else _QUICK_ODD_SETS
            lp.add_odd_sets(*rule, control, self.threads)
        if cycles and split:
            work = min(max(_CYCLE_WORK // split, _CYCLE_WORK_RANGE[0]), _CYCLE_WORK_RANGE[1])
            lp.add_odd_cycles(_CYCLE_EXCESS, _CYCLE_PATH_EDGES, work, control, self.threads)

    def exclude(self, worthless: float) -> None:
        """Fix what only plans worth at most `worthless` would do otherwise. Follows a round."""
        slack = self.priced.bound - worthless
        if slack < 0 or not self.lp.fix_by_reduced_cost(self.priced, slack):
            self.bound = -math.inf


def _rebalanced(balance: float, moved_ratio: float) -> float:
    """The sweeps are quickest when prices and uses have about equally far to go.

    Prices that are free to drift move further the higher the balance, so a rise is damped.
    """
    wanted = 0.6 * moved_ratio * min(1.0, _USUAL_BALANCE / balance) ** 0.3
    balance *= math.sqrt(min(max(wanted / balance, 1 / 16), 16))
    return min(max(balance, _BALANCE_RANGE[0]), _BALANCE_RANGE[1])


def _price_scale(prices: Floats, weights: Floats) -> Floats:
    """The size of each vertex's prices, so that light and heavy regions converge alike."""
    size = np.abs(prices).mean(axis=0)
    sample = size if size.any() else np.abs(weights.ravel()[:: max(1, weights.size // 1000)])
    sample = np.sort(sample[(sample > 0) & (sample < np.inf)])
    typical = sample[len(sample) // 2] if len(sample) else 1.0
    scale: Floats = 0.75 * size + 0.25 * typical
    return scale
