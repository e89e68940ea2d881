import math
import random

from edgehedge.search.frontier import Frontier


def test_nodes_leave_by_priority_or_by_bound_and_the_bound_covers_the_rest():
    rng, frontier, waiting = random.Random(0), Frontier(), {}
    for node in range(2000):
        if not waiting or rng.random() < 0.55:
            bound, priority = waiting[node] = rng.random(), rng.random()
            frontier.push(node, bound, priority=priority)
        else:
            loosest = rng.random() < 0.5
            best = max(waiting, key=lambda name, by=int(not loosest): waiting[name][by])
            assert frontier.pop(loosest=loosest) == (waiting.pop(best)[0], best)
        assert len(frontier) == len(waiting)
        assert frontier.bound == max((bound for bound, _ in waiting.values()), default=-math.inf)
