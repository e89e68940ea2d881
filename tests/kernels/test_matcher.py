"""The blossom kernel, one event at a time and as vertices come and go."""

import numpy as np
import pytest

from edgehedge.kernels import Control, Stopped
from edgehedge.kernels.matching import MatchingGraph
from tests.kernels.matching_checks import (
    assert_obstacle,
    assert_proved,
    awkward_graph,
    awkward_masks,
    awkward_weights,
    rounding,
)


def checked_total(matcher, *case):
    if not matcher.solve(Control()):
        assert_obstacle(*case, *matcher.obstacle())
        return -np.inf
    return assert_proved(*case, matcher.edge_at(), matcher.duals(), matcher.odd_sets())


@pytest.mark.parametrize("bipartite", [False, True])
def test_every_change_is_proved_and_equals_a_cold_solve(bipartite):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(4, 60))
        ends = awkward_graph(rng, n, n * int(rng.integers(2, 7)), bipartite)
        weights = awkward_weights(rng, len(ends))
        blocked, required = awkward_masks(rng, n)
        graph = MatchingGraph(n, ends)
        matcher = graph.matcher(weights, blocked, required)
        for _ in range(10):
            total = checked_total(matcher, ends, weights, blocked, required)
            (cold,) = graph.solve(weights[None, :], Control(), blocked, required).totals
            assert total == pytest.approx(cold, abs=n * rounding(weights))
            for vertex in rng.integers(0, n, rng.integers(1, 4)).tolist():
                if rng.random() < 0.2:
                    required[vertex], blocked[vertex] = not required[vertex], True
                blocked[vertex] ^= True
                if blocked[vertex]:
                    matcher.block(vertex)
                else:
                    matcher.admit(vertex, bool(required[vertex]))


def nearest_neighbours(rng, n):
    points = rng.random(n) + 1j * rng.random(n)
    distances = np.abs(points[:, None] - points)
    ends = np.column_stack([np.repeat(np.arange(n), 8), distances.argsort()[:, 1:9].ravel()])
    return ends, -distances[*ends.T]


@pytest.mark.parametrize("seed", range(24))
def test_graphs_large_enough_for_many_trees_at_once_are_proved(seed):
    rng = np.random.default_rng(seed)
    n = 1200
    if seed % 3:
        ends = rng.integers(0, n, (n * int(rng.choice([6, 25])), 2))
        weights = awkward_weights(rng, len(ends))
        if seed % 3 == 1:
            weights = weights + (rng.random(n) * 3e11 * rounding(weights))[ends].sum(axis=1)
    else:
        ends, weights = nearest_neighbours(rng, n)
        weights += rng.choice([0, 0.2])
    masks = awkward_masks(rng, n)
    checked_total(MatchingGraph(n, ends).matcher(weights, *masks), ends, weights, *masks)


def test_a_stopped_matcher_refuses_further_use():
    ends, weights = nearest_neighbours(np.random.default_rng(0), 200)
    matcher, control = MatchingGraph(200, ends).matcher(weights + 1), Control()
    control.interrupt()
    with pytest.raises(Stopped):
        matcher.solve(control)
    with pytest.raises(ValueError, match="stopped"):
        matcher.solve(Control())
