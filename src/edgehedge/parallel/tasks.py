"""Independent tasks, run on local cores or on a Dask cluster, with the answers in order."""

import operator
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from edgehedge.parallel.local import local_pool
from edgehedge.parallel.pool import Pool
from edgehedge.parallel.resources import thread_count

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
    head = list(
        islice(tasks, thread_count(workers, "workers"))
    )  # no more workers than there are tasks
    with sharing(
        function, *shared, workers=len(head) or 1, client=client, releases_gil=releases_gil
    ) as run:
        yield from run.map(operator.call, chain(head, tasks))


def sharing(
    *shared: Any, workers: int | None = None, client: Any = None, releases_gil: bool = False
) -> AbstractContextManager[Pool]:
    """Send `shared` to each worker once.

    `client` is a Dask client or a scheduler's address. Without one, `workers` local processes
    run the tasks, one per core by default; threads do if the work mostly `releases_gil`.
    """
    job, count = partial(_call, shared), thread_count(workers, "workers")
    if client is None:
        return local_pool(count, job, releases_gil=releases_gil)
    from edgehedge.parallel.cluster import cluster_pool

    return cluster_pool(client, job)


def _call(shared: tuple[Any, ...], task: tuple[Callable[..., T], Any]) -> T:
    function, argument = task
    return function(*shared, argument)
