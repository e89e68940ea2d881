"""The numbers that decide how quickly the engine works. None can make a value or a bound wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """How much work a node gets. Pricing goes in rounds of averaging and then descent."""

    sweeps: int  # of averaging, at a time
    steps: int  # of descent, in a round
    progress: float  # each of the two goes on while it closes this share of the gap
    patience: int = 0  # the rounds that may fail to do so
    period: int = 4  # nodes between extra reductions and roundings, which seldom pay in the next
    worthwhile: float = 0.05  # a pass of reductions that decides a smaller share is the last
    has_trials: bool = True  # whether candidates are tried before one is branched on


@dataclass(frozen=True)
class Tuning:
    # Efforts. A node is coarse where a step is about a whole edge, and the gap a few steps.
    root: Effort = Effort(6, 16, 0.05)  # every node profits from the root's prices and fixings
    node: Effort = Effort(8, 10, 0.2)  # below it, branching soon pays better than pricing
    coupled_root: Effort = Effort(6, 40, 0.05, patience=3)  # only descent moves the rules' prices
    coupled_node: Effort = Effort(4, 24, 0.2)  # likewise
    # Rounding a coarse node's bound down would hide what more work gains.
    coarse: Effort = Effort(3, 4, 0.5, period=2, worthwhile=0.3, has_trials=False)
    coarse_weight: int = 4  # the most steps in a coarse node's heaviest candidate
    coarse_gap: int = 30  # and in its gap

    # Reductions
    large_constant: float = 1e4  # a smaller one costs too few digits to be worth copying weights
    negligible: float = 1e-3  # of the tolerance, for all edges together: so little is a tie
    most_pieces: int = 32  # more are bundled, since one bound often settles a whole bundle

    # Prices
    idle_share: float = 0.1  # of an even share of each move, so that no scenario's prices stick
    overshoot: float = 0.3  # of the way to the cutoff: steps aimed at it would never get there
    price_again: float = 0.7  # a node that shrinks to this share of its size has a new bound
    long_steps: int = 256  # in the first long descent; fewer seldom get through ties
    most_long_steps: int = 16384  # so that one descent does not hold up the other pieces
    node_credit: int = 25_000  # steps on one cell, for long descents: half a node's fixed cost
    idle_nodes: int = 6  # these earn no credit, so that a short search has no long descents

    # Plans
    likely: float = 0.5  # rounding ignores the dual cost of a candidate that is used more often
    flips: int = 8  # in one local search under risk; each costs a pass over the part
    nearby_from: int = 150  # candidates; in a smaller part, branching finds good plans soon enough
    disputed: float = 0.1  # the nearby search reopens a choice that is this far from its usage
    piece_pauses: int = 8  # it gives each piece so many, since most end sooner or much later
    pauses_again: int = 600  # candidates that earn as many again: a large part branches slowly
    whole_pauses: int = 80  # for a nearby search that cannot be split
    work_per_offer: int = 3  # passes over the instance; completing a plan costs about one

    # Branching. Disagreement is a share of the greatest, and a fall a share of the gap.
    eligible: float = 0.8  # a candidate with less disagreement seldom lowers both bounds
    unsure: float = 0.3  # one with less is decided in a trial, which makes the trial cheap
    trials: int = 8  # at one node; the falls are remembered, so later nodes try the others
    trial_sweeps: int = 5  # enough to rank the candidates
    good_enough: float = 0.4  # a candidate with such falls ends the trials
    hopeless: float = 0.4  # of the best fall: after a side that falls less, the other is not tried
    least_fall: float = 0.02  # so that one side counts even if the other does not fall
    learning: float = 0.2  # how far one node's fall moves the estimate, since falls are noisy

    # Memory
    most_cells: int = 4_000_000  # about 32 bytes each; for the heap, and as many for the stack
    fewest_nodes: int = 16  # a piece with a small share of those may still hold so many
    node_cells: int = 40  # what a node costs apart from its part

    # Work, in rough seconds. It includes the descents, trials and roundings between two pauses.
    pause_work: float = 1.5e-3
    cell_work: float = 2e-8


TUNING = Tuning()
