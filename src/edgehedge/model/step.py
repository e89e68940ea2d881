"""The step: a number that every plan's value is a multiple of, so that bounds round down."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from edgehedge.arrays import Floats, row_chunks
from edgehedge.kernels import Control
from edgehedge.kernels._weights import survey_terms
from edgehedge.model.shortcuts import Shortcut
from edgehedge.statement import PENALTIES

if TYPE_CHECKING:
    from edgehedge.model.model import Model

_ROUNDING = 4e-15  # how far a term may lie from its multiple, relative to its size
_FINEST = 10**6  # the most steps in the term that the search starts from
_MOST_CANCELLED = 1e11  # steps of gain and loss in one plan; their rounding stays under _SLACK
_SLACK = 1e-3  # of a step
_DRIFT = 4 * _ROUNDING  # of a sum, from its multiple
_SAMPLE = 16
_CELLS = 1 << 16


def common_step(model: "Model", control: Control | None = None) -> float:
    """The greatest common divisor of the goal's terms, up to rounding; 0.0 if there is none."""
    if not model.allows(Shortcut.ROUND_TO_STEP):
        return 0.0
    if not model.statement.risk:
        return _step_of_mean(model, model.probabilities, control)
    share = risk_share(model)
    return share and share * _step_of_mean(model, np.sign(model.probabilities), control, share)


def risk_share(model: "Model") -> float:
    """The goal is Σ q·total, where each q is a whole multiple of this; 0.0 if there is none."""
    risk, tail, chances = model.statement.risk, model.statement.tail, model.probabilities
    in_tail = chances[chances < tail] / tail if tail else chances[:0]
    return divisor_of(np.concatenate([[1.0, risk], (1 - risk) * chances, risk * in_tail]))


def _step_of_mean(
    model: "Model", chances: Floats, control: Control | None, share: float = 1.0
) -> float:
    """That of every w₀, chance·w and chance·penalty. `share` of it must outweigh their rounding."""
    divisor = _Divisor(control)
    if not all(map(divisor.include, _early_terms(model, chances))):
        return 0.0
    # The step is usually final by now, and one compiled pass finds the rows that say otherwise.
    later = model.stated_later
    gain, loss, rows = survey_terms(later, chances, divisor.step, _ROUNDING, model.threads)
    if not all(map(divisor.include, _later_terms(model, chances, rows))):
        return 0.0
    lesser = min(max(gain, divisor.gain), max(loss, divisor.loss))
    cancelled = lesser * model.problem.size_range(model.instance)[1] * model.scenario_count
    return divisor.step if cancelled <= _MOST_CANCELLED * share * divisor.step else 0.0


def divisor_of(terms: Floats) -> float:
    """Their greatest common divisor, up to rounding; 0.0 if there is none."""
    divisor = _Divisor(None)
    is_found = divisor.include(terms)
    cancelled = min(divisor.gain, divisor.loss) * len(terms)
    return divisor.step if is_found and cancelled <= _MOST_CANCELLED * divisor.step else 0.0


class _Divisor:
    """The greatest common divisor of the terms so far, and their largest gain and loss."""

    def __init__(self, control: Control | None) -> None:
        self.gain = self.loss = self._base = 0.0
        self._parts, self._control = 1, control

    @property
    def step(self) -> float:
        return self._base / self._parts

    def include(self, terms: Floats) -> bool:
        """False if there is no such divisor."""
        if self._control:
            self._control.check()
        terms = terms[np.isfinite(terms) & (terms != 0)]
        if not len(terms):
            return True
        self.gain = max(self.gain, float(terms.max()))
        self.loss = max(self.loss, -float(terms.min()))
        sizes = np.abs(terms)
        self._base = self._base or float(sizes.min())
        while len(sizes := _off_step(sizes, self.step)):
            finer = _denominator(float(sizes.min()) / self.step, _FINEST // self._parts)
            if finer < 2:
                return False
            self._parts *= finer
        return True


def round_down(bound: float, step: float) -> float:
    """The greatest multiple of `step` that `bound`, give or take its rounding, allows."""
    if not step or not math.isfinite(steps := bound / step):
        return bound
    return min(bound, math.floor(steps + _SLACK + _DRIFT * abs(steps)) * step)


def short_of_step(value: float, step: float) -> float:
    """A bound up to which `round_down` gives `value`, a multiple of `step`."""
    return value + max(0.0, (1 - 10 * _SLACK) * step - 2 * _DRIFT * abs(value))


def _early_terms(model: "Model", chances: Floats) -> Iterator[Floats]:
    """A sample comes first: it is enough to reject real-valued weights."""
    likeliest = int(chances.argmax())
    later = chances[likeliest] * model.stated_later[likeliest, :_SAMPLE]
    yield np.concatenate([model.now[:_SAMPLE], later])
    if PENALTIES in model.rules:
        yield -np.outer(np.unique(chances), np.unique(model.degrees.charge)).ravel()
    for left in range(0, len(model.now), _CELLS):
        yield model.now[left : left + _CELLS]
    yield from _later_terms(model, chances, [likeliest])


def _later_terms(model: "Model", chances: Floats, rows: list[int]) -> Iterator[Floats]:
    width = len(model.now)
    for left in range(0, width, _CELLS):
        for part in row_chunks(len(rows), width, _CELLS):
            cells = model.stated_later[rows[part], left : left + _CELLS]
            with np.errstate(invalid="ignore"):  # probability 0 times unavailable
                terms = chances[rows[part], None] * cells
            yield terms


def _off_step(sizes: Floats, step: float) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        steps = sizes / step
        return sizes[np.abs(steps - np.rint(steps)) > _ROUNDING * steps]


def _denominator(ratio: float, most: int) -> int:
    """The least q ≤ `most` that makes q·ratio whole, by continued fractions; 0 if none does."""
    previous, q, rest = 0, 1, ratio % 1
    while abs(q * ratio - round(q * ratio)) > _ROUNDING * q * ratio:
        if rest * most < 1:
            return 0
        whole, rest = divmod(1 / rest, 1)
        previous, q = q, int(whole) * q + previous
        if q > most:
            return 0
    return q
