"""A table's labels as a graph, with a note where two of them may be meant as one."""

import re
import unicodedata
from collections.abc import Hashable, Sequence
from typing import Any

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.tables import names
from edgehedge.instance.graph import Graph, coded_graph

_PROBABILITY = frozenset(("probability", "probabilities"))
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\xad\u200b-\u200f\u2060\ufeff]")


def table_graph(labels: Sequence[Hashable], codes: Indices, bipartite: bool) -> Graph:
    graph = coded_graph(labels, codes, None, bipartite)
    check_labels(graph)
    return graph


def check_labels(graph: Graph) -> None:
    if names.UNCALCULATED in graph.vertices:
        raise InputError(f"a label is {names.NEVER_CALCULATED}")
    note_lookalikes(graph)


def note_lookalikes(graph: Graph) -> None:
    alike = []
    for side in (graph.vertices[: graph.left_count], graph.vertices[graph.left_count :]):
        first: dict[Hashable, Hashable] = {}
        for label in () if _surely_unremarkable(side) else side:
            if (other := first.setdefault(likeness(label), label)) is not label:
                alike.append(f"{quoted(other)} and {quoted(label)}")
        for word in sorted(names.TOTAL.intersection(first)):
            note(f"{quoted(first[word])} was read as a vertex; if its row holds totals, delete it")
        for word in sorted(_PROBABILITY.intersection(first)):
            note(
                f"{quoted(first[word])} was read as a vertex; a row of probabilities is blank "
                "under the other end and the first stage"
            )
    if alike:
        note(
            f"{counted(len(alike), 'pair')} of labels that differ only by case, spacing, a full "
            f"stop or type, and so are different vertices: {'; '.join(alike[:3])}"
        )


def _surely_unremarkable(labels: Sequence[Any]) -> bool:
    """A quick test, for the many labels of a large graph."""
    if set(map(type, labels)) != {str}:
        return False
    joined = "|".join(labels).lower()
    if not (joined.isascii() and joined.isprintable()):
        return False
    is_tidy = not any(odd in f"|{joined}|" for odd in ("  ", "| ", " |", ".|"))
    words = set(joined.split("|"))
    is_distinct = len(words) == len(labels) == joined.count("|") + 1
    return is_tidy and is_distinct and words.isdisjoint(names.TOTAL | _PROBABILITY)


def likeness(label: Hashable) -> str:
    text = label if isinstance(label, str) else names.cell_text(label)
    if text.isascii() and text.replace(" ", "").isalnum():
        return " ".join(text.lower().split())
    text = _INVISIBLE.sub("", unicodedata.normalize("NFKC", text))
    return " ".join(text.casefold().split()).removesuffix(".")
