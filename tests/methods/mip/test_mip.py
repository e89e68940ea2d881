import math
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import edgehedge as eh
from edgehedge.generators import families
from edgehedge.methods.mip import background, engine
from edgehedge.methods.mip.extensive import formulation
from edgehedge.methods.mip.scaling import ScaledJob
from edgehedge.parallel import resources
from tests.debugging import model_of
from tests.enumeration import assert_exact, assert_sound, awkward_instance, optimum
from tests.own_problems import BestK

PROBLEMS = ["matching", "perfect-matching", "assignment", "spanning-tree"]
pytestmark = pytest.mark.filterwarnings("ignore:no cost is negative")


def mip(instance, problem="matching", **options):
    return eh.solve(instance, problem, method="mip", **{"time_limit": None, **options})


def reweighted(instance, now, later):
    return eh.Instance(instance.edges, now, later, bipartite=instance.bipartite)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("minimize", [False, True])
def test_equals_enumeration(problem, minimize):
    for seed in range(30):
        instance = awkward_instance(
            seed,
            bipartite=problem == "assignment" or seed % 3 == 0,
            unavailable=0.2 * (seed % 2),
            vertices=6 if problem == "perfect-matching" else None,
        )
        best = optimum(instance, problem, minimize=minimize)
        assert_exact(mip(instance, problem, minimize=minimize), instance, problem, best)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_fixed_forbidden_and_start(problem):
    for seed in range(100, 115):
        instance = awkward_instance(seed, bipartite=problem == "assignment", vertices=6, edges=11)
        limits = {"fix": [seed % 5], "forbid": [5, 6]}
        result = mip(instance, problem, start=[7], **limits) if seed % 7 else None
        if result:  # the other seeds have self-loops, which a start may not name
            assert_exact(result, instance, problem, optimum(instance, problem, **limits))


@pytest.mark.parametrize("problem", ["matching", "perfect-matching"])
@pytest.mark.parametrize("scale", [1e-9, 1e12, 1e-200, 1e200])
def test_the_scale_does_not_change_the_plan(problem, scale):
    instance = families.uncorrelated(5, 4, seed=3)
    scaled = reweighted(instance, scale * instance.first_stage, scale * instance.scenarios)
    plain, result = mip(instance, problem), mip(scaled, problem)
    assert (result.status, result.first_stage) == ("optimal", plain.first_stage)
    assert result.value == pytest.approx(scale * plain.value, rel=1e-12, abs=0)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_one_huge_loss_among_small_weights(problem):
    for seed in range(6):
        instance = families.uncorrelated(3, 3, seed=seed)
        later = instance.scenarios * 1e-3
        later[seed % 3, seed] = -1e15
        instance = reweighted(instance, instance.first_stage * 1e-3, later)
        assert_exact(mip(instance, problem), instance, problem, optimum(instance, problem))


def test_a_huge_gain_that_no_plan_can_take_leaves_a_true_bound():
    for seed in range(6):
        base = families.uncorrelated(3, 3, seed=seed)
        edges = [*base.edges, ("x", "y"), (0, "y")]  # x needs y, so the last edge is useless
        weights = np.vstack([base.first_stage, base.scenarios])
        weights = np.column_stack([weights, np.ones(4), np.full(4, 1e18)])
        instance = eh.Instance(edges, weights[0], weights[1:], bipartite=True)
        best = optimum(instance, "perfect-matching")
        assert_sound(mip(instance, "perfect-matching"), instance, "perfect-matching", best)


def test_scenarios_that_need_different_first_stages():
    gone = -math.inf
    instance = eh.Instance(
        ["ab", "cd", "bc", "da"],
        [1, gone, 1, gone],
        [[gone, 1, gone, gone], [gone, gone, gone, 1]],
        scenario_names=["dry", "wet"],
    )
    result = mip(instance, "perfect-matching")
    assert (result.status, result.bound) == ("infeasible", None)
    assert "no one first stage" in result.message
    assert "'dry'" in result.message and "'wet'" in result.message


def test_gap_and_progress():
    instance, seen = families.uncorrelated(8, 6, seed=1), []
    best = mip(instance, progress=seen.append)
    loose = mip(instance, gap=0.3)
    assert loose.status == "gap_limit" and loose.gap <= 0.3
    assert loose.value <= best.value <= loose.bound
    assert all(point.bound >= best.value for point in seen)
    assert seen[-1].value == best.value


