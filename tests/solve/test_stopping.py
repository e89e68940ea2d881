"""However a run ends, its plan and its bound are valid."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import general, grid, uncorrelated
from tests.enumeration import assert_sound
from tests.interrupting import interrupt_after
from tests.methods.matching.families import medium_instance

CASES = {
    "bipartite": (uncorrelated(40, 20, seed=1), "matching"),
    "general": (general(60, 400, 10, seed=1), "matching"),
    "components": (medium_instance(3, "islands", "ties", size=60, scenarios=20), "matching"),
    "perfect": (general(40, 200, 10, seed=2), "perfect-matching"),
    "tree": (grid(12, 10, 20, seed=1), "spanning-tree"),
}


@pytest.fixture(params=CASES)
def case(request):
    instance, problem = CASES[request.param]
    best = eh.solve(instance, problem, time_limit=None)
    assert best.status == "optimal"
    return instance, problem, best


def test_ctrl_c_at_any_point_leaves_a_sound_result(case, monkeypatch):
    instance, problem, best = case
    statuses = set()
    for patience in (0, 1, 2, 4, 7, 12, 20, 35, 60):
        interrupt_after(patience, monkeypatch)
        result = eh.solve(instance, problem, time_limit=None)
        assert_sound(result, instance, problem, best.value)
        statuses.add(result.status)
    assert {"interrupted"} <= statuses <= {"interrupted", "optimal"}
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("method", ["auto", "myopic", "heuristic"])
def test_no_time_still_gives_the_first_plan(case, method):
    instance, problem, best = case
    result = eh.solve(instance, problem, method=method, time_limit=0)
    assert result.status == "time_limit"
    assert_sound(result, instance, problem, best.value)


@pytest.mark.parametrize("gap", [0.3, 0.02, 0.002])
def test_a_loose_gap_is_proved_and_beats_the_paper(case, gap):
    instance, problem, best = case
    result = eh.solve(instance, problem, gap=gap, time_limit=None)
    assert result.status in ("gap_limit", "optimal")
    assert result.gap <= gap
    assert result.value >= eh.solve(instance, problem, method="heuristic").value - 1e-9
    assert_sound(result, instance, problem, best.value)


def test_progress_only_ever_improves(case):
    instance, problem, _ = case
    seen = []
    result = eh.solve(instance, problem, progress=seen.append, time_limit=None)
    values = [point.value for point in seen if point.value is not None]
    bounds = [point.bound for point in seen]
    assert values == sorted(values)
    assert (np.diff(bounds) <= 1e-12 * abs(result.value)).all()
    assert (seen[-1].value, seen[-1].bound, seen[-1].gap) == (
        result.value,
        result.bound,
        result.gap,
    )


def test_threads_and_neighbours_change_nothing(case):
    instance, problem, best = case
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(
            lambda threads: eh.solve(instance, problem, threads=threads, time_limit=None), (1, 2, 5)
        )
    for result in results:
        assert (result.first_stage, result.second_stage) == (best.first_stage, best.second_stage)
        assert result.bound == best.bound


def test_a_start_is_the_least_that_comes_back(case):
    instance, problem, best = case
    assert eh.solve(instance, problem, start=best, time_limit=0).value >= best.value - 1e-9


def test_an_error_in_progress_reaches_the_caller():
    def fail(point):
        if point.value is not None:
            raise LookupError("mine")

    with pytest.raises(LookupError, match="mine"):
        eh.solve(CASES["bipartite"][0], progress=fail)
