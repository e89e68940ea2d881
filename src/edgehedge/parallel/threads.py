"""Threads for work that releases the GIL, as the kernels do."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")
Start = Callable[[Callable[[], Any]], Callable[[], Any]]

_POLL_SECONDS = 0.03


@contextmanager
def thread_pool(count: int, check: Callable[[], None] = lambda: None) -> Iterator[Start]:
    """Gives a function that starts a task, and returns one that waits for its answer."""
    executor = ThreadPoolExecutor(count, "edgehedge")
    try:
        yield lambda task: partial(awaited, executor.submit(copy_context().run, task), check)
    finally:
        executor.shutdown(cancel_futures=True)


def awaited(future: Future[T], check: Callable[[], None] = lambda: None) -> T:
    """Wait in short spells: once Polars is imported, Ctrl-C does not end an untimed wait."""
    while not wait([future], timeout=_POLL_SECONDS).done:
        check()
    return future.result()
