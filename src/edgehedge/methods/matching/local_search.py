"""A better first stage, by adding, dropping and swapping edges.

Each scenario's best matching is kept with its duals. A move follows a short alternating path of
candidates, so it takes or frees just two vertices, and costs about two augmenting paths in each
scenario. The duals bound what a move can gain: the most promising are tried first, and most never.
"""

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.methods.model import Model
from edgehedge.problems.matching import MatchingProblem


def improve(
    model: Model,
    first: Indices,
    control: Control,
    *,
    candidates: Indices,
    prices: Floats | None = None,
    effort: int,
) -> Indices:
    """A first stage worth at least as much as `first`, after trying at most `effort` moves.

    Edges join only from `candidates` and `first`, and `model.fixed` stays. `prices[r, n]`, if
    near the relaxation's, help to choose the edges that each scenario keeps. A first stage that
    some scenario cannot complete comes back as it is. Edges come back in ascending order.
    """
    problem = model.problem
    assert isinstance(problem, MatchingProblem)
    blocked = np.zeros(model.vertex_count, dtype=np.bool_)
    blocked[model.ends[model.fixed]] = True
    movable = np.setdiff1d(first, model.fixed) if len(model.fixed) else first
    better = problem.graph(model.instance).compiled.improve(
        model.now,
        model.later,
        model.probabilities,
        prices,
        blocked,
        problem.required(model.instance),
        movable,
        candidates,
        effort,
        control,
    )
    return np.sort(np.concatenate([model.fixed, better], dtype=np.int32))
