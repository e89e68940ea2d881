"""What runs on a Dask cluster's side.

A worker may have another edgehedge, or none. So all that is sent is defined inside a function,
which makes Dask pickle it by value, and uses no name of this package until that has been checked.
"""

import hashlib
import importlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from edgehedge.errors import optional_module

distributed: Any = optional_module("distributed", "a Dask cluster")


def job_holder(pickled_job: bytes) -> Any:
    """A plugin with the function and its shared data as `job`, or else a `fault`.

    The scheduler gives a plugin to each worker once, late joiners included, whereas scattered data
    would be lost with the workers that hold it.
    """

    def identity() -> str:
        """Two checkouts may differ and have the same version, so the source counts too."""
        package, digest = importlib.import_module("edgehedge"), hashlib.sha256()
        sources = Path(package.__path__[0]).rglob("*.py")
        for source in sorted(path.read_bytes().replace(b"\r", b"") for path in sources):
            digest.update(source)
        return f"{package.__version__} (source {digest.hexdigest()[:8]})"

    class JobHolder(distributed.WorkerPlugin):  # type: ignore[misc]
        def __init__(self, pickled_job: bytes) -> None:
            self.job: Any = pickled_job
            self.wanted = identity()
            self.fault: str | None = None

        def setup(self, worker: Any) -> None:
            """An error raised here would keep a late joiner from starting."""
            try:
                if (found := identity()) == self.wanted:
                    self.job = pickle.loads(self.job)
                    return
                cause = f"runs edgehedge {found}, and this is {self.wanted}"
            except Exception as error:
                cause = f"cannot load the work ({error})"
            self.fault = (
                f"the Dask worker {worker.address} {cause}: install the same edgehedge, and any "
                "module that your own code comes from, on every worker"
            )

    return JobHolder(pickled_job)


def fault_finder(name: str) -> Callable[[Any], str | None]:
    return lambda dask_worker: getattr(dask_worker.plugins.get(name), "fault", None)


def task_runner(name: str) -> Callable[[bytes], tuple[str | None, Any]]:
    """It gives a fault, or else the job's answer."""

    def run(pickled_task: bytes) -> tuple[str | None, Any]:
        holder = distributed.get_worker().plugins[name]
        return holder.fault, None if holder.fault else holder.job(pickle.loads(pickled_task))

    return run


def sweeper(name: str, owner: str) -> Any:
    """A scheduler's plugin that drops the job if its client goes without doing so."""

    class Sweeper(distributed.SchedulerPlugin):  # type: ignore[misc]
        def remove_client(self, scheduler: Any, client: str) -> None:
            if client == owner:
                scheduler.remove_plugin(name)
                if name in scheduler.worker_plugins:
                    scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, name)

    return Sweeper()
