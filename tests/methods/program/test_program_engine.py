"""The engine alone, with no safety net, against references that share no code with it."""

import math
import os
from dataclasses import replace
from functools import cache

import highspy
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.operations import bookings, rota, transport
from edgehedge.instance.instance import with_facts
from edgehedge.kernels import Control, Stopped
from edgehedge.methods.program import engine, simplex, tuning
from edgehedge.methods.program.context import Context
from edgehedge.model.program_model import ProgramModel
from edgehedge.search.state import Search
from edgehedge.solve.outcome import run_to_result
from tests.debugging import model_of
from tests.interrupting import interrupt_after
from tests.rules.program_reference import MATCHINGS, Reference, mixture
from tests.rules.test_sweep import assert_proved

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", "160"))
# With poor prices and no heuristics, the tree does the work, and good plans hide no false bound.
WAYS = {
    "usual": {},
    "by the tree": {"first_steps": 1, "node_steps": 32, "node_turns": 1},
    "by the simplex method": {"least_simplex_work": 0, "simplex_work": 0, "simplex_reach": 1e-9},
}


def alone(model, way, monkeypatch, threads=1):
    monkeypatch.setattr(tuning, "TUNING", replace(tuning.Tuning(), **WAYS[way]))
    search = Search(model, Control(threads), uses_heuristics=way != "by the tree")
    if way == "by the simplex method":
        monkeypatch.setattr(engine.root, "first_prices", lambda context: None)
    return run_to_result(search, engine.run, "auto")


@cache
def drawn(seed):
    case = mixture(seed, MATCHINGS)
    return model_of(case.instance(), case.problem, **case.options), Reference(case).best_value()


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("first", range(0, SEEDS, 40))
def test_mixtures(way, first, monkeypatch):
    for model, best in map(drawn, range(first, first + 40)):
        if isinstance(model, ProgramModel):
            assert_proved(alone(model, way, monkeypatch), best, 1e-7)


