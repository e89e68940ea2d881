"""Refusing work that would not fit in memory, before any of it is allocated."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from edgehedge.errors import InputError

_ASSUMED = 8 << 30  # where the system will not say
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, what: str, advice: str) -> None:
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB; {advice}"
        )


def memory_limit() -> int:
    """The least of the machine's memory, its container's, and this process's limit."""
    if sys.platform == "win32":
        return _ASSUMED
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=_ASSUMED)
