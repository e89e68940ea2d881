"""A set of plans, given by bounds on what is chosen now, and its relaxation."""

import copy
import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._matching_lp import Checkpoint, CycleRule, OddSetRule, Relaxation
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.pacing import Pacing

OddSet = tuple[int, list[int], float]  # its stage, its vertices and its price

OPENING, CLOSING = 2.0, 0.6  # haste, to find a new optimum and to settle the bound on it
# Under risk, a node that needed more sweeps than these gives its children longer rounds.
_USUAL_SWEEPS, _MOST_PATIENCE = 200, 6.0
_WHOLE = 0.02  # an amount within this of a whole number is not split
_LEAST_SWEEPS = 30  # starting a round costs about ten
_ROUND_GROWTH = 0.2  # a round's sweeps, as a part of all before it
_ENTERING = 2  # edges that a vertex may bring into a core in one scan
_STAYING = 2.5  # margins; wider than the one to enter, so that edges do not come and go
_FIRST_MARGINS = 6  # the first cores begin empty, so they take edges from further off
_SCAN_SHARE = 0.35  # weights scanned for each row swept, which makes scans a fifth of the time
# Of a vertex's scale. Where demands must be met, a narrow core may hold no solution at all.
_WIDEST_MARGIN, _WIDEST_FOR_DEMANDS = 0.3, 3.0
_LEAST_SETBACK = 0.01  # of the scales' sum; the bound swings by as much when a choice is forced
_FAR = 0.5  # of the scales' sum; only a penalty opens so wide a gap

# A large instance gains more from another round than from the last few cuts of one.
_SCANT_ODD_SETS = OddSetRule(least_excess=0.15, largest_exact=0, largest_grown=7)
_QUICK_ODD_SETS = OddSetRule(least_excess=0.05, largest_exact=8, largest_grown=11)
_THOROUGH_ODD_SETS = OddSetRule(least_excess=0.01, largest_exact=150, largest_grown=51)
_THOROUGH_FROM = 200  # sweeps, with no vertex split: the proof then hangs on the odd sets
_CYCLES = CycleRule(least_excess=0.05, longest_path=4, arcs_per_search=200)


