"""Sums that plain doubles get wrong, and extended precision too."""

import math

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.arrays import accurate_sum, row_sums
from edgehedge.kernels import Control
from edgehedge.kernels.flows import FlowGraph


def cancelling(rng, count):
    """Small terms among vast ones that sum to 0."""
    vast = rng.normal(0, 1e15, count // 3)
    return rng.permutation(np.concatenate([vast, -vast, rng.random(count - 2 * len(vast))]))


@pytest.mark.parametrize("count", [30, 900, 5000, 100_000])
def test_vast_terms_swallow_no_small_ones(count):
    terms = cancelling(np.random.default_rng(count), count)
    exact = pytest.approx(math.fsum(terms), rel=1e-13)
    assert terms.sum() != exact
    assert accurate_sum(terms) == exact


@pytest.mark.parametrize(("count", "width"), [(3, 12), (400, 12), (5, 30_000)])
def test_each_row_is_summed_at_its_own_scale(count, width):
    rng = np.random.default_rng(count)
    rows = np.array([cancelling(rng, width) * 10.0 ** rng.integers(-99, 99) for _ in range(count)])
    columns = [rng.permutation(width)[: width * (row % 3 != 1)] for row in range(count)]
    exact = [math.fsum(row[chosen]) for row, chosen in zip(rows, columns, strict=True)]
    assert row_sums(rows, columns) == pytest.approx(exact, rel=1e-13, abs=0)


@pytest.mark.parametrize("width", [4, 3000])
def test_an_unavailable_term_spoils_only_its_own_sum(width):
    rows = np.zeros((3, width))
    rows[:, :3] = 1e20, 1, -1e20
    rows[:2, 3] = -np.inf, np.nan
    np.testing.assert_array_equal(row_sums(rows, [np.arange(width)] * 3), [-np.inf, np.nan, 1])
    np.testing.assert_array_equal([*map(accurate_sum, rows)], [-np.inf, np.nan, 1])


def test_a_flows_total_keeps_a_small_weight_between_vast_ones():
    graph, ones = FlowGraph(6, np.arange(6).reshape(3, 2)), np.ones((1, 6), dtype=np.int32)
    found = graph.solve(np.array([[1e25, 1, -1e25]]), ones, ones, np.full(6, np.inf), Control())
    assert found.totals.tolist() == [1]


@pytest.mark.parametrize("count", [6, 1000])
def test_small_penalties_add_up_beside_a_vast_one(count):
    penalty = dict.fromkeys(range(1, count + 1), 1.0) | {0: 2.0**53}
    instance = eh.Instance([(-1, -2)], [0], [[0]], vertices=range(count + 1), penalty=penalty)
    assert eh.evaluate(instance, minimize=True).value == 2**53 + count
