from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Counts, Floats, Indices
from edgehedge.kernels._runtime import Control
from edgehedge.sparse import Sparse

_Rows = tuple[Floats, Floats, Floats, Floats]  # lower, upper, under, over

class Problem:
    def __init__(
        self,
        first: Sparse,
        held: Sparse,
        added: Sparse,
        first_rows: _Rows,
        rows: _Rows,
        priced_rows: int,
        now: Floats,
        later: Floats,
        refund: Floats,
        units: Floats,
        shares: Floats,
        /,
    ) -> None: ...

class Saved: ...

class Relaxation:
    def __init__(
        self, problem: Problem, check_steps: int, reach: float, smoothing: float, weight: float, /
    ) -> None: ...
    @property
    def bound(self) -> float: ...
    @property
    def estimate(self) -> float: ...
    def set_goal(self, probabilities: Floats, /) -> None: ...
    def set_ranges(self, least: Floats, most: Floats, /) -> None: ...
    def run(self, steps: int, cutoff: float, share: float, control: Control, /) -> float: ...
    def save(self) -> Saved: ...
    def load(self, saved: Saved, /) -> None: ...
    def advantages(self) -> Floats: ...
    def committed(self) -> Floats: ...
    def prices(self) -> Floats: ...
    def totals(self) -> Floats: ...

def circulations(
    ends: Indices, costs: Any, lower: Any, upper: Any, potentials: Floats, control: Control, /
) -> tuple[Counts, NDArray[np.uint8]]: ...
