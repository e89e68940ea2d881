"""Every analysis under rules, units and fees, against an enumeration that is written out here."""

import math
import warnings
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.analysis.tradeoff import without_rules
from edgehedge.analysis.yardsticks import Yardsticks, compare
from edgehedge.model.model import Model
from edgehedge.model.program_model import ProgramModel

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
PAIRS = [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]
SEEDS = range(24)


@dataclass(frozen=True)
class Case:
    """Maximised, and negated for costs by `sign`. A rule is (row, least, most, fine, stage)."""

    problem: str
    sign: int
    now: np.ndarray
    later: np.ndarray
    chances: np.ndarray
    rules: list
    units: np.ndarray
    fees: np.ndarray
    capacity: np.ndarray
    largest: np.ndarray
    demand: np.ndarray  # of vertex 0, which pays 4 for each unit short
    terminals: list
    most: float = math.inf  # commitments

    @property
    def options(self):
        most = None if self.most == math.inf else self.most
        return {"problem": self.problem, "minimize": self.sign < 0, "max_commitments": most}

    def instance(self):
        count, own = len(self.now), {}
        if self.problem == "matching":
            own = {"units": self.units, "cancel_fee": self.fees}
            own["capacity"] = dict(enumerate(self.capacity.T.tolist()))
            if self.demand.any():
                own |= {"demand": {0: self.demand.tolist()}, "penalty": {0: 4}}
        elif self.problem == "steiner-tree":
            own = {"terminals": self.terminals}
        rules = [
            eh.Rule(
                f"rule {k}", total=f"a{k}", at_least=low, at_most=high, penalty=fine, stage=when
            )
            for k, (_, low, high, fine, when) in enumerate(self.rules)
        ]
        return eh.Instance(
            PAIRS[:count],
            self.sign * self.now,
            self.sign * self.later,
            self.chances,
            vertices=range(4),
            attributes={f"a{k}": rule[0] for k, rule in enumerate(self.rules)},
            rules=rules,
            **own,
        )

    def only(self, rows):
        tables = {name: getattr(self, name)[rows] for name in ("later", "capacity", "demand")}
        chances, terminals = self.chances[rows], [self.terminals[row] for row in rows]
        return replace(self, **tables, chances=chances / chances.sum(), terminals=terminals)

    def degrees(self, amounts):
        return amounts @ np.array(
            [[v in pair for v in range(4)] for pair in PAIRS[: len(self.now)]]
        )

    def connects(self, held, s):
        wanted = self.terminals[s] if self.problem == "steiner-tree" else range(4)
        reached = {wanted[0]}
        for _ in range(3):
            reached |= {v for p, n in zip(PAIRS, held) if n and reached & {*p} for v in p}  # noqa: B905
        return reached >= {*wanted} and (self.problem == "steiner-tree" or sum(held) == 3)

    def total(self, first, s, adds=True):
        """The best in scenario s; −inf if there is no completion."""
        choices = [
            [
                (added, gone)
                for gone in range(n + 1 if fee < math.inf else 1)
                for added in range(most - n + gone + 1 if adds else 1)
            ]
            for n, most, fee in zip(first, self.units, self.fees, strict=True)
        ]
        added, gone = np.array(list(product(*choices))).transpose(2, 0, 1)
        held, fees = first - gone + added, np.nan_to_num(self.fees, posinf=0)
        worth = (first - gone) @ self.now + added @ self.later[s] - gone @ fees
        if self.problem == "matching":
            allowed = (self.degrees(held) <= self.capacity[s]).all(axis=1)
            worth = worth - 4 * np.maximum(self.demand[s] - self.degrees(held)[:, 0], 0)
        else:
            allowed = np.array([self.connects(row, s) for row in held.tolist()])
        for row, low, high, fine, when in self.rules:
            sums = {"both": held, "now": first, "later": added}[when] @ row
            outside = np.maximum(low - sums if high is None else sums - high, 0)
            allowed, worth = allowed & (bool(fine) | (outside == 0)), worth - (fine or 0) * outside
            if when == "both" and not fine and high is not None and (self.fees < math.inf).any():
                allowed &= first @ row <= high
        return worth[allowed].max(initial=-math.inf) if sum(first) <= self.most else -math.inf

    def totals(self, first, adds=True):
        return np.array([self.total(np.array(first), s, adds) for s in range(len(self.later))])

    def value(self, first, adds=True):
        return self.chances @ self.totals(first, adds)

    def first_stages(self):
        every = product(*(range(most + 1) for most in self.units))
        is_free = self.problem != "matching"
        return [f for f in every if is_free or (self.degrees(np.array(f)) <= self.largest).all()]

    def best(self, without=None, adds=True):
        stages = (f for f in self.first_stages() if without is None or not f[without])
        return max(self.value(first, adds) for first in stages)

    def foresight(self):
        return self.chances @ [self.only([s]).best() for s in range(len(self.later))]

    def for_mean(self):
        def rounded(table):
            return np.floor(self.chances @ table + 0.5)[None]

        has_fees = (self.fees < math.inf).any()
        return replace(
            self,
            later=(self.chances @ self.later)[None],
            chances=np.ones(1),
            capacity=rounded(self.capacity) if has_fees else self.capacity.min(axis=0)[None],
            demand=rounded(self.demand),
            terminals=[sorted({v for stage in self.terminals for v in stage})],
        )

    def counts(self, edges, units):
        return [dict(zip(edges, units, strict=True)).get(e, 0) for e in range(len(self.now))]

    def shown(self, value):
        return None if value == -math.inf else pytest.approx(self.sign * value)


