"""Threads for the nodes of a tree. The kernels release the GIL, so they do run side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

from edgehedge.kernels import Stopped
from edgehedge.methods.search import Search

T = TypeVar("T")


class Workers:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._pool = ThreadPoolExecutor(search.control.threads, "edgehedge")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind not in (None, Stopped):  # a stop reaches the other threads by itself
            self._search.control.interrupt()
        self._pool.shutdown(cancel_futures=True)

    def start(self, function: Callable[..., T], *args: Any, in_place: bool) -> Callable[[], T]:
        """Begin `function(*args)`, and return a function that waits for its answer."""
        if in_place or self._search.control.threads == 1:
            answer = function(*args)
            return lambda: answer
        future = self._pool.submit(function, *args)

        def collect() -> T:
            while not wait([future], timeout=0.03).done:
                self._search.check()
            return future.result()

        return collect
