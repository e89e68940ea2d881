"""HiGHS beside an engine that has stalled. docs/mip.md explains the race.

Each side counts its own work, in rough seconds, and hears nothing of the other once HiGHS has
begun. The answer is the first that their two logs give together, in the order of that work. So it
does not depend on which side really ran faster.
"""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from edgehedge.errors import collecting_notes
from edgehedge.kernels import Control, Stopped
from edgehedge.model.model import Plan
from edgehedge.search.state import FalseBound, Infeasible, Search

LEAST_WORK = 0.3  # most instances are proved within this, and never load HiGHS
WEIGHT_WORK = 1e-6  # more for each weight, since even sizing the extensive form reads them all
_STEPS_BEFORE = 2  # of HiGHS's root, in work; an engine that needs less has not stalled
_STEPS_AHEAD = 4  # that HiGHS's count begins with, since it tells of nothing until its first LP
_POLL_SECONDS = 0.02


class _Entry(NamedTuple):
    work: float
    plan: Plan | None
    value: float
    bound: float


class _Decided(Stopped):
    """Ends the engine."""


class _Log:
    """What one side knew, and when. No entry will come with less than `work`."""

    def __init__(self, search: Search, work: float) -> None:
        self._search, self.work = search, work
        self.entries = [_Entry(work, search.plan, search.value, search.bound)]

    def record(self, work: float) -> None:
        """The side is about to do this much more."""
        search, last = self._search, self.entries[-1]
        if search.value > last.value or search.bound < last.bound:
            self.entries.append(_Entry(self.work, search.plan, search.value, search.bound))
        self.work += work


class _Highs(threading.Thread):
    """`mip` on a search of its own. If it `takes_turns`, it runs only within `await_step`."""

    def __init__(self, engine: Search, work: float, ahead: float) -> None:
        super().__init__(name="edgehedge-net")
        self._search = Search(
            engine.model,
            Control(1),
            gap=engine.gap,
            seed=engine.seed,
            start=engine.plan.first if engine.plan else None,
            spend=self._spend,
            takes_turns=engine.control.threads == 1,
        )
        self.log, self._ahead = _Log(self._search, work), ahead
        self.failure: Exception | None = None
        self._turns, self._steps = threading.Semaphore(0), threading.Semaphore(0)

    def run(self) -> None:
        from edgehedge.methods.mip.engine import prove, start

        try:
            self._await_turn()
            with collecting_notes(privately=True):  # the caller did not ask for HiGHS
                start(self._search)
                self.log.record(self._ahead)
                prove(self._search)
        except (Stopped, MemoryError, OSError):  # the engine needs no process and no temporary file
            pass
        except FalseBound:  # its own plan has refuted HiGHS, and the engine goes on alone
            self.log.entries = [each._replace(bound=math.inf) for each in self.log.entries]
        except Exception as error:
            self.failure = error
        finally:
            self.log.record(math.inf)
            self._steps.release()

    def await_step(self, check: Callable[[], None]) -> None:
        self._turns.release()
        while self.log.work < math.inf and not self._steps.acquire(timeout=_POLL_SECONDS):
            check()

    def stop(self) -> None:
        self._search.control.interrupt()
        self._turns.release()
        self.join()

    def _spend(self, work: float) -> None:
        self.log.record(work)
        if work:
            self._steps.release()
            self._await_turn()

    def _await_turn(self) -> None:
        self._search.check()
        if self._search.takes_turns:
            self._turns.acquire()


def with_safety_net(engine: Callable[[Search], None], search: Search) -> None:
    if search.debug:  # a test of the engine itself
        return engine(search)
    net = _Net(search)
    try:
        with suppress(_Decided):
            engine(search)
            net.await_answer()
    finally:
        net.close()


class _Net:
    def __init__(self, search: Search) -> None:
        self._search, self._log = search, _Log(search, 0.0)
        self._highs: _Highs | None = None
        self._due, self._step = LEAST_WORK + WEIGHT_WORK * search.model.stated_later.size, 0.0
        self._next_turn = 0.0
        self._answer: _Entry | None = None
        search.spend = self._spend

    def await_answer(self) -> None:
        """The engine has ended, but HiGHS may have been earlier by the count."""
        self._log.record(math.inf)
        while highs := self._highs:
            has_ended = highs.log.work == math.inf
            self._decide(highs)
            if has_ended:
                return
            highs.await_step(self._search.check)

    def close(self) -> None:
        """Each side's last plan is checked against the other's bound."""
        if highs := self._highs:
            highs.stop()
            self._search.offer(highs.log.entries[-1].plan)
            self._search.tighten(highs.log.entries[-1].bound)
            if self._answer and self._answer.plan:
                self._search.return_to(self._answer.plan, self._answer.bound)

    def _spend(self, work: float) -> None:
        self._log.record(work)
        if highs := self._highs:
            if self._search.control.threads == 1 and (now := time.perf_counter()) > self._next_turn:
                highs.await_step(self._search.check)
                self._next_turn = 2 * time.perf_counter() - now  # as long again for the engine
            self._decide(highs)
        elif self._log.work >= self._due:
            self._consider_highs()

    def _consider_highs(self) -> None:
        from edgehedge.methods.mip.engine import step_work

        if not self._step:
            self._step = step_work(self._search.model)
            # HiGHS seldom finishes where a step takes seconds, and it costs the engine a core.
            self._due += _STEPS_BEFORE * self._step * max(1.0, self._step)
        if self._log.work >= self._due:
            self._highs = _Highs(self._search, self._log.work, _STEPS_AHEAD * self._step)
            self._highs.start()

    def _decide(self, highs: _Highs) -> None:
        """Raise `_Decided` once the logs hold an answer that no entry to come can precede."""
        search, logs = self._search, (self._log, highs.log)
        known = min(log.work for log in logs)
        if highs.failure and not (isinstance(highs.failure, Infeasible) and search.plan):
            raise highs.failure
        bound = min(log.entries[-1].bound for log in logs)
        if not search.is_enough(max(log.entries[-1].value for log in logs), bound):
            return
        # A proof picks the same plan whenever it comes. A looser gap does not.
        best, bound = self._log.entries[0], math.inf if search.gap else bound
        for entry in sorted((e for log in logs for e in log.entries), key=lambda e: e.work):
            best, bound = max(best, entry, key=lambda e: e.value), min(bound, entry.bound)
            if entry.work >= known:
                return
            if search.is_enough(best.value, bound):
                self._answer = best._replace(bound=bound)
                raise _Decided
