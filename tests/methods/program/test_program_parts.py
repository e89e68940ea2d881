"""The bound, the tightened rows and the completions, each against a plain working-out."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import edgehedge as eh
from edgehedge.kernels import Control
from edgehedge.kernels._program import circulations
from edgehedge.methods.program.context import Context, NoPlan
from edgehedge.methods.program.recourse import Completer
from edgehedge.methods.program.rows import tightened
from edgehedge.methods.program.tree import Node, Tree
from edgehedge.model.program_model import ProgramModel
from edgehedge.search.state import Search
from tests.debugging import model_of
from tests.rules.program_reference import MATCHINGS, Reference, mixture

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")


def dense(matrix):
    table = np.zeros((matrix.height, matrix.width))
    table[matrix.rows, matrix.columns] = matrix.values
    return table


def programs(count, **changes):
    for seed in range(count):
        case = replace(mixture(seed, MATCHINGS), **changes)
        model = model_of(case.instance(), case.problem, **case.options)
        if isinstance(model, ProgramModel) and not model.fixed_fault():
            yield case, model, np.random.default_rng(seed)


def test_the_bound_is_the_formula_at_any_prices():
    checked = 0
    for _, model, rng in programs(80):
        try:
            context = Context(Search(model, Control()))
        except NoPlan:
            continue
        kernel, layout, program = (c := context.relaxation)._kernel, c._layout, context.program
        *plan, first_prices, prices = kernel.point()
        kernel.set_point(*plan, *(rng.normal(0, 6, each.shape) for each in (first_prices, prices)))
        kernel.run(0, -np.inf, 0, Control())
        *_, first_prices, prices = kernel.point()  # within their caps
        prices = prices * layout.shares[:, None]
        prices[:, layout.priced :], p = 0, model.probabilities[:, None]
        total = 0.0
        for rows, own, share in (
            (layout.first_rows, first_prices[None], 1),
            (layout.rows, prices, p),
        ):
            with np.errstate(invalid="ignore"):
                assert not (own > share * rows.over + 1e-9).any()
                assert not (own < -share * rows.under - 1e-9).any()
            limits = np.where(own > 0, rows.upper[: len(own)], rows.lower[: len(own)])
            total += own[own != 0] @ limits[own != 0]
        held, added = (prices @ dense(each).T for each in (layout.held, layout.added))
        with np.errstate(invalid="ignore"):
            waits = np.fmax(p * program.later - added, 0)
            kept = np.fmax(-held, p * program.refund + waits)
        commits = program.now - dense(layout.first) @ first_prices + kept.sum(axis=0)
        gain = commits - waits.sum(axis=0)
        total += program.units @ waits.sum(axis=0)
        total += gain @ np.where(gain > 0, program.most, program.least)
        assert kernel.bound == pytest.approx(total, rel=1e-11, abs=1e-9)
        assert kernel.advantages() == pytest.approx(gain, abs=1e-9)
        checked += 1
    assert checked > 40


@pytest.mark.parametrize("seed", range(60))
def test_tightened_rows_allow_the_same_whole_amounts(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.choice([[11, 13], [0.3, -0.7], [-2, -6], [2.5, 4]][seed % 4], 3).tolist()
    least = round(float(np.dot(sizes, rng.integers(0, 3, 3)) - rng.random()), 1)
    rule = eh.Rule("hours", total="hours", at_least=least, at_most=least + 2 * abs(sizes[0]))
    edges, capacity = [(0, 1), (2, 3), (4, 5)], dict.fromkeys(range(6), 4)
    given = {"attributes": {"hours": sizes}, "rules": [rule], "capacity": capacity, "units": 4}
    rows, _ = tightened(model_of(eh.Instance(edges, [1, 1, 1], **given)).program)
    for amounts in itertools.product(range(5), repeat=3):
        sums = dense(rows.matrix) @ amounts
        is_allowed = rule.at_least - 1e-9 <= np.dot(sizes, amounts) <= rule.at_most + 1e-9
        assert ((rows.lower[0] <= sums) & (sums <= rows.upper[0])).all() == is_allowed


def test_weighted_hours_are_rounded_to_counts_of_shifts():
    rule = eh.Rule("hours", total="hours", at_most=48)
    given = {"attributes": {"hours": [11, 13]}, "rules": [rule], "units": 9}
    instance = eh.Instance([(0, 1), (2, 3)], [1, 1], capacity=dict.fromkeys(range(4), 9), **given)
    rows, _ = tightened(model_of(instance).program)
    for worth, best in ([1, 1], 4), ([1, 2], 6):
        assert -linprog(-np.array(worth), dense(rows.matrix), rows.upper[0]).fun == pytest.approx(
            best
        )


@pytest.mark.parametrize("seed", range(40))
def test_circulations_agree_with_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    nodes, arcs = (6, 16) if seed % 2 else (40, 300)
    ends = rng.integers(0, nodes, (arcs, 2)).astype(np.int32)
    costs = rng.integers(-9, 9, (3, arcs)) / 4
    lower = rng.integers(0, 9, (3, arcs)) * (rng.random((3, arcs)) < 0.12)
    upper = lower + rng.integers(0, 10**6, (3, arcs)) * (rng.random((3, arcs)) < 0.8)
    flows, exists = circulations(ends, costs, lower, upper, rng.normal(size=(3, nodes)), Control(2))
    balance = (ends[:, 0] == np.arange(nodes)[:, None]) * 1 - (
        ends[:, 1] == np.arange(nodes)[:, None]
    )
    for s in range(3):
        limits = np.column_stack([lower[s], upper[s]])
        best = linprog(costs[s], A_eq=balance, b_eq=np.zeros(nodes), bounds=limits)
        assert bool(exists[s]) == best.success
        if best.success:
            assert not (balance @ flows[s]).any() and flows[s] @ costs[s] == pytest.approx(best.fun)
            assert ((lower[s] <= flows[s]) & (flows[s] <= upper[s])).all()


NESTED = [
    {"name": "one a day", "per": ["u", "day"], "at_most": 1},
    {"name": "even", "per": ["u"], "at_least": 1, "at_most": 2, "penalty": 3.5},
    {"name": "in all", "at_most": 4},
]


@pytest.mark.parametrize("changes", [{}, {"rules": NESTED}], ids=["any rules", "nested rules"])
def test_completions_of_any_commitments_are_the_best(changes):
    flows = others = 0
    for case, model, rng in programs(70, **changes):
        program, reference = model.program, Reference(case)
        extra = rng.integers(0, program.most + 1) * (rng.random(len(program.most)) < 0.25)
        if model.commitment_fault(committed := np.maximum(program.least, extra)):
            continue
        plan, is_best = model.planned(committed, Control(2), exact=True)
        best = reference.best_totals(committed)
        assert is_best and (plan is None) == (best is None)
        if plan is not None:
            assert not model.fault(plan)
            assert [*map(model.signed, model.totals(plan))] == pytest.approx(best, abs=1e-7)
            is_flow = Completer(program, tightened(program)[0], model.ends).is_flow
            flows, others = flows + is_flow, others + (not is_flow)
    assert flows > 5 and others > 1


def test_a_vast_penalty_swallows_no_digit_of_a_flow():
    facts = {"demand": {"shop": [1, 3]}, "penalty": {"shop": 1e12}, "capacity": {"a": 2, "b": 2}}
    edges, later = [("a", "shop"), ("b", "shop")], [[1 + 1e-9, 1], [1, 1 + 1e-9]]
    result = eh.solve(eh.Instance(edges, [5, 5], later, **facts, units=2), minimize=True)
    assert result.status == "optimal"
    assert (result.second_stage, result.second_stage_units) == ([[1], [0, 1]], [[1], [2, 1]])


@pytest.mark.parametrize("seed", range(10))
def test_a_range_keeps_just_the_amounts_whose_bound_is_above_the_cutoff(seed):
    rng = np.random.default_rng(seed)
    least, most, advantages = np.ones(8), np.full(8, 9.0), rng.normal(0, 2, 8)
    relaxation = SimpleNamespace(bound=10.0, advantages=advantages, least=least, most=most)
    tree = Tree(SimpleNamespace(relaxation=relaxation, cutoff=5.0), Node(-10.0, least, most, None))
    for advantage, low, high in zip(advantages, *tree._narrowed(least, most), strict=True):
        best = 9 if advantage > 0 else 1
        worthy = [amount for amount in range(1, 10) if 10 + advantage * (amount - best) > 5]
        assert (low, high) == (min(worthy), max(worthy))
