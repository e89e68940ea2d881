"""The state of one run: the best plan, the best bound, and the clock."""

import math
import time
from collections.abc import Callable

from edgehedge.arrays import Indices
from edgehedge.kernels import Control
from edgehedge.methods.model import Model, Plan
from edgehedge.result import Progress, relative_gap

OPTIMALITY_GAP = 1e-7
_REPORT_SECONDS = 0.1
# Roughly what it costs to check a plan and turn it into a result.
_SECONDS_PER_STAGE, _SECONDS_PER_EDGE = 2e-5, 2e-7


def gap_cutoff(value: float, gap: float) -> float:
    """A bound that is within `gap` of `value`, with room to spare for rounding."""
    return value + 0.999 * gap * abs(value)


class Infeasible(Exception):
    """Raised by a method that has proved there is no plan. The message names the cause."""


class Search:
    """A method is a function of one `Search`: it calls `offer` and `tighten` as it goes.

    Any kernel, or `check`, may end the method by raising `Stopped`, so `plan` and `bound` are
    valid at every moment. The time limit starts to bite at the first plan, or at `start_clock`.
    No choice may depend on the time or on the number of threads.
    """

    def __init__(
        self,
        model: Model,
        control: Control,
        *,
        started: float | None = None,
        time_limit: float | None = None,
        gap: float = 0.0,
        seed: int = 0,
        alpha: float = 0.8,
        start: Indices | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self.model = model
        self.control = control
        self.gap = max(gap, OPTIMALITY_GAP)
        self.seed = seed
        self.alpha = alpha
        self.start = start
        self.plan: Plan | None = None
        self.value = -math.inf
        self.bound = math.inf
        self.guarantee: float | None = None
        self.history: list[Progress] = []
        self._started = time.perf_counter() if started is None else started
        self._time_limit = time_limit
        self._progress = progress
        self._reported = -math.inf

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound is at most this need not be explored."""
        if self.plan is None:
            return -math.inf
        return gap_cutoff(self.value, self.gap)

    @property
    def done(self) -> bool:
        """Whether the gap that was asked for is proved."""
        return self.plan is not None and relative_gap(self.value, self.bound) <= self.gap

    def offer(self, plan: Plan | None) -> bool:
        """Keep `plan` if it is the best so far."""
        if plan is None or (value := self.model.value(plan)) <= self.value:
            return False
        self.plan, self.value = plan, value
        self.bound = max(self.bound, value)  # a bound can fall short by rounding only
        self.start_clock()
        self._record()
        return True

    def tighten(self, bound: float) -> None:
        """Record that no plan beats both `bound` and the best plan so far."""
        bound = max(float(bound), self.value)
        if bound < self.bound:
            self.bound = bound
            self._record()

    def start_clock(self) -> None:
        """Enforce the time limit from now on, with or without a plan."""
        if self._time_limit is not None:
            stages = self.plan.second if self.plan else ()
            closing = _SECONDS_PER_STAGE * len(stages) + _SECONDS_PER_EDGE * sum(map(len, stages))
            # A short closing fits in the margin that the limit allows.
            self.control.time_left = self._time_limit - self.seconds - max(0.0, closing - 0.05)

    def check(self) -> None:
        """Report progress if it is due, and raise `Stopped` if the run must end."""
        if self._progress and self.seconds >= self._reported + _REPORT_SECONDS:
            self.report()
        self.control.check()

    def snapshot(self) -> Progress:
        """The figures in the caller's sense."""
        sign = -1.0 if self.model.minimize else 1.0
        bound = sign * self.bound + 0.0 if math.isfinite(self.bound) else None
        if self.plan is None:
            return Progress(self.seconds, None, bound, None)
        gap = None if bound is None else relative_gap(self.value, self.bound)
        return Progress(self.seconds, sign * self.value + 0.0, bound, gap)

    def report(self) -> None:
        if self._progress:
            self._reported = self.seconds
            self._progress(self.snapshot())

    def _record(self) -> None:
        # Points less than 1% apart in time merge, so the history stays short.
        point = self.snapshot()
        if len(self.history) > 16 and point.seconds < 1.01 * self.history[-2].seconds:
            self.history.pop()
        self.history.append(point)
        if len(self.history) <= 16 or point.seconds >= self._reported + _REPORT_SECONDS:
            self.report()
