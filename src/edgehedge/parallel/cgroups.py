"""The limits that Linux control groups set, as in a container or a Slurm job."""

import math
from collections.abc import Iterator
from contextlib import suppress

_ROOT = "/sys/fs/cgroup"
_MEMBERSHIP = "/proc/self/cgroup"


def memory_limits() -> Iterator[int]:
    for folder, is_v2 in _groups("memory"):
        yield from _numbers(f"{folder}/memory.{'max' if is_v2 else 'limit_in_bytes'}")


def core_limits() -> Iterator[int]:
    for folder, is_v2 in _groups("cpu"):
        share = _numbers(f"{folder}/cpu.{'max' if is_v2 else 'cfs_quota_us'}")
        if share and not is_v2:
            share += _numbers(f"{folder}/cpu.cfs_period_us")
        if len(share) == 2:
            yield math.ceil(share[0] / share[1])


def _groups(controller: str) -> Iterator[tuple[str, bool]]:
    """This process's group and all above it, since each one's limit holds.

    A container may be told its group's path on the host, and yet see that group as the root.
    """
    paths = {True: "", False: ""}
    for line in _text(_MEMBERSHIP).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            paths[not controllers] = path
    for is_v2, path in paths.items():
        folder = _ROOT if is_v2 else f"{_ROOT}/{controller}"
        yield folder, is_v2
        for name in filter(None, path.split("/")):
            yield (folder := f"{folder}/{name}"), is_v2


def _numbers(path: str) -> list[int]:
    """Empty where there is no limit, which is spelled max or -1."""
    words = _text(path).split()
    return list(map(int, words)) if all(word.isdecimal() and int(word) for word in words) else []


def _text(path: str) -> str:
    with suppress(OSError, ValueError), open(path) as file:
        return file.read()
    return ""
