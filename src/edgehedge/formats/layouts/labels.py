"""A table's labels as a graph, with a note where two of them may be meant as one."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.text import NEVER_CALCULATED, UNCALCULATED, cell_text, likeness
from edgehedge.instance.graph import Graph

Say = Callable[[str], None]


def shared_label(graph: Graph) -> Hashable | None:
    """One that is under both headings, or on both sides."""
    if graph.bipartite:
        left = set(map(cell_text, graph.vertices[: graph.left_count]))
        return next((v for v in graph.vertices[graph.left_count :] if cell_text(v) in left), None)
    is_first = np.zeros(len(graph.vertices), dtype=bool)
    is_first[graph.ends[:, 0]] = True
    is_shared = is_first[graph.ends[:, 1]]
    return graph.vertices[graph.ends[is_shared.argmax(), 1]] if is_shared.any() else None


def note_lookalikes(graph: Graph, say: Say = note) -> None:
    """Single letters, such as a and A, are apart on purpose, and so get only a note."""
    if UNCALCULATED in graph.vertices:
        raise InputError(f"a label is {NEVER_CALCULATED}")
    alike, are_letters = [], True
    for side in (graph.vertices[: graph.left_count], graph.vertices[graph.left_count :]):
        first: dict[Hashable, Hashable] = {}
        for label in () if _surely_unlike(side) else side:
            if (other := first.setdefault(likeness(label), label)) is not label:
                alike.append(f"{quoted(other)} and {quoted(label)}")
                are_letters &= len(text := cell_text(label)) == 1 and text.isalpha()
    if alike:
        (note if are_letters else say)(
            f"{counted(len(alike), 'pair')} of labels that differ only by case, spacing, a full "
            f"stop or type, and so are different vertices: {'; '.join(alike[:3])}"
        )


def note_respelled(changed: Mapping[Any, Hashable]) -> None:
    for old, new in list(changed.items())[:1]:
        more = f", and {len(changed) - 1:,} more likewise" if len(changed) > 1 else ""
        note(f"{quoted(old)} was taken for {quoted(new)}{more}")


def note_blanks(now: Floats, later: Floats) -> None:
    if blanks := sum(int(np.count_nonzero(np.isnan(row))) for row in (now, *later)):
        many = counted(blanks, "blank or absent weight")
        note(f"{many} read as unavailable; --missing zero reads a blank as 0")


def _surely_unlike(labels: Sequence[Any]) -> bool:
    """A quick test, for the many labels of a large graph."""
    if set(map(type, labels)) != {str}:
        return False
    joined = "|".join(labels).lower()
    is_tidy = not any(odd in f"|{joined}|" for odd in ("  ", "| ", " |", ".|"))
    is_distinct = len(set(joined.split("|"))) == len(labels) == joined.count("|") + 1
    return joined.isascii() and joined.isprintable() and is_tidy and is_distinct