def drawn(seed):
    rng = np.random.default_rng(seed)
    problem = ["spanning-tree", "steiner-tree", *["matching"] * 4][seed % 6]
    is_matching = problem == "matching"
    count, rules = 4 if is_matching else 5, []
    for _ in range(rng.integers(not is_matching, 3)):
        row, limit = rng.choice([-1, 0, 1, 1, 2], count), int(rng.integers(1, 4))
        row[rng.integers(count)] = 1
        limits = (1, None) if rng.random() < 0.3 else (None, limit)
        stage = str(rng.choice(["both", "both", "now", "later"]))
        rules.append((row, *limits, [None, None, 3][rng.integers(3)], stage))
    has_fees, has_units = is_matching & (rng.random(2) < 0.65)
    capacity = rng.choice([0, 1, 2, 2, 3, 3] if has_fees else [1, 2, 3], (3, 4))
    sign = -1 if problem == "steiner-tree" or rng.random() < 0.4 else 1
    shift = -14 * (problem == "steiner-tree")
    return Case(
        problem,
        sign,
        now=rng.integers(3, 12, count) + shift,
        later=rng.integers(-2, 13, (3, count)) + shift,
        chances=np.array([0.5, 0.375, 0.125]),
        rules=rules,
        units=rng.integers(1, 3 if has_units else 2, count),
        fees=rng.choice([0, 1, 2, math.inf] if has_fees else [math.inf], count),
        capacity=capacity,
        largest=capacity.max(axis=0),
        demand=rng.integers(0, 3, 3) * (is_matching and rng.random() < 0.4),
        terminals=[[0, *rng.choice([1, 2, 3], 2, replace=False).tolist()] for _ in range(3)],
        most=2 if rng.random() < 0.25 else math.inf,
    )


def committed(case, plan):
    return case.counts(plan.first_stage, plan.first_stage_units)


@pytest.mark.parametrize("seed", SEEDS)
def test_evaluate_and_simulate_score_any_counts(seed):
    case, rng = drawn(seed), np.random.default_rng(seed)
    instance = case.instance()
    for _ in range(4):
        first = rng.integers(0, case.units + 1) * (rng.random(len(case.now)) < 0.6)
        given, totals = {"first_stage": dict(enumerate(first.tolist()))}, case.totals(first)
        result = eh.evaluate(instance, **given, **case.options)
        assert result.value == case.shown(case.value(first))
        assert result.status == ("infeasible" if result.value is None else "optimal")
        try:
            run = eh.simulate(instance, **given, **case.options, count=200, workers=1)
        except eh.InputError:
            assert result.value is None
            continue
        outcomes = np.nan_to_num(case.sign * run.outcomes, nan=-math.inf)
        assert set(outcomes.round(9)) == set(totals)


