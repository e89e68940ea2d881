"""The rows that hold for any problem: the limits on the first stage, and the CVaR."""

import math

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.mip.form import Builder
from edgehedge.model.model import Model
from edgehedge.problems.protocol import Structure

# A row of weights is scaled to have its largest near 2 to this power, which puts a solver's
# absolute tolerance of 1e-6 between the row's rounding and the gap of a proof.
ROW_EXPONENT = 12
_FAR = 100  # times the weights' spread; a smaller constant costs no precision that matters
LEAST_ENTRY = 2.0**-12  # HiGHS has given false bounds on rows with entries near its tolerance


def row_unit(largest: float) -> float:
    """The power of two that a row's weights are divided by."""
    return math.ldexp(1.0, max(math.frexp(largest)[1] - ROW_EXPONENT, -1000))


def add_limits(form: Builder, model: Model, edges: Indices, now: Indices, *, scaled: bool) -> None:
    """`now` are the columns of the first stage's `edges`."""
    for coefficients, most in (side for limit in model.limits for side in limit.sides()):
        costs = coefficients[edges]
        unit = row_unit(float(np.abs(costs).max(initial=0.0))) if scaled else 1.0
        reach = 2 * float(np.abs(costs).sum()) + unit  # any limit beyond it means the same
        row = form.rows(1, -np.inf, min(max(most, -reach), reach) / unit)
        form.entries(row, now[costs != 0], costs[costs != 0] / unit)


class Tail:
    """CVaR is the most that t − E[max(t − total, 0)] / tail can be (Rockafellar and Uryasev, 2000).

    The first stage's weight is the same in every scenario, so these totals leave it out. If
    `scaled`, they also leave out tiny weights, of which no gain exceeds `neglected`.
    """

    def __init__(self, form: Builder, model: Model, unit: float, *, scaled: bool) -> None:
        self._least, self.neglected = scaled * LEAST_ENTRY * unit, 0.0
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
            is_kept = np.abs(weights) >= self._least
            self.neglected = max(self.neglected, weights[~is_kept].max(initial=0.0))
            form.entries(row, columns[is_kept], weights[is_kept] / self._unit)
            form.entries(row, self._threshold, -1.0)
            if chance < tail:  # a likelier one can fill the tail alone, so it is never below t
                form.entries(row, form.columns(1, weights=-risk * self._unit / tail, upper=np.inf))


def common_parts(model: Model) -> tuple[Floats, float]:
    """An amount for each edge that every solution holds the same sum of; and that sum, rounded up.

    Taken off the weights, it keeps a large constant out of the CVaR's rows.
    """
    best = np.maximum(model.now, model.later.max(axis=0))
    parts, sums = np.zeros(len(best)), []
    if model.problem.structure is Structure.SPANNING_TREE:
        groups = [(np.arange(len(best)), model.vertex_count - 1)]
    elif model.problem.structure is Structure.STEINER_TREE:
        groups = []
    else:
        capacity, demand, _ = degrees = model.degrees
        is_exact = degrees.must & (demand.min(axis=0) == capacity.max(axis=0))
        halves = np.argsort(model.ends.ravel(), kind="stable")
        counts = np.bincount(model.ends.ravel(), minlength=model.vertex_count)
        at = np.split(halves // 2, np.cumsum(counts))
        groups = [(at[v], int(demand[0, v])) for v in np.flatnonzero(is_exact)]
    for edges, count in groups:
        left = best[edges] - parts[edges]
        left = left[left > -np.inf]
        if len(left) and abs(part := float(np.rint(left.max()))) > _FAR * model.spread:
            parts[edges] += part  # whole numbers, so that these sums are exact
            sums.append(count * part)
    return parts, math.fsum(sums) + 2.0**-50 * math.fsum(map(abs, sums))
