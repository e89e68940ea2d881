"""Whether Polars can run in this process. Where it cannot, Python's own parser and writer do."""

import importlib.util
import os
import platform
import sys
from contextlib import suppress

_FORKED_WITHOUT_EXEC = 0x40  # among a Linux process's flags


def polars_can_run() -> bool:
    """Its threads do not survive a fork, and it would wait for them for ever."""
    return not _is_inherited and _suits_processor()


def _suits_processor() -> bool:
    """On x86 its usual build needs AVX2; `polars[rtcompat]` adds one that does not."""
    features = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    return (
        platform.machine().lower() not in ("x86_64", "amd64")
        or features["AVX2"]
        or importlib.util.find_spec("_polars_runtime_compat") is not None
    )


def _is_forked() -> bool:
    with suppress(OSError), open("/proc/self/stat", "rb") as file:
        if int(file.read().rpartition(b")")[2].split()[6]) & _FORKED_WITHOUT_EXEC:
            return True
    import multiprocessing

    is_child = multiprocessing.parent_process() is not None
    return is_child and multiprocessing.get_start_method(allow_none=True) in ("fork", "forkserver")


def _after_fork() -> None:
    global _is_inherited
    _is_inherited = "polars" in sys.modules


# The fork may have come before this import, and then there is no telling who loaded Polars.
_is_inherited = "polars" in sys.modules and _is_forked()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
