"""A set of plans, given by bounds on what is chosen now, and its relaxation."""

import copy
import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._matching_lp import (
    Checkpoint,
    CycleRule,
    OddSetRule,
    Priced,
    PricingRule,
    Relaxation,
)
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.pacing import Pacing

OPENING, CLOSING = 1.6, 0.45  # haste, to find a new optimum and to settle the bound on it
# Under risk, a node that needed more sweeps than these gives its children longer rounds.
_USUAL_SWEEPS, _MOST_PATIENCE = 200, 6.0
_WHOLE = 0.02  # an amount within this of a whole number is not split
_LEAST_SWEEPS = 30  # starting a round costs about ten
_STARVED_SWEEPS = 16  # more would only go further on cores that lack the edges needed
_TINY_ROWS = 2000  # with no more, a round costs what it takes to start
_ROUND_GROWTH = 0.2  # a round's sweeps, as a part of all before it
_ENTERING = 2  # edges that a vertex may bring into a core in one scan
_STAYING = 2.5  # margins; wider than the one to enter, so that edges do not come and go
_FIRST_MARGINS = 6  # the first cores begin empty, so they take edges from further off
_SCAN_SHARE = 0.35  # weights scanned for each row swept, which makes scans a fifth of the time
_MOST_UNSCANNED = 150  # sweeps; the prices have by then left the cores behind
# Of a vertex's scale. Where demands must be met, a narrow core may hold no solution at all.
_NARROWEST_MARGIN, _WIDEST_MARGIN, _WIDEST_FOR_DEMANDS = 0.15, 0.3, 3.0
_CHILD_FALL = 0.3  # of a vertex's scale: how far a price may fall in a child's first round
_LEAST_SETBACK = 0.01  # of the scales' sum; the bound swings by as much when a choice is forced
_FAR = 0.5  # of the scales' sum; only a penalty opens so wide a gap

# A large instance gains more from another round than from the last few cuts of one.
_SCANT_ODD_SETS = OddSetRule(least_excess=0.12, largest_exact=0, largest_grown=11)
_QUICK_ODD_SETS = OddSetRule(least_excess=0.05, largest_exact=8, largest_grown=11)
_THOROUGH_ODD_SETS = OddSetRule(least_excess=0.01, largest_exact=150, largest_grown=51)
_THOROUGH_FROM = 200  # sweeps, with no vertex split: the proof then hangs on the odd sets
_CYCLES = CycleRule(least_excess=0.05, longest_path=4, arcs_per_search=200)
_CORES_ONLY = PricingRule(0, 0.0, 1e9)


