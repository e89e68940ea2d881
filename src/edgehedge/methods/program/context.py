"""What the engine's parts share: the relaxation, the plans tried so far, and the cutoff."""

import math

import numpy as np

from edgehedge.arrays import Counts, Floats
from edgehedge.methods.program import tuning
from edgehedge.methods.program.recourse import Completer
from edgehedge.methods.program.relaxation import Relaxation
from edgehedge.methods.program.rounding import Rounder
from edgehedge.methods.program.rows import tightened
from edgehedge.model.model import Plan
from edgehedge.model.program_model import ProgramModel
from edgehedge.model.step import round_down, short_of_step
from edgehedge.search.state import Search

# Rough seconds for each weight, to complete by flows and by HiGHS; and for any completion.
_FLOW_WORK, _HIGHS_WORK, _SCENARIO_WORK, _CALL_WORK = 2e-7, 5e-6, 1e-3, 1e-3


class NoPlan(Exception):
    """There is none."""


class Context:
    def __init__(self, search: Search) -> None:
        assert isinstance(search.model, ProgramModel)
        self.search, self.model, self.program = search, search.model, search.model.program
        rows, constants = tightened(self.program)
        if (rows.lower > rows.upper).any():
            raise NoPlan
        self.relaxation = Relaxation(search, self.program, rows, constants)
        self.completer = Completer(self.model, rows)
        self._rounder = Rounder(self.model, rows)
        self.random = np.random.default_rng(search.seed)
        self._step, self._floor = self.model.step, self.model.floor
        self._ceilings: dict[bytes, tuple[float, bool]] = {}
        self._completing = 0.0

    @property
    def work(self) -> float:
        return self.relaxation.work + self._completing

    @property
    def cutoff(self) -> float:
        """A part of the search whose bound is at most this holds no better plan, or none at all."""
        search = self.search
        if search.plan is None:
            return self._floor
        return max(search.cutoff, short_of_step(search.value, self._step))

    def tighten(self, bound: float) -> None:
        """`bound` holds for all plans, the best so far among them."""
        if bound <= self._floor and self.search.plan is None:
            raise NoPlan
        bound, value = round_down(bound, self._step), self.search.value
        self.search.tighten(value if 0 < bound - value < self._step / 2 else bound)

    def fractions(self, committed: Floats) -> Floats:
        """How far each is above a whole number; 0 if it is as good as whole."""
        above = committed - np.floor(committed + tuning.TUNING.whole)
        return np.where(above > tuning.TUNING.whole, above, 0.0)

    def try_near(self, amounts: Floats, *, roughly: bool = False) -> bool:
        """Offers a plan with about these commitments, and says whether it is the best so far.

        HiGHS takes long over the scenarios of poor commitments, so those only get a sketch.
        """
        before, committed = self.search.value, self._rounder.rounded(amounts)
        is_far = np.abs(amounts - committed).sum() > tuning.TUNING.rough * committed.sum() + 5
        if roughly or (is_far and not self.completer.is_flow):
            plan = Plan.using(self.relaxation.sketch(committed))
            self.search.offer(None if self.model.fault(plan) else plan)
        else:
            self.tried(committed)
        return self.search.value > before

    def tried(self, committed: Counts, *, exact: bool = False) -> float:
        """Offers a plan with these commitments. No plan with them beats the answer."""
        ceiling, was_exact = self._ceilings.get(key := committed.tobytes(), (None, False))
        if ceiling is None or (exact and not was_exact and ceiling > self.cutoff):
            ceiling = self._completed(committed, exact)
            self._ceilings[key] = ceiling, exact
        return ceiling

    def _completed(self, committed: Counts, exact: bool) -> float:
        model, search = self.model, self.search
        if model.commitment_fault(committed):
            return -math.inf
        is_flow, prices = self.completer.is_flow, self.relaxation.prices
        answers = self.completer.recourses(committed, search.control, None if exact else 0, prices)
        plan, gaps = model.assembled(committed, answers)
        work = _CALL_WORK + model.later.size * (_FLOW_WORK if is_flow else _HIGHS_WORK)
        work += 0 if is_flow else _SCENARIO_WORK * len(answers)
        self._completing += work
        search.spend(work)
        if plan is None:
            return math.inf if gaps.any() else -math.inf
        search.offer(plan)
        return model.goal(model.totals(plan) + gaps)
