"""Finds the vertices that another table names."""

import difflib
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.errors import quoted
from edgehedge.formats.cells.text import cell_text, likeness, plain_name
from edgehedge.formats.cells.words import kinship, words
from edgehedge.formats.layouts.labels import note_respelled
from edgehedge.instance import Instance
from edgehedge.instance.graph import Graph

_SIDES = {"left": 0, "l": 0, "row": 0, "rows": 0, "u": 0}
_SIDES |= {"right": 1, "r": 1, "column": 1, "columns": 1, "col": 1, "v": 1}


class Lookup:
    """Labels compare as text, since one table may hold 7 where another holds "7"."""

    def __init__(self, graph: Graph | Instance, headings: tuple[str, str]) -> None:
        self.graph, self.headings = graph, headings
        self._by_text: dict[str, list[int]] = {}
        for vertex, label in enumerate(graph.vertices):
            self._by_text.setdefault(cell_text(label), []).append(vertex)

    @cached_property
    def is_right(self) -> Mask:
        """All false in one graph, unless its two label columns share no label."""
        graph = self.graph
        if graph.bipartite:
            return np.arange(len(graph.vertices)) >= graph.left_count
        is_right = np.zeros(len(graph.vertices), dtype=bool)
        is_right[graph.ends[:, 1]] = True
        return is_right & (not is_right[graph.ends[:, 0]].any())

    def find(self, label: Any, side: int | None = None) -> list[int]:
        """`side` decides for a label that is on both."""
        text, labels = cell_text(label), self.graph.vertices
        if (found := self._by_text.get(text)) is None:
            found = self._by_likeness.get(likeness(text), []) if text else []
            found = found if len({labels[vertex] for vertex in found}) == 1 else []
        if len(found) > 1 and not self.graph.bipartite:
            found = [vertex for vertex in found if labels[vertex] == label] or found
        return [v for v in found if side is None or len(found) == 1 or self.is_right[v] == side]

    def side_called(self, name: Any) -> int | None:
        """The side that a word stands for: left or right, or the heading of its labels."""
        ends, own = self.headings, words(name)
        found = [side for side in (0, 1) if (own & words(ends[side])) - words(ends[1 - side])]
        if not found and ends.count("") == 1 and kinship(cell_text(name), max(ends)) == "different":
            found = [ends.index("")]
        return found[0] if len(found) == 1 else _SIDES.get(plain_name(name))

    def unknown(self, label: Any) -> str:
        if label is None:
            return "the label is blank"
        close = difflib.get_close_matches(cell_text(label)[:200], list(self._by_text)[:5000], 1)
        hint = f" (did you mean {quoted(close[0])}?)" if close else ""
        return f"{quoted(label)} is no vertex of the edges{hint}"

    def note_respelled(self, labels: Iterable[Any], found: Iterable[list[int]]) -> None:
        pairs = zip(map(cell_text, labels), found, strict=True)
        near = {text: hit[0] for text, hit in pairs if hit and text not in self._by_text}
        note_respelled({text: self.graph.vertices[vertex] for text, vertex in near.items()})

    @cached_property
    def _by_likeness(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for text, vertices in self._by_text.items():
            found.setdefault(likeness(text), []).extend(vertices)
        return found
