"""What a relaxation learns from round to round: how far to step, and how wide a core to keep."""

import math
from dataclasses import dataclass, replace

# The balance weighs the prices' steps against the uses'. A high one finds a new optimum sooner;
# a low one leaves less noise in the prices, and so in the bound.
_USUAL_BALANCE = 0.25
_BALANCE_RANGE = 1e-12, 1e12  # what single precision leaves room for
WIDEST_MARGIN = 0.3  # of a vertex's scale; prices seldom move further in a round
_SETBACK = 3  # residuals; new cuts and edges raise the bound for a round by less


@dataclass(frozen=True)
class Pacing:
    """`margin` is how far from tight an edge may be to enter a core.

    The safeguard: each round that sets the bound well back from its best halves the `ceiling` on
    the prices' steps, so all such rounds together move them only a finite way. The first also
    makes the node cautious: no edge then leaves its cores or sleeps, so the sweeps end up on one
    fixed program, where they are known to converge.
    """

    margin: float
    balance: float = _USUAL_BALANCE
    is_starved: bool = True  # edges outside the cores made up much of the last residual
    is_climbing: bool = False  # the balance doubled, as it does on the way to a far price
    is_cautious: bool = False
    ceiling: float = math.inf
    best_bound: float = math.inf
    best_residual: float = math.inf

    def for_child(self) -> "Pacing":
        return Pacing(self.margin, self.balance, self.is_starved)

    def after_sweeps(self, uses_moved: float, prices_moved: float) -> "Pacing":
        """The sweeps are quickest when prices and uses have about equally far to go.

        Prices that are free to drift move further the higher the balance, so a rise is damped.
        """
        if not uses_moved > 0 and not prices_moved > 0:
            return self
        ratio = prices_moved / uses_moved if uses_moved > 0 else math.inf
        wanted = 0.8 * ratio * min(1.0, _USUAL_BALANCE / self.balance) ** 0.3
        balance = self.balance * math.sqrt(min(16, max(1 / 16, wanted / self.balance)))
        least, most = _BALANCE_RANGE
        balance = max(least, min(balance, self.ceiling, most))
        return replace(self, balance=balance, is_climbing=balance > 2 * self.balance)

    def after_scan(self, missed: float, residual: float) -> "Pacing":
        """The cores widen while edges outside them matter, and narrow when they do not."""
        growth = 2.0 if missed > 0.5 * residual else 1.4 if missed > 0.1 * residual else 0.7
        margin = min(growth * self.margin, WIDEST_MARGIN)
        return replace(self, margin=margin, is_starved=missed > 0.3 * residual)

    def after_bound(self, bound: float, residual: float) -> "Pacing":
        if bound < self.best_bound:
            return replace(self, best_bound=bound, best_residual=residual, ceiling=math.inf)
        if bound <= self.best_bound + _SETBACK * self.best_residual:
            return self
        ceiling = max(min(self.ceiling, self.balance) / 2, _BALANCE_RANGE[0])
        return replace(self, is_cautious=True, ceiling=ceiling, balance=ceiling)
