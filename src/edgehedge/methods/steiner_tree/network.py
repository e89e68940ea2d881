"""The model as the kernels take it."""

import math

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels._steiner import Network
from edgehedge.model.model import Model
from edgehedge.problems.steiner_tree import SteinerTree, joined

_LEAST_CHANCE = 0.05  # of an even one, for scaling alone: a scenario's step is its inverse
_LEAST_COST = 0.1  # of the median, likewise for an edge
_DAMPING = 0.75  # loads differ less than costs do, as one cut's price lies on all its arcs
_MOST_COST = 1e4  # times the median: a prohibitive cost says nothing of an edge's load


def steiner_problem(model: Model) -> SteinerTree:
    assert isinstance(model.problem, SteinerTree)
    return model.problem


def rooted_terminals(model: Model) -> list[Indices]:
    """Each scenario's terminals, the commonest first, so that scenarios tend to share a root."""
    stages = steiner_problem(model).terminals
    counts = np.bincount(joined(stages)[0], minlength=model.vertex_count)
    return [stage[np.lexsort((stage, -counts[stage]))] for stage in stages]


def network_of(model: Model) -> tuple[Network, float]:
    """The network, in which the fixed edges are free; and what they weigh."""
    now, chances = model.now.copy(), model.probabilities
    now[model.fixed] = 0.0
    later = np.full(model.stated_later.shape, -np.inf)
    np.multiply(chances[:, None], model.later, out=later, where=model.later > -np.inf)

    costs = -np.maximum(model.now, model.later.max(axis=0))
    positive = costs[(costs > 0) & (costs < np.inf)]
    median = float(np.median(positive)) if len(positive) else 1.0
    scale = np.minimum(costs, _MOST_COST * median) + _LEAST_COST * median
    scale = median * (scale / median) ** _DAMPING
    shares = np.maximum(chances, _LEAST_CHANCE / len(chances))
    network = Network(
        model.vertex_count,
        model.ends,
        now,
        later,
        *joined(rooted_terminals(model)),
        shares / shares.sum(),
        scale,
    )
    return network, math.fsum(model.now[model.fixed].tolist())
