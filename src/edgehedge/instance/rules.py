"""Rules over groups of edges, several units on an edge, and fees for cancelling."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices
from edgehedge.sparse import Sparse

Stage = Literal["both", "now", "later"]
BOTH, NOW, LATER = range(3)  # as `Sums.stage` has them


@dataclass(frozen=True)
class Rule:
    """A limit on a sum over each group of some edges."""

    name: str
    _: KW_ONLY
    where: str | None = None
    per: Sequence[str] = ()
    window: tuple[str, int] | None = None
    total: str | float = 1
    at_least: str | float | None = None
    at_most: str | float | None = None
    penalty: float | None = None
    stage: Stage = "both"


class Sums(NamedTuple):
    """The rules worked out: a row for each sum, rule by rule."""

    matrix: Sparse  # by edge, what one unit counts; a row has no edge twice, and no zeros
    least: Floats  # −∞ for none
    most: Floats
    penalty: Floats  # ∞ if the sum must keep to its limits
    stage: NDArray[np.int8]
    rule: Indices  # its position among the rules
    group: Callable[[int], dict[str, Any]]  # a row's attributes; a window's is [first, last]


class Provisions(NamedTuple):
    """What an instance allows and asks beyond its weights and its vertices' facts."""

    rules: tuple[Rule, ...] = ()
    sums: Sums | None = None  # if there are rules
    units: Floats | None = None  # by edge: a whole number, or ∞
    fees: Floats | None = None  # by edge: ∞ if it cannot be cancelled
    # By vertex, the largest capacity in the scenarios that these were taken from.
    largest: Indices | None = None

    @property
    def has_units(self) -> bool:
        return self.units is not None and bool((self.units != 1).any())

    @property
    def has_fees(self) -> bool:
        return self.fees is not None and bool(np.isfinite(self.fees).any())

    @property
    def given(self) -> list[str]:
        """The keywords that can change an answer."""
        in_force = {"rules": self.rules, "units": self.has_units, "cancel_fee": self.has_fees}
        return [name for name, is_given in in_force.items() if is_given]
