import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from edgehedge.kernels import Control, Stopped
from edgehedge.kernels.matching import MatchingGraph
from tests.kernels.matching_checks import (
    assert_proved,
    awkward_graph,
    awkward_masks,
    awkward_weights,
    enumerated_best,
    matched_weight,
    rounding,
)


def complete_bipartite(left, right):
    return np.column_stack(np.divmod(np.arange(left * right), right)) + np.array([0, left])


@pytest.mark.parametrize("bipartite", [False, True])
def test_small_graphs_equal_enumeration_cold_and_warm(bipartite):
    feasible = 0
    for seed in range(500):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 11))
        ends = awkward_graph(rng, n, int(rng.integers(0, 4 * n)), bipartite)
        graph, found = MatchingGraph(n, ends), None
        for _ in range(3):
            weights = awkward_weights(rng, 1, len(ends))
            blocked, required = awkward_masks(rng, n)
            found, row = graph.solve(weights, Control(), blocked, required, found), weights[0]
            best = enumerated_best(ends, row, blocked, required)
            assert found.totals[0] == pytest.approx(best, abs=rounding(row)), seed
            if best == -np.inf:
                assert found.each() == [None]
                continue
            feasible += 1
            case = ends, row, blocked, required, found.edge_at[0]
            assert matched_weight(*case) == pytest.approx(best, abs=rounding(row))
            assert found.row(0).tolist() == sorted(set(found.edge_at[0].tolist()) - {-1})
            if graph.is_bipartite:
                assert_proved(*case, found.duals[0])
    assert 500 < feasible < 1400


def test_bipartite_graphs_are_detected():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        ends = rng.integers(0, 12, (int(rng.integers(0, 16)), 2))
        plain = nx.Graph(ends[ends[:, 0] != ends[:, 1]].tolist())
        assert MatchingGraph(12, ends).is_bipartite == nx.is_bipartite(plain)


def test_larger_bipartite_graphs_are_proved_cold_and_warm():
    for seed in range(120):
        rng = np.random.default_rng(seed)
        n = 2 * int(rng.integers(15, 100))
        ends = awkward_graph(rng, n, n * int(rng.choice([3, 8, 30])), bipartite=True)
        graph, warm = MatchingGraph(n, ends), None
        weights = awkward_weights(rng, 1, len(ends))
        for _ in range(3):
            blocked, required = awkward_masks(rng, n)
            prices = rng.random((1, n)) * 2e11 * rounding(weights) * rng.choice([0, 0.1, 1])
            row = weights[0] - prices[0][ends].sum(axis=1)
            cold = graph.solve(row[None], Control(), blocked, required)
            warm = graph.solve(row[None], Control(), blocked, required, warm)
            exists = graph.matcher(row, blocked, required).solve(Control())
            for found in (cold, warm):
                assert (found.totals[0] > -np.inf) == exists
                if exists:
                    assert_proved(ends, row, blocked, required, found.edge_at[0], found.duals[0])


def test_absent_vertices_and_parallel_edges_in_a_thin_table_equal_scipy():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        left, right = rng.integers(5, 50, 2)
        ends = rng.integers(0, (left, right), (left * right // 2, 2)) + np.array([0, left])
        graph, found = MatchingGraph(left + right, ends), None
        for _ in range(3):
            is_absent, blocked = rng.random((2, left + right)) < [[rng.random()], [0.1]]
            weights = np.where(is_absent[ends[:, 1]], np.nan, rng.integers(-2, 9, len(ends)))
            found = graph.solve(weights[None], Control(), blocked, start=found)
            table = np.zeros((left + right,) * 2)
            np.fmax.at(table, tuple(ends.T), weights * ~blocked[ends].any(axis=1))
            assert found.totals[0] == table[linear_sum_assignment(table, maximize=True)].sum()
            case = ends, np.fmax(weights, -np.inf), blocked, np.zeros_like(blocked)
            assert_proved(*case, found.edge_at[0], found.duals[0])


@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (60, 60), (33, 70), (70, 33), (150, 150)])
def test_assignments_equal_scipy(shape):
    left, right = shape
    graph = MatchingGraph(left + right, complete_bipartite(left, right))
    required = np.repeat([left <= right, right <= left], shape)
    for seed in range(12):
        matrix = awkward_weights(np.random.default_rng(seed), *shape)
        np.fill_diagonal(matrix, np.where(np.isinf(matrix.diagonal()), 0, matrix.diagonal()))
        for mask, peer in ((required, matrix), (None, np.maximum(matrix, 0))):
            best = peer[linear_sum_assignment(peer, maximize=True)].sum()
            (total,) = graph.solve(matrix.reshape(1, -1), Control(), required=mask).totals
            assert total == pytest.approx(best, abs=rounding(matrix))


