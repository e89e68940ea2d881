"""What is known of each edge besides its weights, such as a street's name."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

Values = NDArray[Any]
"""Floats with NaN for a blank, or else objects with None."""


class Attribute:
    """One value for each edge, worked out when first asked for: most are never looked at."""

    def __init__(self, values: Values | Callable[[], Values]) -> None:
        self._source = values

    @cached_property
    def values(self) -> Values:
        self._source = self._source() if callable(self._source) else self._source
        return self._source

    def at(self, rows: Any) -> "Attribute":
        """The values at these positions, or under this mask."""
        return Attribute(lambda: self.values[rows])

    def __reduce__(self) -> tuple[Any, ...]:
        return Attribute, (self.values,)
