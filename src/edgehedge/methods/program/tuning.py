"""The engine's constants. They decide its speed, and never its answers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    check_steps: int = 32  # between two bounds, each of which costs a few steps
    reach: float = 0.002  # of the median weight: an unused column that loses more sleeps
    smoothing: float = 0.7  # how much of its new estimate the primal weight takes at a restart
    first_weight: float = 0.3  # the primal weight, in median weights over median units
    work_seconds: float = 1.3e-9  # of one unit of the kernel's work
    run_work: float = 1.5e-4  # of the Python around a run of the kernel

    # The first plan comes once the estimate is within this share of the bound, or after so long.
    first_accuracy: float = 3e-4
    first_steps: int = 2048
    longest_without_plan: float = 1.0  # of work, before the time limit holds even so
    early_work: float = 0.05  # a root that takes longer has its commitments rounded on the way
    # A node branches once its estimate is within this share of the way to the cutoff.
    node_share: float = 0.3
    root_share: float = 0.1
    node_steps: int = 1024  # in a turn
    node_turns: int = 2
    root_turns: int = 32
    whole: float = 0.02  # commitments this near a whole number count as one

    rough: float = 0.03  # rounding that moves more of the commitments is not worth HiGHS's time

    dive_steps: int = 128  # after each round of fixing
    dive_share: float = 0.08  # of the fractional commitments, fixed in a round
    neighbourhood: float = 0.25  # of the edges, freed around the best plan
    tree_first: float = 3.0  # times the root's work, before any neighbourhood is searched
    nearby_share: float = 0.5  # of the work after that

    # The simplex method takes over once the steps have cost more than its start will. It pays
    # where large amounts need prices to many digits. With amounts near 1, its prices are so
    # degenerate that they call for ever more columns.
    many_units: float = 4  # on the median edge
    least_simplex_work: float = 0.005
    simplex_work: float = 6e-6  # for each of its rows and columns
    largest_simplex: int = 40_000  # rows and columns
    largest_degenerate: int = 600
    simplex_reach: float = 0.015  # of the median weight: a column that loses less is in it
    first_reach: float = 3.0  # times that, for a commitment
    pricing_rounds: int = 10
    least_pivots: int = 500  # it is given up if a run takes these, and the share below of its size
    pivots: float = 0.2
    simplex_retry: float = 4.0  # times the work so far
    call_work: float = 5e-4
    column_work: float = 2e-7
    pivot_work: float = 1e-8

    risk_steps: int = 128  # between two moves of the probabilities
    risk_move: float = 0.7  # of a probability, for a total one deviation from the mean

    saved_bytes: int = 1 << 29  # of the open nodes' prices and plans


TUNING = Tuning()
