import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels._runtime import Control

class Priced:
    bound: float
    estimate: float
    vertex_bound: Floats
    take_gain: Floats
    edge_loss: Floats

class Relaxation:
    bytes: int
    cut_count: int
    taken: Floats
    must_take: NDArray[np.uint8]
    may_take: NDArray[np.uint8]
    open_edges: Indices
    def __init__(
        self,
        ends: Indices,
        now: Floats,
        later: Floats,
        probabilities: Floats,
        required: Mask,
        control: Control,
    ) -> None: ...
    def copy(self) -> Relaxation: ...
    def fix(self, vertices: list[int], are_taken: list[bool], /) -> None: ...
    def price(
        self, per_vertex: int, margin: float, scale: Floats, control: Control, threads: int, /
    ) -> Priced: ...
    def sweep(
        self,
        count: int,
        balance: float,
        scale: Floats,
        bonus: Floats,
        control: Control,
        threads: int,
        /,
    ) -> tuple[float, float]: ...
    def add_odd_sets(
        self,
        least_excess: float,
        largest_exact: int,
        largest_grown: int,
        control: Control,
        threads: int,
        /,
    ) -> int: ...
    def add_odd_cycles(
        self,
        least_excess: float,
        longest_path: int,
        arcs_per_search: int,
        control: Control,
        threads: int,
        /,
    ) -> int: ...
    def retire_cuts(self) -> None: ...
    def fix_by_reduced_cost(self, priced: Priced, slack: float, /) -> bool: ...
    def first_stage_uses(self) -> tuple[Indices, Floats]: ...
    def prices(self) -> Floats: ...
