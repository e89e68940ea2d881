"""Rows, columns or sheets of numbers that may be no weights: judged by name, and by size."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import guess, listed
from edgehedge.formats.cells.numbers import roughly
from edgehedge.formats.cells.words import MEASURES, QUANTITIES, UNITS, words
from edgehedge.instance.probabilities import sums_to_one

SAMPLE = 200  # values of each that are looked at
# Scenarios seldom differ by more than a few times. A plain measure, such as "Hours", needs less
# support than that, and a name that a rare disaster may have, such as "Storm day", more.
_ODD_SIZE, _ODD_FOR_MEASURE, _ODD_FOR_PHRASE = 10, 4, 25
_KINDS: dict[str, Any] = {"sum": np.nansum, "mean": np.nanmean, "min": np.nanmin, "max": np.nanmax}
_SHARE = re.compile(r"\d[\d.,]{0,20} ?%|\b0[.,]\d+")


class Doubt(NamedTuple):
    """Each is a reason, or empty. It takes both to leave something out."""

    name: str
    size: str = ""


def doubts(names: Sequence[str], values: Floats, first: int) -> dict[int, Doubt]:
    """By position, for the rows of `values` from `first`; any before it is today's."""
    odd = [words(name) & QUANTITIES for name in names]
    # "Hours now" makes hours the weights, and "Day 1", "Day 2" and "Day 3" are a series.
    usual = set[str]().union(*odd[:first])
    for word in set[str]().union(*odd):
        uses = sum(word in each for each in odd)
        if (uses > 2 and word not in UNITS) or uses >= max(2, len(odd) - 1):
            usual.add(word)
    odd, size = [each - usual for each in odd], sizes(values)
    trusted = [at for at, each in enumerate(odd) if not each]
    later, known, found = trusted[first:], np.sort(size[trusted]), {}
    for at in range(first, len(names)):
        others = known if len(known) > 8 else np.sort(size[[t for t in trusted if t != at]])
        name, reason = doubt_of(names[at], odd[at], size[at], others, is_limit=False)
        is_between = len(later) == 2 and later[0] < at < later[1]  # low, average, high
        if not reason and not is_between and odd[at] - (MEASURES - {"min"}):
            kind = summary_of(values[at], values[later]) or summary_of(values[at], values[trusted])
            reason = kind and f"it holds the {kind} of the others"
        if name or reason:
            found[at] = Doubt(name, reason)
    return found


def doubt_of(name: str, odd: set[str], size: float, others: Floats, is_limit: bool) -> Doubt:
    """`odd` are the name's doubtful words, and `others` the sizes to compare with, in order."""
    said = f"its name says {min(odd)!r}" if odd else ""
    if not len(others := others[: np.searchsorted(others, np.nan)]):
        return Doubt(said)
    is_measure = is_limit or odd & UNITS or words(name) <= MEASURES
    factor = _ODD_SIZE if not odd else _ODD_FOR_MEASURE if is_measure else _ODD_FOR_PHRASE
    low, high = others[(len(others) - 1) // 2], others[len(others) // 2]  # either middle one
    reason = f"its numbers are near {size:.3g}, beside {low:.3g} in the others"
    return Doubt(said, reason if size <= low / factor or size / factor >= high else "")


def sizes(values: Floats) -> Floats:
    """Each row's median magnitude, without its zeros and blanks; NaN if that leaves none."""
    usable = np.isfinite(values) & (values != 0)
    padded = np.column_stack([np.where(usable, abs(values), np.nan), np.full(len(values), np.nan)])
    return np.take_along_axis(np.sort(padded), usable.sum(axis=1)[:, None] // 2, 1).ravel()


def summary_of(values: Floats, parts: Floats) -> str:
    """Which statistic of the rows of `parts` `values` is; else empty."""
    return next((kind for kind in _KINDS if holds(kind, values, parts)), "")


def holds(kind: str, values: Floats, parts: Floats, least: int = 2) -> bool:
    """Whether `values` is that statistic, in enough places to rule out chance."""
    if min(parts.shape) > 1 and not holds(kind, values[:1], parts[:, :1], 0):
        return False  # as is usual, and far sooner
    present = np.isfinite(parts) & np.isfinite(values)
    if np.count_nonzero((present & (parts != 0)).sum(axis=0) > 1) < least:
        return False
    values, parts = values[used := present.any(axis=0)], np.where(present, parts, np.nan)[:, used]
    with np.errstate(all="ignore"):
        places = next((d for d in range(4) if np.array_equal(values, values.round(d))), 4)
        slack = (1e-3, 0.501 * 10.0**-places) if kind == "mean" else (1e-6, 0)  # for rounding
        return np.allclose(values, _KINDS[kind](parts, axis=0), *slack)


def check_shares(place: str, texts: Iterable[str], home: str) -> None:
    """A text for each scenario, such as `Dry (30%)`, may give its probability."""
    shares = [roughly(max(_SHARE.findall(text[:200]), default="")) for text in texts]
    if all(0 < share < 1 for share in shares) and len(set(shares)) > 1 and sums_to_one(shares):
        cause = f"what seem to be probabilities in {place} were not read as such"
        guess(f"{cause}; give them in {home}", "edges.probabilities")


def own_up(found: dict[str, Doubt], role: str, keep: str, drop: str, key: str) -> None:
    """`found` is by title; `keep` and `drop` say how to overrule each decision."""
    for title, (name, size) in found.items():
        if name and size:
            guess(f"left out {title}, which is no {role}: {name} and {size}; {keep}", key)
    if kept := [title for title, doubt in found.items() if not all(doubt)]:
        others = f"; the same goes for {listed(kept[1:], 4)}" if kept[1:] else ""
        guess(f"{kept[0]} was read as a {role}, though {max(found[kept[0]])}{others}; {drop}", key)
