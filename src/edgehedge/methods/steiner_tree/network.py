"""The model as the kernels take it."""

import math

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels._steiner import Network
from edgehedge.methods.steiner_tree.tuning import TUNING
from edgehedge.model.model import Model
from edgehedge.model.risk import probability_range
from edgehedge.problems.steiner_tree import SteinerTree


def steiner_problem(model: Model) -> SteinerTree:
    assert isinstance(model.problem, SteinerTree)
    return model.problem


def rooted_terminals(model: Model) -> list[Indices]:
    """Each scenario's terminals, the commonest first, so that scenarios tend to share a root."""
    stages = steiner_problem(model).terminals
    counts = np.bincount(np.concatenate(stages), minlength=model.vertex_count)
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
    scale = np.minimum(costs, TUNING.most_cost * median) + TUNING.least_cost * median
    scale = median * (scale / median) ** TUNING.damping
    shares = np.maximum(chances, TUNING.least_chance / len(chances))
    terminals = [stage.tolist() for stage in rooted_terminals(model)]
    scales = (shares / shares.sum()).tolist(), scale.tolist()
    network = Network(model.vertex_count, model.ends, now, later, terminals, *scales)
    if is_ruled(model):
        network = _under_rules(network, model, median)
    return network, math.fsum(model.now[model.fixed].tolist())


def is_ruled(model: Model) -> bool:
    return bool(model.limits or model.statement.risk)


def _under_rules(network: Network, model: Model, typical_cost: float) -> Network:
    rows, statement = (
        model.rows.after(model.fixed, np.arange(len(model.now), dtype=np.int32)),
        model.statement,
    )
    rows.costs[:, model.fixed] = 0.0
    least_use = np.abs(rows.costs).min(axis=1, initial=np.inf, where=rows.costs != 0)
    most_duals = TUNING.most_price * typical_cost / least_use
    least, most = probability_range(model.probabilities, statement.risk, statement.tail)
    return network.under_rules(
        rows.costs.tolist(),
        rows.room.tolist(),
        most_duals.tolist(),
        model.later[: None if statement.risk else 0],
        model.probabilities.tolist(),
        least.tolist(),
        most.tolist(),
    )
