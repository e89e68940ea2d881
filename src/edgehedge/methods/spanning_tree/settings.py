"""How hard a search works, and what it may settle for."""

from dataclasses import dataclass

from edgehedge.arrays import Floats
from edgehedge.kernels import Control


@dataclass(frozen=True)
class Effort:
    """Pricing is `sweeps` of averaging, then rounds of `steps` until `patience` rounds in a row
    fail to close the share `progress` of the gap, then `last_sweeps` to find what can be fixed."""

    sweeps: int
    steps: int
    progress: float
    patience: int
    last_sweeps: int


AT_ROOT = Effort(sweeps=20, steps=30, progress=0.05, patience=3, last_sweeps=8)
AT_NODE = Effort(sweeps=4, steps=15, progress=0.2, patience=1, last_sweeps=5)


@dataclass
class Settings:
    """What all searches of one run share.

    `shares` is each scenario's part in a change of prices. A search may settle for a plan that
    is `tolerance` per candidate short of the best.
    """

    control: Control
    shares: Floats
    step: float
    candidates: int
    tolerance: float = 0.0
