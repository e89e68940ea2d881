"""Branch and bound on "this vertex is matched now"."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable

from edgehedge.methods.matching.branching import Pseudocosts
from edgehedge.methods.matching.explore import Outcome, explore
from edgehedge.methods.matching.goal import Goal
from edgehedge.methods.matching.node import Node
from edgehedge.methods.matching.workers import Workers
from edgehedge.methods.search import Search
from edgehedge.methods.step import round_down

_MOST_BYTES = 400e6  # of waiting nodes; past it the search goes depth first
_MOST_IN_FLIGHT = 8
_ROUNDING_PERIOD = 5  # nodes
_BOUND_WEIGHT = 0.1  # of a node's bound in its priority; the rest is its estimate
_LONG_SEARCH = 300  # nodes, after which one in `_LOOSEST_PERIOD` is chosen by its bound alone
_LOOSEST_PERIOD = 2


class Tree:
    """Explores the root's plans, best node first. Only a tree that `holds_all` plans sets bounds.

    Nodes are handed out, and their outcomes taken in, in an order that the data alone decides.
    """

    def __init__(self, search: Search, root: Node, *, holds_all: bool) -> None:
        self.search = search
        self.context = root.context
        self.holds_all = holds_all
        self.explored = 0
        self._node_bytes = root.lp.bytes
        self._history = Pseudocosts.empty(search.model.vertex_count)
        self._closed_bound = -math.inf
        self._order = itertools.count()
        self._best_first: list[tuple[float, int, Node]] = []
        self._depth_first = [root]

    @property
    def is_exhausted(self) -> bool:
        return not self._best_first and not self._depth_first

    def advance(self, nodes: int) -> None:
        """Explore up to this many more nodes."""
        search = self.search
        limit = self.explored + nodes
        in_flight: deque[tuple[float, Callable[[], Outcome]]] = deque()
        with Workers(search) as workers:
            while True:
                width = self._width()
                while len(in_flight) < width and self.explored < limit and not search.done:
                    if self.is_exhausted:
                        break
                    node = self._pop()
                    node.threads = search.control.threads if width == 1 else 1
                    goal = Goal.of(search, self.context)
                    should_round = self.explored % _ROUNDING_PERIOD == _ROUNDING_PERIOD - 1
                    task = explore, node, goal, self._history, should_round
                    in_flight.append((node.bound, workers.start(*task, in_place=width == 1)))
                    self.explored += 1
                if not in_flight:
                    break
                self._take_in(in_flight.popleft()[1]())
                if self.holds_all and self.explored % (1 + len(self._best_first) // 64) == 0:
                    self._tighten([bound for bound, _ in in_flight])
                search.check()
        if self.holds_all:
            self._tighten([])

    def _width(self) -> int:
        """Nodes in flight. A young tree gets few: most of them would be explored in vain."""
        if self.context.is_large:
            return 1
        return min(_MOST_IN_FLIGHT, 1 + self.explored // _MOST_IN_FLIGHT)

    def _pop(self) -> Node:
        if self._depth_first:
            return self._depth_first.pop()
        waiting = self._best_first
        if self.explored < _LONG_SEARCH or self.explored % (_LOOSEST_PERIOD + len(waiting) // 1000):
            return heapq.heappop(waiting)[2]
        # A node with a poor estimate may wait long, and hold the whole search's bound up.
        loosest = max(range(len(waiting)), key=lambda index: waiting[index][2].bound)
        node = waiting.pop(loosest)[2]
        heapq.heapify(waiting)
        return node

    def _take_in(self, outcome: Outcome) -> None:
        self.search.offer(outcome.plan)
        self._closed_bound = max(self._closed_bound, outcome.closed_bound)
        if outcome.losses:
            self._history = self._history.including(outcome.losses)
        is_crowded = len(self._best_first) * self._node_bytes > _MOST_BYTES
        for child in sorted(outcome.children, key=lambda child: child.estimate):
            if is_crowded or self.search.plan is None:
                self._depth_first.append(child)
            else:
                priority = child.estimate + _BOUND_WEIGHT * (child.bound - child.estimate)
                heapq.heappush(self._best_first, (-priority, next(self._order), child))

    def _tighten(self, in_flight: list[float]) -> None:
        waiting = [entry[2] for entry in self._best_first] + self._depth_first
        bound = max([self._closed_bound, *in_flight, *(node.bound for node in waiting)])
        self.search.tighten(round_down(bound, self.context.step))
