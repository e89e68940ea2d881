"""HiGHS beside an engine: the right answer, and the same plan whichever side runs faster."""

import threading
import time
import warnings
from collections import Counter
from functools import partial

import numpy as np
import psutil
import pytest

import edgehedge as eh
from edgehedge.errors import FalseBoundWarning
from edgehedge.generators.families import uncorrelated
from edgehedge.kernels import Control
from edgehedge.methods import safety_net
from edgehedge.methods.mip import background, engine, formulation, highs
from edgehedge.methods.paper.approximation import wait
from edgehedge.search.state import Search
from edgehedge.solve.outcome import run_to_result
from tests.debugging import model_of
from tests.rules.reference import enumerated, mixed

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")


def hard_model():
    """Neither the paper's plans nor perfect foresight reach its optimum."""
    return model_of(uncorrelated(9, 6, seed=3))


def stalled(search):
    """An engine that has one plan at most, and never gets any further."""
    search.offer(wait(search))
    search.start_clock()
    while True:
        search.check()
        search.spend(0.01)
        time.sleep(1e-4)


def netted(model, method=stalled, threads=1, **options):
    search = Search(model, Control(threads), **options)
    return run_to_result(search, partial(safety_net.with_safety_net, method), "auto")


@pytest.fixture
def early(monkeypatch):
    """HiGHS joins in at the engine's first step, and its steps count for little."""
    monkeypatch.setattr(safety_net, "LEAST_WORK", 0.0)
    monkeypatch.setattr(safety_net, "WEIGHT_WORK", 0.0)
    monkeypatch.setattr(engine, "root_step", lambda _: 1e-9)
    monkeypatch.setattr(highs, "root_step", lambda _: 2e-4)
    monkeypatch.setattr(highs, "_LEAST_TOLD", 0.0)
    monkeypatch.setattr(background, "SMALL_ENTRIES", 10**9)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stalled_engine_ends_with_the_answer_of_enumeration(threads):
    endings = Counter()
    for seed in range(25):
        instance, problem, rules = mixed(seed)
        result = netted(model_of(instance, problem, **rules), threads=threads)
        best = enumerated(instance, problem, **rules)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.value == (None if best is None else pytest.approx(best)), seed
        endings[result.status] += 1
    assert min(endings["optimal"], endings["infeasible"]) > 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_worker_process_helps_too_and_nothing_is_left_running(threads, monkeypatch):
    monkeypatch.setattr(background, "SMALL_ENTRIES", 0)
    model, children = hard_model(), {*psutil.Process().children()}
    assert netted(model, threads=threads).value == pytest.approx(netted(model, engine.mip).value)
    for thread in threading.enumerate():
        if thread.name == "edgehedge-mip":
            thread.join(30)
    assert not [each for each in threading.enumerate() if each.name.startswith("edgehedge-")]
    assert {*psutil.Process().children()} <= children


@pytest.mark.parametrize("gap", [0, 0.01])
def test_the_plan_is_the_same_whichever_side_is_slow(gap, early, monkeypatch):
    record, close = safety_net._Log.record, safety_net._Net.close
    slow, winners = [None], Counter()

    def slowly(log, work):
        if (threading.current_thread().name == "edgehedge-net") is slow[0]:
            time.sleep(0.002)
        record(log, work)

    def noting_the_winner(net):
        if net._answer:
            winners[any(net._answer.plan is each.plan for each in net._log.entries)] += 1
        close(net)

    monkeypatch.setattr(safety_net._Log, "record", slowly)
    monkeypatch.setattr(safety_net._Net, "close", noting_the_winner)
    for seed in range(16):
        # Few different weights, so that the two sides often find different best plans.
        weights, answers = np.random.default_rng(seed).integers(1, 4, (5, 25)), []
        square = eh.Instance.from_matrices(weights[0].reshape(5, 5), weights[1:].reshape(4, 5, 5))
        for threads, slow[0] in ((1, None), (2, True), (3, False)):
            result = eh.solve(square, risk=0.5, tail=0.3, threads=threads, gap=gap, time_limit=None)
            answers.append((result.status, result.first_stage, result.second_stage))
        assert answers[0] == answers[1] == answers[2], seed
    assert min(winners[True], winners[False]) >= 3, winners


def test_on_one_thread_highs_stands_still_while_the_engine_works(early, monkeypatch):
    steps, overlaps = [], []
    emit = background._Run._emit

    def working(search):
        search.offer(wait(search))
        while True:
            search.spend(1e-4)
            before = len(steps)
            time.sleep(0.005)
            overlaps.append(len(steps) - before)

    monkeypatch.setattr(background._Run, "_emit", lambda *both: (steps.append(0), emit(*both)))
    assert netted(hard_model(), working).status == "optimal"
    assert len(steps) > 3 and len(overlaps) > 3 and not any(overlaps)


def after_highs(ending):
    """An engine that waits until HiGHS has its proof, and then ends in this way."""

    def method(search):
        search.offer(wait(search))
        search.spend(1.0)
        for thread in threading.enumerate():
            if thread.name == "edgehedge-net":
                thread.join()
        ending(search)

    return method


def test_a_run_that_is_stopped_keeps_what_highs_has_found():
    def stop(search):
        search.control.time_left = 0
        search.check()

    model = hard_model()
    result = netted(model, after_highs(stop), threads=2)
    assert (result.status, result.value) == ("optimal", netted(model, engine.mip).value)


def test_highs_refutes_an_engines_false_proof():
    boasting = after_highs(lambda search: search.tighten(search.value))
    with pytest.warns(FalseBoundWarning):
        result = netted(hard_model(), boasting, threads=2)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("setting", ["tempfile.tempdir", "sys.executable", "silent worker"])
def test_the_engine_goes_on_quietly_if_highs_cannot_run(setting, threads, monkeypatch, tmp_path):
    monkeypatch.setattr(background, "SMALL_ENTRIES", 0)
    if setting == "silent worker":
        monkeypatch.setattr(highs, "__file__", str(tmp_path / "missing.py"))
    else:
        monkeypatch.setattr(setting, str(tmp_path / "missing"))

    def busy(search):
        search.offer(wait(search))
        search.spend(1.0)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = netted(hard_model(), busy, threads)
    assert (result.status, result.notes) == ("feasible", [])


def test_an_extensive_form_that_does_not_fit_is_never_built(monkeypatch):
    monkeypatch.setattr(engine, "HIGHS_BYTES", 10**18)
    monkeypatch.setattr(formulation.Formulation, "build", None)

    def busy(search):
        search.offer(wait(search))
        for _ in range(5):
            search.spend(1e6)

    assert netted(hard_model(), busy).status == "feasible"
