"""What a relaxation learns from round to round: how far to step, and how wide a core to keep."""

import math
from dataclasses import dataclass

# The balance weighs the prices' steps against the uses'. A high one finds a new optimum sooner;
# a low one leaves less noise in the prices, and so in the bound.
_USUAL_BALANCE = 0.25
_LEAST_BALANCE, _MOST_BALANCE = 1e-12, 1e12  # what single precision leaves room for
_HIGH_BALANCE = 2.0  # only the way to a far price takes it past this
# Residuals. A new cut lowers the estimate by fewer than the first; where the best plan is far
# below it, even the second may be the start of a long way down.
_DRIFT, _FAR_DRIFT = 2, 0.1
_SETBACK = 3  # new cuts, edges and choices raise the bound for a round by fewer residuals or gaps


@dataclass
class Pacing:
    """`margin` is how far from tight an edge may be to enter a core.

    No price falls by more than `deepest` of its vertex's scale in a round: a thin core would let it
    fall far past where the other edges hold it. The limit doubles each round, and is soon gone.

    The safeguard: a round that sets the bound well back from its best is undone, and halves the
    `ceiling` on the prices' steps. It also makes the node cautious: no edge then leaves its cores
    or sleeps, so the sweeps end up on one fixed program, where they are known to converge.
    """

    margin: float
    narrowest: float
    widest: float
    balance: float = _USUAL_BALANCE
    deepest: float = math.inf
    is_starved: bool = True  # edges outside the cores made up much of the last residual
    is_climbing: bool = False  # the balance doubled, as it does on the way to a far price
    is_drifting: bool = False  # they are on that way still, and the estimate says nothing yet
    is_landing: bool = False  # they have arrived, and the balance is on its way back
    is_cautious: bool = False
    ceiling: float = _MOST_BALANCE
    best_bound: float = math.inf
    best_residual: float = math.inf

    @property
    def is_travelling(self) -> bool:
        """Branching now would leave each child the same way to go."""
        return self.is_drifting or self.is_landing

    def after_sweeps(
        self, uses_moved: float, prices_moved: float, *, may_rise: bool = True
    ) -> None:
        """The sweeps are quickest when prices and uses have about equally far to go.

        Prices that are free to drift move further the higher the balance, so a rise is damped.
        """
        if not uses_moved > 0 and not prices_moved > 0:
            return
        ratio = prices_moved / uses_moved if uses_moved > 0 else math.inf
        damping = 1.0 if self.is_drifting else min(1.0, _USUAL_BALANCE / self.balance) ** 0.3
        wanted = 0.8 * ratio * damping
        growth = math.sqrt(min(16 if may_rise else 1, max(1 / 16, wanted / self.balance)))
        self.balance = max(_LEAST_BALANCE, min(growth * self.balance, self.ceiling))
        self.is_climbing = growth > 2 and self.balance < self.ceiling
        self.is_landing = growth < 0.8 and self.balance > _HIGH_BALANCE

    def after_round(self, fall: float, residual: float, *, is_far: bool) -> None:
        """Near an optimum the estimate moves by less than the residual; far from it, by more."""
        self.is_drifting = (_FAR_DRIFT if is_far else _DRIFT) * residual < fall < math.inf
        self.deepest = 2 * self.deepest if self.deepest < 1 else math.inf

    def after_scan(self, missed: float, residual: float) -> None:
        """The cores widen while edges outside them matter, and narrow when they do not."""
        growth = 2.0 if missed > 0.5 * residual else 1.4 if missed > 0.1 * residual else 0.7
        self.margin = max(self.narrowest, min(growth * self.margin, self.widest))
        self.is_starved = missed > 0.3 * residual

    def is_best(self, bound: float, residual: float) -> bool:
        if is_best := bound < self.best_bound:
            self.best_bound, self.best_residual, self.ceiling = bound, residual, _MOST_BALANCE
        return is_best

    def is_setback(self, bound: float, gap: float) -> bool:
        if is_setback := bound > self.best_bound + _SETBACK * max(self.best_residual, gap):
            self.balance = self.ceiling = max(self.balance / 2, _LEAST_BALANCE)
            self.is_cautious = True
        return is_setback
