"""Which keys each table of a study needs, and which would mean nothing there."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import MISSING, fields, replace
from typing import Any

from edgehedge.errors import InputError, listed, quoted
from edgehedge.formats.registry import FORMATS, WHOLE_INSTANCES, named_format
from edgehedge.formats.study.parts import Edges, Part, Requests, Study, Vertices

_ALWAYS = "layout", "bipartite", "missing", "probabilities", "units", "cancel_fee"
_TABLE = tuple(key.name for key in fields(Part))
_MATRIX = *_TABLE, "u", "attributes", "headings", "first_stage", "scenarios"
# By kind of edges: the keys that are needed, and the others that may be there.
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "wide": (("file", "u", "v", "first_stage"), (*_TABLE, "scenarios")),
    "long": (
        ("file", "u", "v", "scenario", "weight"),
        (*_TABLE, "first_stage", "probability", "edge"),
    ),
    "matrix": (("file",), _MATRIX),
    "adjacency": (("file",), _MATRIX),
    "sheets": (("file", "first_stage"), (*(key for key in _MATRIX if key != "sheet"), "sheets")),
    "pairs": (("pairs", "first_stage"), ("where", "scenarios")),
    "whole": (("file",), ("format", "encoding")),
}
_OF_SOME_FORMATS = "sheet", "encoding", "delimiter"
_TOGETHER = ("x", "y"), ("y", "x"), ("longitude", "latitude"), ("latitude", "longitude")


def parts(study: Study) -> Iterator[tuple[str, Part]]:
    """Each table, after its key."""
    yield "edges", study.edges
    yield from ((f"vertices.{name}", table) for name, table in study.vertices.items())
    if study.requests is not None:
        yield "requests", study.requests


def with_files(study: Study, found: Callable[[Any], Any]) -> Study:
    """`study` with what is `found` for each of its files."""

    def moved(part: Any) -> Any:
        return part and replace(part, file=found(part.file))

    tables = {name: moved(table) for name, table in study.vertices.items()}
    return replace(study, edges=moved(study.edges), vertices=tables, requests=moved(study.requests))


def given(part: Part) -> dict[str, Any]:
    """The keys that differ from their defaults."""
    return {
        key.name: value
        for key in fields(part)
        if (value := getattr(part, key.name)) is not None
        and (value if key.default is MISSING else key.default is None or value != key.default)
    }


def check(study: Study) -> None:
    for place, part in parts(study):
        keys = given(part)
        if isinstance(part, Edges):
            _check_edges(part, study)
        else:
            _need(("file", "vertex"), keys, place)
        if isinstance(part, Vertices):
            _need((other for key, other in _TOGETHER if key in keys), keys, place)
            if "x" in keys and "longitude" in keys:
                raise InputError(f"[{place}] takes x and y, or longitude and latitude, not both")
        if isinstance(part, Requests) and ("time" in keys) == ("scenario" in keys):
            raise InputError("[requests] needs one of time and scenario, and not both")
        if name := "file" in keys and named_format(part.file, part.format):
            foreign = (key for key in _OF_SOME_FORMATS if key not in FORMATS[name].options)
            _refuse(foreign, keys, place, f"for a {name} file")
    if all(table.chance is None for table in study.vertices.values()):
        for key in ("draws", "draw_seed"):
            if getattr(study, key) is not None:
                raise InputError(f"{key} means nothing, since no vertex table gives a chance")


def _check_edges(edges: Edges, study: Study) -> None:
    keys, kind, why = given(edges), edges.layout, f"in the {edges.layout} layout"
    if edges.pairs is not None:
        kind, why = "pairs", "beside edges.pairs"
    elif "file" in keys and (name := named_format(edges.file, edges.format)) in WHOLE_INSTANCES:
        kind, why = "whole", f"for a {name} file, which holds a whole instance"
    needed, optional = _KEYS[kind]
    allowed = {*needed, *optional, *_ALWAYS} - ({"layout"} if kind != edges.layout else set())
    _refuse((key for key in keys if key not in allowed), keys, "edges", why)
    _need(needed, keys, "edges", f" {why}")
    for name in edges.pairs or ():
        if name not in study.vertices:
            known = f"; there are {listed(list(study.vertices))}" if study.vertices else ""
            raise InputError(f"edges.pairs names {quoted(name)}, which is no vertex table{known}")
    for cells in (edges.cells, *(own.get("cells", {}) for own in edges.sheets.values())):
        if edges.missing == "zero" and (words := [w for w in cells if math.isnan(cells[w])]):
            raise InputError(
                f'edges.cells makes {quoted(words[0])} unavailable, which missing = "zero" would '
                'read as 0; instead of missing, put "" = 0 in cells'
            )
    read = {str(sheet).casefold() for sheet in (edges.first_stage, *edges.scenarios.values())}
    for name in edges.sheets:
        if name.casefold() not in read:
            raise InputError(f"edges.sheets.{name} is in neither first_stage nor scenarios")


def _need(needed: Iterable[str], keys: dict[str, Any], place: str, why: str = "") -> None:
    if absent := [f"{place}.{key}" for key in needed if key not in keys]:
        raise InputError(f"{listed(absent)} must be given{why}")


def _refuse(foreign: Iterable[str], keys: dict[str, Any], place: str, why: str) -> None:
    for key in foreign:
        if key in keys:
            raise InputError(f"{place}.{key} means nothing {why}")
