"""Which candidate to branch on: the one whose two choices both lower the bound most."""

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.methods.spanning_tree.bounds import Bound
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.nodes import Branch
from edgehedge.methods.spanning_tree.part import DROP, OPEN, TAKE, Part, falling
from edgehedge.methods.spanning_tree.reductions import least_gains, most_gains
from edgehedge.methods.spanning_tree.tuning import TUNING


class Chooser:
    """A choice has much the same effect all over the tree, so its falls are remembered."""

    def __init__(self, edges: Indices, context: Context) -> None:
        self._edges, self._context, self._control = edges, context, context.search.control
        self._falls = np.full((len(edges), 2), np.nan)  # when dropped and when taken

    def record(self, branch: Branch, fall: float) -> None:
        at = self._edges.searchsorted(branch[0]), int(branch[1])
        old = self._falls[at]
        self._falls[at] = fall if np.isnan(old) else old + TUNING.learning * (fall - old)

    def choose(self, part: Part, usage: Floats, is_open: Mask, gap: float) -> int:
        """One of the open candidates about which the scenarios disagree most."""
        disagreement = _disagreement(usage, is_open)
        eligible = np.flatnonzero(disagreement > TUNING.eligible)
        if len(eligible) == 1 or not 0 < gap < np.inf:
            return int(eligible[0])
        rows = np.searchsorted(self._edges, part.edges[eligible])
        untried = eligible[np.isnan(self._falls[rows]).any(axis=1)]
        if len(untried) and (best := self._scores(rows, gap).max()) < TUNING.good_enough:
            decisions = np.where(usage > 0.5, TAKE, DROP)
            decisions[disagreement > TUNING.unsure] = OPEN
            if len(small := part.decide(decisions, self._control)):
                self._try(small, np.searchsorted(small.edges, part.edges[untried]), best, gap)
        return int(eligible[(self._scores(rows, gap) * np.sqrt(disagreement[eligible])).argmax()])

    def guess(self, part: Part, usage: Floats, is_open: Mask) -> int:
        """With no trials: a disputed candidate whose gain hangs much on the others."""
        most, least = self._extreme_gains(part)
        with np.errstate(invalid="ignore"):
            swing = most - least
        is_finite = np.isfinite(swing)
        widest = swing[is_finite].max(initial=0.0) or 1.0
        shares = np.where(is_finite, swing, widest).clip(0) / widest + 1e-9
        return int((_disagreement(usage, is_open) * shares).argmax())

    def _try(self, part: Part, candidates: NDArray[np.intp], best: float, gap: float) -> None:
        """Those first whose gain hangs most, both ways, on the other candidates."""
        most, least = self._extreme_gains(part)
        swing = np.minimum(most, -least)
        bound = Bound(part, self._context)
        bound.average(TUNING.trial_sweeps, gap, -np.inf)
        for candidate in candidates[falling(swing[candidates])[: TUNING.trials]].tolist():
            row = np.searchsorted(self._edges, part.edges[candidate : candidate + 1])
            self._falls[row] = dropped = bound.fall(candidate, False, gap)
            if dropped >= TUNING.hopeless * best * gap:
                self._falls[row, 1] = bound.fall(candidate, True, gap)
            if (best := max(best, self._scores(row, gap)[0])) >= TUNING.good_enough:
                return

    def _extreme_gains(self, part: Part) -> tuple[Floats, Floats]:
        """Each candidate's gain with none of the others, and with all."""
        every = np.ones(len(part), dtype=bool)
        return most_gains(part, ~every, self._control), least_gains(part, every, self._control)

    def _scores(self, rows: NDArray[np.intp], gap: float) -> Floats:
        """The geometric mean of the two falls, as a share of the gap."""
        falls = np.fmax(np.minimum(self._falls[rows], gap), 0) / gap + TUNING.least_fall
        return np.asarray(np.sqrt(falls.prod(axis=1)))


def _disagreement(usage: Floats, is_open: Mask) -> Floats:
    """As a share of the greatest."""
    disagreement = np.where(is_open, np.abs(usage * (1 - usage)) + 1e-6, 0)
    return np.asarray(disagreement / disagreement.max())