class Node:
    """`bound` holds for all of the node's plans that beat the values given to `exclude`.

    `estimate` is the relaxation's optimum as far as the sweeps can tell, and `residual` how far
    they are from it. The estimate settles long before the bound does, so it steers the search,
    but it proves nothing.
    """

    def __init__(self, context: Context, lp: Relaxation, scale: Floats) -> None:
        """The root: all plans."""
        self.context, self.lp, self.scale = context, lp, scale
        self.threads, self.patience = context.control.threads, context.patience
        self.sweeps = self._unscanned = 0
        self.bound = self.estimate = self.residual = math.inf
        self.decide_edges(context.model.fixed.tolist(), [])
        widest = _WIDEST_FOR_DEMANDS if context.has_demands else _WIDEST_MARGIN
        margin = min(widest, len(scale) / max(len(context.now), 1))
        self.pacing = Pacing(margin, _NARROWEST_MARGIN if context.may_sleep else 0.0, widest)
        self._total_scale = float(scale.sum())
        self._best: Checkpoint | None = None
        first_scan = self._scan_rule(min(1.0, _FIRST_MARGINS * margin))
        self._note(self.lp.price(first_scan, context.control, self.threads))
        self._guard(self.bound)

    def copy(self) -> "Node":
        twin = copy.copy(self)
        twin.lp, twin.pacing = self.lp.copy(), copy.copy(self.pacing)
        return twin

    def child(self) -> "Node":
        """A copy to narrow down."""
        child = self.copy()
        child.begin_anew()
        return child

    def begin_anew(self) -> None:
        """Before the node is narrowed down."""
        if self.context.model.statement.risk:
            self.patience = max(self.patience, min(self.sweeps / _USUAL_SWEEPS, _MOST_PATIENCE))
        self.sweeps, self.pacing.is_cautious = 0, False
        self.limit_fall(_CHILD_FALL)

    def limit_fall(self, scales: float) -> None:
        """For the next round, where the cores are thin. A demand may need a price to fall far."""
        if self.context.is_dense and not self.context.has_demands:
            self.pacing.deepest = scales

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

    @property
    def has_choice(self) -> bool:
        return self.lp.has_free_vertex if self.context.vertices_decide else self.lp.has_open_edge

    def split_vertices(self) -> Indices:
        """The vertices that the relaxation takes only in part."""
        return self.lp.split_vertices(_WHOLE)

    def refine(self, enough: float, haste: float = 1.0) -> None:
        """One round: sweeps, and a scan if that is due or may bring the bound to `enough`."""
        pacing, context = self.pacing, self.context
        estimate, residual = self.estimate, self.residual
        grown = 0 if pacing.is_climbing or pacing.is_landing else _ROUND_GROWTH * self.sweeps
        sweeps = max(_LEAST_SWEEPS * self.patience, grown)
        if pacing.is_starved and context.rows > _TINY_ROWS:
            sweeps = _STARVED_SWEEPS * self.patience
        period = min(_MOST_UNSCANNED, context.network.scanned / (_SCAN_SHARE * context.rows))
        if pacing.is_starved or self._unscanned + int(sweeps) > period:
            self._sweep(sweeps, haste, self._scan_rule(pacing.margin))
            self._after_scan()
        else:
            self._sweep(sweeps, haste, _CORES_ONLY)
            if self.priced.bound <= enough:
                self.scan()
        if self.priced.is_whole:
            self._guard(enough)
        is_far = self.estimate - enough > _FAR * self._total_scale
        self.pacing.after_round(
            estimate - self.estimate, max(residual, self.residual), is_far=is_far
        )

    def probe(self, sweeps: float, haste: float, bonus: Floats | None = None) -> None:
        """A round on the cores alone, for its estimate. `bonus` rewards taking each vertex."""
        # Prices run away on a core that cannot meet the demands, and no scan would show it.
        self._sweep(sweeps * self.patience, haste, _CORES_ONLY, bonus, not self.context.has_demands)

    def scan(self) -> None:
        """Price all edges, which proves a bound and renews the cores."""
        rule = self._scan_rule(self.pacing.margin)
        self._note(self.lp.price(rule, self.context.control, self.threads))
        self._after_scan()

    def cut(self, *, cycles: bool = True) -> None:
        """Swap the cuts that have no price for ones that the uses violate."""
        context = self.context
        if not context.is_single:
            return
        sets = None
        if not context.graph.is_bipartite:
            is_scant = context.is_large and not context.wants_proof
            sets, cycles = (_SCANT_ODD_SETS, False) if is_scant else (_QUICK_ODD_SETS, cycles)
            if self.sweeps > _THOROUGH_FROM and not len(self.split_vertices()):
                sets = _THOROUGH_ODD_SETS
        across = _CYCLES if cycles and len(self.split_vertices()) else None
        self.lp.renew_cuts(sets, across, context.control, self.threads)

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
        self,
        sweeps: float,
        haste: float,
        pricing: PricingRule,
        bonus: Floats | None = None,
        may_rise: bool = True,
    ) -> None:
        count, pacing = int(sweeps), self.pacing
        rule = count, haste * pacing.balance, pacing.deepest, pacing.is_cautious, bonus
        uses, prices, priced = self.lp.sweep(*rule, pricing, self.context.control, self.threads)
        pacing.after_sweeps(uses, prices, may_rise=may_rise)
        self.sweeps += count
        self._unscanned += count
        self._note(priced)

    def _scan_rule(self, margin: float) -> PricingRule:
        return PricingRule(_ENTERING, margin, 1e9 if self.pacing.is_cautious else _STAYING * margin)

    def _after_scan(self) -> None:
        self._unscanned = 0
        self.pacing.after_scan(self.priced.missed, self.residual)

    def _note(self, priced: Priced) -> None:
        self.priced, self.estimate, bound = priced, priced.estimate, priced.bound
        self.residual = abs(bound - self.estimate)
        if priced.is_whole:
            self.bound = min(self.bound, bound)


def split(amounts: Floats) -> Indices:
    """Where `amounts` are far from whole numbers."""
    return np.flatnonzero(np.abs(amounts - np.rint(amounts)) > _WHOLE).astype(np.int32)
