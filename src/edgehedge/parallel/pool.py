"""Workers that hold the same shared data, wherever they run."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from edgehedge.errors import InputError

T = TypeVar("T")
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

    def map(self, function: Callable[..., T], tasks: Iterable[Any]) -> Iterator[T]:
        """Yield `function(*shared, task)` for each task, in order.

        `tasks` is read only a little ahead of the answers, so it may be a stream. A task should
        use one thread, and may run twice if its worker is lost.
        """
        pending: deque[Callable[[], T]] = deque()
        for task in tasks:
            pending.append(self.submit((function, task)))
            while len(pending) >= self.window():
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()
