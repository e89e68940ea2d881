"""The engine's constants. They decide its speed, and never its answers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    check_steps: int = 32  # between two bounds, each of which costs a few steps
    reach: float = 0.002  # of the median weight: an unused column that loses more sleeps
    smoothing: float = 0.7  # how much of its new estimate the primal weight takes at a restart
    first_weight: float = 0.3  # the primal weight, in median weights over median units
    work_seconds: float = 1.3e-9  # of one unit of the kernel's work

    # The first plan comes once the estimate is within this share of the bound, or after so long.
    first_accuracy: float = 3e-4
    first_steps: int = 2048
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

    risk_steps: int = 128  # between two moves of the probabilities
    risk_move: float = 0.3  # of a probability, for a total one deviation from the mean

    saved_bytes: int = 1 << 29  # of the open nodes' prices and plans


TUNING = Tuning()
