"""Independent tasks, run on local cores or on a Dask cluster, with the answers in order."""

import operator
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from edgehedge.analysis.workers.local import local_pool
from edgehedge.analysis.workers.pool import Pool
from edgehedge.solve import options

T = TypeVar("T")


def random_stream(seed: int, *place: int) -> "np.random.Generator":
    """The random numbers of the task at `place`: the same on any worker, apart from all others."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=place))


def ordered_map(
    function: Callable[..., T],
    tasks: Iterable[Any],
    *shared: Any,
    workers: int | None = None,
    client: Any = None,
    releases_gil: bool = False,
) -> Generator[T, None, None]:
    """Yield `function(*shared, task)` for each task, in order. See `sharing` for the rest."""
    tasks = iter(tasks)
    head = list(islice(tasks, worker_count(workers)))  # no more workers than there are tasks
    with sharing(
        function, *shared, workers=len(head) or 1, client=client, releases_gil=releases_gil
    ) as run:
        yield from run.map(operator.call, chain(head, tasks))


class Workers:
    """Workers that hold the same shared data."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def map(self, function: Callable[..., T], tasks: Iterable[Any]) -> Iterator[T]:
        """Yield `function(*shared, task)` for each task, in order.

        `tasks` is read only a little ahead of the answers, so it may be a stream. A task should
        use one thread, and may run twice if its worker is lost.
        """
        pending: deque[Callable[[], T]] = deque()
        for task in tasks:
            pending.append(self._pool.submit((function, task)))
            while len(pending) >= self._pool.window():
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()


@contextmanager
def sharing(
    *shared: Any, workers: int | None = None, client: Any = None, releases_gil: bool = False
) -> Iterator[Workers]:
    """Send `shared` to each worker once.

    `client` is a Dask client or a scheduler's address. Without one, `workers` local processes
    run the tasks, one per core by default; threads do if the work mostly `releases_gil`.
    """
    job, count = partial(_call, shared), worker_count(workers)
    if client is None:
        pool = local_pool(count, job, releases_gil=releases_gil)
    else:
        from edgehedge.analysis.workers.cluster import cluster_pool

        pool = cluster_pool(client, job)
    with pool as running:
        yield Workers(running)


def _call(shared: tuple[Any, ...], task: tuple[Callable[..., T], Any]) -> T:
    function, argument = task
    return function(*shared, argument)


def worker_count(workers: int | None) -> int:
    if workers is not None:
        options.whole_number(workers, "workers", least=1)
    return options.thread_count(workers)
