"""The Steiner engine's constants. None of them can make a bound false."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The scales of the sweeps' steps.
    least_chance: float = 0.05  # of an even one; a scenario's step is its inverse
    least_cost: float = 0.1  # of the median; likewise for an edge
    most_cost: float = 1e4  # times the median; a prohibitive cost says nothing of an edge's load
    damping: float = 0.75  # loads differ less than costs do, as a cut's price lies on all its arcs

    # A round.
    first_sweeps: int = 20  # few, while the point mostly wants cuts
    sweep_growth: float = 1.05  # in each round, as the rows settle
    most_sweeps: int = 200  # so that cuts, plans and branching still get their turn
    first_step: float = 3.0  # the point starts at 0, and has further to go than the prices
    step_range: tuple[float, float] = 0.3, 100.0  # a side that stands still would run it off
    adaptation: float = 0.3  # of the way to the step that balances point and prices, which is noisy
    violation: float = 1e-3  # a row that is broken by less is within the sweeps' own error
    round_work: float = 2e-4  # rough seconds, as `Search.spend` takes them
    step_work: float = 2e-9  # likewise, for each of the kernels' steps

    # When a node is split, and how.
    stall: float = 0.1  # of its gap; a bound that gains less will not close the node soon
    few_rounds: int = 3  # of a stall, before a fractional point is split; one alone is too noisy
    many_rounds: int = 24  # of a stall, before any point is; a whole one often closes by itself
    nearly_whole: float = 0.05  # branching on such an edge would hardly move one child
    exact_rounds: int = 150  # for one fractional scenario's search; each is cheap beside a node's
    dive: float = 0.5  # a child with this share of the whole gap is next, for the plans below it
    most_bytes: int = 600 << 20  # of open nodes; beyond it the search goes depth first

    # Plans.
    plan_share: float = 0.15  # of the relaxation's work, which the proof needs more
    thresholds: tuple[float, ...] = 0.5, 0.35, 0.65, 0.2, 0.8  # of rounding; in turn, for variety
    gatherings: int = 2  # passes that draw the trees together, in every other rounding
    brief_work: float = 2e6  # for one scenario's exact tree, where the search can do without it
    unlikely: float = 1e-3  # of an even chance; the goal says too little of such a scenario's tree
    slow_planning: float = 2e7  # edges times terminals; the planner's first plan would take long

    # Limits and risk.
    most_price: float = 1e6  # times the median cost; the price of room that cannot suffice runs off
    hedge: float = 0.2  # of the stated probabilities, in a plan's; no scenario's tree is then free
    trial_work: float = 50  # for each weight, to complete a first stage without a search


TUNING = Tuning()
