"""Vertex labels in JSON and in text."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from edgehedge.errors import InputError, quoted

_DEEPEST_LABEL = 32


def label_to_json(label: object) -> Any:
    """Text, numbers, None and tuples of them are kept; anything else becomes its text."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return [label_to_json(part) for part in label]
    if isinstance(label, str | int | None) or (isinstance(label, float) and math.isfinite(label)):
        return label
    return str(label)


def label_from_json(value: object, depth: int = 0) -> Hashable:
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, list) and depth < _DEEPEST_LABEL:
        return tuple(label_from_json(part, depth + 1) for part in value)
    raise InputError(
        f"a label is text, a number, or lists of them at most {_DEEPEST_LABEL} deep, "
        f"not {quoted(value)}"
    )


def saved_label(label: object) -> Hashable:
    """What `label` is once it has been through a JSON file."""
    return label if isinstance(label, str) else label_from_json(label_to_json(label))
