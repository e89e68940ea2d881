"""A sound plan is checked against an instance or a rule that it just misses."""

import json

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.results.saved_result import read_result
from edgehedge.verification.plans import find_faults

TRIANGLE = ["ab", "bc", "ac"]


@pytest.fixture
def faults(tmp_path):
    def faults(result, instance=None, **changes):
        result.write(path := tmp_path / "plan.json")
        assert not list(find_faults(result.instance, read_result(path)))
        path.write_text(json.dumps(json.loads(path.read_text()) | changes))
        return "; ".join(find_faults(instance or result.instance, read_result(path)))

    return faults


def test_the_limits_are_exact(faults):
    instance = eh.Instance(TRIANGLE, [0.1, 0.2, 9], [[9, 9, 9]])
    result = eh.solve(instance, "spanning-tree", minimize=True, budget=0.3, max_commitments=2)
    assert result.first_stage == [0, 1]
    assert "but the budget is" in faults(result, budget=0.3 - 1e-11)
    assert "max_commitments is 1" in faults(result, max_commitments=1)
    assert "max_commitments is 0" in faults(result, max_commitments=0)


@pytest.mark.parametrize(
    ("facts", "fault"),
    [
        ({"capacity": {"a": [2, 1]}}, "'s2', vertex 'a' has 2 edges, but a capacity of 1"),
        ({"demand": {"a": [2, 3]}}, "'s2', vertex 'a' has 2 edges, but a demand of 3"),
        ({"demand": {"a": [2, 4]}, "penalty": {"a": 0.25}}, "'s2' is worth 6.5, not 7"),
    ],
)
def test_each_scenario_has_its_own_facts(faults, facts, fault):
    star = ["ab", "ac"], [3, 0], [[0, 4], [0, 4]]
    result = eh.solve(eh.Instance(*star, capacity={"a": 2}))
    assert fault in faults(result, eh.Instance(*star, **facts))


def test_a_tree_has_no_cycle_and_leaves_no_vertex_out(faults):
    instance = eh.Instance(TRIANGLE, [1, 2, 3])
    whole = eh.solve(eh.Instance(TRIANGLE, [1, 2, 3], capacity=dict.fromkeys("abc", 2)))
    assert "a cycle" in faults(whole, instance, problem="spanning-tree")
    assert "not connected" in faults(eh.solve(instance), problem="spanning-tree")


def test_every_terminal_of_every_scenario_is_connected(faults):
    def path(*terminals):
        return eh.Instance(
            ["ab", "bc"], [1, 1], [[5, 5], [5, 5]], terminals=[*map(list, terminals)]
        )

    result = eh.solve(path("ab", "ab"), "steiner-tree", minimize=True)
    assert "'s2', terminal 'c' is not connected" in faults(result, path("ab", "abc"))


@pytest.mark.parametrize(("minimize", "cvar"), [(False, 1.375), (True, 5.75)])
def test_the_figures_are_worked_out_again(faults, minimize, cvar):
    instance = eh.Instance(["ab"], [np.nan], [[1], [2], [3], [7.4]], missing="unavailable")
    result = eh.solve(instance, "perfect-matching", minimize=minimize, risk=0.5, tail=0.4)
    assert result.cvar == pytest.approx(cvar)
    for name, fault in ("value", "the plan is worth"), ("expected", "mean is"), ("cvar", "CVaR is"):
        assert fault in faults(result, **{name: getattr(result, name) * (1 + 1e-8)})


@pytest.mark.parametrize(("distance", "is_fault"), [(3.9, False), (4.1, True)])
def test_optimal_allows_a_distance_that_grows_with_the_weights_spread(faults, distance, is_fault):
    """The two spacings are 1e6 and 1e9, so the spread is 20 × 2 × 1e6."""
    result = eh.solve(eh.Instance(["ab", "cd"], [1e9, 1e9 + 1e6]))
    bound = result.value + distance
    assert ("away" in faults(result, bound=bound, gap=distance / bound)) == is_fault
