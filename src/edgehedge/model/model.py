"""The data maximised, with −inf for what cannot be chosen; and what a plan of it is worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask, accurate_sum, row_sums, weight_spread
from edgehedge.errors import InputError
from edgehedge.instance import Instance, provisions_of
from edgehedge.instance.degrees import Degrees
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Control
from edgehedge.kernels._weights import is_maximisable, maximise, summarise
from edgehedge.model.limits import Limit, limits_of, rule_limits
from edgehedge.model.program import Usage
from edgehedge.model.risk import worst_case
from edgehedge.model.rows import Rows
from edgehedge.model.shortcuts import HOLDS_UNDER, Shortcut
from edgehedge.problems.protocol import BatchProblem, Structure
from edgehedge.problems.registry import find_problem
from edgehedge.result import Result
from edgehedge.statement import ABSENCES, EDGE_RULES, LIMITS, PENALTIES, Statement

_FEW_LIMITS = 8  # sums; the engine for programs suits a matching with more
_MOST_LIMIT_CELLS = 1 << 27  # a limit has a coefficient for every edge
_LONG_STAGE = 1000  # edges; such stages are summed one by one, in bounded memory


@dataclass(frozen=True, eq=False)
class Plan:
    """The edges chosen now, and those added in each scenario.

    If `is_completed`, the method answers for each scenario's being the best for `first`.
    """

    first: Indices
    second: Sequence[Indices]
    is_completed: bool = False
    usage: Usage | None = None  # in the model of a program, the units on each edge

    @classmethod
    def using(cls, usage: Usage, *, is_completed: bool = False) -> "Plan":
        first, *second = (
            np.flatnonzero(row).astype(np.int32) for row in (usage.committed, *usage.added)
        )
        return cls(first, second, is_completed, usage)

    def in_scenarios(self, rows: Sequence[int]) -> "Plan":
        second, usage = [self.second[row] for row in rows], self.usage
        if usage is not None:
            usage = Usage(usage.committed, usage.added[list(rows)], usage.cancelled[list(rows)])
        return Plan(self.first, second, usage=usage)

    def blended(self, other: "Plan", picks: Mask) -> "Plan":
        """With `other`'s second stage in the scenarios `picks`. Both have the same first."""
        second = [(other if pick else self).second[row] for row, pick in enumerate(picks.tolist())]
        if (usage := self.usage) is not None and other.usage is not None:
            pairs = zip(other.usage[1:], usage[1:], strict=True)
            usage = Usage(usage.committed, *(np.where(picks[:, None], *pair) for pair in pairs))
        return Plan(self.first, second, usage=usage)

    @classmethod
    def of(cls, result: Result) -> "Plan":
        if amounts := result._amounts:
            by_edge = amounts.committed, *amounts.added, *amounts.cancelled
            table = np.zeros((len(by_edge), len(result.instance.ends)), dtype=np.int64)
            for row, units in zip(table, by_edge, strict=True):
                row[list(units)] = list(units.values())
            return cls.using(Usage(table[0], *np.split(table[1:], 2)))
        stages = result.first_stage, *(result.second_stage or [[]])
        first, *second = (np.array(edges, dtype=np.int32) for edges in stages)
        return cls(first, second)

    @classmethod
    def completing(cls, first: Indices, answers: Sequence[Indices | None]) -> "Plan | None":
        """From each scenario's best completion; None if one has none."""
        second = [added for added in answers if added is not None]
        return cls(first, second, is_completed=True) if len(second) == len(answers) else None


class Merger(NamedTuple):
    """How a model's scenarios stand for those of the caller's `instance`."""

    instance: Instance
    kept: NDArray[np.intp]  # for each of the model's, the first of the caller's that it stands for
    rows: NDArray[np.intp]  # for each of the caller's, the model's


