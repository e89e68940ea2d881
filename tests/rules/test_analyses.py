"""The analyses carry the rules."""

import math
import os

import numpy as np
import pytest

import edgehedge as eh
from tests.rules.reference import degrees, enumerated, goal, mixed, plans, quietly
from tests.surface import CREWS

RUNS = int(os.environ.get("EDGEHEDGE_SEEDS", 300)) // 15


@pytest.mark.parametrize(
    ("rules", "best"),
    [
        ({"risk": 1, "tail": 0}, 3250),
        ({"risk": 0.5, "tail": 0.3}, 3365),
        ({"max_commitments": 1}, 3555),
    ],
)
def test_the_crews(rules, best):
    crews = eh.read(CREWS)
    result = eh.solve(crews, **rules)
    assert (result.status, result.value) == ("optimal", pytest.approx(best))
    assert eh.evaluate(crews, first_stage=result).value == result.value
    assert eh.evaluate(crews, first_stage=result, risk=0).value == pytest.approx(result.expected)
    run = eh.simulate(crews, first_stage=result, workers=1)
    assert (run.goal, run.value) == pytest.approx((best, result.expected), rel=0.02)


def test_evaluate_holds_a_plan_to_the_limits():
    result = eh.evaluate(eh.read(CREWS), first_stage=[2, 4], max_commitments=1)
    assert result.status == "infeasible" and "max_commitments" in result.cause


def alone(instance, problem, rows):
    """The instance with only these scenarios, and each vertex's facts spelled out."""
    facts = {}
    if instance.capacity or instance.demand or instance.penalty:
        capacity, demand, penalty = degrees(instance, problem)
        tables = {"capacity": capacity[rows].T, "demand": demand[rows].T, "penalty": penalty}
        facts, problem = {name: dict(enumerate(t)) for name, t in tables.items()}, "matching"
    chances, split, count = (
        instance.probabilities[rows],
        instance.left_count,
        len(instance.vertices),
    )
    return problem, eh.Instance(
        instance.edges,
        instance.first_stage,
        instance.scenarios[rows],
        chances / chances.sum() if chances.any() else None,
        vertices=(range(split), range(split, count)) if split else range(count),
        bipartite=instance.bipartite,
        missing="unavailable",
        **facts,
    )


def solvable(seeds):
    for seed in seeds:
        instance, problem, rules = mixed(seed)
        rules = {name: rule for name, rule in rules.items() if name not in ("fix", "forbid")}
        is_plain = np.count_nonzero(instance.probabilities) > 1 and problem != "spanning-forest"
        if is_plain and (best := enumerated(instance, problem, **rules)) is not None:
            yield instance, problem, rules, best


def test_analyze_measures_the_goal():
    for instance, problem, rules, best in solvable(range(70)):
        analysis = quietly(eh.analyze, instance, problem, **rules)
        sign, chances = 1 if rules["minimize"] else -1, instance.probabilities
        parts = (alone(instance, problem, [s]) for s in range(len(chances)))
        foreseen = np.array([sign * enumerated(part, kind, **rules) for kind, part in parts])
        foresight = sign * goal(foreseen, chances, rules.get("risk", 0), rules.get("tail", 0.05))
        assert (analysis.value, analysis.wait_and_see) == pytest.approx((best, foresight))
        assert analysis.vss is None or analysis.vss >= 0
        for edge in analysis.commitments:
            rest = set(analysis.result.first_stage) - {edge.edge}
            without = eh.evaluate(instance, problem, rest, **rules).value
            assert edge.loss == pytest.approx(
                math.inf if without is None else sign * (without - best)
            )


def test_held_out_scenarios_take_their_facts_along():
    for instance, problem, rules, _ in solvable(range(100, 170)):
        test = quietly(eh.holdout, instance, problem, size=1, **rules)
        kind, seen = alone(
            instance, problem, np.setdiff1d(range(len(instance.scenarios)), test.held_out)
        )
        assert test.planned.value == pytest.approx(enumerated(seen, kind, **rules))
        kind, unseen = alone(instance, problem, test.held_out)
        assert test.value == pytest.approx(
            eh.evaluate(unseen, kind, test.planned.first_stage, **rules).value
        )


def test_a_forest_keeps_its_pieces_in_a_part_of_the_scenarios():
    instance = eh.Instance([(0, 1), (2, 3)], [1, math.inf], [[1, 1], [1, math.inf]])
    assert (
        eh.holdout(instance, "spanning-forest", size=1, last=True, minimize=True).planned.value == 2
    )
    assert 0 < eh.simulate(instance, "spanning-forest", minimize=True, count=50).failures < 50