def test_a_worker_process_gives_the_same_answer(monkeypatch):
    instance = families.general(12, 30, 4, seed=2)
    here = mip(instance, start=[0])
    monkeypatch.setattr(background, "SMALL_ENTRIES", 0)
    there = mip(instance, start=[0])
    assert (there.status, there.first_stage) == ("optimal", here.first_stage)


def test_two_solves_at_once():
    instances = [families.uncorrelated(8, 6, seed=seed) for seed in range(4)]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(mip, instances))
    assert [result.status for result in together] == ["optimal"] * 4
    assert [result.value for result in together] == [mip(each).value for each in instances]


@pytest.mark.parametrize("status", ["time_limit", "interrupted"])
def test_a_stopped_run_keeps_its_plan_and_leaves_nothing_running(status):
    def press_ctrl_c(point):
        if status == "interrupted" and point.seconds > 0.6:
            signal.raise_signal(signal.SIGINT)

    before = set(psutil.Process().children())
    instance = families.uncorrelated(60, 60)
    result = mip(instance, time_limit=0.6 if status == "time_limit" else 60, progress=press_ctrl_c)
    assert result.status == status and result.value < result.bound
    for thread in threading.enumerate():
        if thread.name == "edgehedge-mip":
            thread.join()
    assert set(psutil.Process().children()) <= before


def test_refuses_a_model_that_would_not_fit(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 16 << 30)
    with pytest.raises(eh.InputError, match=r"[\d,]+ columns.* GB.*'auto'"):
        mip(families.grid(60, 20, 20), "spanning-tree")


def test_refuses_a_problem_known_only_by_its_oracle():
    with pytest.raises(eh.InputError, match="BestK gives only an oracle"):
        mip(families.uncorrelated(2, 2), BestK(1))


@pytest.mark.parametrize("problem", ["steiner-tree", "spanning-tree"])
@pytest.mark.parametrize("dear", [1e3, 1e5, 1e7])
def test_a_rare_dear_scenario_under_risk_does_not_rerun_highs_for_ever(problem, dear, monkeypatch):
    runs, solve = [], engine._solve

    def counted(*arguments):
        runs.append(1)
        assert len(runs) < 30
        return solve(*arguments)

    monkeypatch.setattr(engine, "_solve", counted)
    chance = 8 / dear
    terminals = {"terminals": [["x", "y"], ["x", "z"]]} if problem == "steiner-tree" else {}
    later = [[2, 4], [dear, 1]]
    instance = eh.Instance(["xy", "yz"], [dear, 9], later, [1 - chance, chance], **terminals)
    options = {"minimize": True, "risk": 0.5, "tail": 0.5, "time_limit": None}
    result = eh.solve(instance, problem, method="mip", **options)
    usual = 2 if terminals else 6
    assert result.value == pytest.approx(usual + 1.5 * chance * (dear + 1 - usual))
    assert result.bound <= result.value and result.gap < 1e-3 and runs


def test_a_scenario_too_unlikely_for_highs_to_see():
    later, terminals = [[4e11, 5e11, 12e11], [16e11, 1e11, 8e11]], [["a", "b", "c"], ["b"]]
    now, chances = [5e11, 3e11, 3e11], [2.0**-32, 1 - 2.0**-32]
    instance = eh.Instance(["ab", "bc", "ac"], now, later, chances, terminals=terminals)
    result = eh.solve(instance, "steiner-tree", method="mip", minimize=True, risk=1, tail=0.5)
    assert result.value == pytest.approx(9e11 * 2.0**-31)
    assert result.bound <= result.value

    # Only some versions of HiGHS overlook it, so the allowance itself is checked too.
    chances = [2.0**-28, 1 - 2.0**-28]
    instance = eh.Instance(["ab", "bc", "ac"], now, later, chances, terminals=terminals)
    model = model_of(instance, "steiner-tree", minimize=True, risk=1, tail=0.5)
    job = ScaledJob(formulation(model, scaled=True), None, seed=0)
    job.make(lambda: None)
    assert job.safe_bound(0.0) >= sum(later[0]) * 2.0**-27
