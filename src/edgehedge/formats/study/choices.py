"""Edges as a flag or a study names them."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.results.saved_result import SavedResult, locate_edges
from edgehedge.instance import Instance
from edgehedge.solve.options import FirstStage, edge_indices

_BETWEEN_LABELS = re.compile(r"->|--|[-–,:;/\s]")


def named_edges(
    instance: Instance, names: Sequence[str | int | tuple[str, str]], flag: str, *, every: bool
) -> list[int]:
    """Each name is an index or two labels. With `every`, labels name all their parallel edges."""
    positions: dict[str, list[int]] = defaultdict(list)
    for index, label in enumerate(instance.vertices if names else ()):
        positions[str(label)].append(index)
    found: list[int] = []
    for name in names:
        if isinstance(name, tuple):
            cuts, parts = [name], list(name)
        elif isinstance(name, int) or re.fullmatch(r"#?[0-9]{1,18}", name):
            found += edge_indices(instance, [int(str(name).lstrip("#"))], flag)
            continue
        else:  # a label may itself hold a separator, so every place to cut is tried
            places = (cut.span() for cut in _BETWEEN_LABELS.finditer(name))
            cuts = [(name[:start].strip(), name[end:].strip()) for start, end in places]
            parts = [part.strip() for part in name.split(",")]
        readings = _readings(instance, cuts, positions)
        if not readings:
            raise InputError(f"{flag} {quoted(name)}: {_why_not(parts, list(positions))}")
        edges = sorted({edge for reading in readings for edge in reading})
        if len(readings) > 1 or (len(edges) > 1 and not every):
            listed = ", ".join(map(str, edges[:10]))
            raise InputError(f"{flag} {quoted(name)} could be edge {listed}: give the index")
        found += edges
    return found


def starting_edges(saved: SavedResult, instance: Instance) -> FirstStage:
    found = locate_edges(saved.first_stage, instance)
    if lost := found.count(None):
        note(f"the starting plan has {counted(lost, 'edge')} that the file lacks: left out")
    pairs = zip(found, saved.first_stage, strict=True)
    units = {index: edge.units for index, edge in pairs if index is not None}
    return units if max(units.values(), default=1) > 1 else list(units)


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
