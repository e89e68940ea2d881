"""Fitting a form to HiGHS's absolute tolerances, and widening its bounds by what they may hide."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.mip.highs import DUAL_TOLERANCE, FORM_ARRAYS, PRUNING_TOLERANCE, Job

_LARGEST_EXPONENT = 18  # HiGHS calls costs beyond 1e6 excessive
_FINEST_EXPONENT = 31  # 1e9 unscaled: beyond it, a cost's rounding exceeds HiGHS's tolerances
_FINE_ROUNDING = 2.0**-46  # of the largest cost: 64 roundings, allowed for in a fine run's bound


class ScaledJob:
    """A form as HiGHS's job, its costs times a power of two, which loses no digit.

    HiGHS's tolerances are absolute: the costs are scaled to suit them, and bounds widened by them.
    To widen them by no more than `precision`, the costs are made larger than HiGHS likes. A `start`
    has a value for each watched column.
    """

    def __init__(
        self,
        chosen: Formulation,
        start: NDArray[Any] | None,
        seed: int,
        precision: float = math.inf,
    ) -> None:
        self._formulation, self._start, self._seed = chosen, start, seed
        self._precision = precision
        self._exponent = 0
        self._slack = math.inf
        self.worst_loss = 0.0

    def make(self, check: Callable[[], None]) -> Job:
        model = self._formulation.model
        form = self._formulation.build(check)
        costs, risk = form.costs, model.statement.risk
        # Each column in which two plans differ may hide a reduced cost within the tolerance.
        size = self._formulation.most_terms
        hidden = PRUNING_TOLERANCE + DUAL_TOLERANCE * 2 * (model.scenario_count + 1) * size
        self.worst_loss = -float(costs.min(initial=0.0))
        largest = float(np.abs(costs).max(initial=0.0))
        if risk:  # the weights in the CVaR's rows count as costs
            in_rows = self._formulation.largest_later
            self.worst_loss = max(self.worst_loss, in_rows / model.scenario_count)
            largest = max(largest, in_rows)
        self._slack, most = 0.0, float(form.upper[form.column_edges >= 0].max(initial=1.0))
        if largest:
            self._exponent = _LARGEST_EXPONENT - math.frexp(largest)[1]
            wanted = (
                math.frexp(hidden / self._precision)[1] if self._precision < math.inf else -math.inf
            )
            if wanted > self._exponent:
                self._exponent = int(min(wanted, _FINEST_EXPONENT - math.frexp(largest)[1]))
                self._slack = math.ldexp(_FINE_ROUNDING * largest * most, self._exponent)
            self._slack += hidden
        if risk and in_rows:  # each term of a row may be off by the tolerance, or be left out
            off = self._formulation.tail_unit * PRUNING_TOLERANCE * self._formulation.most_columns
            self._slack += math.ldexp(risk * (off + self._formulation.neglected), self._exponent)
            # An unlikely scenario's shortfall may pass for free, and be as large as two totals.
            rates = np.ldexp(np.abs(costs[form.upper == np.inf]), self._exponent)
            reach = 4 * size * in_rows / self._formulation.tail_unit
            self._slack += reach * float(rates[rates < 10 * DUAL_TOLERANCE].sum())
        return {
            **{name: getattr(form, name) for name in FORM_ARRAYS},
            "costs": np.ldexp(costs, self._exponent),
            "watched": self._formulation.watched(form),
            "start": np.empty(0) if self._start is None else self._start,
            "seed": np.array([self._seed % (2**31 - 1)]),
        }

    def safe_bound(self, scaled: float) -> float:
        return math.ldexp(scaled + self._slack, -self._exponent) + self._formulation.offset
