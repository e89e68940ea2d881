from edgehedge.arrays import Floats, Indices
from edgehedge.kernels._runtime import Control

def choose_each(
    ends: Indices,
    weights: Floats,
    capacity: Indices,
    demand: Indices,
    penalty: Floats,
    fixed: Indices,
    control: Control,
    /,
) -> list[Indices | None]: ...
