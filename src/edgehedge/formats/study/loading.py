"""From TOML to a `Study`, key by key. `roles` checks that the keys fit together."""

import difflib
import math
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from edgehedge.errors import InputError, quoted
from edgehedge.formats.files.output import FilePath
from edgehedge.formats.files.source import opened
from edgehedge.formats.files.text import Text
from edgehedge.formats.reading import MATRIX_LAYOUTS
from edgehedge.formats.study import values
from edgehedge.formats.study.parts import Edges, Requests, Study, Vertices
from edgehedge.formats.study.values import Kind, Unfit, number, one_of, whole
from edgehedge.instance.rules import Rule, checked_rules
from edgehedge.methods.registry import METHODS
from edgehedge.problems.registry import PROBLEMS


def _rules(tables: Any) -> tuple[Rule, ...]:
    wanted = "tables that each begin with the line [[rules]]"
    for table in values.fitting(tables, isinstance(tables, list), wanted):
        for key in table if isinstance(table, dict) else ():
            if key not in _RULE:  # such as a key for the top, written after a rule
                name = quoted(table.get("name", ""))
                cause = f"unknown key {quoted(key)}; {_advice(key, _RULE)}"
                raise InputError(f"the rule {name}: {cause}")
    return checked_rules(tables)


_SHARE = number(values.share, 0, 1, 'from 0 to 1, or a share such as "5%"')
SOLVING: dict[str, Kind] = {
    "problem": one_of(*PROBLEMS),
    "minimize": values.truth,
    "method": one_of(*METHODS),
    "time_limit": number(values.seconds, 0, math.inf, 'a number of seconds, or "none"'),
    "gap": number(values.gap, 0, math.inf, 'a share, such as 0.01 or "1%"'),
    "threads": whole(1),
    "seed": whole(0),
    "alpha": _SHARE,
    "budget": number(float, -1e308, math.inf, "a number"),
    "max_commitments": whole(0),
    "risk": _SHARE,
    "tail": _SHARE,
    "fix": values.list_of(values.edge),
    "forbid": values.list_of(values.edge),
    "start": values.path,
}
_TOP = SOLVING | {"draws": whole(1), "draw_seed": whole(0), "unit": values.text, "rules": _rules}
_NOT_FORMULAS: dict[str, Kind] = {
    "file": values.path,
    **dict.fromkeys(("format", "encoding", "delimiter"), values.text),
    **dict.fromkeys(("fill", "skip", "ignore", "attributes", "headings"), values.names),
    "sheet": values.name,
    "range": values.cell_range,
    "header_line": whole(1),
    "decimal": one_of(".", ","),
    "cells": values.table_of(values.cell),
    "layout": one_of("wide", "long", *MATRIX_LAYOUTS, "sheets"),
    "bipartite": values.truth,
    "missing": one_of("unavailable", "zero", "error"),
    "pairs": values.pair,
    "scenarios": values.scenarios,
    "probabilities": values.probabilities,
    "unknown": one_of("error", "skip"),
    "gives": one_of("capacity", "demand"),
}


def _kinds(part: type, **own: Kind) -> dict[str, Kind]:
    return {key.name: _NOT_FORMULAS.get(key.name, values.formula) for key in fields(part)} | own


def _as_it_is(tables: Any) -> Any:
    return tables


_EDGES = _kinds(Edges, header=values.truth, sheets=_as_it_is)
_VERTICES = _kinds(Vertices)
_REQUESTS = _kinds(Requests, side=one_of("left", "right"))
_OF_A_SHEET = "range", "header_line", "u", "attributes", "headings", "skip", "ignore", "cells"
_SHEET = {key: _EDGES[key] for key in (*_OF_A_SHEET, "decimal", "fill")}
_RULE = _kinds(Rule)
_HOMES = {
    "at the top, before any table": _TOP,
    "under [edges]": _EDGES,
    "under [vertices.NAME]": _VERTICES,
    "under [requests]": _REQUESTS,
    "under [[rules]]": _RULE,
}


