"""SteinLib's STP format, with the stochastic sections of the 11th DIMACS Challenge."""

import math
from collections import defaultdict

import numpy as np

from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats.files import limits
from edgehedge.formats.files.source import Source
from edgehedge.formats.files.text import Text
from edgehedge.formats.instances import saved_graph
from edgehedge.formats.reading import Reading
from edgehedge.instance import Instance
from edgehedge.instance.graph import build_graph
from edgehedge.instance.instance import with_facts
from edgehedge.parallel.resources import require_memory

_KEYWORDS = {
    "graph": {"nodes", "edges", "scenarios", "root", "e"},
    "stochasticprobabilities": {"sp"},
    "stochasticweights": {"se"},
}
_CHANGE_NO_ANSWER = {"", "comment", "comments", "coordinates", "drawing", "treedecomposition"}
Line = tuple[int, list[str]]  # its number, and the words after the keyword


def read(source: Source, reading: Reading) -> Instance:
    """Vertices are labelled 1 to n. Each `SE` line holds one edge's cost in every scenario."""
    lines, sections = _keyed_lines(Text(source, reading.encoding).whole())
    nodes, count = _count(lines, "Nodes"), _count(lines, "Edges")
    scenarios = _count(lines, "Scenarios") if lines["scenarios"] or lines["se"] else 0
    if nodes > limits.DECLARED_VERTICES:
        raise InputError(f"{nodes:,} nodes are over the limit of {limits.DECLARED_VERTICES:,}")
    for keyword, wanted in (("E", count), ("SE", count if scenarios else 0)):
        if (found := len(lines[keyword.lower()])) != wanted:
            raise InputError(f"Edges is {count}, but there are {found} {keyword} lines")
    chances = [word for _, words in lines["sp"] for word in words]
    if len(chances) != scenarios:
        raise InputError(f"Scenarios is {scenarios}, but SP gives {len(chances)} probabilities")
    require_memory(scenarios + 1, count)
    ends, weights = np.empty((count, 2), dtype=np.int32), np.empty((scenarios + 1, count))
    for edge, line in enumerate(lines["e"]):
        u, v, weights[0, edge] = numbers(line, 3)
        if not all(end.is_integer() and 1 <= end <= nodes for end in (u, v)):
            raise InputError(f"line {line[0]}: an edge's ends must be among 1 to {nodes}")
        ends[edge] = u - 1, v - 1
    for edge, line in enumerate(lines["se"]):
        weights[1:, edge] = numbers(line, scenarios)
    graph = build_graph(())._replace(vertices=tuple(range(1, nodes + 1)), ends=ends)
    instance = saved_graph.finished(graph, weights, chances, None, reading)
    for number, words in lines["dropped"]:
        guess(
            f"line {number}: the section {quoted(' '.join(words))} is left out, though it may "
            "change the answer; if it does not matter, delete it"
        )
    if not any("terminals" in section for section in sections):
        return instance
    try:
        return with_terminals(instance, _terminals(lines, sections, nodes, max(scenarios, 1)))
    except InputError as fault:  # the other problems can do without them
        note(f"the terminals are ignored, as they cannot be read: {fault}")
        return instance


def with_terminals(instance: Instance, is_terminal: dict[int, list[bool]]) -> Instance:
    """`is_terminal` has, by label, a mark for each scenario."""
    labels = np.array(list(is_terminal), dtype=np.int64)
    table = np.array(list(is_terminal.values()), dtype=bool)
    stages = table.reshape(len(labels), max(len(instance.scenarios), 1)).T
    return with_facts(instance, terminals=[labels[stage].tolist() for stage in stages])


def _terminals(
    lines: dict[str, list[Line]], sections: dict[str, bool], nodes: int, count: int
) -> dict[int, list[bool]]:
    """An `ST` line marks a vertex's scenarios. A `T` or the root is a terminal in them all."""
    for section, is_ended in sections.items():
        if "terminals" in section and not is_ended:
            raise InputError("their section has no END: the file may be cut short")
    for number, words in lines["unknown"]:
        raise InputError(f"line {number}: {quoted(' '.join(words))} is no T or ST line")
    if lines["terminals"] and numbers(lines["terminals"][0], 1) != [len(lines["t"])]:
        raise InputError(f"line {lines['terminals'][0][0]}: there are {len(lines['t'])} T lines")

    def vertex(line: Line) -> int:
        (label,) = numbers(line, 1)
        if not (label.is_integer() and 1 <= label <= nodes):
            raise InputError(f"line {line[0]}: a terminal must be among 1 to {nodes}")
        return int(label)

    is_terminal = {}
    for number, words in lines["st"]:
        if (label := vertex((number, words[:1]))) in is_terminal:
            raise InputError(f"line {number}: vertex {label} has a second ST line")
        is_terminal[label] = marks((number, words[1:]), count)
    return is_terminal | {vertex(line): [True] * count for line in lines["t"] + lines["root"]}


def marks(line: Line, count: int) -> list[bool]:
    values = numbers(line, count)
    if not {*values} <= {0, 1}:
        raise InputError(f"line {line[0]}: a terminal's mark must be 0 or 1")
    return [value == 1 for value in values]


def _keyed_lines(text: str) -> tuple[dict[str, list[Line]], dict[str, bool]]:
    """The lines by keyword; and for each section, whether it has its END.

    Under "dropped" is the heading of each section that is not read, and may matter.
    """
    lines: dict[str, list[Line]] = defaultdict(list)
    section, sections = "", {}
    heading: Line = 0, []
    for number, line in enumerate(text.splitlines(), 1):
        keyword, *words = line.partition("#")[0].lower().split() or [""]
        if keyword == "section":
            sections[section := "".join(words)] = False
            heading = number, line.partition("#")[0].split()[1:]
        elif keyword == "end":
            sections[section], section = True, ""
        elif keyword and "terminals" in section:
            if keyword in ("st", "t", "terminals", "root"):
                lines[keyword].append((number, words))
            else:
                lines["unknown"].append((number, [line.strip()]))
        elif keyword in _KEYWORDS.get(section, ()):
            lines[keyword].append((number, words))
        elif keyword and section in _KEYWORDS:
            directed = "; arcs are directed, and edges are not" if keyword in ("a", "arcs") else ""
            raise InputError(f"line {number}: cannot read {quoted(line.strip())}{directed}")
        elif keyword and section not in _CHANGE_NO_ANSWER and heading not in lines["dropped"][-1:]:
            lines["dropped"].append(heading)
    if section in _KEYWORDS:
        raise InputError("the last section has no END: the file may be cut short")
    return lines, sections


def _count(lines: dict[str, list[Line]], keyword: str) -> int:
    if len(found := lines[keyword.lower()]) != 1:
        raise InputError(f"the Graph section must have one {keyword} line, and has {len(found)}")
    (count,) = numbers(found[0], 1)
    if not count.is_integer() or count < 0:
        raise InputError(f"line {found[0][0]}: {keyword} must be a whole number")
    return int(count)


def numbers(line: Line, count: int) -> list[float]:
    number, words = line
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        raise InputError(f"line {number}: expected {count} numbers, not {quoted(' '.join(words))}")
    return values
