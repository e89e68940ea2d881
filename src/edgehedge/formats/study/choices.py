"""Edges as a flag or a study names them."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.results.saved_result import SavedResult, locate_edges
from edgehedge.instance import Instance
from edgehedge.solve.options import edge_indices

_BETWEEN_LABELS = re.compile(r"->|--|[-–,:;/\s]")
_COUNTED = re.compile(r"(.+)= *([0-9]{1,18}) *")

Name = str | int | tuple[str, str] | tuple[str, str, int]


def named_edges(
    instance: Instance, names: Sequence[Name], flag: str, *, every: bool
) -> list[int] | dict[int, int]:
    """Each name is an index or two labels, and perhaps a count, as in a,b=3.

    With `every`, labels name all their parallel edges, and all their units.
    """
    positions: dict[str, list[int]] = defaultdict(list)
    for index, label in enumerate(instance.vertices if names else ()):
        positions[str(label)].append(index)
    found: dict[int, int] = {}
    for given in names:
        name, count, parts = given, None, _COUNTED.fullmatch(str(given))
        if isinstance(given, tuple) and len(given) == 3:
            name, count = given[:2], given[2]
        elif parts and not _readings(instance, _cuts(parts[0]), positions):  # a label may end so
            name, count = parts[1].strip(), int(parts[2])
        if every and count is not None:
            raise InputError(f"{flag} {quoted(given)}: it bars every unit, so it takes no count")
        count = 1 if count is None else count
        for edge in _edges(instance, name, positions, flag, every):
            if found.setdefault(edge, count) != count:
                raise InputError(f"{flag} gives edge {edge} two counts, {found[edge]} and {count}")
    return _plainly(found)


def starting_edges(saved: SavedResult, instance: Instance) -> list[int] | dict[int, int]:
    found = locate_edges(saved.first_stage, instance)
    if lost := found.count(None):
        note(f"the starting plan has {counted(lost, 'edge')} that the file lacks: left out")
    pairs = zip(found, saved.first_stage, strict=True)
    return _plainly({edge: own.units for edge, own in pairs if edge is not None})


def _plainly(counts: dict[int, int]) -> list[int] | dict[int, int]:
    return list(counts) if set(counts.values()) <= {1} else counts


def _edges(
    instance: Instance, name: Name, positions: dict[str, list[int]], flag: str, every: bool
) -> Sequence[int]:
    if isinstance(name, tuple):
        cuts, parts = [name[:2]], list(name[:2])
    elif isinstance(name, int) or re.fullmatch(r"#?[0-9]{1,18}", name):
        return edge_indices(instance, [int(str(name).lstrip("#"))], flag)
    else:
        cuts, parts = _cuts(name), [part.strip() for part in name.split(",")]
    if not (readings := _readings(instance, cuts, positions)):
        raise InputError(f"{flag} {quoted(name)}: {_why_not(parts, list(positions))}")
    edges = sorted({edge for reading in readings for edge in reading})
    if len(readings) > 1 or (len(edges) > 1 and not every):
        listed = ", ".join(map(str, edges[:10]))
        raise InputError(f"{flag} {quoted(name)} could be edge {listed}: give the index")
    return edges


def _cuts(name: str) -> list[tuple[str, str]]:
    """A label may itself hold a separator, so every place to cut is tried."""
    places = (cut.span() for cut in _BETWEEN_LABELS.finditer(name))
    return [(name[:start].strip(), name[end:].strip()) for start, end in places]


def _readings(
    instance: Instance, cuts: list[tuple[str, str]], positions: dict[str, list[int]]
) -> set[tuple[int, ...]]:
    tails, heads = instance.ends.T
    readings = set()
    for cut in cuts:
        u, v = (positions.get(label, []) for label in cut)
        joined = np.isin(tails, u) & np.isin(heads, v)
        if not (instance.bipartite and joined.any()):
            joined |= np.isin(tails, v) & np.isin(heads, u)
        if joined.any():
            readings.add(tuple(np.flatnonzero(joined).tolist()))
    return readings


def _why_not(parts: list[str], labels: list[str]) -> str:
    if len(parts) != 2:
        return "no such edge; give two labels, as in a,b, or one index, and repeat the flag"
    for part in parts:
        if part not in labels:
            close = difflib.get_close_matches(part, labels[:10_000], n=1)
            hint = f"; did you mean {quoted(close[0])}?" if close else ""
            return f"there is no vertex {quoted(part)}{hint}"
    return "no edge joins these two vertices"
