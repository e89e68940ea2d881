"""Branch and bound on what is chosen now, over all plans or near the best one."""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from edgehedge.kernels import Stopped
from edgehedge.methods.matching.branching import Pseudocosts
from edgehedge.methods.matching.explore import Visit
from edgehedge.methods.matching.node import OPENING, Node
from edgehedge.model.step import round_down
from edgehedge.parallel.threads import Start, thread_pool
from edgehedge.search.frontier import Frontier
from edgehedge.search.state import Search

_MOST_BYTES = 400e6  # of waiting nodes; past it the search goes depth first
_MOST_IN_FLIGHT = 8  # fixed, so that the order of the nodes does not depend on the threads
_ROUNDING_PERIOD = 5  # nodes; rounding costs about as much as one
_BOUND_WEIGHT = 0.1  # of a node's bound in its priority; the rest is its estimate
_LONG_SEARCH = 300  # nodes, after which one in `_LOOSEST_PERIOD` is chosen by its bound alone
_LOOSEST_PERIOD = 2
_NEIGHBOURHOOD_SWEEPS = 100  # fixing so many vertices at once moves the optimum far
_NEIGHBOURHOOD = 50  # free vertices: about as many as a few nodes can settle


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
        self._node_bytes = root.lp.bytes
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
        threads, width = self.search.control.threads, 1 + self.explored // _MOST_IN_FLIGHT
        width = 1 if self.context.is_large else min(_MOST_IN_FLIGHT, width)
        while self.frontier and len(self._in_flight) < width and self.explored < limit:
            if self.search.done or (self.context.is_flat and self.search.plan):
                break
            # A node with a poor estimate may wait long, and hold the whole search's bound up.
            period = _LOOSEST_PERIOD + len(self.frontier) // 1000
            is_due = self.explored >= _LONG_SEARCH and not self.explored % period
            bound, node = self.frontier.pop(loosest=is_due)
            node.threads = threads if width == 1 else 1
            self.explored += 1
            visit = Visit(node, self.search)
            task = partial(visit.run, self._history, self.explored % _ROUNDING_PERIOD == 0)
            self._in_flight.append((bound, task if min(width, threads) == 1 else start(task)))
        return bool(self._in_flight)

    def _take_in(self, visit: Visit) -> None:
        self.search.offer(visit.plan)
        self.frontier.close(visit.closed_bound)
        if visit.losses:
            self._history = self._history.including(visit.losses)
        dive = self.search.plan is None or len(self.frontier) * self._node_bytes > _MOST_BYTES
        for child in sorted(visit.children, key=lambda child: child.estimate):
            priority = child.estimate + _BOUND_WEIGHT * (child.bound - child.estimate)
            self.frontier.push(child, child.bound, priority=priority, dive=dive)

    def _tighten(self) -> None:
        if self.holds_all:
            bound = max([self.frontier.bound, *(bound for bound, _ in self._in_flight)])
            self.search.tighten(round_down(max(bound, self.search.value), self.context.step))


def search_neighbourhood(search: Search, root: Node, rng: np.random.Generator, nodes: int) -> bool:
    """Keep most of the best plan's vertices as they are, and solve for the rest."""
    assert search.plan is not None
    before = search.value
    chosen = np.bincount(search.model.ends[search.plan.first].ravel(), minlength=len(root.scale))
    free = root.lp.free_vertices()
    # The further the relaxation is from the plan at a vertex, the likelier it stays free.
    distance = np.abs(root.lp.taken - chosen)[free]
    urge = (distance + 0.05) * rng.random(len(free))
    kept = free[np.argsort(urge, kind="stable")[: -min(_NEIGHBOURHOOD, len(free) // 2 + 1)]]
    node = root.child()
    node.bound_vertices(kept.tolist(), *[chosen[kept].tolist()] * 2)
    if node.bound == -np.inf:
        return False
    node.probe(_NEIGHBOURHOOD_SWEEPS, OPENING)
    Tree(search, node, holds_all=False).advance(nodes)
    return search.value > before
