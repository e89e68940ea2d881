"""Numbers the distinct labels in a table's column."""

from collections.abc import Callable, Hashable
from itertools import count
from typing import Any

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.errors import InputError


class Coder(dict[Any, int]):
    """Maps a cell to the position of its label in `labels`. A blank is 0."""

    def __init__(self, label: Callable[[Any], Hashable]) -> None:
        self._label = label
        self._codes: dict[Hashable, int] = {None: 0}
        self.labels: list[Hashable] = [None]
        self.odd = {0}  # codes that may mark a row as something other than an edge

    def __missing__(self, cell: Any) -> int:
        label = self._label(cell)
        code = self[cell] = self._codes.setdefault(label, len(self.labels))
        if code == len(self.labels):
            self.labels.append(label)
            if isinstance(label, str) and label[:4].lower() == "prob":
                self.odd.add(code)
        return code

    def plain_codes(self, labels: list[str]) -> Indices:
        """Many times faster than `codes`, for texts that are their own labels and not odd."""
        start = len(self.labels)
        self.labels += labels  # one that is known already leaves a position unused
        return np.fromiter(map(self._codes.setdefault, labels, count(start)), np.int32, len(labels))

    def codes(self, cells: list[Any]) -> Indices:
        try:
            return np.fromiter(map(self.__getitem__, cells), np.int32, len(cells))
        except TypeError:
            raise InputError("a label must be hashable, such as text or a number") from None
