"""The matching engine's constants. None of them can make a bound false.

A vertex's scale is how far its prices may have to move. A row is a vertex in one scenario.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The size of an instance.
    tiny_rows: int = 1000  # with no more, a round costs only what it takes to start
    large_rows: int = 30_000  # a round takes milliseconds, so threads share it and branching waits
    many_weights: int = 1_000_000  # from here, completing a plan takes as long as several rounds
    dense: int = 10  # edges for each vertex; the cores then hold only a small part of them

    # Work, in rough seconds. It includes the scans, cuts and roundings that go with a round.
    round_work: float = 3e-4
    byte_work: float = 1.5e-10  # of a relaxation, in one sweep

    # The opening prices.
    opening_passes: int = 2  # each halves the error, and more save no round
    far_penalty: float = 50  # scales; the sweeps reach a nearer one sooner than r flows do
    most_foreseen: int = 1000  # vertices; in a larger graph no one odd set matters much
    demand_spreads: float = 3  # a scale under demands, in spreads of the vertex's prices
    most_spreads: float = 12  # a larger scale would come from a constant in the weights
    widest_spread: float = 30  # typical ones; a penalty's would all but stop the uses at its vertex

    # The primal weight. A high one finds a new optimum sooner; a low one leaves less noise in the
    # prices, and so in the bound.
    usual_weight: float = 0.25  # it begins here, and a rise above this is damped
    high_weight: float = 2.0  # only the way to a far price takes it past this
    seeking: float = 1.6  # times the weight, for a node whose optimum has just moved
    closing: float = 0.45  # times the weight, to settle a bound that is about to close its node

    # A round.
    least_sweeps: int = 30  # starting a round costs about ten
    starved: float = 0.3  # of the residual, due to edges outside the cores: a scan is then urgent
    starved_sweeps: int = 16  # more would only go further on cores that lack the edges needed
    round_growth: float = 0.2  # a round's sweeps, as a part of all before it
    drift: float = 2  # residuals; a new cut lowers the estimate by fewer
    far_drift: float = 0.1  # the same across a far gap, where it may begin a long way down
    far_gap: float = 0.5  # of the scales' sum; only a penalty opens so wide a gap
    setback: float = 3  # residuals or gaps; new cuts, edges and choices raise the bound by fewer
    least_setback: float = 0.01  # of the scales' sum; a forced choice swings the bound by as much
    fall_per_gap: float = 3  # the root's trust radius: prices that prove a small gap are near right
    least_fall: float = 0.01  # of a scale, so that a gap of almost 0 does not freeze the prices

    # The cores. A margin is in scales.
    entering: int = 2  # edges that a vertex may bring into a core in one scan
    staying: float = 2.5  # margins; wider than the one to enter, so that edges do not come and go
    first_margins: float = 6  # the first cores begin empty, so they take edges from further off
    narrowest_margin: float = 0.15  # where idle columns sleep, and so cost little
    widest_margin: float = 0.3  # a wider core slows the sweeps more than it saves scans
    widest_for_demands: float = 3.0  # a narrow core may hold no solution at all
    scan_share: float = 0.35  # weights scanned for each row swept: scans are a fifth of the time
    most_unscanned: int = 150  # sweeps; the prices have by then left the cores behind

    # Cuts. For odd sets: the least excess, and the largest piece to search exactly and to grow.
    scant_odd_sets: tuple[float, int, int] = 0.12, 0, 11  # a large gap run prefers another round
    quick_odd_sets: tuple[float, int, int] = 0.05, 8, 11  # an exact search is slow
    shared_odd_sets: tuple[float, int, int] = 0.05, 20, 11  # growth misses more under capacities
    thorough_odd_sets: tuple[float, int, int] = 0.01, 150, 51  # for the last few sets of a proof
    thorough_from: int = 200  # sweeps, with no vertex split: the proof then hangs on the odd sets
    cycles: tuple[float, int, int] = 0.05, 4, 200  # least excess, longest path, arcs in a search

    # The root. Its progress is the share of the gap that a round closes.
    cutting_sweeps: int = 60  # before this, the uses are too rough to cut
    rounding_sweeps: int = 90  # and before this, to round
    slow_sweeps: int = 400  # a root that is still far from solved may be above perfect foresight
    least_far: float = 0.005  # of the value; a root with a smaller residual is not far from solved
    lagging: float = 0.6  # of the gap; with a smaller residual, the plan is what is missing
    most_root_sweeps: int = 1500  # by then only branching moves the bound
    root_progress: float = 0.12  # at less, a tiny instance gains more by branching
    least_progress: float = 0.06  # a tree grows with the rows, and repays a better root
    later_progress: tuple[float, ...] = 0.04, 0.004  # before each search for better plans

    # The tree.
    whole: float = 0.02  # an amount within this of a whole number is not split
    few_split: int = 40  # vertices; with no more, even a large instance is soon settled
    mostly_split: float = 0.9  # of the vertices: the relaxation is all ties, and guides nothing
    first_nodes: int = 100  # most small instances are proved within these, with no other help
    turn: int = 50  # nodes before the first neighbourhood, which costs about half as much
    child_sweeps: int = 45  # with fewer, the estimates misjudge the choices, and the tree grows
    prior: float = 3.0  # average losses that a pseudocost begins with; a short history misleads
    first_review: int = 600  # sweeps; each doubling of them must then halve the way to the cutoff
    long_search: int = 100  # nodes, after which some are chosen by their bound alone
    loose: float = 0.15  # of the way to the cutoff; a bound so far above its estimate is loose
    tightening_rounds: int = 3  # the most that go into the loosest bound, before the node branches
    most_unpacked: int = 30  # waiting nodes; packing one costs a few sweeps
    rounding_period: int = 5  # nodes; rounding costs about as much as one
    most_in_flight: int = 8  # nodes; fixed, so that their order does not depend on the threads
    most_bytes: float = 400e6  # of waiting nodes; past it the search goes depth first

    # Heuristics.
    moves: int = 4  # that local search tries for each vertex
    first_reward: float = 0.04  # of a scale, in annealing
    reward_growth: float = 1.15  # it takes some 25 rounds to reach a scale, which decides all
    annealing_sweeps: int = 15  # enough for the uses to follow one rise of the reward
    annealing_scans: int = 3  # rounds between scans; the prices move little, so the cores last
    annealing_cuts: int = 2  # likewise; without new odd sets, it finds plans that only seem good
    annealing_end: int = 12  # rounding does as well on the last split vertex in so many
    neighbourhood: int = 50  # free vertices: about as many as a few nodes can settle
    neighbourhood_sweeps: int = 100  # fixing so many vertices at once moves the optimum far
    neighbourhood_nodes: int = 20  # its best plan is usually found by then, though not proved


TUNING = Tuning()
