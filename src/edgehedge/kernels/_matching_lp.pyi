import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels._runtime import Control

# Its stage, its vertices, the edges that it lists, and the vertices whose demands it lists.
_Piece = tuple[int, Mask, list[int], list[int]]
# Its price, its right side, its pieces, and a coefficient for each z.
_Cut = tuple[float, float, list[_Piece], Floats]

class OddSetRule:
    def __init__(self, least_excess: float, largest_exact: int, largest_grown: int) -> None: ...

class CycleRule:
    def __init__(self, least_excess: float, longest_path: int, arcs_per_search: int) -> None: ...

class PricingRule:
    def __init__(self, per_vertex: int, entering: float, staying: float, /) -> None: ...

class Checkpoint: ...

class Priced:
    is_whole: bool
    bound: float
    estimate: float
    missed: float
    rounding: float
    vertex_bound: Floats
    edge_loss: Floats

class Network:
    scanned: int
    def __init__(
        self,
        ends: Indices,
        now: Floats,
        later: Floats,
        probabilities: Floats,
        capacity: Floats,
        demand: Floats,
        penalty: Floats,
        limits: Floats,
        control: Control,
    ) -> None: ...
    def opening(
        self, common: Floats, passes: int, control: Control, /
    ) -> tuple[Floats, NDArray[np.float32]]: ...

class Relaxation:
    bytes: int
    taken: Floats
    take_gain: Floats
    least: Indices
    most: Indices
    open_edges: Indices
    fixed_edges: Indices
    has_free_vertex: bool
    has_open_edge: bool
    def __init__(
        self,
        network: Network,
        prices: Floats,
        scale: Floats,
        preconditioner: NDArray[np.float32],
        /,
    ) -> None: ...
    def checkpoint(self) -> Checkpoint: ...
    def return_to(self, checkpoint: Checkpoint, /) -> None: ...
    def copy(self) -> Relaxation: ...
    def pack(self) -> None: ...
    def unpack(self) -> None: ...
    def add_odd_sets(self, sets: list[tuple[int, list[int], float]], /) -> int: ...
    def bound_vertices(self, vertices: list[int], least: list[int], most: list[int], /) -> bool: ...
    def decide_edges(self, taken: list[int], dropped: list[int], /) -> bool: ...
    def fix_by_reduced_cost(self, priced: Priced, slack: float, /) -> bool: ...
    def free_vertices(self) -> Indices: ...
    def split_vertices(self, whole: float, /) -> Indices: ...
    def influence(self, vertices: Indices, /) -> Floats: ...
    def price(self, rule: PricingRule, control: Control, threads: int, /) -> Priced: ...
    def sweep(
        self,
        count: int,
        primal_weight: float,
        trust_radius: float,
        is_cautious: bool,
        bonus: Floats | None,
        pricing: PricingRule,
        control: Control,
        threads: int,
    ) -> tuple[float, float, Priced]: ...
    def renew_cuts(
        self, sets: OddSetRule | None, cycles: CycleRule | None, control: Control, threads: int
    ) -> int: ...
    def first_stage_uses(self) -> tuple[Indices, Floats]: ...
    def prices(self) -> Floats: ...
    def duals(self) -> tuple[Floats, Floats, Floats, list[_Cut]]: ...
