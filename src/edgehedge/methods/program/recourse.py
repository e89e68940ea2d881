"""Each scenario's best answer to given commitments."""

import highspy
import numpy as np

from edgehedge.arrays import Counts
from edgehedge.instance.rules import BOTH, LATER, NOW
from edgehedge.kernels import Control
from edgehedge.methods.mip.highs import loaded
from edgehedge.model.program_model import ProgramModel, Recourse
from edgehedge.sparse import Sparse


def recourses(
    model: ProgramModel, committed: Counts, control: Control, *, exact: bool
) -> list[Recourse | None]:
    return [_solved(model, committed, s, control) for s in range(model.scenario_count)]


def _solved(model: ProgramModel, committed: Counts, s: int, control: Control) -> Recourse | None:
    control.check()
    program, m = model.program, len(committed)
    rows = program.rows.take(program.rows.stage != NOW)
    a, k = rows.matrix, rows.matrix.height
    both = (rows.stage == BOTH)[a.rows]
    base = np.where(rows.stage == LATER, 0.0, a.times(committed))
    e, i = np.arange(m), np.arange(k)
    entries = [
        (a.rows, a.columns, a.values), (a.rows + k, a.columns, a.values),
        (a.rows[both], a.columns[both] + m, -a.values[both]),
        (a.rows[both] + k, a.columns[both] + m, -a.values[both]),
        (i, 2 * m + i, np.ones(k)), (i + k, 2 * m + k + i, -np.ones(k)),
        (2 * k + e, e, np.ones(m)), (2 * k + e, e + m, -np.ones(m)),
    ]  # fmt: skip
    r, c, v = map(np.concatenate, zip(*entries, strict=True))
    matrix = Sparse.of(c, r, v, (2 * m + 2 * k, 2 * k + m))
    costs = np.concatenate([program.later[s], program.refund, -rows.under, -rows.over])
    upper = np.concatenate([program.units, committed, np.full(2 * k, np.inf)])
    free = np.full(k, np.inf)
    job = {
        "costs": np.where(costs > -np.inf, costs, 0.0),
        "lower": np.zeros(len(costs)),
        "upper": np.where(costs > -np.inf, upper, 0.0),
        "row_lower": np.concatenate([rows.lower[s] - base, -free, np.full(m, -np.inf)]),
        "row_upper": np.concatenate([free, rows.upper[s] - base, program.units - committed]),
        "starts": matrix.starts.astype(np.int32),
        "rows": matrix.columns,
        "values": matrix.values,
        "integer": np.arange(len(costs)) < 2 * m,
    }
    if not len(costs):
        return Recourse(committed, committed)
    highs = loaded(job, threads=1, mip_rel_gap=0.0, mip_abs_gap=0.0)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    found = np.rint(highs.getSolution().col_value).astype(np.int64)
    return Recourse(found[:m], found[m : 2 * m])
