"""How a file names vertices and edges."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.instance import Instance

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
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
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


def ranks_among_parallel_edges(instance: Instance) -> dict[int, int]:
    """For each edge that shares its ends with another, how many of those come before it."""
    low, high = np.sort(instance.ends, axis=1).astype(np.int64).T
    keys = low << 32 | high
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    first = np.searchsorted(keys, keys)
    shared = np.searchsorted(keys, keys, side="right") - first > 1
    ranks = np.arange(len(keys)) - first
    return dict(zip(order[shared].tolist(), ranks[shared].tolist(), strict=True))
