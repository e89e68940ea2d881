"""HiGHS in the caller's thread, under the run's clock."""

from typing import Any

import highspy

from edgehedge.kernels import Control, Stopped

Status = highspy.HighsModelStatus
_LONG_RUN = 10_000  # entries; with fewer, a call at each pivot costs more than the wait it saves


def run(highs: Any, control: Control) -> Status:
    """A thread's first run fixes how many threads HiGHS has there. The caller may use HiGHS too, so
    that choice is undone on both sides."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(control.time_left, 0.0))
    if is_long := highs.getNumNz() >= _LONG_RUN:
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(is_stopped(control)))
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        if is_long:
            highs.cbSimplexInterrupt.clear()
        highspy.Highs.resetGlobalScheduler(True)
    control.check()
    status: Status = highs.getModelStatus()
    if status == Status.kTimeLimit:
        raise Stopped
    return status


def is_stopped(control: Control) -> bool:
    try:
        control.check()
    except Stopped:
        return True
    return False
