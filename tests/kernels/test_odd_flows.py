"""Capacities, demands and penalties in graphs with odd cycles, against HiGHS and enumeration."""

import itertools
import os
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from edgehedge.kernels import Control
from edgehedge.kernels.flows import FlowGraph
from tests.kernels.test_flows import after_fixing

SEEDS = range(int(os.environ.get("EDGEHEDGE_SEEDS", 100)))


def case(seed):
    """Tight clusters make odd sets whose way out is far from tight, so the first gadget fails."""
    rng = np.random.default_rng([seed, 7])
    n = int(rng.integers(3, 22))
    ends = rng.integers(0, n, (rng.integers(n, n * n + 1), 2)).astype(np.int32)
    is_inner = np.ptp(ends // rng.choice([3, 5, 7]), axis=1) == 0
    weights = rng.normal(rng.normal(0, 3), 2, (2, len(ends))) + rng.choice([0, 9]) * is_inner
    weights = weights.round(rng.choice([0, 9]))
    weights[rng.random(weights.shape) < 0.15] = -np.inf
    capacity = rng.integers(seed % 2, rng.choice([2, 3, 4, 9]), (2, n)).astype(np.int32)
    demand = np.maximum(capacity - rng.integers(0, rng.choice([1, 3]), (2, n)), 0).astype(np.int32)
    penalty = rng.choice(rng.choice([0, 2.5, 40, 1e4, np.inf], 2), n)
    demand += (penalty < np.inf) & (rng.random(n) < 0.1)
    fixed = rng.permutation(np.flatnonzero(np.ptp(ends, axis=1)))[: rng.integers(3)]
    return ends, weights, capacity, demand, penalty, fixed.astype(np.int32)


def best_total(incidence, weights, capacity, demand, penalty):
    is_usable, n = (weights > -np.inf) & (incidence.max(axis=0) == 1), len(penalty)
    gains = np.append(np.where(is_usable, weights, 0), -np.nan_to_num(penalty, posinf=0))
    rows = np.block([[incidence, np.zeros((n, n))], [-incidence, -np.eye(n)]])
    found = milp(
        -gains,
        constraints=LinearConstraint(rows, -np.inf, np.append(capacity, -demand)),
        integrality=np.ones(len(gains)),
        bounds=Bounds(0, np.append(is_usable, 99 * (penalty < np.inf))),
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2)
    return -np.inf if found.status else gains @ found.x.round()


@pytest.mark.parametrize("seed", SEEDS)
def test_the_edges_are_the_best_from_any_start(seed):
    ends, weights, capacity, demand, penalty, fixed = case(seed)
    graph = FlowGraph(len(penalty), ends)
    incidence, taken, free = after_fixing(len(penalty), ends, weights, fixed)
    rows = list(zip(free, capacity - taken, demand - taken, strict=True))
    best = [best_total(incidence, *row, penalty) for row in rows]
    for start in (None, np.random.default_rng(seed).normal(0, 5, capacity.shape)):
        found = graph.solve(weights, capacity, demand, penalty, Control(2), fixed, start)
        assert found.totals == pytest.approx(best, rel=0, abs=1e-5)
        for added, total, (row, room, wanted) in zip(found.each(), best, rows, strict=True):
            if added is not None:
                degrees = incidence[:, added].sum(axis=1)
                assert (degrees <= room).all() and (np.diff(added) > 0).all()
                paid = penalty[wanted > degrees] @ (wanted - degrees)[wanted > degrees]
                assert row[added].sum() - paid == pytest.approx(total, rel=0, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_vast_weight_that_no_answer_has_costs_no_digits(seed):
    rng = np.random.default_rng([seed, 8])
    ends = np.array([(0, 1), (1, 2), (0, 2), *(rng.permutation(6)[:2] for _ in range(8))], np.int32)
    weights = rng.normal(0, 1, len(ends))
    weights[rng.random(len(ends)) < 0.2] = rng.choice([-1e17, 1e17])
    counts = rng.integers(1, 3, (1, 6)).astype(np.int32)
    penalty = rng.choice([0, np.inf, np.inf], 6)
    incidence = (ends[:, :, None] == np.arange(6)).sum(axis=1)
    subsets = np.array(list(itertools.product([False, True], repeat=len(ends))))
    degrees = subsets @ incidence
    subsets = subsets[np.where(penalty > 0, degrees == counts, degrees <= counts).all(axis=1)]
    (added,) = FlowGraph(6, ends).solve(weights[None], counts, counts, penalty, Control()).each()
    assert (added is None) == (not len(subsets))
    if added is not None:
        best = max(sum(map(Fraction, weights[subset])) for subset in subsets)
        lost = best - sum(map(Fraction, weights[added]))
        assert lost <= 1e-10 * np.abs(weights[added]).sum()


def test_a_hub_with_room_for_all_its_edges_needs_no_square_gadget():
    """Each triangle leaves one vertex over for the hub."""
    count = 20_000
    a, b, c = np.arange(3 * count).reshape(3, count)
    hub = np.full(count, 3 * count)
    ends = np.concatenate([np.column_stack(pair) for pair in ((a, b), (b, c), (a, c), (a, hub))])
    capacity = np.append(np.ones(3 * count), 10**9).astype(np.int32)[None]
    weights = np.repeat([4.0, 4, 4, 1], count)[None]
    graph = FlowGraph(3 * count + 1, ends)
    found = graph.solve(weights, capacity, capacity, np.zeros(3 * count + 1), Control())
    assert found.totals.tolist() == [5 * count]


def test_an_edge_far_from_tight_is_tried_if_the_halves_lose_even_more():
    """The triangle's halves lose 5, and the way out is 4.9 from tight. Parallel edges that are
    nearer fill the first gadget, and those that are further keep it from taking all the edges."""
    ends = np.array([(0, 1), (1, 2), (0, 2), (0, 3), *[(0, 1)] * 220])
    weights = np.array([[10, 10, 10, 0.1, *[9.0] * 20, *[1.0] * 200]])
    ones = np.ones((1, 4), np.int32)
    found = FlowGraph(4, ends).solve(weights, ones, ones, np.zeros(4), Control())
    assert found.each()[0].tolist() == [1, 3]