@pytest.mark.parametrize("seed", SEEDS)
def test_analyze(seed):
    case = drawn(seed)
    analysis = eh.analyze(case.instance(), **case.options, replan=True, threads=1)
    assert analysis.value == case.shown(best := case.best())
    if analysis.value is None:
        return
    assert analysis.wait_and_see == case.shown(case.foresight())
    typical = case.for_mean()
    if analysis.mean_value_first_stage is None:
        assert typical.best() == -math.inf
    else:
        naive = case.counts(analysis.mean_value_first_stage, analysis.mean_value_first_stage_units)
        assert typical.value(naive) == pytest.approx(typical.best())
        assert analysis.mean_value == case.shown(case.value(naive))
    first = np.array(committed(case, analysis.result))
    for each in analysis.commitments:
        rest = first * (np.arange(len(first)) != each.edge)
        assert each.loss == pytest.approx(best - case.value(rest))
        assert each.replanned_loss == pytest.approx(best - case.best(without=each.edge))
    others = compare(analysis.result, threads=1)
    assert others.waiting == case.shown(case.value(0 * first))
    if case.problem == "spanning-tree" or (case.fees < math.inf).any():
        assert others.all_now == case.shown(case.best(adds=False))


@pytest.mark.parametrize("seed", SEEDS)
def test_holdout_keeps_the_rules_and_the_largest_capacities(seed):
    case = drawn(seed)
    test = eh.holdout(case.instance(), size=1, last=True, **case.options)
    seen, unseen = case.only([0, 1]), case.only([2])
    assert test.planned.value == case.shown(seen.best())
    if test.planned.value is not None:
        assert test.value == case.shown(unseen.value(committed(case, test.planned)))
        assert test.waiting == case.shown(unseen.value([0] * len(case.now)))
        assert test.wait_and_see == case.shown(unseen.best())


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_frontier_and_the_price_of_a_limit_keep_the_rules(seed):
    case = replace(drawn(seed), most=1)
    plans = eh.frontier(case.instance(), tail=0, points=3, **case.options)
    assert plans[0].expected == case.shown(case.best())
    if plans[0].value is not None:
        assert plans[-1].cvar == case.shown(max(case.totals(f).min() for f in case.first_stages()))
        free = replace(case, most=math.inf)
        assert without_rules(plans[-1], 10, 1).value == case.shown(free.best())


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_large_sample_finds_the_best_units(seed):
    case = drawn(seed)
    if (best := case.best()) == -math.inf:
        return
    sizes = {"sample_size": 10**5, "replications": 2, "candidates": 2, "count": 2000}
    run = eh.sample_average(case.instance(), **case.options, **sizes, workers=1)
    assert case.value(committed(case, run)) == pytest.approx(best)
    assert case.sign * run.value == pytest.approx(best, abs=1)
    assert run.gap == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_fixed_counts_are_the_least_and_a_start_changes_nothing(seed):
    case = drawn(seed)
    edge = int(case.units.argmax())
    fix = {edge: int(case.units[edge]), 3 - edge: 0}
    stages = [first for first in case.first_stages() if first[edge] == fix[edge]]
    result = eh.solve(case.instance(), fix=fix, start={0: 2, 1: 1}, **case.options)
    assert result.value == case.shown(max(map(case.value, stages), default=-math.inf))


def crates(**more):
    """One lane that takes up to 9 crates, to a shop that has room for 2 or for 7."""
    given = {"units": 9, "cancel_fee": 1, "capacity": {"depot": 20, "shop": [2, 7]}} | more
    return eh.Instance([("depot", "shop")], [5], [[1], [1]], **given)


def test_a_result_brings_its_units_and_evaluate_asks_for_no_largest_capacity():
    plan = eh.solve(crates())
    assert (plan.first_stage_units, plan.value) == ([7], (10 - 5 + 35) / 2)
    small = crates(capacity={"depot": 20, "shop": 3}, cancel_fee=2)
    assert eh.evaluate(small, first_stage=plan).value == 3 * 5 - 4 * 2
    assert eh.simulate(small, first_stage=plan, count=5).value == 3 * 5 - 4 * 2