@pytest.mark.parametrize("seed", range(SEEDS // 5))
def test_identical_parallel_edges_are_one(seed, monkeypatch):
    case = mixture(seed, MATCHINGS)
    m = len(case.ends)
    rows = np.concatenate([np.arange(m), np.random.default_rng(seed).integers(m, size=3)])
    case = replace(
        case,
        ends=[case.ends[row] for row in rows],
        now=case.now[rows],
        later=case.later[:, rows],
        attributes={name: [each[row] for row in rows] for name, each in case.attributes.items()},
        units=np.full(m + 3, 2.0) if case.units is None else case.units[rows],
        fees=None if case.fees is None else case.fees[rows],
    )
    model = model_of(case.instance(), case.problem, **case.options)
    assert_proved(alone(model, "usual", monkeypatch), Reference(case).best_value(), 1e-7)


def test_parallel_edges_that_a_rule_tells_apart_are_no_twins():
    rule = eh.Rule("hours", total="hours", at_most=5)
    given = {"attributes": {"hours": [4, 2, 3]}, "rules": [rule], "capacity": {"a": 3, "b": 3}}
    result = eh.solve(eh.Instance([("a", "b")] * 3, [7, 7, 7], **given))
    assert (result.status, result.first_stage) == ("optimal", [1, 2])


def test_seven_hundred_twins_need_no_branching():
    rule = eh.Rule("room", total=2, at_most=301)
    facts = {"capacity": {"a": 400}, "demand": {"b": [100, 200]}, "penalty": {"b": 9}}
    weights = np.full(700, 3.0), np.full((2, 700), 7.0)
    instance = eh.Instance([("a", "b")] * 700, *weights, **facts, rules=[rule], cancel_fee=2)
    model = model_of(instance, minimize=True)
    assert len(Context(Search(model, Control())).program.now) == 1
    # 150 fit. The last 50 cost 3 or, cancelled, 2; added later they would cost 7, half the time.
    assert eh.solve(instance, minimize=True).value == 100 * 3 + 50 * 2.5 + 50 * 9 / 2


@pytest.mark.parametrize("way", ["usual", "by the simplex method"])
@pytest.mark.parametrize("rules", [{}, {"risk": 0.5, "tail": 0.3}, {"max_commitments": 5}], ids=str)
@pytest.mark.parametrize("family", [bookings, transport])
def test_families_agree_with_highs(family, rules, way, monkeypatch):
    instance = family(*((7, 6) if family is bookings else (2, 6)), seed=3)
    best = eh.solve(instance, minimize=True, method="mip", time_limit=None, **rules).value
    model = model_of(instance, minimize=True, **rules)
    assert_proved(alone(model, way, monkeypatch), best, 1e-5)


@pytest.mark.parametrize("risk", [0, 0.5])
def test_the_simplex_methods_prices_give_its_value(risk, monkeypatch):
    """Its answers are checked by the bound, so a wrong one would only be slow."""
    values = []
    instance = with_fee(transport(3, 8, seed=1), 0.4)
    solve = simplex.Simplex.solve
    monkeypatch.setattr(
        simplex.Simplex, "solve", lambda *given: values.append(found := solve(*given)) or found
    )
    monkeypatch.setattr(tuning, "TUNING", replace(tuning.Tuning(), simplex_work=0))
    relaxation = Context(Search(model_of(instance, minimize=True, risk=risk), Control())).relaxation
    relaxation.improve(512, -math.inf)
    relaxation.simplex_due = 0
    for _ in range(10):
        relaxation.improve(512, relaxation.bound - 1e-7)
    assert relaxation.bound == pytest.approx(values[-1].value, rel=1e-10)


def with_fee(instance, fee):
    facts = {name: getattr(instance, name) for name in ("capacity", "demand", "penalty")}
    weights = instance.first_stage, instance.scenarios
    return eh.Instance(instance.edges, *weights, **facts, units=math.inf, cancel_fee=fee)


def test_the_work_does_not_grow_with_the_quantities():
    small, spent = transport(4, 10, seed=2), []
    facts = {
        name: {v: np.multiply(10**5, each).tolist() for v, each in getattr(small, name).items()}
        for name in ("capacity", "demand")
    }
    for instance in small, with_facts(small, penalty=small.penalty, **facts):
        search = Search(model_of(instance, minimize=True), Control(), gap=1e-4)
        search.spend = (works := []).append
        assert run_to_result(search, engine.run, "auto").gap <= 1e-4
        spent.append(sum(works))
    assert spent[1] <= 2 * spent[0]


def test_a_rota_comes_close_and_threads_change_nothing():
    instance = rota(25, 6, seed=1)
    one, two = (eh.solve(instance, minimize=True, gap=0.01, threads=count) for count in (1, 2))
    assert one.gap <= 0.01
    assert (one.first_stage, one.second_stage) == (two.first_stage, two.second_stage)


def test_no_time_still_gives_a_fair_plan():
    instance = bookings(40, 30, seed=1)
    idle = 250 * np.mean([sum(row) for row in zip(*instance.demand.values(), strict=True)])
    result = eh.solve(instance, minimize=True, time_limit=0)
    assert result.status == "time_limit" and result.value < 0.8 * idle


def test_ctrl_c_at_any_point_leaves_a_true_bound(monkeypatch):
    instance = bookings(12, 8, seed=5)
    best, statuses = eh.solve(instance, minimize=True, method="mip").value, set()
    for patience in (0, 1, 3, 6, 12, 500):
        interrupt_after(patience, monkeypatch)
        result = eh.solve(instance, minimize=True, time_limit=None)
        assert result.bound - 1e-6 <= best <= result.value + 1e-6
        statuses.add(result.status)
    assert statuses == {"interrupted", "optimal"}


def test_ctrl_c_ends_a_long_run_of_the_simplex_method(monkeypatch):
    control, pivots, run = Control(1), [], highspy.Highs.run

    def interrupted_run(highs):
        control.interrupt()
        run(highs)
        pivots.append(highs.getInfo().simplex_iteration_count)

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    model = model_of(rota(150, 1, seed=1), minimize=True)
    with pytest.raises(Stopped):
        model.recourses(model.program.least, control, exact=False)
    assert pivots[0] < 10
