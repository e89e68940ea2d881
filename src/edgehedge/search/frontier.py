"""The open nodes of a branch and bound, and the record of those that were closed."""

import heapq
import itertools
import math
from typing import Generic, TypeVar

Node = TypeVar("Node")


class Frontier(Generic[Node]):
    """Best first, but nodes pushed with `dive` come before all others, newest first."""

    def __init__(self, *, newest_first: bool = True) -> None:
        """`newest_first` breaks ties in priority."""
        self.closed = -math.inf  # the best bound on what has been given up
        # A waiting node is in both heaps. Once it has left, its entry in the other is skipped.
        self._waiting: dict[int, tuple[float, Node]] = {}
        self._by_priority: list[tuple[float, int]] = []
        self._by_bound: list[tuple[float, int]] = []
        self._stack: list[tuple[float, float, Node]] = []  # with the best bound from there down
        self._order = itertools.count(0, -1 if newest_first else 1)

    def __len__(self) -> int:
        return len(self._waiting) + len(self._stack)

    @property
    def is_diving(self) -> bool:
        return bool(self._stack)

    @property
    def bound(self) -> float:
        """On the open and the closed nodes alike."""
        waiting = self._waiting[self._first(self._by_bound)][0] if self._waiting else -math.inf
        return max(self.closed, waiting, self._stack[-1][0] if self._stack else -math.inf)

    def push(
        self, node: Node, bound: float, *, priority: float | None = None, dive: bool = False
    ) -> None:
        """The priority is the bound, unless it is given."""
        if dive:
            self._stack.append(
                (max(bound, self._stack[-1][0]) if self._stack else bound, bound, node)
            )
        else:
            self._waiting[ticket := next(self._order)] = bound, node
            heapq.heappush(self._by_bound, (-bound, ticket))
            heapq.heappush(self._by_priority, (-(bound if priority is None else priority), ticket))

    def pop(self, *, loosest: bool = False) -> tuple[float, Node]:
        """The next node and its bound; with `loosest`, the one with the highest bound."""
        if self._stack:
            return self._stack.pop()[1:]
        return self._waiting.pop(self._first(self._by_bound if loosest else self._by_priority))

    def close(self, bound: float) -> None:
        self.closed = max(self.closed, bound)

    def _first(self, heap: list[tuple[float, int]]) -> int:
        while heap[0][1] not in self._waiting:
            heapq.heappop(heap)
        return heap[0][1]
