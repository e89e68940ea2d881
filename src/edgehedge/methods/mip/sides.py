"""A program's rows as inequalities that a solver's tolerances cannot blur."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Mask
from edgehedge.methods.mip.rules import LEAST_ENTRY, ROW_EXPONENT
from edgehedge.model.limits import ROUNDING
from edgehedge.model.program import Program
from edgehedge.sparse import Sparse

_DECIMALS = 6
_LARGEST_WHOLE = 2.0**20  # times a solver's tolerance for whole numbers, it is about 1


class Sides(NamedTuple):
    """Sums of at most `most`, which has a row for each scenario. Each 1 more costs `penalty`.

    The two limits of a row are apart, since a demand with a penalty may exceed its capacity.
    """

    matrix: Sparse
    stage: NDArray[np.int8]
    most: Floats
    penalty: Floats
    reach: Floats  # the most that the sum can be
    is_whole: Mask  # its entries are whole numbers

    @classmethod
    def of(cls, program: Program, *, scaled: bool) -> "Sides":
        """If `scaled`, they may allow a little more than the program does, but never less."""
        rows = program.rows
        most = np.concatenate([rows.upper, -rows.lower], axis=1)
        penalty = np.concatenate([rows.over, rows.under])
        matrix = Sparse.stacked(
            [rows.matrix, rows.matrix._replace(values=-rows.matrix.values)], rows.matrix.width
        )
        values, units = matrix.values, program.units[matrix.columns]
        unit, is_whole = _units(matrix) if scaled else (np.ones(len(penalty)), penalty < 0)
        if scaled:
            values, most = values / unit[matrix.rows], most / unit
            values = np.where(is_whole[matrix.rows], np.rint(values), values)
            is_tiny = np.abs(values) < LEAST_ENTRY
            most = most - matrix.reduced(np.add, is_tiny * values.clip(max=0) * units)
            values = np.where(is_tiny, 0.0, values)
            eased, is_firm = most * (1 + ROUNDING * np.sign(most)), penalty == np.inf
            whole, most = np.floor(eased + 1e-9), np.where(is_firm, eased, most)
            most = np.where(is_whole & (is_firm | (whole >= most)), whole, most)
        reach = matrix.reduced(np.add, values.clip(0) * units)
        lowest = matrix.reduced(np.add, values.clip(max=0) * units)
        # Any limit beyond the sum's range means the same.
        most = most.clip(np.where(penalty == np.inf, 2 * lowest - 1, -np.inf), reach)
        stage = np.tile(rows.stage, 2)
        sides = cls(matrix._replace(values=values), stage, most, penalty * unit, reach, is_whole)
        return sides.take((most < reach).any(axis=0) & (penalty > 0))

    def take(self, rows: NDArray[Any]) -> "Sides":
        others: Any = self[1:]
        return Sides(self.matrix.take(rows), *(each[..., rows] for each in others))


def _units(matrix: Sparse) -> tuple[Floats, Mask]:
    """What to divide each row by, and whether that makes it whole."""
    largest = matrix.reduced(np.maximum, np.abs(matrix.values))
    unit = np.ldexp(1.0, (np.frexp(largest)[1] - ROW_EXPONENT).clip(-1000))
    is_whole = np.zeros(matrix.height, dtype=np.bool_)
    for scale in 10.0 ** np.arange(_DECIMALS + 1):
        values = matrix.values.clip(-1e300, 1e300) * scale
        is_off = np.abs(values - np.rint(values)) > 1e-15 * np.abs(values)
        fits = ~is_whole & (matrix.reduced(np.maximum, is_off) == 0)
        fits &= largest <= _LARGEST_WHOLE / scale
        unit[fits] = 1 / scale
        if (is_whole := is_whole | fits).all():
            break
    return unit, is_whole
