"""Columns, or sheets, of numbers that may be no weights: judged by name, and by size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import guess, listed
from edgehedge.formats.cells.words import MEASURES, STATISTICS, TOTAL, word_set, words

SAMPLE = 200  # values of each that are looked at
# Scenarios seldom differ by more than a few times. A plain measure, such as "Hours", needs less
# support than that, and a name that a rare disaster may have, such as "Storm day", more.
_ODD_SIZE, _ODD_FOR_MEASURE, _ODD_FOR_PHRASE = 10, 4, 25
_UNITS = word_set("distance length km mile metre meter mw kw kv kg tonne")


class Doubt(NamedTuple):
    """Each is a reason, or empty."""

    name: str
    size: str

    @property
    def is_settled(self) -> bool:
        return bool(self.name and self.size)

    def __str__(self) -> str:
        return " and ".join(filter(None, self))


def _odd_words(headings: Sequence[str], has_first_stage: bool) -> list[set[str]]:
    """The words of each heading that name another quantity than the weights' own."""
    found = [words(heading) & (MEASURES | STATISTICS | TOTAL) for heading in headings]
    # "Hours now" makes hours the weights, and "Day 1", "Day 2" and "Day 3" are a series.
    own = set(found[0]) if has_first_stage and found else set()
    for word in set().union(*found):
        uses = sum(word in each for each in found)
        if (uses > 2 and word not in _UNITS) or uses >= max(2, len(found) - 1):
            own.add(word)
    return [each - own for each in found]


def doubts(
    headings: Sequence[str], values: Floats, has_first_stage: bool = True
) -> dict[int, Doubt]:
    """By position, for rows of `values`. With `has_first_stage`, row 0 is beyond doubt."""
    odd, sizes = _odd_words(headings, has_first_stage), _sizes(values)
    trusted = np.array([not each for each in odd], dtype=bool)
    known = np.sort(sizes[trusted & (sizes > 0)])
    found = {}
    for at in range(has_first_stage, len(headings)):
        name = size = ""
        others = known
        if trusted[at] and sizes[at] > 0 and len(known) < 9:
            others = np.delete(known, np.searchsorted(known, sizes[at]))
        if len(others) and sizes[at] > 0:
            # Like either middle one is like the others.
            middle = float(others[(len(others) - 1) // 2]), float(others[len(others) // 2])
            ratio = max(middle[0] / float(sizes[at]), float(sizes[at]) / middle[1])
            is_measure = bool(odd[at] & _UNITS) or (odd[at] and words(headings[at]) <= MEASURES)
            if ratio >= (
                _ODD_FOR_MEASURE if is_measure else _ODD_FOR_PHRASE if odd[at] else _ODD_SIZE
            ):
                size = f"its numbers are near {sizes[at]:.3g}, beside {middle[0]:.3g} in the others"
        if odd[at]:
            name = f"its name says {min(odd[at])!r}"
            later = np.flatnonzero(trusted[has_first_stage:]) + has_first_stage
            is_between = len(later) == 2 and later[0] < at < later[1]  # low, average, high
            if not size and odd[at] - MEASURES | odd[at] & {"min"} and not is_between:
                statistic = summary_of(values[at], values[later]) or summary_of(
                    values[at], values[trusted]
                )
                size = statistic and f"it holds the {statistic} of the others"
        if name or size:
            found[at] = Doubt(name, size)
    return found


def summary_of(values: Floats, parts: Floats) -> str:
    """Which statistic of the rows of `parts` `values` is, allowing for rounding; else empty."""
    present = np.isfinite(parts)
    telling = np.isfinite(values) & (present.sum(axis=0) > 1)
    if telling.sum() < 2:
        return ""
    values, parts = values[telling], np.where(present, parts, np.nan)[:, telling]
    with np.errstate(all="ignore"):
        places = next((d for d in range(4) if np.array_equal(values, values.round(d))), 4)
        for name, statistic, slack in (
            ("sum", np.nansum, 0.0),
            ("mean", np.nanmean, 0.501 * 10.0**-places),
            ("least", np.nanmin, 0.0),
            ("greatest", np.nanmax, 0.0),
        ):
            if np.allclose(
                values, statistic(parts, axis=0), rtol=1e-3 if slack else 1e-6, atol=slack
            ):
                return name
    return ""


def own_up(found: dict[str, Doubt], role: str, keep: str, drop: str, key: str) -> None:
    """`found` is by title; `keep` and `drop` say how to overrule each decision."""
    for title, doubt in found.items():
        if doubt.is_settled:
            guess(f"left out {title}, which is no {role}: {doubt}; {keep}", key)
    if kept := [title for title, doubt in found.items() if not doubt.is_settled]:
        others = f"; the same goes for {listed(kept[1:], 4)}" if kept[1:] else ""
        guess(f"{kept[0]} was read as a {role}, though {found[kept[0]]}{others}; {drop}", key)


def _sizes(values: Floats) -> Floats:
    """Each row's median magnitude, without its zeros and blanks; 0 if that leaves none."""
    magnitudes = np.abs(values)
    usable = (magnitudes > 0) & (magnitudes < math.inf)
    ordered = np.sort(np.where(usable, magnitudes, math.inf), axis=1)
    counts = usable.sum(axis=1)
    if not ordered.size:
        return np.zeros(len(values))
    return np.where(counts > 0, ordered[np.arange(len(values)), counts // 2], 0.0)
