"""LEMON's matchings and flows, compiled on first use. Needs Debian's liblemon-dev."""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from edgehedge.arrays import Floats, Indices


@functools.cache
def library() -> ctypes.CDLL | None:
    """None if LEMON is not installed."""
    sources = sorted(Path(__file__).parent.glob("lemon_*.cpp"))
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder) / "lemon_matching.so"
        flags = ["-std=c++14", "-O3", "-DNDEBUG", "-shared", "-fPIC"]
        command = [os.environ.get("CXX", "c++"), *flags, *sources, "-o", built, "-llemon"]
        if subprocess.run(command, capture_output=True).returncode:
            return None
        loaded = ctypes.CDLL(str(built))
    ends, weights = (np.ctypeslib.ndpointer(kind, flags="C") for kind in (np.int32, np.float64))
    loaded.lemon_matching.argtypes = [ctypes.c_int, ctypes.c_int, ends, weights, ctypes.c_bool]
    loaded.lemon_matching.restype = ctypes.c_double
    loaded.lemon_flow.argtypes = [*[ctypes.c_int] * 3, ends, weights, ends, ends, weights]
    loaded.lemon_flow.restype = ctypes.c_double
    return loaded


def matching_weight(vertex_count: int, ends: Indices, weights: Floats, perfect: bool) -> float:
    lemon = library()
    assert lemon is not None, "LEMON is not installed"
    return float(lemon.lemon_matching(vertex_count, len(ends), ends, weights, perfect))


def flow_cost(
    left: int, ends: Indices, costs: Floats, capacity: Indices, demand: Indices, penalty: Floats
) -> float:
    lemon = library()
    assert lemon is not None, "LEMON is not installed"
    sizes = len(penalty), left, len(ends)
    return float(lemon.lemon_flow(*sizes, ends, costs, capacity, demand, penalty))
