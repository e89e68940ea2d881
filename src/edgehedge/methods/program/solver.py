"""HiGHS in the caller's thread, under the run's clock."""

from typing import Any

import highspy

from edgehedge.kernels import Control, Stopped

Status = highspy.HighsModelStatus


def run(highs: Any, control: Control) -> Status:
    """A thread's first run fixes how many threads HiGHS has there. The caller may use HiGHS too, so
    that choice is undone on both sides."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(control.time_left, 0.0))
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    control.check()
    status: Status = highs.getModelStatus()
    if status == Status.kTimeLimit:
        raise Stopped
    return status
