import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linear_sum_assignment

import edgehedge as eh
from edgehedge.generators.families import uncorrelated
from tests.enumeration import optimum

TRIANGLE_WITH_TAIL = [("a", "b"), ("b", "c"), ("a", "c"), ("c", "d"), ("d", "e")]


def coin_flips(rng, count):
    return rng.integers(0, 2, (count, 5)) * 10.0


def every_flip(now):
    """The whole distribution of `coin_flips`, so that its optimum can be enumerated."""
    return eh.Instance(TRIANGLE_WITH_TAIL, now, list(itertools.product([0, 10], repeat=5)))


@pytest.mark.parametrize(
    ("problem", "minimize", "now", "method"),
    [
        ("matching", False, [7, 7.5, 6, 7, 7.5], "auto"),
        ("matching", False, [7, 7.5, 6, 7, 7.5], "myopic"),
        ("spanning-tree", True, [3, 3.5, 4, 4, 6], "auto"),
    ],
)
def test_the_interval_covers_the_true_gap(problem, minimize, now, method):
    whole = every_flip(now)
    best = optimum(whole, problem, minimize=minimize)
    settings = {"sample_size": 5, "replications": 8, "candidates": 1, "count": 2, "workers": 1}
    settings |= {"sampler": coin_flips, "minimize": minimize, "method": method}
    gaps, limits = np.zeros((2, 60))
    for seed in range(60):
        run = eh.sample_average(whole, problem, seed=seed, **settings)
        value = eh.evaluate(whole, problem, run.first_stage, minimize=minimize).value
        gaps[seed], limits[seed] = abs(best - value), run.gap_interval[1]
    assert (gaps > 1e-9).mean() > 0.4  # or any interval would do
    assert (gaps <= limits + 1e-9).mean() >= 0.9


def test_the_interval_is_students_and_closes_in_on_the_gap():
    whole = every_flip([2, 7.5, 6, 7, 7.5])
    gap = optimum(whole, "matching") - eh.evaluate(whole, "matching", [0]).value
    run = eh.sample_average(whole, "matching", [0], sample_size=5000, replications=6, workers=1)
    limit = np.mean(run.gaps) + stats.t.ppf(0.95, 5) * stats.sem(run.gaps)
    assert run.gap_interval == pytest.approx((0, limit))
    assert limit == pytest.approx(gap, rel=0.05)
    assert (run.first_stage, run.unproved, len(set(run.gaps))) == ([0], 0, 6)


def test_the_best_candidate_is_kept():
    whole = every_flip([7, 7.5, 6, 7, 9.5])
    run = eh.sample_average(whole, sample_size=3, candidates=30, replications=2, workers=1)
    assert eh.evaluate(whole, "matching", run.first_stage).value == optimum(whole, "matching")


def test_answers_do_not_depend_on_the_workers():
    instance = uncorrelated(4, 0)
    settings = {"sampler": lambda rng, count: rng.normal(10, 15, (count, 16)), "count": 5000}
    runs = [
        eh.sample_average(instance, sample_size=5, replications=4, workers=workers, **settings)
        for workers in (1, 2)
    ]
    assert runs[0] == runs[1]
    one, three = (eh.simulate(instance, workers=workers, **settings) for workers in (1, 3))
    assert np.array_equal(one.outcomes, three.outcomes)
    assert len(set(one.outcomes)) > 4990
    assert eh.simulate(instance, seed=1, **settings).value != one.value


def test_each_outcome_equals_scipys():
    instance, drawn = uncorrelated(5, 0), []

    def sampler(rng, count):
        drawn.append(rng.normal(0, 9, (count, 25)))
        return drawn[-1]

    run = eh.simulate(instance, "assignment", [0], sampler=sampler, count=50, minimize=True)
    rests = drawn[-1].reshape(50, 5, 5)[:, 1:, 1:]
    totals = [instance.first_stage[0] + rest[linear_sum_assignment(rest)].sum() for rest in rests]
    assert run.outcomes == pytest.approx(totals)
    assert run.interval == pytest.approx(
        stats.t.interval(0.95, 49, np.mean(totals), stats.sem(totals))
    )
    assert run.spread.worst == pytest.approx(max(totals))


def test_a_pool_is_drawn_from_by_its_probabilities():
    instance = eh.Instance([("a", "b")], [0], [[99], [1], [2]], [0, 0.9, 0.1])
    run = eh.simulate(instance, count=20_001)
    assert (len(run.outcomes), run.spread.best) == (20_001, 2)
    assert run.value == pytest.approx(1.1, abs=0.01)


def test_a_plan_that_sometimes_fails_has_no_value_and_no_limit():
    instance = eh.Instance([("a", "b")], [0])

    def sampler(rng, count):
        return np.where(rng.random((count, 1)) < 0.01, np.nan, 1.0)

    settings = {"sampler": sampler, "missing": "unavailable", "workers": 1}
    run = eh.sample_average(instance, "spanning-tree", [], replications=2, **settings)
    assert (run.value, run.gap_interval) == (None, (0, math.inf))
    assert 60 < run.simulation.failures < 140


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "no scenarios to draw from"),
        ({"sampler": lambda rng: [1]}, r"function of \(rng, count\)"),
        ({"sampler": lambda rng, count: np.ones(count)}, r"the shape \(2, 1\)"),
        ({"sampler": lambda rng, count: [["a"]] * count}, "real numbers"),
        ({"sampler": lambda rng, count: [[np.nan]] * count}, "returned NaN"),
        ({"sampler": lambda rng, count: [[np.inf]] * count}, "infinitely good"),
        ({"sampler": lambda rng, count: np.random.rand(count, 1)}, "from the rng it is given"),
        ({"confidence": 95}, "confidence must be"),
        ({"count": 1}, "count must be"),
    ],
)
def test_bad_input(settings, cause):
    for function in (eh.simulate, eh.sample_average):
        with pytest.raises(eh.InputError, match=cause):
            function(eh.Instance([("a", "b")], [1]), workers=1, **settings)


def test_outcomes_from_a_pool_come_in_the_order_drawn():
    instance = eh.Instance(["ab"], [0], [[1], [2], [3]], [0.5, 0.3, 0.2])
    one, two = (eh.simulate(instance, count=5000, workers=n).outcomes for n in (1, 2))
    assert np.array_equal(one, two)
    assert np.array_equal(one[:300], eh.simulate(instance, count=300).outcomes)
    assert one[:300].mean() == pytest.approx(1.7, abs=0.15)
