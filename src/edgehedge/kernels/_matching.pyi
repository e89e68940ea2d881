import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels._runtime import Control

class Graph:
    def __init__(self, vertex_count: int, ends: Indices) -> None: ...
    @property
    def is_bipartite(self) -> bool: ...
    def solve(
        self,
        weights: Floats,
        control: Control,
        blocked: Mask | None,
        required: Mask | None,
        duals: Floats | None,
        edge_at: Indices | None,
    ) -> tuple[Floats, Floats, Indices, Indices, NDArray[np.int64]]: ...
    def improve(
        self,
        now: Floats,
        later: Floats,
        least: Floats,
        most: Floats,
        prices: Floats | None,
        blocked: Mask | None,
        required: Mask | None,
        first: Indices,
        candidates: Indices,
        effort: int,
        control: Control,
    ) -> Indices: ...

class Matcher:
    def __init__(
        self, graph: Graph, weights: Floats, blocked: Mask | None, required: Mask | None
    ) -> None: ...
    def block(self, vertex: int, /) -> None: ...
    def admit(self, vertex: int, required: bool = False) -> None: ...
    def solve(self, control: Control, /) -> bool: ...
    def edge_at(self) -> Indices: ...
    def duals(self) -> Floats: ...
    def odd_sets(self) -> list[tuple[list[int], float]]: ...
    def obstacle(self) -> tuple[list[int], list[int]]: ...
