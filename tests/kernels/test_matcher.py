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
    enumerated_best,
    rounding,
)


def checked_total(matcher, *case):
    if not matcher.solve(Control()):
        assert_obstacle(*case, *matcher.obstacle())
        return -np.inf
    return assert_proved(*case, matcher.edge_at(), matcher.duals(), matcher.odd_sets())


# "ab8" is an edge from a to b of weight 8. A cold solve of each graph meets its event.
EVENTS = {
    "a triangle shrinks": "ab8 ac8 bc5",
    "a cycle of five shrinks": "ab8 ac3 be7 cd9 de8",
    "an even blossom is nested": "ab5 ac8 ae6 bd3 be6 cd7",
    "an odd blossom is nested": "ab8 ac8 ad9 ae8 bd4 ce3",
    "a path augments through a blossom": "ab3 ac9 ad9 cd9",
    "a dual reaches zero inside a blossom": "ab2 ac2 bc4",
    "a blossom entered at its base expands": "ab6 ac5 bc9 bd7 be6",
    "a blossom expands forwards": "ab3 ad6 bc6 bd7 cd9 de8",
    "a blossom expands backwards": "ab7 ac8 ad7 ae8 bc6 cd6",
    "a nested blossom expands": "ab9 ac7 ad8 bc8 bg8 de6 df7 dg9",
}


@pytest.mark.parametrize("event", EVENTS)
def test_blossom_event(event):
    edges = EVENTS[event].split()
    ends = np.array([[ord(label) - ord("a") for label in edge[:2]] for edge in edges])
    weights = np.array([float(edge[2:]) for edge in edges])
    n = ends.max() + 1
    nobody = np.zeros(n, dtype=bool)
    for blocked in [nobody, *np.eye(n, dtype=bool)]:
        matcher = MatchingGraph(n, ends).matcher(weights)
        matcher.solve(Control())
        for vertex in np.flatnonzero(blocked):
            matcher.block(vertex)
        case = ends, weights, blocked, nobody
        assert checked_total(matcher, *case) == enumerated_best(*case)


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


def test_answers_are_given_only_for_the_last_solve():
    matcher = MatchingGraph(2, np.array([[0, 1]])).matcher(np.ones(1))
    assert matcher.solve(Control())
    with pytest.raises(ValueError, match="last solve"):
        matcher.obstacle()
    matcher.block(0)
    with pytest.raises(ValueError, match="last solve"):
        matcher.duals()
    with pytest.raises(ValueError, match="no such vertex"):
        matcher.block(2)


def test_a_stopped_matcher_refuses_further_use():
    ends, weights = nearest_neighbours(np.random.default_rng(0), 200)
    matcher, control = MatchingGraph(200, ends).matcher(weights + 1), Control()
    control.interrupt()
    with pytest.raises(Stopped):
        matcher.solve(control)
    with pytest.raises(ValueError, match="stopped"):
        matcher.solve(Control())
