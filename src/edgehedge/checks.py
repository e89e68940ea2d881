"""Numbers that a caller gives as options."""

import math
import sys
from numbers import Integral, Real

from edgehedge.errors import InputError


def number(value: object, name: str, *, most: float = math.inf) -> float:
    if not isinstance(value, Real) or value < 0 or not value <= most:
        limits = "of at least 0" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"{name} must be a number {limits}, not {value!r}")
    return float(value) if value <= sys.float_info.max else math.inf


def whole_number(value: object, name: str, *, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def share(value: object, name: str) -> float:
    if not isinstance(value, Real) or value <= 0 or not value < 1:
        raise InputError(f"{name} must be a number above 0 and below 1, not {value!r}")
    return float(value)
