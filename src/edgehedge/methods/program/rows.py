"""A program's rows in the form that bounds it best. They allow the same whole plans, at the same
values but for a constant in each scenario."""

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.instance.rules import BOTH, NOW
from edgehedge.model.program import Constraints, Kind, Program
from edgehedge.sparse import Sparse

_DECIMALS = 4  # of coefficients that can be made whole
_MOST_DIVISORS = 4  # distinct coefficients in a row that is worth rounding
_LARGEST_WHOLE = 1e6  # coefficients and limits up to this keep the rounding of rows exact


def tightened(program: Program) -> tuple[Constraints, Floats]:
    """The rows, each with a largest coefficient near 1; and the constants."""
    rows, constants = _ordered(program.rows)
    rows = _whole(rows.take(_can_bind(rows, program)))
    rows = Constraints.stacked([rows, *_rounded(rows)])
    exponents = np.frexp(rows.matrix.reduced(np.maximum, np.abs(rows.matrix.values), 1.0))[1]
    return _divided(rows, np.ldexp(0.5, exponents)), constants


def unit_rows(program: Program, rows: Constraints) -> Constraints:
    """For the edges whose stages no other row keeps to their units, together."""
    matrix, is_firm = rows.matrix, (rows.stage == BOTH) & (rows.over == np.inf)
    is_firm &= matrix.reduced(np.minimum, matrix.values) > 0
    entries = is_firm[matrix.rows]
    room = rows.upper.max(axis=0)[matrix.rows[entries]] / matrix.values[entries]
    most = np.full(matrix.width, np.inf)
    np.minimum.at(most, matrix.columns[entries], room)
    has_both = (program.most > 0) & (program.later > -np.inf).any(axis=0)
    (edges,) = ((most > program.units) & has_both).nonzero()
    own = Sparse.of(np.arange(len(edges)), edges, 1.0, (len(edges), matrix.width))
    limits = {"stage": BOTH, "upper": program.units[edges], "subject": edges}
    return Constraints.of(own, len(rows.upper), kind=Kind.SUM, **limits)


def _ordered(rows: Constraints) -> tuple[Constraints, Floats]:
    """A lower limit above the upper one is sure to cost the difference, on the cheaper side."""
    is_crossed = (rows.lower > rows.upper) & (np.minimum(rows.under, rows.over) < np.inf)
    if not is_crossed.any():
        return rows, np.zeros(len(rows.lower))
    scenarios, at = is_crossed.nonzero()
    sure = (rows.lower - rows.upper)[is_crossed] * np.minimum(rows.under, rows.over)[at]
    lower = np.where(is_crossed, rows.upper, rows.lower)
    upper = np.where(is_crossed & (rows.over < np.inf), rows.lower, rows.upper)
    constants = -np.bincount(scenarios, sure, len(lower)).astype(np.float64)
    return rows._replace(lower=lower, upper=upper), constants


def _can_bind(rows: Constraints, program: Program) -> Mask:
    matrix = rows.matrix
    amounts = np.where(
        (rows.stage == NOW)[matrix.rows],
        *(each[matrix.columns] for each in (program.most, program.units)),
    )
    terms = matrix.values * amounts
    least, most = (matrix.reduced(np.add, side(terms, 0)) for side in (np.minimum, np.maximum))
    may_lack = (rows.lower.max(axis=0) > least) & (rows.under > 0)
    can_bind: Mask = may_lack | ((rows.upper.min(axis=0) < most) & (rows.over > 0))
    return can_bind


def _whole(rows: Constraints) -> Constraints:
    """A firm row of decimals gets whole coefficients with no common divisor, and whole limits."""
    matrix, is_firm = rows.matrix, (rows.under == np.inf) & (rows.over == np.inf)
    scaled = matrix.values * 10**_DECIMALS
    whole = np.rint(scaled)
    is_fit = (np.abs(scaled - whole) <= 1e-15 * np.abs(scaled)) & (np.abs(whole) < 1e15)
    is_firm &= matrix.reduced(np.minimum, is_fit) > 0
    divisors = matrix.reduced(np.gcd, np.where(is_fit, np.abs(whole), 1).astype(np.int64), 1.0)
    rounding = rows.rounding
    rows = _divided(rows, np.where(is_firm, divisors / 10**_DECIMALS, 1.0))
    values = np.where(is_firm[matrix.rows], np.rint(rows.matrix.values), matrix.values)
    # The model allows a sum its rounding. Terms of both signs may be far larger than their limit.
    signs = np.sign(values)
    is_signed = np.abs(matrix.reduced(np.add, signs)) < matrix.reduced(np.add, np.abs(signs))

    def inwards(most: Floats) -> Floats:
        eased = most * (1 + rounding * np.sign(most)) + 1e4 * rounding * is_signed
        return np.where(is_firm, np.floor(eased), most)

    lower, upper = -inwards(-rows.lower), inwards(rows.upper)
    return rows._replace(matrix=matrix._replace(values=values), lower=lower, upper=upper)


def _divided(rows: Constraints, sizes: Floats) -> Constraints:
    matrix = rows.matrix._replace(values=rows.matrix.values / sizes[rows.matrix.rows])
    rows = rows._replace(matrix=matrix, lower=rows.lower / sizes, upper=rows.upper / sizes)
    return rows._replace(under=rows.under * sizes, over=rows.over * sizes)


def _rounded(rows: Constraints) -> list[Constraints]:
    """Mixed-integer rounding of each firm row of a rule by each of its few coefficients: shifts of
    11 and 13 hours, within 48, are at most 4, and at most 6 if the long ones count twice."""
    matrix, found = rows.matrix, []
    sizes = np.abs(matrix.values)
    is_whole = matrix.reduced(np.minimum, (sizes == np.rint(sizes)) & (sizes < _LARGEST_WHOLE)) > 0
    is_mixed = is_whole & (matrix.reduced(np.maximum, sizes) > 1) & (rows.kind != Kind.VERTEX)
    if not is_mixed.any():
        return []
    for sign, limits, penalty in (1, rows.upper[0], rows.over), (-1, -rows.lower[0], rows.under):
        is_fit = (
            is_mixed
            & (penalty == np.inf)
            & (np.abs(limits) < _LARGEST_WHOLE)
            & (limits == np.rint(limits))
        )
        own, limits = rows.take(is_fit), limits[is_fit]
        values, at = sign * own.matrix.values, own.matrix.rows
        divisors = [np.zeros(len(limits))]
        for _ in range(_MOST_DIVISORS + 1):
            larger = np.where(np.abs(values) > divisors[-1][at], np.abs(values), np.inf)
            divisors.append(own.matrix.reduced(np.minimum, larger))
        for divisor in divisors[1:-1]:
            divisor = np.where(divisors[-1] == np.inf, np.nan_to_num(divisor, posinf=1.0), 1.0)
            rest = limits % divisor
            spare = (divisor - rest)[at]
            cut = spare * (values // divisor[at]) + (values % divisor[at] - rest[at]).clip(0)
            upper = np.broadcast_to((divisor - rest) * (limits // divisor), own.upper.shape)
            made = Sparse.of(
                at[cut != 0], own.matrix.columns[cut != 0], cut[cut != 0], (len(rest), matrix.width)
            )
            given = {"stage": own.stage, "kind": own.kind, "subject": own.subject, "upper": upper}
            found.append(_whole(Constraints.of(made, len(upper), **given).take(rest > 0)))
    return found
