"""What the program's own signal handler raises comes out of the kernel that it broke into."""

import signal
from contextlib import contextmanager

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.arrays import NO_EDGES
from edgehedge.generators.families import general, uncorrelated
from edgehedge.kernels import Control, Stopped
from edgehedge.model.model import Model
from edgehedge.solve.options import state

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="it needs an alarm")


@contextmanager
def alarm_raising(error, seconds):
    def handle(*_):
        raise error

    earlier = signal.signal(signal.SIGALRM, handle)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)


@pytest.fixture(scope="module")
def complete():
    """One call of a kernel, which outlasts many of its looks for a signal."""
    model = Model.build(uncorrelated(150, 1), state("matching", False))
    weights = np.tile(np.outer(np.arange(150.0), np.arange(150.0)).ravel(), (300, 1))
    return lambda control: model.problem.complete_each(model.instance, weights, NO_EDGES, control)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("error", [SystemExit(3), TimeoutError("mine")], ids=repr)
def test_a_kernel_passes_the_exception_on_once(complete, threads, error):
    control = Control(threads)
    control.time_left = 30
    with pytest.raises(type(error)) as raised, alarm_raising(error, 0.02):
        while not control.interrupted:
            complete(control)
    assert raised.value is error
    control.interrupt()
    with pytest.raises(Stopped):
        complete(control)


@pytest.mark.parametrize("seconds", [0.01, 0.05, 0.15])
def test_a_solve_does_not_swallow_an_exit(seconds):
    instance = general(300, 20_000, 20)
    with pytest.raises(SystemExit), alarm_raising(SystemExit(3), seconds):
        while not eh.solve(instance, time_limit=30).interrupted:
            pass


def test_keyboard_interrupt_from_a_handler_is_a_request_to_stop(complete):
    for _ in range(20):  # the alarm may go off between two kernels
        with (
            pytest.raises((Stopped, KeyboardInterrupt)) as raised,
            alarm_raising(KeyboardInterrupt(), 0.02),
        ):
            for _ in range(1000):
                complete(control := Control(1))
        if raised.type is Stopped:
            break
    assert raised.type is Stopped and control.interrupted
