"""A set of plans, given by bounds on what is chosen now, and its relaxation."""

import copy
import math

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
from edgehedge.methods.matching.pacing import Pace, Pacing
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.problems.matching import degrees_of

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
        self.threads = context.control.threads
        self.spend = context.spend  # a visit, which may be on another thread, counts for itself
        self.sweeps = self._unscanned = 0
        self.bound = self.estimate = self.residual = math.inf
        self.decide_edges(context.model.fixed.tolist(), [])
        widest = TUNING.widest_for_demands if context.has_demands else TUNING.widest_margin
        margin = min(widest, len(scale) / max(len(context.now), 1))
        self.pacing = Pacing(margin, TUNING.narrowest_margin if context.may_sleep else 0.0, widest)
        self._total_scale = float(scale.sum())
        self._best: Checkpoint | None = None
        first_scan = self._scan_rule(min(1.0, TUNING.first_margins * margin))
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
        self.sweeps = self.pacing.setbacks = 0

    def bound_vertices(self, vertices: list[int], least: list[int], most: list[int]) -> None:
        if not self.lp.bound_vertices(vertices, least, most):
            self.bound = self.estimate = -math.inf

    def decide_edges(self, taken: list[int], dropped: list[int]) -> None:
        if not self.lp.decide_edges(taken, dropped):
            self.bound = self.estimate = -math.inf

    def exclude(self, worthless: float) -> None:
        """Fix what only plans worth at most `worthless` would do otherwise.

        The last pricing must be a scan, with a bound above `worthless`.
        """
        slack = self.priced.bound - worthless
        if slack < math.inf and not self.lp.fix_by_reduced_cost(self.priced, slack):
            self.bound = -math.inf

    def holds(self, first: Indices) -> bool:
        """Whether the plans with this first stage are among the node's."""
        lp, taken = self.lp, degrees_of(self.context.model.instance, first)
        if (taken < lp.least).any() or (taken > lp.most).any():
            return False
        return {*lp.fixed_edges.tolist()} <= {*first.tolist()} <= {*lp.fixed_edges, *lp.open_edges}

    @property
    def is_blurred(self) -> bool:
        """Whether the rounding of the prices is all that is left of the residual."""
        return not self.residual > 2 * self.priced.rounding

    @property
    def has_choice(self) -> bool:
        return self.lp.has_free_vertex if self.context.vertices_decide else self.lp.has_open_edge

    def split_vertices(self) -> Indices:
        """The vertices that the relaxation takes only in part."""
        return self.lp.split_vertices(TUNING.whole)

    def refine(self, enough: float, *, is_closing: bool = False) -> None:
        """One round: sweeps, and a scan if that is due or may bring the bound to `enough`."""
        pacing, context = self.pacing, self.context
        estimate, residual = self.estimate, self.residual
        factor, is_starved = TUNING.closing if is_closing else 1.0, pacing.missed > TUNING.starved
        grown = TUNING.round_growth * self.sweeps if pacing.pace is Pace.SETTLING else 0
        sweeps = max(TUNING.least_sweeps, grown)
        if is_starved and context.rows > 2 * TUNING.tiny_rows:
            sweeps = TUNING.starved_sweeps
        period = context.network.scanned / (TUNING.scan_share * context.rows)
        if is_starved or self._unscanned + int(sweeps) > min(period, TUNING.most_unscanned):
            self._sweep(sweeps, factor, self._scan_rule(pacing.margin))
            self._after_scan()
        else:
            self._sweep(sweeps, factor, _CORES_ONLY)
            if self.priced.bound <= enough:
                self.scan()
        if self.priced.is_whole:
            self._guard(enough)
        is_far = self.estimate - enough > TUNING.far_gap * self._total_scale
        pacing.after_round(estimate - self.estimate, max(residual, self.residual), is_far=is_far)

    def probe(self, sweeps: float, factor: float, bonus: Floats | None = None) -> None:
        """A round on the cores alone, for its estimate, at `factor` times the primal weight.

        `bonus` rewards taking each vertex.
        """
        # Prices run away on a core that cannot meet the demands, and no scan would show it.
        may_rise = not self.context.has_demands
        self._sweep(sweeps, factor, _CORES_ONLY, bonus, may_rise)

    def scan(self) -> None:
        """Price all edges, which proves a bound and renews the cores."""
        rule = self._scan_rule(self.pacing.margin)
        self._note(self.lp.price(rule, self.context.control, self.threads))
        self._after_scan()

    def cut(self, *, cycles: bool = True) -> None:
        """Swap the cuts that have no price for ones that the uses violate."""
        context = self.context
        if context.graph.is_bipartite and not context.is_single:
            return
        sets, is_split = None, len(self.split_vertices()) > 0
        if not context.graph.is_bipartite:
            sets = TUNING.quick_odd_sets if context.is_single else TUNING.shared_odd_sets
            if context.is_large and not context.wants_proof:
                sets, cycles = TUNING.scant_odd_sets, False
            if self.sweeps > TUNING.thorough_from and not is_split:
                sets = TUNING.thorough_odd_sets
        across = CycleRule(*TUNING.cycles) if cycles and is_split and context.is_single else None
        self.lp.renew_cuts(sets and OddSetRule(*sets), across, context.control, self.threads)

    def _guard(self, enough: float) -> None:
        """Remember the best prices, and go back to them after a setback."""
        gap = max(self.bound - enough, TUNING.least_setback * self._total_scale)
        if self.pacing.is_best(self.priced.bound, self.residual):
            self._best = self.lp.checkpoint()
        elif self._best and self.pacing.is_setback(self.priced.bound, gap):
            self.lp.return_to(self._best)
            self.scan()
            self.residual = math.inf  # the estimate is of the old prices and the new uses

    def _sweep(
        self,
        sweeps: float,
        factor: float,
        pricing: PricingRule,
        bonus: Floats | None = None,
        may_rise: bool = True,
    ) -> None:
        count, pacing = int(sweeps), self.pacing
        rule = count, factor * pacing.primal_weight, pacing.trust_radius, pacing.setbacks > 0, bonus
        uses, prices, priced = self.lp.sweep(*rule, pricing, self.context.control, self.threads)
        pacing.after_sweeps(uses, prices, may_rise=may_rise)
        self.sweeps += count
        self._unscanned += count
        self._note(priced)
        self.spend(TUNING.round_work + TUNING.byte_work * count * self.lp.bytes)

    def _scan_rule(self, margin: float) -> PricingRule:
        staying = 1e9 if self.pacing.setbacks else TUNING.staying * margin
        return PricingRule(self.context.entering, margin, staying)

    def _after_scan(self) -> None:
        self._unscanned = 0
        self.pacing.after_scan(self.priced.missed, self.residual)

    def _note(self, priced: Priced) -> None:
        self.priced, self.estimate, bound = priced, priced.estimate, priced.bound
        self.residual = abs(bound - self.estimate)
        if priced.is_whole:
            self.bound = min(self.bound, bound)