def test_the_mean_value_plan_takes_a_capacity_at_its_rounded_mean_and_lets_a_tie_wait():
    assert eh.analyze(crates(cancel_fee=0)).mean_value_first_stage_units == [5]
    assert eh.analyze(crates(cancel_fee=None)).mean_value_first_stage_units == [2]
    tied = eh.Instance([(0, 1)], [2], [[1], [3]], units=4, capacity={0: 4, 1: 4})
    assert eh.analyze(tied).mean_value_first_stage == []


def test_what_the_plan_was_made_under_is_not_dropped_in_silence():
    plan = eh.solve(crates(rules=[eh.Rule("few", at_most=2)]))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        eh.evaluate(crates(cancel_fee=None), first_stage=plan)
    said = " ".join(str(each.message) for each in caught)
    assert "the rule 'few', which this instance lacks" in said
    assert "made with a cancel_fee" in said


def test_a_scenario_without_a_completion_is_named_with_its_cause():
    result = eh.evaluate(crates(cancel_fee=None), first_stage={0: 3})
    assert result.cause == "in scenario 's1', 'shop' has 3 commitments to keep, but a capacity of 2"
    rules = [eh.Rule("roomy", at_most=8), eh.Rule("busy", at_least=3)]
    result = eh.evaluate(crates(rules=rules), first_stage={0: 3})
    assert result.cause == "in scenario 's1', no completion keeps to the rule 'busy'"


def test_a_draw_without_room_fails_alone():
    def sampler(rng, count):
        room = {"shop": rng.choice([0, 3], count).tolist()}
        return eh.Instance([("depot", "shop")], [5], np.ones((count, 1)), capacity=room)

    run = eh.simulate(crates(cancel_fee=None), first_stage={0: 2}, sampler=sampler, count=50)
    assert set(np.nan_to_num(run.outcomes)) == {0, 11}
    run = eh.simulate(crates(), first_stage={0: 2}, sampler=sampler, count=50)
    assert set(run.outcomes) == {-2, 11}
    with pytest.raises(eh.InputError, match="has its own units"):
        eh.simulate(crates(), sampler=lambda rng, count: crates(units=3), count=2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fix": {0: 10}}, "10 units on edge 0 .* at most 9"),
        ({"fix": {0: 1.5}}, "count for edge 0 must be a whole number"),
        ({"start": {0: -1}}, "count for edge 0 must be a whole number"),
        ({"forbid": {0: 2}}, "not counts"),
    ],
)
def test_bad_counts_are_refused(keywords, message):
    with pytest.raises(eh.InputError, match=message):
        eh.solve(crates(), **keywords)


def test_an_edge_without_units_takes_one():
    instance = eh.Instance([(0, 1)], [5], [[1]])
    assert eh.evaluate(instance, first_stage={0: 1}).value == 5
    assert eh.evaluate(instance, first_stage={0: 0}).value == 1
    with pytest.raises(eh.InputError, match="at most 1"):
        eh.evaluate(instance, first_stage={0: 2})


def test_a_completion_that_is_not_proved_is_said_to_be_so(monkeypatch):
    solver = ProgramModel.recourses

    def doubtful(*args, **keywords):
        return [answer._replace(gap=2.0) for answer in solver(*args, **keywords)]

    plan = eh.solve(crates())
    monkeypatch.setattr(ProgramModel, "recourses", doubtful)
    result = eh.evaluate(crates(), first_stage=plan)
    assert (result.status, result.value, result.bound) == ("feasible", 20, 22)
    with pytest.warns(UserWarning, match="too hard to prove"):
        eh.simulate(crates(), first_stage=plan, count=5, workers=1)
    with pytest.warns(UserWarning, match="waiting is left out: it needs exact solutions under"):
        assert Yardsticks(Model.build(crates(), plan._statement), 1).waiting() is None


@pytest.mark.parametrize("problem", ["matching", "perfect-matching", "assignment"])
def test_the_mean_value_plan_where_no_vertex_has_a_fact(problem):
    instance = eh.Instance([("a", "x")], [5], [[1], [7]], bipartite=True, cancel_fee=1)
    analysis = eh.analyze(instance, problem)
    assert analysis.mean_value_first_stage == [0]
    assert analysis.mean_value == (5 + 7 - 1) / 2
