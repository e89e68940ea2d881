import itertools

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.problems.spanning_tree import SpanningTree
from tests.enumeration import awkward_instance, is_solution, solutions
from tests.own_problems import BuiltIn

TREE = SpanningTree()


@pytest.mark.parametrize("seed", range(40))
def test_completion_and_feasibility_equal_enumeration(seed):
    instance = awkward_instance(seed, unavailable=0.2, edges=8)
    weights = np.nan_to_num(instance.first_stage, nan=-np.inf)
    fixed = list(range(seed % 3))
    values = [
        weights[[edge for edge in tree if edge not in fixed]].sum()
        for tree in solutions(instance, "spanning-tree")
        if set(fixed) <= set(tree)
    ]
    added = BuiltIn("spanning-tree").complete(instance, weights, fixed)
    found = -np.inf if added is None else weights[added].sum()
    assert found == pytest.approx(max(values, default=-np.inf), rel=1e-12, abs=0)
    for edges in itertools.combinations(range(8), len(instance.vertices) - 1 - seed % 2):
        assert TREE.is_feasible(instance, edges) == is_solution(instance, "spanning-tree", edges)


@pytest.mark.parametrize("vertices", [[], ["alone"]])
def test_the_empty_tree_spans_at_most_one_vertex(vertices):
    instance = eh.Instance([], [], vertices=vertices)
    assert BuiltIn("spanning-tree").complete(instance, np.empty(0), []) == []
    assert TREE.is_feasible(instance, [])


def test_a_zero_weight_bridge_is_kept():
    instance = eh.Instance([("a", "b"), ("b", "c")], [0, 1])
    assert sorted(BuiltIn("spanning-tree").complete(instance, instance.first_stage, [])) == [0, 1]


def test_the_obstacle_names_the_cut_off_vertices_or_the_cycle():
    instance = eh.Instance([tuple(pair) for pair in ("xa", "ab", "bc", "ca", "xy")], np.ones(5))
    weights = np.array([-np.inf, 1, 1, 1, 1])
    cause = TREE.obstacle(instance, weights, np.empty(0, dtype=np.int32))
    assert cause == "vertices 'x', 'y' cannot be reached from 'a' by the available edges"
    cause = TREE.obstacle(instance, weights, np.arange(5, dtype=np.int32))
    assert cause == "the first-stage edges 1 ('a', 'b'), 2 ('b', 'c'), 3 ('c', 'a') form a cycle"


@pytest.mark.parametrize(("last", "is_tree"), [([2, 3], True), ([1, 2], False), ([3], False)])
def test_a_fault_in_the_last_of_very_many_scenarios_is_found(last, is_tree):
    instance = eh.Instance(["ab", "bc", "ca", "cd"], [1, 1, 1, 1], [[1, 1, 1, 1]])
    second = [np.array([1, 3])] * 20_000 + [np.array(last)]
    assert TREE.are_feasible(instance, np.array([0]), second) == is_tree
