"""The share of the optimum that the paper's algorithms are sure to reach, where that holds."""

import numpy as np

from edgehedge.kernels.matching import is_bipartite
from edgehedge.model.model import Model
from edgehedge.problems.matching import Matching
from edgehedge.statement import PENALTIES, VARYING


def myopic_ratio(model: Model) -> float | None:
    """Kong and Schaefer's ½."""
    return 0.5 if _conditions_hold(model) else None


def apx_ratio(model: Model) -> float | None:
    """The best of Theorem 6's r/(2r − 1) and, for a plain matching, Theorem 7's ratios."""
    if not _conditions_hold(model):
        return None
    parts = model.scenario_count  # each theorem splits the second stages into this many solutions
    if isinstance(model.problem, Matching):
        ends = model.ends[model.ends[:, 0] != model.ends[:, 1]]
        degree = max(1, int(np.bincount(ends.ravel()).max(initial=0)))
        if degree < parts:
            if model.instance.bipartite or is_bipartite(model.vertex_count, ends):
                parts = degree  # König
            elif len(np.unique(np.sort(ends).view(np.int64))) == len(ends):
                parts = degree + 1  # Vizing, which parallel edges would break
    return parts / (2 * parts - 1)


def _conditions_hold(model: Model) -> bool:
    """Maximising, with every edge available and none negative; a plain matching can skip those.

    The scenarios must differ in their weights alone, and a total must be a sum of weights.
    """
    if model.statement.minimize or model.rules & {VARYING, PENALTIES}:
        return False
    if model.problem.edges_are_optional:
        return bool((model.now[model.fixed] >= 0).all())
    proper = model.ends[:, 0] != model.ends[:, 1]
    return bool((np.minimum(model.now, model.later.min(axis=0))[proper] >= 0).all())
