"""The model of a problem under rules, units or fees. Its plans count the units on each edge."""

import math
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Counts, Floats, Indices, accurate_sum, run_sums
from edgehedge.errors import counted, quoted
from edgehedge.instance import provisions_of
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Control
from edgehedge.model.limits import sum_name
from edgehedge.model.model import Model, Plan
from edgehedge.model.program import Constraints, Kind, Program, Usage
from edgehedge.model.step import divisor_of, risk_share
from edgehedge.problems.protocol import Structure
from edgehedge.statement import PROGRAM_RULES

_MOST_STEPS = 1e11  # of gain and loss in one plan; their rounding stays far under a step


class Recourse(NamedTuple):
    """One scenario's answer to some commitments. The best may be heavier by `gap`."""

    added: Counts
    cancelled: Counts
    gap: float = 0.0


@dataclass(frozen=True, eq=False)
class ProgramModel(Model):
    """Every plan has a `usage`. A first stage that is given as edges has one unit on each, or as
    many as are fixed."""

    @cached_property
    def program(self) -> Program:
        return Program.of(self)

    @cached_property
    def rules(self) -> frozenset[str]:
        own = PROGRAM_RULES.intersection(provisions_of(self.instance).given)
        return super().rules | own

    def committed(self, first: Indices) -> Counts:
        committed = np.zeros(len(self.now), dtype=np.int64)
        committed[first] = self.program.least[first].clip(1)
        return committed

    def recourses(
        self, committed: Counts, control: Control, *, exact: bool
    ) -> list[Recourse | None]:
        """Each scenario's best, or None if it has none. Unless `exact`, the effort is limited, and
        None may only mean that none was found. Firm limits on the first stage are not looked at."""
        is_matching = self.problem.structure is Structure.MATCHING
        solver = resolve_name(f"edgehedge.methods.{'program' if is_matching else 'mip'}.recourse")
        answers: list[Recourse | None] = solver.recourses(self, committed, control, exact=exact)
        return answers

    def planned(
        self, committed: Counts, control: Control, *, exact: bool
    ) -> tuple[Plan | None, bool]:
        """A plan with these commitments, if one is found; and whether none can be better."""
        if self.commitment_fault(committed):
            return None, True
        answers = self.recourses(committed, control, exact=exact)
        plan, gaps = self.assembled(committed, answers)
        return plan, not gaps.any() and (exact or plan is not None)

    def assembled(
        self, committed: Counts, answers: list[Recourse | None]
    ) -> tuple[Plan | None, Floats]:
        """The plan, if each scenario has an answer; and how much more each may be able to gain."""
        if len(found := [each for each in answers if each is not None]) < len(answers):
            return None, np.zeros(len(answers))
        added, cancelled, gaps = map(np.array, zip(*found, strict=True))
        plan = Plan.using(Usage(committed, added, cancelled), is_completed=not gaps.any())
        if not self.program.rows.is_whole and self.fault(plan):  # by less than a solver's tolerance
            return None, np.full(len(answers), np.inf)
        return plan, gaps

    @cached_property
    def step(self) -> float:
        """A number that every plan's value is a multiple of; or 0.0."""
        program, rows, risk = self.program, self.program.rows, self.statement.risk
        if not divisor_of(program.now[:16]) and program.now[:16].any():  # as for any real weights
            return 0.0
        soft = rows.take(np.minimum(rows.under, rows.over) < np.inf)
        limits = np.concatenate([soft.lower, soft.upper])
        if not soft.is_whole or (limits != np.rint(limits)).any():
            return 0.0
        chances = np.sign(self.probabilities) if risk else self.probabilities
        shared = np.unique(np.concatenate([program.refund, -soft.under, -soft.over]))
        with np.errstate(invalid="ignore"):  # probability 0 times unavailable
            later = chances[:, None] * program.later, np.outer(np.unique(chances), shared)
        step = divisor_of(np.concatenate([program.now, *later], axis=None))
        step *= risk_share(self) if risk else 1.0
        return step if -self.floor + self._ceiling <= _MOST_STEPS * step else 0.0

    @property
    def _ceiling(self) -> float:
        """All that a plan can gain, before its losses."""
        program = self.program
        gains = program.now.clip(0) + program.refund.clip(0) + self.heaviest_later.clip(0)
        return float(gains @ program.units)

    @cached_property
    def floor(self) -> float:
        """Every plan is worth clearly more."""
        program, rows = self.program, self.program.rows
        reach = rows.matrix.sizes().times(program.units)
        losses = [
            (program.now, program.most),
            (program.refund, program.most),
            (program.later, program.units),
            (-rows.under, (rows.lower + reach).clip(0)),
            (-rows.over, (reach - rows.upper).clip(0)),
        ]
        finite = ((np.where(w > -np.inf, w, 0.0).clip(None, 0), n) for w, n in losses)
        return 1.01 * sum(float((w * n).sum(axis=-1).min()) for w, n in finite) - 1

    def completed(self, first: Indices, control: Control) -> Plan | None:
        return self.planned(self.committed(first), control, exact=True)[0]

    def attempted(self, first: Indices, control: Control) -> tuple[Plan | None, bool]:
        return self.planned(self.committed(first), control, exact=False)

    def recompleted(self, plan: Plan, control: Control) -> Plan | None:
        return self.planned(_usage(plan).committed, control, exact=True)[0]

    def expected(self, plan: Plan) -> float:
        later = self.probabilities * self.scenario_gains(plan)
        return math.fsum([self.first_weight(plan), *later.tolist()])

    def first_weight(self, plan: Plan) -> float:
        return accurate_sum(self.program.now[plan.first] * _usage(plan).committed[plan.first])

    def scenario_gains(self, plan: Plan) -> Floats:
        terms = self.program.later_terms(_usage(plan))
        return run_sums(terms[terms != 0], np.count_nonzero(terms, axis=1))

    def penalties(self, plan: Plan) -> Floats:
        """For unmet demands, and for breaches of rules."""
        paid: Floats = -self.program.later_terms(_usage(plan))[:, 2 * len(self.now) :].sum(axis=1)
        return paid + 0.0

    def magnitude(self, plan: Plan) -> float:
        later = np.abs(self.program.later_terms(_usage(plan))).sum(axis=1)
        now = np.abs(self.program.now) @ _usage(plan).committed
        return float(now + self.goal_probabilities(self.totals(plan)) @ later)

    def first_stage_fault(self, first: Indices) -> str | None:
        return self.commitment_fault(self.committed(first))

    def plan_fault(self, plan: Plan) -> str | None:
        return self.commitment_fault(_usage(plan).committed)

    def fixed_fault(self) -> str | None:
        least = self.program.least
        return (
            self.commitment_fault(least) if self.statement.evaluated else self._amount_fault(least)
        )

    def commitment_fault(self, committed: Counts) -> str | None:
        """The rule that these commitments break, whatever the scenarios do."""
        rows, nothing = self._first_rows, np.zeros((1, len(committed)), dtype=np.int64)
        return self._amount_fault(committed) or self._row_fault(
            rows, Usage(committed, nothing, nothing)
        )

    def fault(self, plan: Plan) -> str | None:
        usage, program = _usage(plan), self.program
        if (
            len(usage.added) != self.scenario_count
            or min(each.min(initial=0) for each in usage) < 0
        ):
            return "its stages do not make a solution in every scenario"
        if (usage.cancelled > usage.committed * program.can_cancel).any():
            return "it cancels what it cannot"
        if (usage.held > program.units).any() or (program.later[usage.added > 0] == -np.inf).any():
            return "it adds what it cannot"
        is_matching = self.problem.structure is Structure.MATCHING
        if not is_matching and not self.problem.are_feasible(
            self.instance, plan.first, plan.second
        ):
            return "its stages do not make a solution in every scenario"
        return self._amount_fault(usage.committed) or self._row_fault(program.rows, usage)

    def row_name(self, kind: int, subject: int) -> str:
        """What a row of the program is, in the planner's words."""
        if kind == Kind.LIMIT:
            return f"the {self.limits[subject].noun}"
        if kind in (Kind.SUM, Kind.SUM_OF_COMMITMENTS):
            return sum_name(self.instance, subject)
        largest = "largest capacity of" if kind == Kind.LARGEST_CAPACITY else "vertex"
        return f"the {largest} {quoted(self.instance.vertices[subject])}"

    @cached_property
    def _first_rows(self) -> Constraints:
        rows = self.program.rows.take(self.program.rows.stage == NOW)
        return rows._replace(lower=rows.lower[:1], upper=rows.upper[:1])

    def _amount_fault(self, committed: Counts) -> str | None:
        for edge in np.flatnonzero(committed > self.program.most).tolist():
            name = f"edge {edge} {self.instance.edges[edge]!r}"
            if most := int(self.program.most[edge]):
                return f"{name} can take at most {counted(most, 'unit')} in the first stage"
            return f"{name} cannot be chosen in the first stage"
        return "a fixed edge is left out" if (committed < self.program.least).any() else None

    def _row_fault(self, rows: Constraints, usage: Usage) -> str | None:
        short, excess = rows.breaches(usage)
        is_short, is_over = (
            (short > 0) & (rows.under == np.inf),
            (excess > 0) & (rows.over == np.inf),
        )
        for scenario, row in np.argwhere(is_short | is_over)[:1].tolist():
            total, kind, subject = (
                rows.sums(usage)[scenario, row],
                rows.kind[row],
                rows.subject[row],
            )
            if kind == Kind.LIMIT:
                return self.limits[int(subject)].breach(total, is_best_case=False)
            side, limits = (
                ("least", rows.lower) if is_short[scenario, row] else ("most", rows.upper)
            )
            what = "the commitments come" if rows.stage[row] == NOW else "a scenario comes"
            limit = f"at {side} {limits[scenario, row]:.15g}"
            return (
                f"{what} to {total:.15g} for {self.row_name(kind, subject)}, which allows {limit}"
            )
        return None


def _usage(plan: Plan) -> Usage:
    assert plan.usage is not None
    return plan.usage
