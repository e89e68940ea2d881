"""Branch and bound on what is chosen now, over all plans or near the best one."""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from edgehedge.kernels import Stopped
from edgehedge.methods.matching.branching import Pseudocosts
from edgehedge.methods.matching.explore import Extras, Visit
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.model.step import round_down
from edgehedge.parallel.threads import Start, thread_pool
from edgehedge.search.frontier import Frontier
from edgehedge.search.state import Search


class Tree:
    """Explores the root's plans, best node first. Only a tree that `holds_all` plans sets bounds.

    Nodes are handed out, and their visits taken in, in an order that the data alone decides.
    """

    def __init__(self, search: Search, root: Node, *, holds_all: bool) -> None:
        self.search = search
        self.context = root.context
        self.holds_all = holds_all
        self.explored = 0
        self.frontier: Frontier[Node] = Frontier(newest_first=False)
        self.frontier.push(root, root.bound, dive=True)
        self._history = Pseudocosts.empty(root.context)
        self._in_flight: deque[tuple[float, Callable[[], Visit]]] = deque()

    def advance(self, nodes: int) -> None:
        """Explore up to this many more nodes."""
        search, limit = self.search, self.explored + nodes
        with thread_pool(search.control.threads, search.check) as start:
            try:
                while self._hand_out(start, limit):
                    self._take_in(self._in_flight.popleft()[1]())
                    self._tighten()
                    search.check()
            except BaseException as error:
                if not isinstance(error, Stopped):  # a stop reaches the other threads by itself
                    search.control.interrupt()
                raise
        self._tighten()

    def _hand_out(self, start: Start, limit: int) -> bool:
        """Whether any node is in flight. A young tree gets few: most would be explored in vain."""
        threads, width = self.search.control.threads, 1 + self.explored // TUNING.most_in_flight
        width = 1 if self.context.is_large else min(TUNING.most_in_flight, width)
        while self.frontier and len(self._in_flight) < width and self.explored < limit:
            if self.search.done or (self.context.is_flat and self.search.plan):
                break
            # A node with a poor estimate may wait long, and hold the whole search's bound up.
            period = 2 + len(self.frontier) // 1000
            is_due = self.explored >= TUNING.long_search and not self.explored % period
            bound, node = self.frontier.pop(loosest=is_due)
            node.threads = threads if width == 1 else 1
            self.explored += 1
            visit = Visit(node, self.search)
            rounds = self.explored % TUNING.rounding_period == 0 and self.search.uses_heuristics
            extras = Extras(rounds, is_due, len(self.frontier) > TUNING.most_unpacked)
            task = partial(visit.run, self._history, extras)
            self._in_flight.append((bound, task if min(width, threads) == 1 else start(task)))
        return bool(self._in_flight)

    def _take_in(self, visit: Visit) -> None:
        search, node = self.search, visit.node
        search.offer(visit.plan)
        is_below = self.holds_all and node.bound < search.value
        if is_below and search.plan and node.holds(search.plan.first):
            search.check_bound(node.bound)
        self.frontier.close(visit.closed_bound)
        if visit.losses:
            self._history = self._history.including(visit.losses)
        size = visit.children[0].lp.bytes if visit.children else 0
        dive = search.plan is None or len(self.frontier) * size > TUNING.most_bytes
        for child in sorted(visit.children, key=lambda child: child.estimate):
            self.frontier.push(child, child.bound, priority=child.estimate, dive=dive)
        search.spend(sum(visit.work, TUNING.round_work))

    def _tighten(self) -> None:
        if self.holds_all:
            bound = max([self.frontier.bound, *(bound for bound, _ in self._in_flight)])
            self.search.tighten(round_down(bound, self.context.step))


def search_neighbourhood(search: Search, root: Node, rng: "np.random.Generator") -> None:
    """Keep most of the best plan's vertices as they are, and solve for the rest."""
    assert search.plan is not None
    chosen = np.bincount(search.model.ends[search.plan.first].ravel(), minlength=len(root.scale))
    free = root.lp.free_vertices()
    # The further the relaxation is from the plan at a vertex, the likelier it stays free.
    distance = np.abs(root.lp.taken - chosen)[free]
    urge = (distance + 0.05) * rng.random(len(free))
    kept = free[np.argsort(urge, kind="stable")[: -min(TUNING.neighbourhood, len(free) // 2 + 1)]]
    node = root.child()
    node.bound_vertices(kept.tolist(), *[chosen[kept].tolist()] * 2)
    if node.bound == -np.inf:
        return
    node.probe(TUNING.neighbourhood_sweeps, TUNING.seeking)
    Tree(search, node, holds_all=False).advance(TUNING.neighbourhood_nodes)
