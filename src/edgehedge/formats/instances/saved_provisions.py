"""Rules, units and fees in the two lossless formats, which version 3 added."""

import math
from typing import Any

from edgehedge.arrays import Floats
from edgehedge.errors import InputError
from edgehedge.formats.files.documents import field
from edgehedge.instance import Instance, provisions_of, with_provisions
from edgehedge.instance.rules import PROVISIONS, keywords_of


def as_fields(instance: Instance) -> dict[str, Any]:
    """Only those that can change an answer, so that other files keep their version."""
    given = provisions_of(instance)
    return {
        name: list(map(keywords_of, given.rules))
        if name == "rules"
        else amounts(getattr(instance, name))
        for name in given.given
    }


def amounts(values: Floats) -> Any:
    """One for all edges, or a list; an infinity is "inf"."""
    is_one = len(values) > 0 and bool((values == values[0]).all())
    listed = [
        "inf" if value == math.inf else int(value) if value.is_integer() else value
        for value in values[: 1 if is_one else None].tolist()
    ]
    return listed[0] if is_one else listed


def with_saved(instance: Instance, document: dict[str, Any]) -> Instance:
    given = {name: document[name] for name in PROVISIONS if document.get(name) not in (None, [])}
    if given and document["version"] < 3:  # an earlier release would solve it without them
        raise InputError(f'a file with "{next(iter(given))}" must have "version": 3')
    if "rules" in given:
        field(document, "rules", list)
    for name, value in given.items():
        if bool in map(type, value if isinstance(value, list) else [value]):
            raise InputError(f'"{name}" cannot hold true or false')
    return with_provisions(instance, **given)
