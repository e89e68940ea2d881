import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._runtime import Control

class Network:
    def __init__(self, vertex_count: int, ends: Indices) -> None: ...
    def solve(
        self,
        weights: Floats,
        capacity: Indices,
        demand: Indices,
        penalty: Floats,
        fixed: Indices,
        start: Floats | None,
        control: Control,
    ) -> tuple[Floats, Floats, Indices, NDArray[np.int64]]: ...
