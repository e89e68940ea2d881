"""The edges' attributes in the two lossless formats. They change no answer, and so no version."""

import math
from collections.abc import Callable
from datetime import date, datetime, time
from typing import Any

from edgehedge.errors import InputError, quoted
from edgehedge.formats.files.documents import field
from edgehedge.formats.files.labels import label_from_json, label_to_json
from edgehedge.instance import Instance, attributes_of, with_attributes
from edgehedge.instance.attributes import ENDS

KEY = "attributes"
# What JSON lacks is an object with one of these keys. A datetime is a date too, so it comes first.
_MOMENTS: dict[str, Any] = {"datetime": datetime, "date": date, "time": time}
_PARSERS: dict[str, Callable[[str], Any]] = {"number": float} | {
    name: kind.fromisoformat for name, kind in _MOMENTS.items()
}


def as_fields(instance: Instance) -> dict[str, Any]:
    own = {name: each for name, each in attributes_of(instance).items() if name not in ENDS}
    columns = {name: list(map(_to_json, each.listed())) for name, each in own.items()}
    return {KEY: columns} if columns else {}


def with_saved(instance: Instance, document: dict[str, Any]) -> Instance:
    if not (saved := field(document, KEY, dict, default={})):
        return instance
    columns = {
        name: [_from_json(value, name) for value in field(saved, name, list, f'"{KEY}"')]
        for name in saved
    }
    return with_attributes(instance, columns)


def _to_json(value: Any) -> Any:
    if isinstance(value, float) and math.isinf(value):
        return {"number": str(value)}
    if isinstance(value, date | time):
        name = next(name for name, kind in _MOMENTS.items() if isinstance(value, kind))
        return {name: value.isoformat()}
    return label_to_json(value)


def _from_json(value: Any, name: str) -> Any:
    try:
        if not isinstance(value, dict):
            return label_from_json(value)
        ((kind, text),) = value.items()
        return _PARSERS[kind](text)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"the attribute {quoted(name)} cannot hold {quoted(value)}") from None
