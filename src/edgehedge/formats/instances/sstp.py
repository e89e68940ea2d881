"""The `.sstp` format of the Vienna stochastic Steiner tree instances."""

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.formats.files.source import Source
from edgehedge.formats.files.text import Text
from edgehedge.formats.instances import saved_graph
from edgehedge.formats.instances.stp import Line, marks, numbers, with_terminals
from edgehedge.formats.reading import Reading
from edgehedge.instance import Instance
from edgehedge.instance.graph import build_graph
from edgehedge.parallel.resources import require_memory

_SECTIONS = "general", "probabilities", "node", "link"


def read(source: Source, reading: Reading) -> Instance:
    """Vertices are labelled by their ids. The root is a terminal in every scenario."""
    general, chances, nodes, links = _sections(Text(source, reading.encoding).whole())
    if len(general) != 1:
        raise InputError("the section general must have one line: the scenarios, and the root")
    count, root = _wholes(general[0], 2)
    probabilities = [word for _, words in chances for word in words]
    if len(probabilities) != count or not count:
        raise InputError(
            f"line {general[0][0]}: {count} scenarios, but {len(probabilities)} probabilities"
        )
    places: dict[int, int] = {}
    is_terminal: list[list[bool]] = []
    for number, words in nodes:
        numbers((number, words), 3 + count)
        (label,) = _wholes((number, words[:1]), 1)
        if places.setdefault(label, len(is_terminal)) != len(is_terminal):
            raise InputError(f"line {number}: node {label} is given twice")
        is_terminal.append(marks((number, words[3:]), count))
    if root not in places:
        raise InputError(f"line {general[0][0]}: the root, {root}, is not among the nodes")
    is_terminal[places[root]] = [True] * count

    require_memory(count + 1, len(links))
    ends, weights = np.empty((len(links), 2), dtype=np.int32), np.empty((count + 1, len(links)))
    for edge, (number, words) in enumerate(links):
        weights[:, edge] = numbers((number, words), 4 + count)[3:]
        for side, label in enumerate(_wholes((number, words[1:3]), 2)):
            if label not in places:
                raise InputError(f"line {number}: the end {label} is not among the nodes")
            ends[edge, side] = places[label]
    graph = build_graph(())._replace(vertices=tuple(places), ends=ends)
    instance = saved_graph.finished(graph, weights, probabilities, None, reading)
    return with_terminals(instance, dict(zip(places, is_terminal, strict=True)))


def _sections(text: str) -> list[list[Line]]:
    sections: dict[str, list[Line]] = {}
    lines = None
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition("#")[0].lower().split()
        if len(words) == 1 and words[0] in _SECTIONS:
            if words[0] in sections:
                raise InputError(f"line {number}: a second section {words[0]}")
            lines = sections[words[0]] = []
        elif words and lines is None:
            raise InputError(f"line {number}: expected the section general, not {quoted(line)}")
        elif words and lines is not None:
            lines.append((number, words))
    for name in _SECTIONS:
        if name not in sections:
            raise InputError(f"there is no section {name}: the file may be cut short")
    return [sections[name] for name in _SECTIONS]


def _wholes(line: Line, count: int) -> list[int]:
    values = numbers(line, count)
    if not all(value.is_integer() and abs(value) < 2**53 for value in values):
        raise InputError(f"line {line[0]}: expected whole numbers, not {quoted(' '.join(line[1]))}")
    return [int(value) for value in values]