def test_the_frontier_has_the_best_plan_for_every_risk():
    for instance, problem, rules, _ in solvable(range(200, 270)):
        rules.pop("risk", None)
        tail, sign = rules.pop("tail", 0.2), 1 if rules["minimize"] else -1
        found = quietly(eh.frontier, instance, problem, tail=tail, points=40, **rules)
        means, bad_days, risks = np.array(
            [(sign * r.expected, sign * r.cvar, r.risk) for r in found]
        ).T
        assert (
            (np.diff(means) > 0).all()
            and (np.diff(bad_days) < 0).all()
            and (np.diff(risks) > 0).all()
        )
        totals = [each for _, each in plans(instance, problem, **rules)]
        for risk in (0, 0.1, 0.35, 0.6, 0.9, 1):
            best = min(goal(each, instance.probabilities, risk, tail) for each in totals)
            assert ((1 - risk) * means + risk * bad_days).min() == pytest.approx(best)


def test_a_short_frontier_ends_with_the_better_of_two_plans_that_tie():
    """On the worst day, the last edge is worth the same in either stage."""
    rng = np.random.default_rng(3)
    later = np.column_stack([rng.uniform([[0], [12]], [[9], [40]], (2, 12)), [10, 10.5]])
    instance = eh.Instance(np.arange(26).reshape(13, 2), np.full(13, 10), later, [0.1, 0.9])
    last = eh.frontier(instance, tail=0, points=5, start=[12])[-1]
    assert (last.cvar, last.first_stage) == (130, list(range(12)))


def test_the_frontier_keeps_to_its_points():
    crews = eh.read(CREWS)
    assert [plan.risk for plan in eh.frontier(crews, points=2)] == [0, 1]
    with pytest.raises(eh.InputError, match="leave risk out"):
        eh.frontier(crews, risk=0.5)


def shift(demand):
    later = np.full((len(demand), 3), 9.0)
    facts = {"demand": {"Mon": demand}, "penalty": {"Mon": 20}}
    return eh.Instance([(nurse, "Mon") for nurse in "abc"], [4, 5, 8], later, **facts)


def test_a_sampler_returns_the_facts_that_vary():
    pool = shift([1, 2, 3])

    def sampler(rng, count):
        return shift(rng.integers(1, 4, count))

    best = eh.solve(pool, minimize=True)
    for source in (sampler, None):
        run = eh.sample_average(
            pool, sampler=source, minimize=True, replications=2, count=3000, workers=1
        )
        assert (run.first_stage, run.value) == (
            best.first_stage,
            pytest.approx(best.value, rel=0.03),
        )

    def weights(rng, count):
        return np.full((count, 3), 9.0)

    with pytest.raises(eh.InputError, match="must return an Instance"):
        eh.simulate(pool, sampler=weights)
    assert eh.simulate(shift([2, 2]), sampler=weights, minimize=True, count=9).value == 18


def test_a_draw_without_room_for_the_plan_fails_alone():
    pool = eh.Instance([("a", "b")], [4], [[1], [1]], capacity={"a": [1, 0]})
    with pytest.raises(eh.InputError, match="capacity of 0"):
        eh.simulate(pool, first_stage=[0])

    def sampler(rng, count):
        return eh.Instance(
            pool.edges, [4], np.ones((count, 1)), capacity={"a": rng.integers(0, 2, count)}
        )

    run = eh.simulate(
        eh.Instance(pool.edges, [4], [[1]]), first_stage=[0], sampler=sampler, count=40
    )
    assert 0 < run.failures < 40 and set(run.outcomes[~np.isnan(run.outcomes)]) == {4}


@pytest.mark.parametrize(("chance", "loss"), [(0.2, 30), (0.01, 300), (0.001, 3000)])
def test_the_interval_covers_the_true_gap_under_risk(chance, loss):
    """Waiting is cheaper on most days, and now and then ruinous."""
    pool = eh.Instance([("a", "b")], [10], [[9], [loss]], [1 - chance, chance])
    rules = {"minimize": True, "risk": 0.5, "tail": 0.1}
    true_gap = eh.evaluate(pool, "perfect-matching", [], **rules).value - 10
    assert true_gap > 0
    runs = (
        eh.sample_average(
            pool, "perfect-matching", [], seed=seed, replications=10, workers=1, **rules
        )
        for seed in range(RUNS)
    )
    covered = np.mean([run.gap_interval[1] >= true_gap for run in runs])
    print(f"coverage {covered:.3f} over {RUNS} runs")
    assert covered >= 0.9


def test_the_worst_case_has_no_interval():
    run = eh.sample_average(eh.read(CREWS), risk=1, tail=0, candidates=2, count=100, workers=1)
    assert (run.value, run.gap, run.gap_interval) == (3250, None, None)
