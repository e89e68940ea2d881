import math

import numpy as np
import pytest

import edgehedge as eh

PATH = eh.Instance([("a", "b"), ("b", "c")], [3, 2], [[1, 5], [4, 0]], [0.4, 0.6])


def test_the_small_example():
    result = eh.solve(PATH, time_limit=10**400)
    assert (result.status, result.message) == ("optimal", "proved optimal")
    assert (result.value, result.bound, result.gap) == pytest.approx((4.4, 4.4, 0))
    assert (result.first_stage, result.second_stage) == ([], [[1], [0]])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"problem": "tree"}, "unknown problem 'tree'"),
        ({"method": "best"}, "unknown method 'best'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"gap": "1%"}, "gap"),
        ({"threads": 0}, "threads"),
        ({"seed": 1.5}, "seed"),
        ({"alpha": 2}, "alpha"),
        ({"progress": True}, "progress"),
        ({"fix": [2]}, "there are 2 edges"),
        ({"fix": [-1]}, "there are 2 edges"),
        ({"fix": 0}, "list of edge indices"),
        ({"fix": np.array(0)}, "list of edge indices"),
        ({"forbid": [("a", "b")]}, "must hold edge indices"),
        ({"fix": [0], "forbid": [0]}, "both fixed and forbidden"),
        ({"problem": "assignment"}, "side"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(eh.InputError, match=cause):
        eh.solve(PATH, **options)


@pytest.mark.parametrize("minimize", [False, True])
def test_only_a_losing_infinity_is_unavailable(minimize):
    losing = math.inf if minimize else -math.inf

    def pair(weight):
        return eh.Instance([(1, 2), (1, 2)], [weight, 7], [[weight, 7]])

    assert eh.solve(pair(losing), "perfect-matching", minimize=minimize).value == 7
    with pytest.raises(eh.InputError, match="infinitely good"):
        eh.solve(pair(-losing), "perfect-matching", minimize=minimize)


def test_minimising_a_plain_matching_points_to_the_perfect_one():
    with pytest.warns(UserWarning, match="perfect-matching"):
        assert eh.solve(PATH, minimize=True).value == 0


def test_fixed_edges_that_clash_are_named():
    result = eh.solve(PATH, fix=[0, 1])
    assert (result.status, result.value, result.bound) == ("infeasible", None, None)
    assert "'b'" in result.message


def test_a_start_follows_its_edges_by_label():
    earlier = eh.solve(PATH, fix=[0])
    moved = eh.Instance([("c", "b"), ("b", "a")], [2, 30], [[50, 0], [0, 0]])
    assert eh.solve(moved, start=earlier, time_limit=0).first_stage == [1]
    with pytest.warns(UserWarning, match="left out"):
        eh.solve(eh.Instance([("b", "c")], [2], [[1], [1]]), start=earlier)


@pytest.mark.parametrize("method", ["auto", "myopic", "heuristic", "mip"])
@pytest.mark.parametrize("scenarios", [[], [[], []]])
def test_no_edges_at_all(method, scenarios):
    lonely = eh.Instance([], [], scenarios, vertices=["a", "b"])
    result = eh.solve(lonely, method=method)
    assert (result.status, result.value, result.gap) == ("optimal", 0, 0)
    for problem in ("perfect-matching", "spanning-tree"):
        assert eh.solve(lonely, problem, method=method).status == "infeasible"
