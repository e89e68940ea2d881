"""The root's rounds, which give the first bound of the engine's own and its first good plan."""

from collections.abc import Callable

from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.plans import round_node
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.model.step import round_down
from edgehedge.search.state import Search


class Root:
    """Nothing is ever fixed in `node`, so its bound holds for all plans."""

    def __init__(self, search: Search, node: Node, foresee: Callable[[], None]) -> None:
        """`foresee` bounds the search by perfect foresight."""
        self._search, self.node, self._foresee, self.roundings = search, node, foresee, 0
        if node.context.has_demands:  # its prices may have far to go, with a poor bound meanwhile
            foresee()
        elif node.context.is_dense:  # its cores are thin, and no demand needs a price to fall far
            gap = (node.bound - search.value) / node.scale.sum()
            node.pacing.trust_radius = max(TUNING.least_fall, TUNING.fall_per_gap * gap)
        tininess = min(1, TUNING.tiny_rows / node.context.rows)
        self.progress = max(TUNING.least_progress, TUNING.root_progress * tininess)

    def solve(self, least_progress: float) -> None:
        """Refine, cut and round, until a round closes less than `least_progress` of the gap."""
        search, node, last_rounding = self._search, self.node, self.node.sweeps
        while node.sweeps < TUNING.most_root_sweeps and not search.done:
            bound, estimate = node.priced.bound, node.estimate
            if node.sweeps >= TUNING.cutting_sweeps and node.residual < estimate - search.value:
                node.cut()
            node.refine(search.cutoff, is_closing=node.sweeps > 0 and estimate < search.cutoff)
            self._tighten()
            far = max(node.estimate - search.value, TUNING.least_far * abs(search.value))
            if self._should_round(last_rounding):
                last_rounding, self.roundings = node.sweeps, self.roundings + 1
                round_node(search, node)
                self._tighten()
            elif node.sweeps > TUNING.slow_sweeps and node.residual > far:
                self._foresee()
            progress = max(estimate - node.estimate, abs(bound - node.priced.bound) / 2)
            is_slow = progress < least_progress * (node.estimate - search.value)
            if is_slow and node.sweeps >= TUNING.rounding_sweeps and not node.pacing.is_travelling:
                break
        if node.bound > node.priced.bound and not search.done:
            node.scan()
            self._tighten()

    def _should_round(self, last_rounding: int) -> bool:
        """Once a better plan, and not the bound, is most of what is missing; and the first time
        that the bound is near enough for a good plan to end the run."""
        search, node = self._search, self.node
        is_due = node.sweeps >= max(2 * last_rounding, TUNING.rounding_sweeps)
        is_lagging = node.residual < TUNING.lagging * (node.estimate - search.value)
        may_end = node.sweeps >= TUNING.cutting_sweeps and node.residual < search.slack / 2
        is_useful = (is_due and is_lagging) or (may_end and not last_rounding)
        return is_useful and search.uses_heuristics and not search.done

    def _tighten(self) -> None:
        search, node = self._search, self.node
        if node.bound > search.cutoff >= node.priced.bound:  # the cores alone would close it
            node.scan()
        search.tighten(round_down(node.bound, node.context.step))
        search.check()
