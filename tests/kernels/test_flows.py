"""Each answer is feasible and proved by its own prices; SciPy agrees on which rows have none."""

import numpy as np
import pytest
from scipy.optimize import linprog

from edgehedge.kernels import Control, Stopped
from edgehedge.kernels.flows import FlowGraph


def case(seed):
    rng = np.random.default_rng(seed)
    left, right = rng.integers(1, 6 if seed % 4 else 40, 2)
    n, m, rows = left + right, rng.integers(1, 5 * (left + right)), 3
    ends = rng.permutation(n)[rng.integers((0, left), (left, n), (m, 2))].astype(np.int32)
    weights = rng.normal(rng.normal(0, 3), 3, (rows, m)).round(rng.choice([0, 9]))
    weights[rng.random(weights.shape) < 0.15] = -np.inf
    capacity = rng.integers(seed % 2, 5, (rows, n)).astype(np.int32)
    demand = rng.integers(0, 4, (rows, n)).astype(np.int32)
    penalty = rng.choice(
        [0, 2.5, 1e6, np.inf], n, p=[0.4, 0.3, 0.2, 0.1] if n < 12 else [0.5, 0.3, 0.19, 0.01]
    )
    fixed = rng.permutation(m)[: rng.integers(3)].astype(np.int32)
    return ends, weights, capacity, demand, penalty, fixed


def is_possible(incidence, weights, capacity, demand, penalty):
    limits = np.concatenate([capacity, -demand * np.isinf(penalty)])
    bounds = [(0, int(weight > -np.inf)) for weight in weights]
    rows = np.vstack([incidence, -incidence])
    return linprog(np.zeros(len(weights)), rows, limits, bounds=bounds).success


def after_fixing(count, ends, weights, fixed):
    """The incidence matrix, each vertex's fixed edges, and the weights of the other edges."""
    incidence = (ends[:, :, None] == np.arange(count)).sum(axis=1).T
    free = weights.copy()
    free[:, fixed] = -np.inf
    return incidence, incidence[:, fixed].sum(axis=1), free


@pytest.mark.parametrize("seed", range(120))
def test_the_prices_prove_the_edges(seed):
    ends, weights, capacity, demand, penalty, fixed = case(seed)
    graph = FlowGraph(len(penalty), ends)
    incidence, taken, free = after_fixing(len(penalty), ends, weights, fixed)
    cold = graph.solve(weights, capacity, demand, penalty, Control(2), fixed)
    starts = cold.prices, np.random.default_rng(seed).normal(0, 5, capacity.shape)
    warm = [graph.solve(weights, capacity, demand, penalty, Control(), fixed, s) for s in starts]
    for found in (cold, *warm):
        assert found.totals == pytest.approx(cold.totals, rel=0, abs=1e-6)
        for row, added in enumerate(found.each()):
            room, wanted = capacity[row] - taken, demand[row] - taken
            if added is None:
                assert found is not cold or not is_possible(
                    incidence, free[row], room, wanted, penalty
                )
                continue

            def paid(degrees, wanted=wanted):
                return np.where(wanted > degrees, penalty, 0) * np.maximum(wanted - degrees, 0)

            degrees, prices = incidence[:, added].sum(axis=1), found.prices[row]
            assert (degrees <= room).all() and len(set(added)) == len(added)
            total = free[row, added].sum() - paid(degrees).sum()
            options = [np.where(k <= room, prices * k - paid(k), -np.inf) for k in range(5)]
            bound = np.maximum(free[row] - prices @ incidence, 0).sum() + np.max(options, 0).sum()
            assert [total, bound] == pytest.approx([found.totals[row]] * 2, rel=0, abs=1e-6)


def test_a_vast_demand_takes_no_longer():
    table = np.full((1, 2), 10**9, dtype=np.int32)
    graph = FlowGraph(2, np.array([[0, 1]]))
    found = graph.solve(np.array([[-1.0]]), table, table, np.array([2.0, 0.0]), Control())
    assert found.totals.tolist() == [-1 - 2 * (10**9 - 1)]


def test_it_stops_when_time_is_up():
    ends, weights, capacity, demand, penalty, _ = case(0)
    control = Control()
    control.time_left = -1
    with pytest.raises(Stopped):
        FlowGraph(len(penalty), ends).solve(weights, capacity, demand, penalty, control)
