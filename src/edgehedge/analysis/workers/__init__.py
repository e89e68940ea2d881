"""Independent tasks, run on local cores or on a Dask cluster, with the answers in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from edgehedge.analysis.workers import local
from edgehedge.analysis.workers.pool import Pool
from edgehedge.solve import options

T = TypeVar("T")


def random_stream(seed: int, *place: int) -> np.random.Generator:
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
    """Yield `function(*shared, task)` for each task, in order.

    `shared` goes to each worker once. `tasks` is read only a little ahead of the answers, so it
    may be a stream. A task should use one thread, and may run twice if its worker is lost.
    `client` is a Dask client or a scheduler's address. Without one, `workers` local processes
    run the tasks, one per core by default; threads do if `function` mostly `releases_gil`.
    """
    tasks = iter(tasks)
    pool: AbstractContextManager[Pool]
    if client is not None:
        from edgehedge.analysis.workers.cluster import cluster_pool

        pool = cluster_pool(client, function, shared)
    else:
        head = list(islice(tasks, worker_count(workers)))
        tasks = chain(head, tasks)
        pool = local.local_pool(len(head), function, shared, releases_gil=releases_gil)
        del head
    with pool as running:
        pending: deque[Callable[[], T]] = deque()
        for task in tasks:
            pending.append(running.submit(task))
            while len(pending) >= running.window():
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()


def worker_count(workers: int | None) -> int:
    if workers is not None:
        options.whole_number(workers, "workers", least=1)
    return options.thread_count(workers)