def load(path: FilePath) -> Study:
    with opened(path) as source:
        return _study(_document(Text(source, None).whole()), os.path.dirname(os.fsdecode(path)))


def headerless(layout: str | None) -> dict[str, Any]:
    """The keys that `header = false` stands for."""
    if layout in ("wide", "long"):
        raise InputError(f"only a matrix can do without a header, and the layout is {layout}")
    return {"layout": layout or "matrix", "headings": ()}


def _document(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        hint = ""
        if re.search("[“”„‘’]", line):
            hint = "; its curly quotes must be straight ones, \" or '"
        elif "\\" in line:
            hint = "; a backslash begins an escape, so write / in a path, or use 'single quotes'"
        elif re.search(r"=\s*[^\s\"'\[{]", line):
            hint = '; text needs "quotes", and true and false are in lower case'
        raise InputError(f"this is not valid TOML: {str(error)[:200]}{hint}") from None


def _study(document: dict[str, Any], folder: str) -> Study:
    def keys(table: Any, place: str, kinds: Mapping[str, Kind]) -> dict[str, Any]:
        found = {key: _value(key, given, place, kinds) for key, given in _items(table, place)}
        for key in found.keys() & {"file", "start"}:
            if found[key] != "-":
                found[key] = os.path.join(folder, os.path.expanduser(found[key]))
        return found

    def named(tables: Any, place: str, kinds: Mapping[str, Kind]) -> dict[str, dict[str, Any]]:
        if not isinstance(tables, dict) or not all(type(one) is dict for one in tables.values()):
            raise InputError(f"each table of {place} needs a name, as in [{place}.NAME]")
        return {name: keys(table, f"{place}.{name}", kinds) for name, table in tables.items()}

    top = keys(document, "", _TOP | dict.fromkeys(("edges", "vertices", "requests"), _as_it_is))
    if "edges" not in top:
        raise InputError("a study needs an [edges] table")
    edges = keys(top.pop("edges"), "edges", _EDGES)
    edges["sheets"] = named(edges.get("sheets", {}), "edges.sheets", _SHEET)
    if not edges.pop("header", True):
        if edges.get("headings"):
            raise InputError("edges.headings names header rows, but edges.header is false")
        edges |= headerless(edges.get("layout"))
    if edges.get("layout") in ("long", "sheets") and "first_stage" in edges:
        edges["first_stage"] = str(edges["first_stage"])  # a name, even if it looks like a number
    vertices = named(top.pop("vertices", {}), "vertices", _VERTICES)
    if "requests" in top:
        top["requests"] = Requests(**keys(top["requests"], "requests", _REQUESTS))
    options = {key: top.pop(key) for key in SOLVING if key in top}
    tables = {name: Vertices(**table) for name, table in vertices.items()}
    return Study(Edges(**edges), tables, options=options, **top)


def _items(table: Any, place: str) -> Any:
    if not isinstance(table, dict):
        raise InputError(f"{place} must be one table, which begins with the line [{place}]")
    return table.items()


def _value(key: str, value: Any, place: str, kinds: Mapping[str, Kind]) -> Any:
    name = f"{place}.{key}" if place else key
    if key not in kinds:
        raise InputError(f"unknown key {quoted(name)}; {_advice(key, kinds)}")
    try:
        return kinds[key](value)
    except Unfit as fault:
        raise InputError(f"{name} {fault}") from None


def _advice(key: str, kinds: Mapping[str, Kind]) -> str:
    if home := next((home for home, keys in _HOMES.items() if key in keys), None):
        return f"it belongs {home}"
    if key.lower().startswith("maximi"):
        return "the weights are maximised unless minimize = true"
    if close := difflib.get_close_matches(key.lower()[:60], kinds, 1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(kinds)}"
