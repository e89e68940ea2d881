"""Tasks on this machine: in the caller, on threads, or in processes."""

import pickle
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from typing import Any

from edgehedge.parallel.interrupts import raising_ctrl_c
from edgehedge.parallel.pool import TASKS_PER_WORKER, Pool, WorkerLost
from edgehedge.parallel.replies import Reply, replying
from edgehedge.parallel.threads import awaited, thread_pool

_job: Callable[[Any], Any]  # set once in each worker process


def local_pool(
    count: int, job: Callable[[Any], Any], *, releases_gil: bool
) -> AbstractContextManager[Pool]:
    if count <= 1:
        return nullcontext(Pool(lambda task: partial(_interruptibly, job, task), lambda: 1))
    if releases_gil:
        return _threads(count, job)
    import multiprocessing

    import cloudpickle

    if multiprocessing.current_process().daemon:  # a pool's worker, which may not have children
        return local_pool(1, job, releases_gil=False)
    try:
        return _processes(count, cloudpickle.dumps(job))
    except (pickle.PicklingError, TypeError):  # it holds a lock, a connection or the like
        return local_pool(1, job, releases_gil=False)


def _interruptibly(job: Callable[[Any], Any], task: Any) -> Any:
    """A solve answers Ctrl-C with its best plan so far; here Ctrl-C must end all the tasks."""
    with raising_ctrl_c(at_once=True):
        return job(task)


@contextmanager
def _starting_workers() -> Iterator[None]:
    """Ctrl-C waits, and new processes inherit its block: a half-started one prints a traceback."""
    with raising_ctrl_c(at_once=False), ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # starting it later would lift the block
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


@contextmanager
def _threads(count: int, job: Callable[[Any], Any]) -> Iterator[Pool]:
    with thread_pool(count) as start:
        yield Pool(lambda task: start(partial(job, task)), lambda: TASKS_PER_WORKER * count)


@contextmanager
def _processes(count: int, pickled_job: bytes) -> Iterator[Pool]:
    # Unlike multiprocessing, loky does not run the caller's script again in each worker.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    executor = ProcessPoolExecutor(count, initializer=_receive, initargs=(pickled_job,))

    def submit(task: Any) -> Callable[[], Any]:
        with _starting_workers():  # the first task does so
            future = executor.submit(_run, task)
        return lambda: awaited(future).opened()

    try:
        yield Pool(submit, lambda: TASKS_PER_WORKER * count)
    except BrokenProcessPool as error:
        raise WorkerLost from error
    finally:
        executor.shutdown(kill_workers=True)


def _receive(pickled_job: bytes) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller gets it too, and ends the workers
    _job = pickle.loads(pickled_job)


def _run(task: Any) -> Reply:
    with warnings.catch_warnings(record=True) as caught:  # those of the caller's own code
        reply = replying(_job, task)
    reply.notes.extend((str(warning.message), warning.category) for warning in caught)
    return reply
