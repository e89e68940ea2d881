"""A study, with the reading options of the command line in place of its own keys."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from edgehedge.errors import InputError
from edgehedge.formats.study.loading import headerless
from edgehedge.formats.study.parts import Edges, Study
from edgehedge.instance.rules import checked_rules, joined


def overruled(study: Study, flags: Mapping[str, Any]) -> Study:
    """`flags` are keywords of `read`. Those for a table are about the edges, as they are there."""
    keys, edges = dict(flags), study.edges
    top: dict[str, Any] = {key: keys.pop(key) for key in ("draws", "draw_seed") if key in keys}
    if "rules" in keys:
        top["rules"] = joined(study.rules, checked_rules(keys.pop("rules")))
    if file := keys.pop("vertices", None):
        if len(study.vertices) != 1:
            raise InputError(
                "--vertices replaces the file of a study's only vertex table, and this one has "
                f"{len(study.vertices) or 'none'}; name the file under [vertices.NAME]"
            )
        top["vertices"] = {name: replace(old, file=file) for name, old in study.vertices.items()}
    if file := keys.pop("requests", None):
        if study.requests is None:
            raise InputError("--requests replaces the file of [requests], and this study has none")
        top["requests"] = replace(study.requests, file=file)
    keys |= keys.pop("columns", {})
    if not keys.pop("header", True):
        keys |= headerless(keys.get("layout", edges.layout))
    if "ignore" in keys:
        keys["ignore"] = tuple(dict.fromkeys((*edges.ignore, *keys["ignore"])))
    if "scenarios" in keys:
        keys["scenarios"] = _picked(edges, keys["scenarios"])
    return replace(study, edges=replace(edges, **keys), **top)


def _picked(edges: Edges, names: list[str]) -> Mapping[str, Any]:
    """A name is one of the study's scenarios, or else a heading."""
    if set(names) == set(edges.scenarios):
        return edges.scenarios  # in the order of its probabilities
    if edges.probabilities is not None:
        raise InputError("--scenario picks other scenarios than edges.probabilities is for")
    return {name: edges.scenarios.get(name, name) for name in names}
