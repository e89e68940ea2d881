"""The rows that hold for any problem: the limits on the first stage, and the CVaR."""

import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.mip.form import Builder
from edgehedge.model.model import Model

# A row of weights is scaled to have its largest near 2 to this power, which puts a solver's
# absolute tolerance of 1e-6 between the row's rounding and the gap of a proof.
_ROW_EXPONENT = 12


def row_unit(largest: float) -> float:
    """The power of two that a row's weights are divided by."""
    return math.ldexp(1.0, max(math.frexp(largest)[1] - _ROW_EXPONENT, -1000))


def add_limits(form: Builder, model: Model, now: Indices, costs: Floats, *, scaled: bool) -> None:
    """`now` are the first stage's columns."""
    if (most := model.statement.max_commitments) is not None:
        form.entries(form.rows(1, -np.inf, min(most, len(now))), now)
    if (budget := model.statement.budget) is not None:
        unit = row_unit(float(np.abs(costs).max(initial=0.0))) if scaled else 1.0
        reach = 2 * float(np.abs(costs).sum()) + unit  # any budget beyond it means the same
        row = form.rows(1, -np.inf, min(max(budget, -reach), reach) / unit)
        form.entries(row, now[costs != 0], costs[costs != 0] / unit)


class Tail:
    """CVaR is the most that t − E[max(t − total, 0)] / tail can be (Rockafellar and Uryasev, 2000).

    The first stage's weight is the same in every scenario, so these totals leave it out.
    """

    def __init__(self, form: Builder, model: Model, unit: float) -> None:
        self._model, self._unit = model, unit
        self._threshold = form.columns(
            1, weights=model.statement.risk * unit, lower=-np.inf, upper=np.inf
        )

    def add_scenario(self, form: Builder, chance: float) -> None:
        """Call once the scenario's own columns are in."""
        risk, tail = self._model.statement.risk, self._model.statement.tail
        columns, weights = form.stage_weights()
        form.scale_stage(1 - risk)
        if chance > 0:
            row = form.rows(1, 0.0, np.inf)
            form.entries(row, columns, weights / self._unit)
            form.entries(row, self._threshold, -1.0)
            if chance < tail:  # a likelier one can fill the tail alone, so it is never below t
                form.entries(row, form.columns(1, weights=-risk * self._unit / tail, upper=np.inf))
