import math
import os

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.kernels import Control
from edgehedge.methods.steiner_tree import engine
from edgehedge.methods.steiner_tree.network import network_of
from edgehedge.methods.steiner_tree.plans import Plans
from edgehedge.methods.steiner_tree.tuning import Tuning
from edgehedge.model.model import Model
from edgehedge.search.state import Search
from tests.debugging import model_of
from tests.enumeration import shared_data
from tests.methods.steiner_tree.instances import (
    all_totals,
    best_late_plan,
    covering,
    grid,
    late_covering,
    optimum,
    small,
)

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 200))
pytestmark = pytest.mark.filterwarnings("ignore:.*self-loop", "ignore:.*starting plan")


def solve(instance, **options):
    return eh.solve(instance, "steiner-tree", minimize=True, **{"time_limit": None} | options)


def assert_proves(result, best):
    if best == math.inf:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert result.value == pytest.approx(best, rel=1e-7, abs=0)
    assert all(point.bound <= best * (1 + 1e-14) for point in result.history if point.bound)


def test_agrees_with_enumeration():
    for seed in range(SEEDS):
        instance, rng = small(seed), np.random.default_rng(seed)
        order = rng.permutation(len(instance.ends)).tolist()
        rules = {"fix": order[:1], "forbid": order[1:3]} if seed % 3 == 0 else {}
        start = order[3:6] if seed % 5 == 0 else None
        assert_proves(solve(instance, start=start, **rules), optimum(instance, **rules))


def test_a_vast_fixed_cost_does_not_cost_the_proof():
    for instance in map(covering, range(10)):
        now = np.concatenate([[1e11], instance.first_stage[1:]])
        vast = eh.Instance(instance.edges, now, instance.scenarios, terminals=instance.terminals)
        rest = solve(instance, fix=[0]).value - instance.first_stage[0]
        result = solve(vast, fix=[0])
        assert (result.status, result.value - 1e11) == ("optimal", pytest.approx(rest, abs=1e-3))


def test_mip_honours_each_rule():
    for seed in range(SEEDS // 8):
        instance = small(4 * seed + seed % 2)
        rules = [
            {"method": "mip"},
            {"budget": 2.5},
            {"max_commitments": 1},
            {"risk": 0.6, "tail": 0.3},
            {"risk": 1, "tail": 0.4, "budget": 4.0, "max_commitments": 2},
        ][seed % 5]
        best = optimum(instance, **{k: v for k, v in rules.items() if k != "method"})
        assert_proves(solve(instance, **rules), best)


def test_each_scenario_is_completed_at_its_best():
    for seed in range(SEEDS // 2):
        instance = small(4 * seed + seed % 2)
        if (result := solve(instance)).value is not None:
            best = all_totals(instance)[2][sum(1 << edge for edge in result.first_stage)]
            assert result.scenario_values == pytest.approx(best)
            assert eh.evaluate(instance, first_stage=result).scenario_values == pytest.approx(best)


def test_an_unlikely_scenario_gets_its_best_tree_without_completing_all(monkeypatch):
    monkeypatch.setattr(Model, "attempted", lambda *_: pytest.fail("every scenario is completed"))
    for seed in range(4):
        even = covering(seed)
        data = even.edges, even.first_stage, even.scenarios, [0.5, 0.5 - 1e-12, 1e-12, 0]
        result = solve(instance := eh.Instance(*data, terminals=even.terminals))
        best = eh.evaluate(instance, first_stage=result).scenario_values
        assert result.scenario_values == pytest.approx(best, rel=1e-6)


def test_a_completion_that_is_cut_short_still_bounds_the_best_one():
    unproved = 0
    for instance in map(late_covering, range(10)):
        best, first = best_late_plan(instance)
        search = Search(model := model_of(instance, "steiner-tree", minimize=True), Control())
        bound = Plans(search, network_of(model)[0]).complete(np.array(first, dtype=np.int32), 0)
        assert -bound <= best * (1 + 1e-12)
        unproved += -search.value > best * (1 + 1e-9)
    assert unproved


@pytest.mark.parametrize("method", ["myopic", "apx", "refined-apx", "heuristic"])
def test_the_papers_methods_give_true_bounds_and_no_guarantee(method):
    for seed in range(SEEDS // 8):
        result, best = solve(small(seed), method=method), optimum(small(seed))
        assert result.guarantee is None
        if result.value is not None:
            assert result.bound * (1 - 1e-12) <= best <= result.value * (1 + 1e-12)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("K100", 177492.5203),
        ("K100.6", 163939.3842),
        ("P100", 314963.3554),
        ("lin01", 637.2221),
        ("lin03", 1095.6459),
    ],
)
def test_known_optima(name, best):
    result = solve(eh.read(shared_data(f"steiner/{name}-5s.stp.gz")))
    assert (result.status, round(result.value, 4), result.notes) == ("optimal", best, [])


def test_threads_and_memory_change_nothing(monkeypatch):
    instance = grid(1, 12, 20)  # large enough for every kernel to use the threads
    one, three = (solve(instance, threads=count, gap=0.12) for count in (1, 3))
    assert (one.first_stage, one.second_stage) == (three.first_stage, three.second_stage)
    assert (one.status, one.bound) == ("gap_limit", three.bound)
    best = solve(instance := covering(3, 9, 18)).value
    monkeypatch.setattr(engine, "TUNING", Tuning(most_bytes=0))
    assert_proves(solve(instance), best)


def test_limits_and_interrupts_leave_a_plan_and_a_bound():
    def interrupt(progress):
        if progress.bound:
            raise KeyboardInterrupt

    best = solve(instance := grid(2, 8, 4)).value
    for options, status in [
        ({"time_limit": 0}, "time_limit"),
        ({"gap": 0.05}, "gap_limit"),
        ({"progress": interrupt}, "interrupted"),
    ]:
        result = solve(instance, **options)
        assert result.status == status
        assert result.bound <= best <= result.value * (1 + 1e-12)
    assert solve(instance, start=solve(instance), gap=1).value == pytest.approx(best)
