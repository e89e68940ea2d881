"""HiGHS's tolerances are absolute: scale the costs to suit them, and widen its bounds by them."""

import math
from collections.abc import Callable

import numpy as np

from edgehedge.arrays import Indices, row_chunks
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.mip.highs import DUAL_TOLERANCE, FORM_ARRAYS, PRUNING_TOLERANCE, Job
from edgehedge.methods.model import Model

_LARGEST_EXPONENT = 18  # HiGHS calls costs beyond 1e6 excessive


def useless_below(model: Model, value: float) -> float:
    """No plan worth `value` or more holds a term w₀ or p·w below this.

    Leaving such columns out keeps one weight of −1e15 from setting the scale for all the others.
    """
    gain = max(float(model.now.max(initial=0.0)), 0.0)
    for rows in row_chunks(*model.later.shape):
        gain += model.probabilities[rows] @ model.later[rows].max(axis=1, initial=0.0)
    most = model.problem.size_range(model.instance)[1]
    return -2 * (most * gain + abs(value))


class ScaledJob:
    """A form as HiGHS's job, its costs times a power of two, which loses no digit."""

    def __init__(self, chosen: Formulation, start: Indices | None, seed: int) -> None:
        self._formulation, self._start, self._seed = chosen, start, seed
        self._exponent = 0
        self._slack = math.inf
        self.worst_loss = 0.0

    def make(self, check: Callable[[], None]) -> Job:
        model, first = self._formulation.model, self._formulation.first
        form = self._formulation.build(check)
        costs = form.costs
        self.worst_loss = -float(costs.min(initial=0.0))
        if largest := float(np.abs(costs).max(initial=0.0)):
            self._exponent = _LARGEST_EXPONENT - math.frexp(largest)[1]
        # Each column in which two plans differ may hide a reduced cost within the tolerance.
        differing = 2 * (len(model.later) + 1) * model.vertex_count
        self._slack = (PRUNING_TOLERANCE + DUAL_TOLERANCE * differing) * (largest > 0)
        return {
            **{name: getattr(form, name) for name in FORM_ARRAYS},
            "costs": np.ldexp(costs, self._exponent),
            "watched": form.first_stage_columns,
            "start": np.empty(0) if self._start is None else np.isin(first, self._start) * 1.0,
            "seed": np.array([self._seed % (2**31 - 1)]),
        }

    def safe_bound(self, scaled: float) -> float:
        return math.ldexp(scaled + self._slack, -self._exponent)
