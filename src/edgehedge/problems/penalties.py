"""Smaller penalties that choose the same edges, for those that would swallow the weights' digits.

Two solutions differ by alternating paths and cycles, and a path changes the degrees of only its
ends. So a solution is best unless some path gains more in weight than the sum, or the difference,
of two penalties. Once such a difference exceeds all that a path can weigh, its size plays no part.
"""

import numpy as np

from edgehedge.arrays import Floats, row_chunks

VAST = 1e5  # times a figure; a penalty below this rounds it by 1e-11 of its size
_SAMPLE = 64


def dwarfs(penalty: float, weights: Floats) -> bool:
    """Judged on a few of the weights, so that ordinary penalties cost no pass over them all."""
    return penalty > VAST * _heaviest(weights[:1, :: 1 + weights.shape[1] // _SAMPLE])


def narrowed(penalty: Floats, weights: Floats, longest: int) -> Floats:
    """`penalty` with its gaps closed to twice what a path of `longest` edges can weigh."""
    heaviest = max((_heaviest(weights[rows]) for rows in row_chunks(*weights.shape)), default=0.0)
    levels, level_of = np.unique(penalty, return_inverse=True)
    gaps = np.minimum(np.diff(levels, prepend=0.0), 2 * longest * heaviest or 1.0)
    return np.where(penalty < np.inf, gaps.cumsum()[level_of], np.inf)


def _heaviest(weights: Floats) -> float:
    sizes = np.abs(weights)
    return float(sizes.max(initial=0.0, where=sizes < np.inf))
