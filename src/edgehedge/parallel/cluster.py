"""Tasks on a Dask cluster."""

import asyncio
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import cloudpickle

from edgehedge.errors import InputError, note
from edgehedge.parallel import cluster_plugins as plugins
from edgehedge.parallel.cluster_plugins import distributed
from edgehedge.parallel.pool import TASKS_PER_WORKER, Pool, WorkerLost
from edgehedge.parallel.replies import replying

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 2  # workers may join, but counting them costs a round trip


@contextmanager
def _connected(client: Any) -> Iterator[Any]:
    """The caller's client, left open; or one for the scheduler at an address, closed after."""
    if isinstance(client, distributed.Client):
        if client.status != "running":
            raise InputError(f"the Dask client is {client.status}")
        yield client
        return
    if not isinstance(client, str) or not client.strip():
        raise InputError(f"client must be a Dask Client or a scheduler's address, not {client!r}")
    try:
        _greet(client)
        own = distributed.Client(client, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{client!r} is not a scheduler's address, such as tcp://HOST:8786: {error}"
        ) from None
    except OSError:  # a timeout is one too
        raise InputError(
            f"no Dask scheduler answered at {client!r} within {_CONNECT_SECONDS} s: "
            "check the address, and that `dask scheduler` is running there"
        ) from None
    try:
        yield own
    finally:
        own.close()


def _greet(address: str) -> None:
    """A `Client` would wait for ever on a port that accepts a connection and then says nothing."""

    async def ask() -> None:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(address, connection_args=security) as peer:
            if (await peer.identity()).get("type") != "Scheduler":
                raise ConnectionError

    def run() -> None:
        try:
            answer.set_result(asyncio.run(asyncio.wait_for(ask(), _CONNECT_SECONDS)))
        except Exception as error:
            answer.set_exception(error)

    # On a thread, as a notebook's own event loop is running, and a name may be slow to resolve.
    answer: Future[None] = Future()
    threading.Thread(target=run, daemon=True).start()
    answer.result(_CONNECT_SECONDS + 1)


@contextmanager
def cluster_pool(client: Any, job: Callable[[Any], Any]) -> Iterator[Pool]:
    name = f"edgehedge-{uuid.uuid4().hex}"
    with _connected(client) as client:
        threads, counted_at = sum(client.nthreads().values()), time.monotonic()
        if not threads:
            note("the Dask scheduler has no workers yet: waiting for some")
        pending: set[Any] = set()
        run = plugins.task_runner(name)

        def submit(task: Any) -> Callable[[], Any]:
            # As bytes, so that Dask does not take a tuple or a string for a part of its graph.
            future = client.submit(run, cloudpickle.dumps(task), pure=False)
            pending.add(future)
            return partial(wait, future)

        def wait(future: Any) -> Any:
            try:
                fault, reply = future.result()
            except distributed.KilledWorker as error:
                raise WorkerLost from error
            except CancelledError as error:
                cause = getattr(error, "reason", None) or "it was cancelled"
                raise InputError(f"the Dask cluster did not finish a task: {cause}") from None
            pending.remove(future)
            if fault:
                raise InputError(fault)
            return reply.opened()

        def window() -> int:
            nonlocal threads, counted_at
            if time.monotonic() > counted_at + _RECOUNT_SECONDS:
                with suppress(OSError):  # the next answer will say that the scheduler is gone
                    threads = sum(client.nthreads().values())
                counted_at = time.monotonic()
            return TASKS_PER_WORKER * max(threads, 1)

        try:
            _register(client, job, name)
            yield Pool(submit, window)
        finally:
            for future in pending:
                future.release()
            for unregister in (client.unregister_worker_plugin, client.unregister_scheduler_plugin):
                if client.status == "running":
                    with suppress(OSError, KeyError, ValueError):  # the cluster or plugin is gone
                        unregister(name)


def _register(client: Any, job: Callable[[Any], Any], name: str) -> None:
    try:
        holder = plugins.job_holder(cloudpickle.dumps(partial(replying, job)))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"the work cannot be sent to a Dask cluster: {error}") from None
    client.register_plugin(plugins.sweeper(name, client.id), name=name)
    client.register_plugin(holder, name=name)
    for fault in client.run(plugins.fault_finder(name), on_error="ignore").values():
        if fault:
            raise InputError(fault)
