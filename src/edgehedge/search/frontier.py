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
        self._heap: list[tuple[float, int, float, Node]] = []
        self._stack: list[tuple[float, float, Node]] = []  # with the best bound from there down
        self._order = itertools.count(0, -1 if newest_first else 1)
        self._is_by_bound = True

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def is_diving(self) -> bool:
        return bool(self._stack)

    @property
    def bound(self) -> float:
        """On the open and the closed nodes alike."""
        bounds = [entry[2] for entry in (self._heap[:1] if self._is_by_bound else self._heap)]
        return max(self.closed, *bounds, self._stack[-1][0] if self._stack else -math.inf)

    def push(
        self, node: Node, bound: float, *, priority: float | None = None, dive: bool = False
    ) -> None:
        """The priority is the bound, unless it is given."""
        if dive:
            self._stack.append(
                (max(bound, self._stack[-1][0]) if self._stack else bound, bound, node)
            )
        else:
            self._is_by_bound &= priority is None
            key = -bound if priority is None else -priority
            heapq.heappush(self._heap, (key, next(self._order), bound, node))

    def pop(self, *, loosest: bool = False) -> tuple[float, Node]:
        """The next node and its bound; with `loosest`, the one with the highest bound."""
        if self._stack:
            return self._stack.pop()[1:]
        if not loosest:
            return heapq.heappop(self._heap)[2:]
        entry = self._heap.pop(max(range(len(self._heap)), key=lambda at: self._heap[at][2]))
        heapq.heapify(self._heap)
        return entry[2:]

    def close(self, bound: float) -> None:
        self.closed = max(self.closed, bound)
