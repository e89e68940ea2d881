"""The oracle engine's constants. None of them can make a bound false."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    root_steps: tuple[int, ...] = 20, 300  # local search follows each; the first gives it a start
    node_steps: int = 15  # a child begins at its parent's prices
    patience: int = 6  # steps without progress before the step length is halved
    rounding_period: int = 5  # steps; a rounding costs as much as one
    settling: int = 4  # the probabilities average the worst cases, with their start worth so many
    swaps: int = 3  # of the least valuable commitments, in whose place a new edge is tried
    most_branchings: int = 2_000  # a proof that takes more is rarely near
    most_prices: int = 20_000_000  # held by all waiting nodes together, for memory's sake


TUNING = Tuning()
