"""What the engine's parts share: the relaxation, the plans tried so far, and the cutoff."""

import math

import numpy as np

from edgehedge.arrays import Counts, Floats
from edgehedge.methods.program import tuning
from edgehedge.methods.program.layout import Layout
from edgehedge.methods.program.recourse import Completer, careful_recourses
from edgehedge.methods.program.relaxation import Relaxation
from edgehedge.methods.program.rounding import Rounder
from edgehedge.methods.program.rows import tightened
from edgehedge.methods.program.twins import Twins
from edgehedge.model.model import Plan
from edgehedge.model.program import Usage
from edgehedge.model.program_model import ProgramModel, Recourse
from edgehedge.model.step import round_down, short_of_step
from edgehedge.problems.protocol import Unproved
from edgehedge.search.state import Search

# Rough seconds to complete a plan: for each weight, by flows and by HiGHS; for each scenario that
# HiGHS takes; and in any case.
_FLOW_WORK, _HIGHS_WORK, _SCENARIO_WORK, _CALL_WORK = 2e-7, 5e-6, 1e-3, 1e-3


class NoPlan(Exception):
    """There is none."""


class Context:
    """`program` and `ends` have one edge for each set of twins, as has every array of amounts."""

    def __init__(self, search: Search) -> None:
        model = search.model
        assert isinstance(model, ProgramModel)
        self.search, self.model, self.twins = search, model, Twins.of(model.program, model.ends)
        self.program, self.ends = self.twins.merged, model.ends[self.twins.is_first]
        rows, constants = tightened(self.program)
        if (rows.lower > rows.upper).any():
            raise NoPlan
        layout = Layout.of(self.program, rows, constants, model.probabilities)
        self.relaxation = Relaxation(search, layout)
        self.completer = Completer(self.program, rows, self.ends)
        self.random = np.random.default_rng(search.seed)
        self._rounder = Rounder(self.program, rows, self.ends, model.degrees.penalty > 0)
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
            return self.model.floor
        return max(search.cutoff, short_of_step(search.value, self.model.step))

    def tighten(self, bound: float) -> None:
        """`bound` holds for all plans, the best so far among them."""
        search, step = self.search, self.model.step
        if search.plan is None and bound <= self.model.floor:
            raise NoPlan
        bound = round_down(bound, step)
        search.tighten(search.value if 0 < bound - search.value < step / 2 else bound)
        if search.plan is None and self.work > tuning.TUNING.longest_without_plan:
            search.start_clock()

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
            own = self.twins.committed(committed)
            later = self.twins.later(own, *self.relaxation.sketch(committed))
            plan = Plan.using(Usage(own, *later))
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
        model, search, own = self.model, self.search, self.twins.committed(committed)
        if model.commitment_fault(own):
            return -math.inf
        before = self.completer.highs_work
        try:
            answers = self._recourses(own, exact)
        except Unproved:
            return math.inf
        plan, gaps = model.assembled(own, answers)
        search.offer(plan)
        work = _CALL_WORK + model.later.size * _FLOW_WORK
        if not self.completer.is_flow:
            work += model.later.size * _HIGHS_WORK + _SCENARIO_WORK * len(answers)
        self._completing += work
        search.spend(work + self.completer.highs_work - before)  # long dives delay the safety net
        if plan is None:
            return math.inf if gaps.any() else -math.inf
        is_known = plan is search.plan and not gaps.any()
        return search.value if is_known else model.goal(model.totals(plan) + gaps)

    def _recourses(self, own: Counts, exact: bool) -> list[Recourse | None]:
        """For commitments on the model's own edges. None only where there is none."""
        control, twins = self.search.control, self.twins
        nodes, prices = None if exact else 0, self.relaxation.prices
        try:
            found = self.completer.recourses(twins.joined(own), control, nodes, prices)
        except Unproved:
            found = careful_recourses(self.model, own, control, exact=exact)
            if not exact and any(each is None for each in found):
                raise
            return found
        return [each and Recourse(*twins.later(own, *each[:2]), each.gap) for each in found]
