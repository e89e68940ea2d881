import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import uncorrelated
from tests.enumeration import assert_exact, awkward_instance, optimum


@pytest.mark.parametrize("problem", ["matching", "perfect-matching", "assignment", "spanning-tree"])
def test_any_commitment_equals_enumeration(problem):
    for seed in range(60):
        instance = awkward_instance(
            seed, bipartite=problem == "assignment", unavailable=0.1, vertices=4
        )
        edges, minimize = range(len(instance.ends)), seed % 2 == 1
        first = np.random.default_rng(seed).permutation(edges)[: seed % 3].tolist()
        others = set(edges) - set(first)
        best = optimum(instance, problem, minimize=minimize, fix=first, forbid=others)
        result = eh.evaluate(instance, problem, first, minimize=minimize)
        assert_exact(result, instance, problem, best)


def test_a_result_brings_its_problem_and_is_matched_by_label():
    planned = eh.Instance([("a", "b"), ("a", "b"), ("b", "c")], [9, 1, 9], [[5, 5, 2]])
    plan = eh.solve(planned, "spanning-tree", minimize=True)
    other = eh.Instance([("c", "b"), ("b", "a"), ("a", "b")], [9, 9, 1], [[7, 0, 0]])
    result = eh.evaluate(other, first_stage=plan)
    assert (result.first_stage, result.value, result.sense) == ([2], 8, "minimize")
    with pytest.raises(eh.InputError, match=r"commits to \('a', 'b'\)"):
        eh.evaluate(eh.Instance([("a", "b")], [1], [[1]]), first_stage=plan)


def test_a_holdout_is_never_seen_by_the_plan():
    instance = eh.Instance([("a", "b")], [3], [[1], [2], [100], [300]], [0.2, 0.2, 0.45, 0.15])
    test = eh.holdout(instance, size=2, last=True)
    assert (test.held_out, test.planned.first_stage) == ([2, 3], [0])
    assert (test.value, test.waiting, test.wait_and_see) == pytest.approx((3, 150, 150))


def test_a_holdout_splits_the_scenarios_by_seed():
    instance = uncorrelated(3, 20)
    first, again, other = (eh.holdout(instance, size=0.25, seed=seed) for seed in (1, 1, 2))
    assert first.held_out == again.held_out != other.held_out
    seen, unseen = first.planned.instance, first.scored.instance
    assert len(unseen.scenarios) == 5
    assert sorted(seen.scenario_names + unseen.scenario_names) == sorted(instance.scenario_names)
    whole = eh.evaluate(instance, first_stage=first.planned)
    assert first.value == pytest.approx(np.mean(np.array(whole.scenario_values)[first.held_out]))


@pytest.mark.parametrize("size", [0, 4, -0.5, 1.5, float("nan"), "a"])
def test_a_holdout_must_leave_scenarios_on_both_sides(size):
    with pytest.raises(eh.InputError, match="count from 1 to 3"):
        eh.holdout(uncorrelated(2, 4), size=size)