@dataclass(frozen=True, eq=False)
class Model:
    """`now` has a weight per edge and `later` a row per scenario; neither may be written to.

    There is always a scenario: an instance without any gets one in which nothing is available.
    `stated_later` is `later`, but may have NaN for −inf. Code that reads only it spares a large
    instance a copy of its weights.

    Every plan's first stage contains `fixed`. A forbidden edge weighs −inf now, as does one at a
    vertex whose capacity can be 0, and a self-loop always does.
    """

    instance: Instance
    statement: Statement
    problem: BatchProblem
    now: Floats
    stated_later: Floats
    probabilities: Floats
    limits: tuple[Limit, ...] = ()
    threads: int = 1  # for the passes over all weights
    merger: Merger | None = None  # if equal scenarios are merged

    @classmethod
    def build(cls, instance: Instance, statement: Statement, threads: int = 1) -> "Model":
        problem, minimize = find_problem(statement), statement.minimize
        instance = problem.adapted(instance)
        problem.validate(instance)
        problem = problem.on(instance)
        (now,) = _maximised(instance, instance.first_stage[None, :], minimize, 1, staged=False)
        if statement.forbidden:
            now[list(statement.forbidden)] = -np.inf
        is_program = _is_program(instance, problem)
        if ABSENCES in problem.rules and not provisions_of(instance).has_fees:
            now[(problem.degrees(instance).room[instance.ends] == 0).any(axis=1)] = -np.inf
        later, probabilities = instance.scenarios, instance.probabilities
        if not len(later):
            later, probabilities = np.full((1, len(now)), -np.inf), np.ones(1)
        elif minimize or len(_loops(instance)):
            later = _maximised(instance, later, minimize, threads, staged=True)
        limits = limits_of(instance, statement)
        kind = Model
        if is_program:
            from edgehedge.model.program_model import ProgramModel

            kind = ProgramModel
        else:
            limits += tuple(rule_limits(instance))
        model = kind(instance, statement, problem, now, later, probabilities, limits, threads)
        if later is instance.scenarios and model.heaviest_later.max(initial=0) == np.inf:
            raise _infinitely_good(instance, later, minimize, staged=True)
        return model

    @cached_property
    def later(self) -> Floats:
        if is_maximisable(self.stated_later, self.threads):
            return self.stated_later
        later = np.empty(self.stated_later.shape)
        maximise(self.stated_later, 1.0, later, self.threads)
        return later

    @property
    def _completable(self) -> Floats:
        return self.stated_later if self.problem.reads_blanks else self.later

    @property
    def scenario_count(self) -> int:
        return len(self.stated_later)

    @property
    def ends(self) -> Indices:
        return self.problem.skeleton(self.instance)[1]

    @property
    def vertex_count(self) -> int:
        return self.problem.skeleton(self.instance)[0]

    @cached_property
    def fixed(self) -> Indices:
        return np.array(self.statement.fixed, dtype=np.int32)

    @cached_property
    def rules(self) -> frozenset[str]:
        """Those of the statement and of the facts about vertices. All limits count as one."""
        rules = self.statement.rules | self.problem.rules
        return rules - {limit.name for limit in self.limits} | {LIMITS} if self.limits else rules

    @cached_property
    def rows(self) -> Rows:
        """The limits as the engines price them."""
        return Rows.of(self)

    def rule_names(self, rules: frozenset[str]) -> list[str]:
        """What the caller knows these of `self.rules` as."""
        limits = {limit.name for limit in self.limits if LIMITS in rules}
        return sorted(rules - {LIMITS} | limits)

    @cached_property
    def degrees(self) -> Degrees:
        """A matching problem's `capacity[r, n]`, `demand[r, n]` and `penalty[n]`."""
        return self.problem.degrees(self.instance)

    def allows(self, shortcut: Shortcut) -> bool:
        return self.rules <= HOLDS_UNDER[shortcut]

    def shown(self, value: float | None) -> float | None:
        return None if value is None else self.signed(value)

    def signed(self, value: float) -> float:
        """From the model's sense to the caller's, or back."""
        return (-value if self.statement.minimize else value) + 0.0

    @property
    def heaviest_later(self) -> Floats:
        return self._summary[0]

    @property
    def expected_later(self) -> Floats:
        """What each edge is worth if it waits: −inf if some scenario needs it and lacks it."""
        return self._summary[1]

    @cached_property
    def _summary(self) -> tuple[Floats, Floats]:
        floor = 0.0 if self.problem.edges_are_optional else -np.inf
        return summarise(self.stated_later, self.probabilities, floor, self.threads)

    @cached_property
    def spread(self) -> float:
        return weight_spread(self.now, self.stated_later)

    def obstacle(self, scenario: int, weights: Floats) -> str:
        """Why the fixed edges cannot be completed in this scenario, on these weights."""
        names, at = self.instance.scenario_names, scenario
        if self.merger:
            names, at = self.merger.instance.scenario_names, int(self.merger.kept[scenario])
        place = f"scenario {names[at]!r}" if names else "the first stage"
        problem = self.problem.in_scenarios(slice(scenario, scenario + 1))
        return f"in {place}, {problem.obstacle(self.instance, weights, self.fixed)}"

    def stated_count(self, scenarios: Sequence[int]) -> int:
        """How many of the caller's scenarios these stand for."""
        return int(np.isin(self.merger.rows, scenarios).sum()) if self.merger else len(scenarios)

    def adopted(self, plan: Plan) -> Plan:
        """A plan for the caller's scenarios, as one for this model's."""
        return plan.in_scenarios(self.merger.kept.tolist()) if self.merger else plan

    def value(self, plan: Plan) -> float:
        """The goal: the expected total, or under `risk` its mixture with the CVaR."""
        return self.goal(self.totals(plan)) if self.statement.risk else self.expected(plan)

    def expected(self, plan: Plan) -> float:
        """The expected total, penalties included."""
        if sum(map(len, plan.second)) <= _LONG_STAGE * len(plan.second):
            terms = self.terms(plan)[1]
        else:
            later = _weighted(self.probabilities, self._later_sums(plan))
            terms = np.concatenate([self.now[plan.first], later])
        if PENALTIES in self.rules:
            terms = np.concatenate([terms, -self.probabilities * self.penalties(plan)])
        return math.fsum(terms.tolist())

    def goal(self, totals: Floats) -> float:
        """The goal of a plan with these totals. It never falls as one of them rises."""
        if totals.min() == -np.inf:
            return -math.inf
        return math.fsum((self.goal_probabilities(totals) * totals).tolist())

    def goal_probabilities(self, totals: Floats) -> Floats:
        """Those under which the mean of `totals` is their goal; it is at least any plan's goal."""
        if not (risk := self.statement.risk):
            return self.probabilities
        worst = worst_case(totals, self.probabilities, self.statement.tail)
        return (1 - risk) * self.probabilities + risk * worst

    def penalties(self, plan: Plan) -> Floats:
        """What the plan pays in each scenario for unmet demands."""
        return self.problem.penalties(self.instance, plan.first, plan.second)

    def magnitude(self, plan: Plan) -> float:
        """The sum of the sizes of the goal's terms, which sets the size of its rounding."""
        later = [
            np.abs(row[added]).sum()
            for row, added in zip(self.stated_later, plan.second, strict=True)
        ]
        chances = self.goal_probabilities(self.totals(plan))
        return float(np.abs(self.now[plan.first]).sum() + chances @ (later + self.penalties(plan)))

    def terms(self, plan: Plan) -> tuple[Indices, Floats]:
        """Each use of an edge, and what it adds to the plan's value."""
        scenarios = np.arange(len(plan.second)).repeat([*map(len, plan.second)])
        edges = np.concatenate([plan.first, *plan.second])
        weights = np.fmax(self.stated_later[scenarios, edges[len(plan.first) :]], -np.inf)
        later = _weighted(self.probabilities[scenarios], weights)
        return edges, np.concatenate([self.now[plan.first], later])

    def totals(self, plan: Plan) -> Floats:
        """What the plan is worth in each scenario, penalties included."""
        return self.first_weight(plan) + self.scenario_gains(plan)

    def first_weight(self, plan: Plan) -> float:
        return accurate_sum(self.now[plan.first])

    def scenario_gains(self, plan: Plan) -> Floats:
        """`totals` without the first stage's weight."""
        return self._later_sums(plan) - self.penalties(plan)

    def _later_sums(self, plan: Plan) -> Floats:
        sums: Floats = np.fmax(row_sums(self.stated_later, plan.second), -np.inf)
        return sums

    def first_stage_fault(self, first: Indices) -> str | None:
        """The rule that this first stage breaks, whatever the scenarios add to it."""
        return self._lasting_fault(first) or self._breach(first)

    def plan_fault(self, plan: Plan) -> str | None:
        """`first_stage_fault`, of a plan."""
        return self.first_stage_fault(plan.first)

    def fixed_fault(self) -> str | None:
        """The rule that every first stage with the fixed edges breaks."""
        optional = self.now > -np.inf if self.limits and not self.statement.evaluated else None
        return self._lasting_fault(self.fixed) or self._breach(self.fixed, optional)

    def _lasting_fault(self, first: Indices) -> str | None:
        """A fault that more edges cannot mend, as they may mend a limit."""
        if not len(first) and not self.statement.fixed:
            return None
        if overload := self.problem.overload(self.instance, first):
            return overload
        for edge in first[self.now[first] == -np.inf]:
            return f"edge {edge} {self.instance.edges[edge]!r} cannot be chosen in the first stage"
        if len(chosen := set(first.tolist())) < len(first):
            return "an edge is chosen twice"
        return None if chosen.issuperset(self.statement.fixed) else "a fixed edge is left out"

    def _breach(self, first: Indices, optional: Mask | None = None) -> str | None:
        return next(filter(None, (limit.fault(first, optional) for limit in self.limits)), None)

    def fault(self, plan: Plan) -> str | None:
        """Why `plan` is no plan."""
        is_whole = len(plan.second) == self.scenario_count
        if not is_whole or not self.problem.are_feasible(self.instance, plan.first, plan.second):
            return "its stages do not make a solution in every scenario"
        return self.first_stage_fault(plan.first)

    def best_addition(self, weights: Floats, fixed: Indices, control: Control) -> Indices | None:
        """One call of the completion oracle, for a solution that suits every scenario."""
        problem = self.problem.in_common()
        return problem.complete_each(self.instance, weights[None, :], fixed, control)[0]

    def completed(self, first: Indices, control: Control) -> Plan | None:
        """The best plan with this first stage; None if it breaks a rule or cannot be completed."""
        if self.rules - EDGE_RULES and self.first_stage_fault(first):
            return None
        answers = self.problem.complete_each(self.instance, self._completable, first, control)
        return Plan.completing(first, answers)

    def attempted(self, first: Indices, control: Control) -> tuple[Plan | None, bool]:
        """`completed` with a limited effort; and whether no completion can be better."""
        if self.first_stage_fault(first):
            return None, True
        answers = self.problem.attempt_each(self.instance, self._completable, first, control)
        plan = Plan.completing(first, [added for added, _ in answers])
        return plan, not any(gap for _, gap in answers)

    def recompleted(self, plan: Plan, control: Control) -> Plan | None:
        """`attempted`, for a plan's first stage."""
        return self.attempted(plan.first, control)[0]


