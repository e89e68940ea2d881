import gc
import itertools
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.arrays import NO_EDGES
from edgehedge.problems.registry import find_problem
from edgehedge.statement import Statement
from tests.enumeration import awkward_instance, is_solution, solutions
from tests.own_problems import BuiltIn

NAMES = ["matching", "perfect-matching", "assignment"]


@pytest.mark.parametrize("name", NAMES)
def test_completions_equal_enumeration(name):
    problem, outcomes = find_problem(Statement(problem=name)), set()
    for seed in range(200):
        instance = awkward_instance(
            seed, bipartite=name == "assignment" or seed % 2 == 0, unavailable=0.15
        )
        weights = np.nan_to_num(instance.first_stage, nan=-np.inf)
        fixed = np.random.default_rng(seed).permutation(len(weights))[: seed % 3].tolist()
        wholes = solutions(instance, name)
        fewest, most = problem.size_range(instance)
        assert all(fewest <= len(whole) <= most for whole in wholes)
        rests = [sorted(set(whole) - set(fixed)) for whole in wholes if set(fixed) <= set(whole)]
        best = max((weights[rest].sum() for rest in rests), default=-np.inf)
        added = BuiltIn(problem.name).complete(instance, weights, fixed)
        outcomes.add(added is None)
        if best == -np.inf:
            assert added is None
            cause = problem.obstacle(instance, weights, np.array(fixed, dtype=np.int32))
            assert "covered" in cause or "fixed edge" in cause
        else:
            assert added in rests
            assert weights[added].sum() == pytest.approx(best, rel=1e-12, abs=1e-22)
    assert outcomes == {False, True}


@pytest.mark.parametrize("name", NAMES)
def test_feasibility_equals_the_definition(name):
    for seed in range(14):
        instance = awkward_instance(seed, bipartite=name == "assignment", edges=6)
        for size in range(4):
            for edges in itertools.combinations_with_replacement(range(6), size):
                expected = is_solution(instance, name, edges)
                assert (
                    find_problem(Statement(problem=name)).is_feasible(instance, edges) == expected
                )


def obstacle(name, edges, fixed=NO_EDGES, **options):
    instance = eh.Instance(edges, np.ones(len(edges)), **options)
    return find_problem(Statement(problem=name)).obstacle(
        instance, instance.first_stage, np.array(fixed, np.int32)
    )


def test_obstacles_name_their_vertices():
    crowded = [("ann", "x"), ("bo", "x"), ("cy", "y"), ("cy", "z")]
    assert obstacle("assignment", crowded, bipartite=True) == (
        "the 2 vertices 'ann', 'bo' cannot all be covered: "
        "their available edges lead only to the vertex 'x'"
    )
    assert obstacle("perfect-matching", ["ab", "bc", "ca"]) == (
        "the 3 vertices 'a', 'b', 'c' cannot all be covered: "
        "they can pair only among themselves, which leaves one over"
    )
    assert obstacle("perfect-matching", ["ab", "bc", "cd"], [1]) == (
        "the vertex 'a' cannot be covered: no available edge joins it to a free vertex, "
        "once the fixed edges are in place"
    )
    assert obstacle("matching", ["ab", "cd", "be"], [0, 1, 2]) == (
        "the fixed edges 0 ('a', 'b') and 2 ('b', 'e') share the vertex 'b'"
    )


def test_a_long_list_of_vertices_is_cut():
    cause = obstacle("perfect-matching", [(v, (v + 1) % 101) for v in range(101)])
    assert "the 101 vertices 0, 1, 2, 3, 4, 5, 6, 7 and 93 more cannot" in cause


def test_an_assignment_needs_its_sides():
    with pytest.raises(eh.InputError, match="bipartite=True"):
        find_problem(Statement(problem="assignment")).validate(eh.Instance([(0, 1)], [1.0]))


def test_the_graph_is_built_once_and_dies_with_its_instance():
    instance = awkward_instance(1)
    with ThreadPoolExecutor(3) as pool:
        graphs = list(
            pool.map(
                lambda name, of: find_problem(Statement(problem=name)).graph(of),
                NAMES,
                [instance] * 3,
            )
        )
    assert graphs[0] is graphs[1] is graphs[2]
    graph = weakref.ref(graphs[0])
    del instance, graphs
    gc.collect()
    assert graph() is None
