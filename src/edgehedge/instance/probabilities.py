"""Probabilities as people write them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted

_EXACT = 1e-12  # left alone, so that a saved instance comes back bit for bit
_UNREMARKABLE = 1e-9
_MOST_ROUNDING = 0.045


def checked_probabilities(given: Any, names: Sequence[str]) -> Floats:
    """Equal by default. Rounded ones are rescaled with a note, and any other sum is refused."""
    if given is None:
        return np.ones(len(names)) / max(len(names), 1)
    unordered = isinstance(given, str | bytes | Mapping | set | frozenset)
    if unordered or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError(f"probabilities must be a list, one per scenario, not {quoted(given)}")
    if len(entries := list(given)) != len(names):
        raise InputError(
            f"{counted(len(entries), 'probability', 'probabilities')} "
            f"for {counted(len(names), 'scenario')}"
        )
    chances = [_probability(entry, name) for entry, name in zip(entries, names, strict=True)]
    total = math.fsum(chances)
    if not names or abs(total - 1) <= _EXACT:
        return np.array(chances, dtype=np.float64)
    if not sums_to_one(chances):
        listed = " + ".join(f"{chance:g}" for chance in chances[:8]) + " + ..." * (len(names) > 8)
        hint = "; write a percentage as 25%" if abs(total - 100) < 2 else ""
        raise InputError(f"the probabilities sum to {total:.10g}, not 1 ({listed}){hint}")
    if abs(total - 1) > _UNREMARKABLE:
        note(f"the probabilities sum to {total:.10g}, as if rounded: rescaled to sum to 1")
    return np.array([chance / total for chance in chances])


def sums_to_one(chances: Sequence[float]) -> bool:
    """Whether rounding each to the decimals shown, two at least, explains what is lacking."""
    places = 2
    while places < 7 and any(abs(round(chance, places) - chance) > _EXACT for chance in chances):
        places += 1
    slack = min(len(chances) * 0.5 * 10.0**-places, _MOST_ROUNDING)
    return abs(math.fsum(chances) - 1) <= slack + _UNREMARKABLE


def _probability(entry: Any, name: str) -> float:
    try:
        if isinstance(entry, str):
            top, slash, bottom = (text := entry.strip()).removesuffix("%").partition("/")
            chance = float(top) / (float(bottom) if slash else 100 if text.endswith("%") else 1)
        else:  # a float32 0.1 means 0.1
            chance = float(str(entry) if isinstance(entry, np.generic) else entry)
    except (TypeError, ValueError, ArithmeticError):
        chance = math.nan
    if not 0 <= chance < 1e100:
        shown = entry.item() if isinstance(entry, np.generic) else entry
        raise InputError(
            f"the probability of scenario {quoted(name)} must be a number from 0 to 1, "
            f"such as 0.25, 25% or 1/4, not {quoted(shown)}"
        )
    return chance + 0.0