def _is_program(instance: Instance, problem: BatchProblem) -> bool:
    """Whether there is more to honour than rules that can be limits on the first stage."""
    given, is_matching = provisions_of(instance), problem.structure is Structure.MATCHING
    if counts := [name for name in given.given if name != "rules"]:
        if not is_matching:
            raise InputError(
                f"{problem.name} cannot honour {' or '.join(counts)}: units and fees belong to "
                "matching, perfect-matching and assignment"
            )
        return True
    if (sums := given.sums) is None:
        return False
    is_limit = (sums.stage == NOW) & (sums.penalty == np.inf)
    if problem.structure is Structure.UNKNOWN:
        for rule in sums.rule[~is_limit][:1].tolist():
            raise InputError(
                f"{problem.name} cannot honour the rule {given.rules[rule].name!r}: a problem of "
                "your own takes only rules that have stage='now' and no penalty"
            )
        return False
    most = _FEW_LIMITS if is_matching else _MOST_LIMIT_CELLS // max(1, len(instance.ends))
    return not is_limit.all() or len(is_limit) > most


def _weighted(chances: Floats, weights: Floats) -> Floats:
    """An unavailable edge stays so, even in a scenario of probability 0."""
    return np.multiply(chances, weights, out=weights, where=weights > -np.inf)


def _loops(instance: Instance) -> NDArray[np.intp]:
    return np.flatnonzero(instance.ends[:, 0] == instance.ends[:, 1])


def _maximised(
    instance: Instance, weights: Floats, minimize: bool, threads: int, *, staged: bool
) -> Floats:
    signed = np.empty(weights.shape)
    if not maximise(weights, -1.0 if minimize else 1.0, signed, threads):
        raise _infinitely_good(instance, weights, minimize, staged=staged)
    if len(loops := _loops(instance)):
        signed[:, loops] = -np.inf
    return signed


def _infinitely_good(
    instance: Instance, weights: Floats, minimize: bool, *, staged: bool
) -> InputError:
    """Names the first such weight."""
    is_such = weights == (-np.inf if minimize else np.inf)
    row, edge = np.unravel_index(is_such.argmax(), weights.shape)
    place = f"scenario {instance.scenario_names[row]!r}" if staged else "the first stage"
    return InputError(
        f"edge {edge} {instance.edges[edge]!r} weighs {weights[row, edge]} in {place}, "
        f"which is infinitely good when {'minimising' if minimize else 'maximising'}; "
        f"an unavailable edge is {-weights[row, edge]} or a blank"
    )
