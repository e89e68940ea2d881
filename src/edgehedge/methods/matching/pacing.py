"""What a relaxation learns from round to round: how far to step, and how wide a core to keep."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from edgehedge.methods.matching.tuning import TUNING

_LEAST_WEIGHT, _MOST_WEIGHT = 1e-12, 1e12  # what single precision leaves room for


class Pace(Enum):
    """Where the prices are. Rounds are short until they settle, so that the weight adapts soon."""

    SETTLING = auto()  # near an optimum, so the estimate can be trusted
    CLIMBING = auto()  # the primal weight has doubled, as it does on setting out for a far price
    DRIFTING = auto()  # they are on that way, and the estimate says nothing yet
    LANDING = auto()  # they have arrived, and the weight is on its way back


@dataclass
class Pacing:
    """Each round is a restart of the sweeps, at which this adapts.

    `margin` is how far from tight an edge may be to enter a core. No price falls by more than
    `trust_radius` scales in a round: a thin core would let it fall far past where the other edges
    hold it. The radius doubles each round, and is soon gone.

    The safeguard: a round that sets the bound well back from its best is undone, and halves the
    `ceiling` on the primal weight. After such a setback no edge leaves the node's cores or sleeps,
    so the sweeps end up on one fixed program, where they are known to converge.
    """

    margin: float
    narrowest: float
    widest: float
    primal_weight: float = TUNING.usual_weight  # the prices' steps, against the uses'
    pace: Pace = Pace.SETTLING
    trust_radius: float = math.inf
    missed: float = 1.0  # the part of the last scan's residual that was due to edges outside
    setbacks: int = 0
    ceiling: float = _MOST_WEIGHT
    best_bound: float = math.inf
    best_residual: float = math.inf

    @property
    def is_travelling(self) -> bool:
        """Branching now would leave each child the same way to go."""
        return self.pace in (Pace.DRIFTING, Pace.LANDING)

    def after_sweeps(self, uses_moved: float, prices_moved: float, *, may_rise: bool) -> None:
        """The sweeps are quickest when prices and uses have about equally far to go.

        Prices that are free to wander move further the higher the weight, so a rise is damped.
        """
        if not uses_moved > 0 and not prices_moved > 0:
            return
        weight, ratio = self.primal_weight, prices_moved / uses_moved if uses_moved else math.inf
        damping = 1 if self.pace is Pace.DRIFTING else min(1, TUNING.usual_weight / weight) ** 0.3
        growth = math.sqrt(min(16 if may_rise else 1, max(1 / 16, 0.8 * ratio * damping / weight)))
        self.primal_weight = max(_LEAST_WEIGHT, min(growth * weight, self.ceiling))
        self.pace = Pace.SETTLING
        if growth > 2 and self.primal_weight < self.ceiling:
            self.pace = Pace.CLIMBING
        elif growth < 0.8 and self.primal_weight > TUNING.high_weight:
            self.pace = Pace.LANDING

    def after_round(self, fall: float, residual: float, *, is_far: bool) -> None:
        """Near an optimum the estimate moves by less than the residual; far from it, by more."""
        if (TUNING.far_drift if is_far else TUNING.drift) * residual < fall < math.inf:
            self.pace = Pace.DRIFTING
        self.trust_radius = 2 * self.trust_radius if self.trust_radius < 1 else math.inf

    def after_scan(self, missed: float, residual: float) -> None:
        """The cores widen while edges outside them matter, and narrow when they do not."""
        self.missed = missed / residual if residual else float(missed > 0)
        growth = 2.0 if self.missed > 0.5 else 1.4 if self.missed > 0.1 else 0.7
        self.margin = max(self.narrowest, min(growth * self.margin, self.widest))

    def is_best(self, bound: float, residual: float) -> bool:
        if is_best := bound < self.best_bound:
            self.best_bound, self.best_residual, self.ceiling = bound, residual, _MOST_WEIGHT
        return is_best

    def is_setback(self, bound: float, gap: float) -> bool:
        if is_setback := bound > self.best_bound + TUNING.setback * max(self.best_residual, gap):
            self.primal_weight = self.ceiling = max(self.primal_weight / 2, _LEAST_WEIGHT)
            self.setbacks += 1
        return is_setback
