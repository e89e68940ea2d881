"""The cores and the memory that there are, and refusing work that would not fit."""

import os
import sys
from functools import cache

from edgehedge.checks import whole_number
from edgehedge.errors import InputError
from edgehedge.parallel import cgroups

_MOST_THREADS = 256
_ALWAYS_FITS = 1 << 26
_ASSUMED = 16 << 30  # where the system will not say


def thread_count(threads: int | None, name: str = "threads") -> int:
    if threads is not None:
        return min(whole_number(threads, name, least=1), _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *_core_quotas(os.getpid())])


@cache
def _core_quotas(process: int) -> list[int]:
    """Once for each process, since reading them takes as long as a tiny solve."""
    return list(cgroups.core_limits())


def require_bytes(needed: float, what: str, advice: str) -> None:
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB; {advice}"
        )


def require_memory(stages: int, edges: int, *, bytes_each: int = 8) -> None:
    """A solve needs as much again as the weights, so they may take half of the memory."""
    needed = bytes_each * stages * edges
    if needed > _ALWAYS_FITS and 2 * needed > (total := memory_limit()):
        raise InputError(
            f"{stages * edges:,} weights (every edge has one in every stage) need "
            f"{needed / 1e9:,.1f} GB, over half of the {total / 1e9:,.1f} GB of memory here"
        )


def memory_limit() -> int:
    """The least of the machine's memory and the limits of its control groups and of the process."""
    limits = list(cgroups.memory_limits())
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=_ASSUMED)
