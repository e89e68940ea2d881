"""LEMON's matchings, compiled on first use. Needs a C++ compiler and Debian's liblemon-dev."""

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
    source = Path(__file__).with_name("lemon_matching.cpp")
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder) / "lemon_matching.so"
        flags = ["-std=c++14", "-O3", "-DNDEBUG", "-shared", "-fPIC"]
        command = [os.environ.get("CXX", "c++"), *flags, source, "-o", built, "-llemon"]
        if subprocess.run(command, capture_output=True).returncode:
            return None
        loaded = ctypes.CDLL(str(built))
    ends, weights = (np.ctypeslib.ndpointer(kind, flags="C") for kind in (np.int32, np.float64))
    loaded.lemon_matching.argtypes = [ctypes.c_int, ctypes.c_int, ends, weights, ctypes.c_bool]
    loaded.lemon_matching.restype = ctypes.c_double
    return loaded


def matching_weight(vertex_count: int, ends: Indices, weights: Floats, perfect: bool) -> float:
    lemon = library()
    assert lemon is not None, "LEMON is not installed"
    return float(lemon.lemon_matching(vertex_count, len(ends), ends, weights, perfect))
