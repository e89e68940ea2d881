"""The facts about vertices in the two lossless formats, which version 2 added."""

import math
from typing import Any

from edgehedge.errors import InputError, quoted
from edgehedge.formats.files.documents import field
from edgehedge.formats.files.labels import label_from_json, label_to_json
from edgehedge.instance import Instance, derived, facts_of, with_facts
from edgehedge.instance.facts import MATCHING_FACTS

KEYS = {"facts", "terminals", "implied"}
_SIDES = "left", "right"


def as_fields(instance: Instance) -> dict[str, Any]:
    """`facts` has a record for each vertex with any; its side is named where it was given so."""
    facts, fields = facts_of(instance), dict[str, Any]()
    records: dict[tuple[int, bool], dict[str, Any]] = {}
    for name in facts.given:
        has_side = name in facts.by_side
        for vertex, value in getattr(facts, name).items():
            head = {"vertex": label_to_json(instance.vertices[vertex])}
            head |= {"side": _SIDES[vertex >= instance.left_count]} if has_side else {}
            plain = value.tolist() if hasattr(value, "tolist") else value
            records.setdefault((vertex, has_side), head)[name] = (
                "inf" if plain == math.inf else plain
            )
    if records:
        fields["facts"] = list(records.values())
    if (terminals := instance.terminals) is not None:
        fields["terminals"] = [list(map(label_to_json, labels)) for labels in terminals]
    if facts.implied:
        fields["implied"] = sorted(facts.implied)
    return fields


def with_saved(instance: Instance, document: dict[str, Any]) -> Instance:
    """`instance` with the facts of `document`. To version 1 they are unknown keys."""
    if document["version"] < 2:
        return instance
    if misplaced := [name for name in MATCHING_FACTS if name in document]:
        raise InputError(f'"{misplaced[0]}" belongs in a record of "facts", beside its "vertex"')
    given: dict[str, dict[str | None, dict[Any, Any]]] = {name: {} for name in MATCHING_FACTS}
    for index, record in enumerate(field(document, "facts", list, default=[])):
        label = label_from_json(field(record, "vertex", object, place := f"facts[{index}]"))
        if (side := field(record, "side", str, place, None)) not in (None, *_SIDES):
            raise InputError(f'"side" in {place} must be "left" or "right", not {quoted(side)}')
        for name in (name for name in record if name not in ("vertex", "side")):
            if name not in given:
                raise InputError(f"{place} has {quoted(name)}, not one of {', '.join(given)}")
            if label in (values := given[name].setdefault(side, {})):
                raise InputError(f"{place} gives the {name} of {quoted(label)} again")
            values[label] = _value(record[name], f'"{name}" in {place}')
    facts = {name: _by_side(instance, name, sides) for name, sides in given.items()}
    if (terminals := field(document, "terminals", list, default=None)) is not None:
        terminals = [
            list(map(label_from_json, labels)) if isinstance(labels, list) else labels
            for labels in terminals
        ]
    instance = with_facts(instance, **facts, terminals=terminals)
    implied = frozenset(map(str, field(document, "implied", list, default=[])))
    return derived(instance, facts=facts_of(instance)._replace(implied=implied))


def _value(value: Any, place: str) -> Any:
    if bool in map(type, value if isinstance(value, list) else [value]):
        raise InputError(f"{place} must hold numbers, not true or false")
    return math.inf if value == "inf" else value


def _by_side(instance: Instance, name: str, given: dict[str | None, dict[Any, Any]]) -> Any:
    if not given.keys() & set(_SIDES):
        return given.get(None)
    sides = [given.get(side, {}) for side in _SIDES]
    split = instance.left_count
    left, right = set(instance.vertices[:split]), set(instance.vertices[split:])
    for label, value in given.get(None, {}).items():
        if (label in left and label in right) or label in sides[label in right]:
            raise InputError(f'the {name} of {quoted(label)} must be given once, with its "side"')
        sides[label in right][label] = value
    return sides
