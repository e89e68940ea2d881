"""The spread of outcomes, and confidence limits for a mean."""

import math
from dataclasses import dataclass

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.model.risk import worst_case
from edgehedge.result import Result

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, kw_only=True)
class Spread:
    """How a plan's outcome varies. Scenarios of probability 0 play no part.

    `quantiles[q]` is the least outcome x with P(outcome ≤ x) ≥ q. `cvar` is the mean outcome
    over the worst `tail` of the probability: the low end when maximising, else the high end.
    """

    worst: float
    best: float
    standard_deviation: float
    quantiles: dict[float, float]
    tail: float
    cvar: float


def outcomes(result: Result) -> tuple[Floats, Floats]:
    """A plan's outcomes and their probabilities; one certain outcome if there is no scenario."""
    if result.scenario_values:
        return np.array(result.scenario_values), result.instance.probabilities
    return np.array([result.value], dtype=np.float64), np.ones(1)


def plan_spread(result: Result) -> Spread:
    return spread_of(*outcomes(result), minimize=result.sense == "minimize", tail=result.tail)


def spread_of(values: Floats, chances: Floats, *, minimize: bool, tail: float = 0.05) -> Spread:
    possible = np.flatnonzero(chances > 0)
    order = possible[np.argsort(values[possible], kind="stable")]
    values, chances = values[order], chances[order]
    reached = np.cumsum(chances)
    # The slack keeps twenty steps of 0.05 from falling short of a level by rounding.
    places = np.searchsorted(reached, (np.array(QUANTILES) - 1e-10) * reached[-1])
    quantiles = dict(zip(QUANTILES, values[places].tolist(), strict=True))
    deviation = math.hypot(*(np.sqrt(chances) * (values - chances @ values)).tolist())
    if minimize:
        values, chances = values[::-1], chances[::-1]
    in_tail = worst_case(-values if minimize else values, chances, tail)
    return Spread(
        worst=float(values[0]),
        best=float(values[-1]),
        standard_deviation=deviation,
        quantiles=quantiles,
        tail=tail,
        cvar=float(values[0] + in_tail @ (values - values[0])),
    )


def margin(sample: Floats, probability: float) -> float:
    """Student's margin: with this `probability`, the true mean is below the sample's plus it."""
    deviations = (sample - sample.mean()).tolist()  # their squares may overflow, or vanish
    error = math.hypot(*deviations) / math.sqrt(len(sample) * (len(sample) - 1))
    return student_quantile(probability, len(sample) - 1) * error


def student_quantile(probability: float, freedom: int) -> float:
    """The quantile of Student's t, by bisection; here so that SciPy is not needed to install.

    With t = √freedom · tan θ, P(|T| ≤ t) is a finite series in cos θ (Abramowitz and Stegun
    26.7.3 and 26.7.4).
    """
    odd = freedom % 2
    powers = np.arange(odd, freedom - 1, 2)
    factors = np.cumprod(np.where(powers > 1, (powers - 1) / np.maximum(powers, 1), 1.0))
    low, high = 0.0, math.pi / 2
    for _ in range(52):
        angle = (low + high) / 2
        series = math.sin(angle) * float(factors @ math.cos(angle) ** powers)
        within = (angle + series) * 2 / math.pi if odd else series
        low, high = (angle, high) if within < abs(2 * probability - 1) else (low, angle)
    return math.copysign(math.sqrt(freedom) * math.tan(low), probability - 0.5)