def test_general_graphs_equal_networkx():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        plain = nx.gnm_random_graph(40, int(rng.integers(60, 250)), seed=seed)
        ends = np.array(plain.edges)
        weights = rng.integers(-5, rng.choice([5, 1000]), len(ends))
        plain.add_weighted_edges_from(zip(*ends.T.tolist(), weights.tolist(), strict=True))
        for perfect in (False, True):
            pairs = nx.max_weight_matching(plain, maxcardinality=perfect)
            best = sum(plain.edges[pair]["weight"] for pair in pairs)
            found = MatchingGraph(40, ends).solve(
                weights[None, :].astype(float), Control(), required=np.full(40, perfect)
            )
            assert found.totals[0] == (-np.inf if perfect and len(pairs) < 20 else best)


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("huge", [-1e15, 1e15])
def test_one_huge_weight_does_not_blur_the_others(bipartite, huge):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        ends = awkward_graph(rng, 8, int(rng.integers(8, 22)), bipartite)
        weights = rng.normal(0, rng.choice([1e-9, 1e-2, 1]), (1, len(ends)))
        weights[0, rng.integers(len(ends))] = huge
        graph, found = MatchingGraph(8, ends), None
        for _ in range(3):
            blocked, required = awkward_masks(rng, 8)
            found = graph.solve(weights, Control(), blocked, required, start=found)
            best = enumerated_best(ends, weights[0], blocked, required)
            assert found.totals[0] == pytest.approx(best, rel=1e-9, abs=0), seed


@pytest.mark.parametrize("bipartite", [False, True])
def test_threads_and_row_order_change_nothing(bipartite):
    rng = np.random.default_rng(1)
    ends = awkward_graph(rng, 120, 1500, bipartite)
    weights = rng.integers(0, 4, (40, len(ends))).astype(float)
    graph = MatchingGraph(120, ends)
    one, three = graph.solve(weights, Control(1)), graph.solve(weights[::-1], Control(3))
    assert np.array_equal(one.edge_at, three.edge_at[::-1])
    assert np.array_equal(one.duals, three.duals[::-1])


def test_edges_that_gain_nothing_are_left_out():
    for ends in ([[0, 1], [2, 3], [0, 3]], [[0, 1], [1, 2], [2, 0]]):
        found = MatchingGraph(4, np.array(ends)).solve(np.array([[0.0, -1.0, np.nan]]), Control())
        assert found.totals[0] == 0 and not len(found.edges)


def test_the_callers_ends_may_change_afterwards():
    ends = np.array([[0, 1], [2, 3], [1, 2], [0, 2]], dtype=np.int32)
    graph = MatchingGraph(4, ends)
    ends[:] = 0
    assert graph.solve(np.ones((1, 4)), Control()).row(0).tolist() == [0, 1]


@pytest.mark.parametrize("chord", [[0, 3], [0, 2]])
def test_weights_near_the_largest_float_are_solved(chord):
    graph = MatchingGraph(4, np.array([[0, 1], [2, 3], [1, 2], chord]))
    for required in (None, np.ones(4, bool)):
        found = graph.solve(np.array([[2e305, 2e305, 3e305, -1e305]]), Control(), None, required)
        assert found.totals[0] == 4e305


def test_empty_graphs_and_batches():
    nothing = np.empty((0, 2), dtype=np.int32)
    assert MatchingGraph(0, nothing).solve(np.empty((2, 0)), Control()).totals.tolist() == [0, 0]
    lonely = MatchingGraph(1, nothing).solve(np.empty((1, 0)), Control(), required=np.ones(1, bool))
    assert lonely.each() == [None]
    assert MatchingGraph(2, np.array([[0, 1]])).solve(np.empty((0, 1)), Control()).each() == []


@pytest.mark.parametrize(
    "ends", [complete_bipartite(2, 2), np.array([[0, 1], [1, 2], [2, 0], [2, 3]])]
)
def test_bad_arguments_are_refused(ends):
    with pytest.raises(ValueError, match="does not exist"):
        MatchingGraph(3, ends)
    graph, weights = MatchingGraph(4, ends), np.ones((1, 4))
    with pytest.raises(ValueError, match="each edge"):
        graph.solve(weights[:, 1:], Control())
    with pytest.raises(ValueError, match="each vertex"):
        graph.solve(weights, Control(), blocked=np.ones(3, bool))
    with pytest.raises(ValueError, match="each vertex"):
        graph.solve(weights, Control(), start=np.ones((2, 4)))
    with pytest.raises(ValueError, match=r"\+inf"):
        graph.solve(np.array([[1, 1, 1, np.inf]]), Control())


def test_the_clock_stops_a_solve_that_has_begun():
    side = np.arange(1500.0)
    graph, control = MatchingGraph(3000, complete_bipartite(1500, 1500)), Control()
    weights = np.outer(side, side).reshape(1, -1)  # every path is as long as can be
    control.time_left = 0.02
    with pytest.raises(Stopped):
        graph.solve(weights, control)
