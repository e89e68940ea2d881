"""The state of one run: the best plan, the best bound, and the clock."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from edgehedge.arrays import Counts, Indices
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.result import Progress, relative_gap
from edgehedge.search.debug import DebugPlan
from edgehedge.search.tolerance import tolerance

_REPORT_SECONDS = 0.1
# How far a plan may beat a bound, as a share of its terms. A user's oracle may have a tolerance.
_ROUNDING, _ORACLE_ROUNDING = 1e-9, 1e-6
_EPSILON = 1e-15  # of a value: a smaller gain may be rounded away
_CANCELLATION = 1e-13  # of the largest gain, which may have cancelled a loss inside the bound
# Roughly what it costs to check a plan and turn it into a result.
_SECONDS_PER_STAGE, _SECONDS_PER_EDGE = 2e-5, 2e-7


def require_sound(fault: str | None) -> None:
    """A method's faulty plan must never reach the caller as an answer."""
    if fault:
        raise RuntimeError(f"internal error: a plan is not feasible ({fault}); please report this")


class Infeasible(Exception):
    """Raised by a method that has proved there is no plan. The message names the cause."""


class FalseBound(Exception):
    """A plan beats a bound on all plans by more than rounding explains."""


@dataclass(eq=False)
class Search:
    """A method is a function of one `Search`: it calls `offer` and `tighten` as it goes.

    Any kernel, or `check`, may end the method by raising `Stopped`, so `plan` and `bound` are
    valid at every moment. The time limit starts to bite at the first plan, or at `start_clock`.
    No choice may depend on the time or on the number of threads.
    """

    model: Model
    control: Control
    started: float = field(default_factory=time.perf_counter)
    time_limit: float | None = None
    gap: float = 0.0
    share: float | None = None  # of another search's slack, if this one solves a part of it
    seed: int = 0
    alpha: float = 0.8
    start: Indices | None = None
    start_units: Counts | None = None  # by edge, if the start has any count but 1
    progress: Callable[[Progress], object] | None = None
    debug: DebugPlan | None = None
    uses_heuristics: bool = True  # tests turn them off, so that good plans hide no false bound
    # A method calls this with the work of each step, in rough seconds, as counted from the data.
    spend: Callable[[float], None] = lambda _: None
    takes_turns: bool = False  # on one core with another search, so nothing may run during `spend`

    plan: Plan | None = field(default=None, init=False)
    value: float = field(default=-math.inf, init=False)
    bound: float = field(default=math.inf, init=False)
    guarantee: float | None = field(default=None, init=False)
    is_prescribed: bool = field(default=False, init=False)  # the method defines its second stages
    history: list[Progress] = field(default_factory=list, init=False)
    _reported: float = field(default=-math.inf, init=False)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def slack(self) -> float:
        """How far above the best plan the bound may end, with room to spare for rounding."""
        return 0.0 if self.plan is None else self.slack_at(self.value)

    def slack_at(self, value: float) -> float:
        return 0.999 * max(self._tolerance(value), min(self.gap, 1) * abs(value))

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound is at most this need not be explored."""
        return self.value + self.slack

    @property
    def is_optimal(self) -> bool:
        return self.plan is not None and self.bound - self.value <= self._tolerance(self.value)

    def _tolerance(self, value: float) -> float:
        return tolerance(self.model, value) if self.share is None else self.share

    @property
    def done(self) -> bool:
        """Whether the gap that was asked for is proved."""
        return self.is_enough(self.value, self.bound)

    def is_enough(self, value: float, bound: float) -> bool:
        is_proved = value > -math.inf and bound - value <= self._tolerance(value)
        return is_proved or relative_gap(value, bound) <= self.gap

    def offer(self, plan: Plan | None) -> bool:
        """Keep `plan` if it is the best so far."""
        if plan is None or (value := self.model.value(plan)) <= self.value:
            return False
        require_sound(self.model.plan_fault(plan))
        self.plan, self.value = plan, value
        self.bound = self._lifted(self.bound)
        self.start_clock()
        self._record()
        return True

    def tighten(self, bound: float) -> None:
        """Record that no plan at all beats `bound`. It must cover the plans that were given up,
        the best so far among them, so that a bound below that plan is known to be false."""
        if self.debug:
            self.debug.require("bound", True, bound)
        if (bound := self._lifted(float(bound))) < self.bound:
            self.bound = bound
            self._record()

    def settle(self, best: Plan) -> None:
        """Record a plan that no other beats."""
        self.tighten(self.value if self.offer(best) else self.model.value(best))

    def return_to(self, plan: Plan, bound: float) -> None:
        """End with this plan and bound, though later ones may have been as good or better."""
        self.plan, self.value = replace(plan, is_completed=False), self.model.value(plan)
        self.bound = math.inf  # so that the bound has no say in the second stages
        try:
            self.complete_plan()
        finally:
            self.bound = self._lifted(bound)
            last = self.snapshot().gap or 0.0
            self.history = [each for each in self.history if each.gap is None or each.gap >= last]

    def check_bound(self, bound: float) -> None:
        """Raise `FalseBound` if the best plan beats a bound on some plans that include it."""
        self._lifted(bound)

    def complete_plan(self) -> None:
        """Give each scenario its best second stage. The goal cannot be trusted to ask for that:
        it does not see a scenario of probability 0, nor at a risk of 1 any outside the tail."""
        if (old := self.plan) is None or old.is_completed:
            return
        model, gap = self.model, self.bound - self.value + _EPSILON * abs(self.value)
        # A gain in any scenario adds at least this share of itself to the goal.
        share = (1 - model.statement.risk) * model.probabilities.min()
        # The smallest total counts: one scenario's vast penalty must not excuse the others.
        sizes = np.abs(model.totals(old))
        if gap < share * self._tolerance(sizes.min()) or (share and not gap and not sizes.any()):
            return
        require_sound(model.fault(old))
        new = model.recompleted(old, self.control) or old
        is_good = model.scenario_gains(new) >= model.scenario_gains(old)  # an attempt may be worse
        self.plan = replace(old.blended(new, is_good), is_completed=True)
        self.value = model.value(self.plan)
        self.bound = self._lifted(self.bound)

    def run(self, *phases: Callable[[], object]) -> None:
        """Each phase in turn, until the gap that was asked for is proved."""
        for phase in phases:
            if not self.done:
                phase()

    def start_clock(self) -> None:
        """Enforce the time limit from now on, with or without a plan."""
        if self.time_limit is not None:
            stages = self.plan.second if self.plan else ()
            closing = _SECONDS_PER_STAGE * len(stages) + _SECONDS_PER_EDGE * sum(map(len, stages))
            # A short closing fits in the margin that the limit allows.
            self.control.time_left = self.time_limit - self.seconds - max(0.0, closing - 0.05)

    def check(self) -> None:
        """Report progress if it is due, and raise `Stopped` if the run must end."""
        if self.progress and self.seconds >= self._reported + _REPORT_SECONDS:
            self.report()
        self.control.check()

    def snapshot(self) -> Progress:
        """The figures in the caller's sense."""
        bound = self.model.signed(self.bound) if math.isfinite(self.bound) else None
        if self.plan is None:
            return Progress(self.seconds, None, bound, None)
        gap = None if bound is None else relative_gap(self.value, self.bound)
        return Progress(self.seconds, self.model.signed(self.value), bound, gap)

    def report(self) -> None:
        if self.progress:
            self._reported = self.seconds
            self.progress(self.snapshot())

    def _lifted(self, bound: float) -> float:
        """A bound on all plans, raised to the best one's value if rounding left it below."""
        if self.plan is None or bound >= self.value:
            return bound
        model, shortfall = self.model, self.value - bound
        share = _ROUNDING if model.problem.is_native else _ORACLE_ROUNDING
        if shortfall > share * abs(self.value):  # the dearer tests are rarely needed
            gain = max(model.now.max(initial=0.0), model.later.max(initial=0.0))
            if shortfall > share * model.magnitude(self.plan) + _CANCELLATION * gain:
                self.bound = math.inf
                self.history = [replace(point, bound=None, gap=None) for point in self.history]
                raise FalseBound(f"a plan beats the bound {model.signed(bound):.10g}")
        return self.value

    def _record(self) -> None:
        # Points less than 1% apart in time merge, so the history stays short.
        point = self.snapshot()
        if len(self.history) > 16 and point.seconds < 1.01 * self.history[-2].seconds:
            self.history.pop()
        self.history.append(point)
        if len(self.history) <= 16 or point.seconds >= self._reported + _REPORT_SECONDS:
            self.report()
