import numpy as np
import pytest

import edgehedge as eh
from edgehedge.arrays import NO_EDGES
from edgehedge.generators.families import general, uncorrelated
from edgehedge.kernels import Control, Stopped
from edgehedge.methods.matching.plans import locally_best
from edgehedge.model.model import Model
from edgehedge.statement import Statement
from tests.enumeration import awkward_instance, optimum
from tests.rules.reference import enumerated


def worth(model, first):
    plan = model.completed(first, Control())
    return -np.inf if plan is None else model.value(plan)


def improved(model, first, effort=10_000, threads=1, **options):
    options.setdefault("candidates", np.arange(len(model.now), dtype=np.int32))
    return locally_best(model, first, Control(threads), effort=effort, **options)


@pytest.mark.parametrize("name", ["matching", "perfect-matching", "assignment"])
def test_small_plans_never_worsen_and_mostly_become_optimal(name):
    improvable = optimal = 0
    for seed in range(300):
        instance = awkward_instance(
            seed, bipartite=name == "assignment" or seed % 2 == 0, unavailable=0.05, vertices=6
        )
        model = Model.build(instance, Statement(problem=name))
        whole = model.best_addition(model.now, NO_EDGES, Control())
        first = NO_EDGES if whole is None else whole[: seed % 4]
        fixed = first[: seed % 5 == 0]
        model = Model.build(instance, Statement(problem=name, fixed=tuple(fixed)))
        prices = np.random.default_rng(seed).random((len(model.later), 6)) if seed % 3 else None
        better = improved(model, first, prices=prices)
        before, after = worth(model, first), worth(model, better)
        assert set(fixed) <= set(better)
        assert after > before or np.array_equal(better, first), seed
        if before > -np.inf:
            best = pytest.approx(optimum(instance, name, fix=fixed.tolist()), rel=1e-9, abs=0)
            improvable += before != best
            optimal += before != best and after == best
    assert optimal > 0.9 * improvable > 30


@pytest.mark.parametrize(("risk", "tail"), [(0.6, 0.3), (1.0, 0.0)])
def test_under_risk_the_goal_rises_and_not_the_mean(risk, tail):
    optimal = unlike_the_mean = 0
    for seed in range(60):
        instance = uncorrelated(3, 5, seed=seed)
        model = Model.build(instance, Statement(risk=risk, tail=tail))
        for_the_mean = improved(Model.build(instance, Statement()), NO_EDGES)
        better = improved(model, for_the_mean)
        before, after = worth(model, for_the_mean), worth(model, better)
        assert after > before or np.array_equal(better, for_the_mean), seed
        best = enumerated(instance, "matching", minimize=False, risk=risk, tail=tail)
        unlike_the_mean += before != pytest.approx(best)
        optimal += before != pytest.approx(best) and after == pytest.approx(best)
    assert optimal > unlike_the_mean / 2 > 5


@pytest.mark.parametrize("name", ["matching", "perfect-matching"])
@pytest.mark.parametrize("instance", [uncorrelated(40, 6), general(80, 1200, 6)])
def test_more_effort_on_cores_never_loses_and_threads_change_nothing(name, instance):
    model = Model.build(instance, Statement(problem=name))
    plans = [improved(model, NO_EDGES, effort) for effort in (0, 1, 5, 25, 125, 1000)]
    values = [worth(model, first) for first in plans]
    assert not len(plans[0]) and len(plans[1]) <= 1
    assert values == sorted(values) and values[-1] > 1.02 * values[0]
    assert np.array_equal(improved(model, NO_EDGES, 1000, threads=3), plans[-1])


def test_only_candidates_join_and_forbidden_edges_never():
    instance = eh.Instance(["ab", "cd", "ef"], [5, 5, 5], [[1, 1, 1]])
    model = Model.build(instance, Statement(forbidden=(1,)))
    assert improved(model, NO_EDGES, candidates=np.array([1, 2, 2], np.int32)).tolist() == [2]


def test_a_swap_is_found_where_adding_and_dropping_both_lose():
    instance = eh.Instance(["ab", "bc", "cd"], [3, 5, 3], [[1, 1, 1]])
    model = Model.build(instance, Statement())
    assert improved(model, np.array([1], np.int32)).tolist() == [0, 2]


def test_bad_edges_are_refused_and_an_interrupt_is_noticed():
    model = Model.build(uncorrelated(3, 2), Statement())
    with pytest.raises(ValueError, match="not a matching"):
        improved(model, np.array([0, 1], np.int32))
    with pytest.raises(ValueError, match="no such edge"):
        improved(model, NO_EDGES, candidates=np.array([-1], np.int32))
    control = Control()
    control.interrupt()
    with pytest.raises(Stopped):
        locally_best(model, NO_EDGES, control, candidates=NO_EDGES, effort=1)
