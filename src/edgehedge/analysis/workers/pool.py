"""What `Workers` needs from a place to run tasks."""

from collections.abc import Callable
from typing import Any, NamedTuple

from edgehedge.errors import InputError

TASKS_PER_WORKER = 4  # in flight, so that one slow task does not leave the other workers idle


class WorkerLost(InputError):
    def __init__(self) -> None:
        super().__init__("a worker process died during a task, perhaps for lack of memory")


class Pool(NamedTuple):
    """`submit` starts a task, and returns a function that waits for its answer.

    `window` says how many tasks may be in flight just now.
    """

    submit: Callable[[Any], Callable[[], Any]]
    window: Callable[[], int]
