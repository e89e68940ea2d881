"""What the benchmarks share: a fresh, capped process for each measurement, and tables."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FRESH_SEEDS = range(9001, 9006)  # never used for tuning
_ADDRESS_SPACE = 10 << 30


def timed(function: Callable[..., T], *args: Any, **options: Any) -> tuple[T, float]:
    started = time.perf_counter()
    answer = function(*args, **options)
    return answer, time.perf_counter() - started


def peak_megabytes() -> float:
    """This process's peak resident memory. On Linux, `ru_maxrss` would include its parent's."""
    if sys.platform == "linux":
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def isolated(function: Callable[..., T], *args: Any, timeout: float = 600) -> tuple[T, float]:
    """The answer of a module-level function run in a new process, and its peak megabytes."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(sender, function, args))
    process.start()
    sender.close()
    try:
        if not receiver.poll(timeout):
            raise TimeoutError(f"{function.__name__}{args} took over {timeout} s")
        answer: tuple[T, float] = receiver.recv()
        return answer
    finally:
        process.kill()
        process.join()


def cap_memory() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_AS)
    if sys.platform == "linux" and not 0 <= most < _ADDRESS_SPACE:
        resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, most))


def _child(sender: Connection, function: Callable[..., object], args: tuple[Any, ...]) -> None:
    cap_memory()
    sender.send((function(*args), peak_megabytes()))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