class Node:
    """`bound` holds for all of the node's plans that beat the values given to `exclude`.

    `estimate` is the relaxation's optimum as far as the sweeps can tell, and `residual` how far
    they are from it. The estimate settles long before the bound does, so it steers the search,
    but it proves nothing.
    """

    def __init__(
        self, context: Context, prices: Floats, scale: Floats, odd_sets: list[OddSet]
    ) -> None:
        """The root: all plans."""
        self.context = context
        self.scale = scale
        self.lp = Relaxation(context.network, prices, scale)
        self.lp.add_odd_sets(odd_sets)
        self.threads, self.patience = context.control.threads, context.patience
        self.sweeps = self._unscanned = 0
        self.bound = self.estimate = self.residual = math.inf
        self.decide_edges(context.model.fixed.tolist(), [])
        widest = _WIDEST_FOR_DEMANDS if context.has_demands else _WIDEST_MARGIN
        self.pacing = Pacing(min(widest, len(scale) / max(len(context.now), 1)), widest)
        self._total_scale = float(scale.sum())
        self._best: Checkpoint | None = None
        self._price(_ENTERING + 1, min(1.0, _FIRST_MARGINS * self.pacing.margin))
        self._guard(self.bound)

    def copy(self) -> "Node":
        twin = copy.copy(self)
        twin.lp, twin.pacing = self.lp.copy(), copy.copy(self.pacing)
        return twin

    def child(self) -> "Node":
        """A copy to narrow down."""
        child = self.copy()
        child.sweeps, child.pacing.is_cautious = 0, False
        if self.context.model.statement.risk:
            child.patience = max(self.patience, min(self.sweeps / _USUAL_SWEEPS, _MOST_PATIENCE))
        return child

    def bound_vertices(self, vertices: list[int], least: list[int], most: list[int]) -> None:
        if not self.lp.bound_vertices(vertices, least, most):
            self.bound = self.estimate = -math.inf

    def decide_edges(self, taken: list[int], dropped: list[int]) -> None:
        if not self.lp.decide_edges(taken, dropped):
            self.bound = self.estimate = -math.inf

    def exclude(self, worthless: float) -> None:
        """Fix what only plans worth at most `worthless` would do otherwise, after a scan."""
        slack = self.priced.bound - worthless if self.priced.is_whole else math.inf
        if slack < 0 or (slack < math.inf and not self.lp.fix_by_reduced_cost(self.priced, slack)):
            self.bound = -math.inf

    @property
    def is_blurred(self) -> bool:
        """Whether the rounding of the prices is all that is left of the residual."""
        return not self.residual > 2 * self.priced.rounding

    def free_vertices(self) -> Indices:
        return np.flatnonzero(self.lp.least != self.lp.most).astype(np.int32)

    def split_vertices(self) -> Indices:
        """The vertices that the relaxation takes only in part."""
        return split(self.lp.taken)

    def refine(self, enough: float, haste: float = 1.0) -> None:
        """One round: sweeps, and a scan if that is due or may bring the bound to `enough`."""
        is_hurried = self.pacing.is_climbing or self.pacing.is_landing
        grown = 0 if is_hurried else _ROUND_GROWTH * self.sweeps
        estimate, residual = self.estimate, self.residual
        self._sweep(max(_LEAST_SWEEPS * self.patience, grown), haste)
        is_due = _SCAN_SHARE * self._unscanned * self.context.rows > self.context.network.scanned
        if may_skip := not is_due and not self.pacing.is_starved:
            self._price(0, 0.0)
        if not may_skip or self.priced.bound <= enough:
            self.scan()
            self._guard(enough)
        is_far = self.estimate - enough > _FAR * self._total_scale
        self.pacing.after_round(
            estimate - self.estimate, max(residual, self.residual), is_far=is_far
        )

    def probe(self, sweeps: float, haste: float, bonus: Floats | None = None) -> None:
        """A round on the cores alone, for its estimate. `bonus` rewards taking each vertex."""
        # Prices run away on a core that cannot meet the demands, and no scan would show it.
        self._sweep(sweeps * self.patience, haste, bonus, not self.context.has_demands)
        self._price(0, 0.0)

    def scan(self) -> None:
        """Price all edges, which proves a bound and renews the cores."""
        self._price(_ENTERING, self.pacing.margin)
        self._unscanned = 0
        self.pacing.after_scan(self.priced.missed, self.residual)

    def cut(self, *, cycles: bool = True) -> None:
        """Swap the cuts that have no price for ones that the uses violate."""
        context = self.context
        if not context.is_single:
            return
        is_split = bool(len(self.split_vertices()))
        sets = _SCANT_ODD_SETS if context.is_large and not context.wants_proof else _QUICK_ODD_SETS
        if not is_split and self.sweeps > _THOROUGH_FROM:
            sets = _THOROUGH_ODD_SETS
        rules = (
            None if context.graph.is_bipartite else sets,
            _CYCLES if cycles and is_split else None,
        )
        self.lp.renew_cuts(*rules, context.control, self.threads)

    def _guard(self, enough: float) -> None:
        """Remember the best prices, and go back to them after a setback."""
        gap = max(self.bound - enough, _LEAST_SETBACK * self._total_scale)
        if self.pacing.is_best(self.priced.bound, self.residual):
            self._best = self.lp.checkpoint()
        elif self._best and self.pacing.is_setback(self.priced.bound, gap):
            self.lp.return_to(self._best)
            self.scan()
            self.residual = math.inf  # the estimate is of the old prices and the new uses

    def _sweep(
        self, sweeps: float, haste: float, bonus: Floats | None = None, may_rise: bool = True
    ) -> None:
        count, pacing = int(sweeps), self.pacing
        rule = count, haste * pacing.balance, pacing.is_cautious, bonus
        moved = self.lp.sweep(*rule, self.context.control, self.threads)
        pacing.after_sweeps(*moved, may_rise=may_rise)
        self.sweeps += count
        self._unscanned += count

    def _price(self, entering: int, margin: float) -> None:
        """With none `entering`, only the cores are priced, and none of their open edges leaves."""
        staying = _STAYING * margin if entering and not self.pacing.is_cautious else 1e9
        self.priced = self.lp.price(entering, margin, staying, self.context.control, self.threads)
        self.estimate = self.priced.estimate
        self.residual = abs(self.priced.bound - self.estimate)
        if entering:
            self.bound = min(self.bound, self.priced.bound)


def split(amounts: Floats) -> Indices:
    """Where `amounts` are far from whole numbers."""
    return np.flatnonzero(np.abs(amounts - np.rint(amounts)) > _WHOLE).astype(np.int32)
