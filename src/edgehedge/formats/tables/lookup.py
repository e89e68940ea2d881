"""Finds the vertices that another table names."""

import difflib
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.errors import note, quoted
from edgehedge.formats.tables.names import cell_text, plain_name
from edgehedge.formats.tables.vertices import likeness
from edgehedge.formats.tables.vocabulary import kinship, words
from edgehedge.instance import Instance, terms_of

_SIDES = {"left": 0, "l": 0, "row": 0, "rows": 0, "u": 0}
_SIDES |= {"right": 1, "r": 1, "column": 1, "columns": 1, "col": 1, "v": 1}


class Lookup:
    """Labels compare as text, since one table may hold 7 where another holds "7"."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._by_text: dict[str, list[int]] = {}
        for vertex, label in enumerate(instance.vertices):
            self._by_text.setdefault(cell_text(label), []).append(vertex)
        self._respelled: dict[str, Hashable] = {}

    @cached_property
    def is_right(self) -> Mask:
        """All false in one graph, unless its two label columns share no label."""
        instance = self.instance
        if instance.bipartite:
            return np.arange(len(instance.vertices)) >= instance.left_count
        is_right = np.zeros(len(instance.vertices), dtype=bool)
        is_right[instance.ends[:, 1]] = True
        return is_right & (not is_right[instance.ends[:, 0]].any())

    def find(self, label: Any, side: int | None = None, *, noting: bool = True) -> list[int]:
        text = cell_text(label)
        found = self._by_text.get(text)
        if found is None and text:
            found = self._by_likeness.get(likeness(text), [])
            if len({self.instance.vertices[vertex] for vertex in found}) > 1:
                return []
            if found and noting:
                self._respelled[text] = self.instance.vertices[found[0]]
        if found and len(found) > 1 and not self.instance.bipartite:
            found = [vertex for vertex in found if self.instance.vertices[vertex] == label] or found
        return [v for v in found or () if side is None or self.is_right[v] == side]

    def side_called(self, name: Any) -> int | None:
        """The side that a word stands for: left or right, or the heading of its labels."""
        ends = terms_of(self.instance).ends
        found = [
            side for side in (0, 1) if (words(name) & words(ends[side])) - words(ends[1 - side])
        ]
        if (
            not found
            and all(ends) != any(ends)
            and kinship(cell_text(name), max(ends)) == "different"
        ):
            found = [ends.index("")]
        return found[0] if len(found) == 1 else _SIDES.get(plain_name(name))

    def unknown(self, label: Any) -> str:
        close = difflib.get_close_matches(cell_text(label)[:200], list(self._by_text)[:5000], 1)
        hint = f" (did you mean {quoted(close[0])}?)" if close else ""
        return f"{quoted(label)} is no vertex of the edges{hint}"

    def note_respelled(self) -> None:
        for text, label in list(self._respelled.items())[:1]:
            more = f", and {len(self._respelled) - 1:,} more likewise" * (len(self._respelled) > 1)
            note(f"{quoted(text)} was taken for {quoted(label)}{more}")
        self._respelled = {}

    @cached_property
    def _by_likeness(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for text, vertices in self._by_text.items():
            found.setdefault(likeness(text), []).extend(vertices)
        return found
