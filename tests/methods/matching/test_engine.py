"""The engine's reductions and phases, each on an instance that needs it."""

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import general, uncorrelated
from edgehedge.methods.matching import plans
from edgehedge.methods.matching.root import Root
from edgehedge.methods.matching.tuning import TUNING
from edgehedge.search.frontier import Frontier
from tests.enumeration import assert_exact, shared_data
from tests.methods.matching.families import highs_optimum, medium_instance


def test_bike_share_is_proved():
    result = eh.solve(eh.read(shared_data("bikeshare-2014.csv")), time_limit=None)
    assert result.status == "optimal"
    assert result.value == pytest.approx(142.5093, abs=1e-4)


def test_equal_scenarios_merge():
    few = medium_instance(0, "bipartite", "normal", size=24, scenarios=5)
    copies = [3, 1, 4, 1, 2]
    merged = eh.Instance(few.ends, few.first_stage, few.scenarios, np.divide(copies, 11))
    repeated = eh.Instance(few.ends, few.first_stage, np.repeat(few.scenarios, copies, axis=0))
    assert_exact(eh.solve(repeated), repeated, "matching", highs_optimum(merged, "matching"))


@pytest.mark.parametrize("problem", ["matching", "perfect-matching"])
def test_components_are_solved_apart(problem):
    """Together their trees would multiply, and the run would not end."""
    pieces = [uncorrelated(14, 12, seed=seed) for seed in range(40)]
    shifts = [-30 * (index % 2) * (problem != "matching") for index in range(len(pieces))]
    whole = eh.Instance(
        np.concatenate([piece.ends + 100 * index for index, piece in enumerate(pieces)]),
        np.concatenate([p.first_stage + shift for p, shift in zip(pieces, shifts, strict=True)]),
        np.hstack([p.scenarios + shift for p, shift in zip(pieces, shifts, strict=True)]),
    )
    best = sum(eh.solve(piece, problem).value for piece in pieces) + 14 * sum(shifts)
    result = eh.solve(whole, problem, time_limit=None)
    assert (result.status, result.value) == ("optimal", pytest.approx(best, rel=2e-7))


@pytest.mark.parametrize(
    ("name", "owner", "function", "is_route"),
    [
        ("large_rows", Root, "solve", lambda root, _: root.node.context.is_large),
        ("most_bytes", Frontier, "push", lambda *_, priority=0, dive: dive and priority),
        ("first_nodes", plans, "anneal", lambda *_: True),
        ("long_search", Frontier, "pop", lambda _, loosest: loosest),
    ],
    ids=["as if large", "depth first", "heuristics first", "loosest bound first"],
)
def test_every_route_reaches_the_same_optimum(name, owner, function, is_route, monkeypatch):
    instances = [uncorrelated(40, 20, seed=1), general(60, 400, 10, seed=1)]
    expected = [eh.solve(instance, time_limit=None).value for instance in instances]
    original, taken = getattr(owner, function), []

    def watched(*args, **options):
        taken.append(is_route(*args, **options))
        return original(*args, **options)

    monkeypatch.setitem(vars(TUNING), name, 0)
    monkeypatch.setattr(owner, function, watched)
    for instance, best in zip(instances, expected, strict=True):
        assert_exact(eh.solve(instance, time_limit=None), instance, "matching", best)
    assert any(taken)


def test_scenarios_that_need_different_commitments_have_no_plan():
    gone = -np.inf
    ring = eh.Instance(
        [("a", "b"), ("c", "d"), ("b", "c"), ("d", "a")],
        [1, gone, 1, gone],
        [[gone, 1, gone, gone], [gone, gone, gone, 1]],
        scenario_names=["dry", "wet"],
    )
    result = eh.solve(ring, "perfect-matching")
    assert result.status == "infeasible"
    assert "'dry'" in result.message
