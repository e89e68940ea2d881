"""Every limit on the first stage is a row. This is the one place that makes them."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.errors import counted, printable, quoted
from edgehedge.instance import Instance, provisions_of, terms_of
from edgehedge.statement import Statement

ROUNDING = 1e-13  # of the terms' sizes, so that 0.1 and 0.2 fit a limit of 0.3
Figure = Callable[[float], str]
_exactly: Figure = "{:.15g}".format


@dataclass(frozen=True, eq=False)
class Limit:
    """The finite `coefficients` of a first stage's edges must sum to between `least` and `most`.

    Methods read only the row. A subclass may put it in a planner's words.
    """

    name: str  # what a refusal calls it
    coefficients: Floats
    least: float = -math.inf
    most: float = math.inf

    def total(self, first: Indices | list[int]) -> float:
        return math.fsum(self.coefficients[first].tolist()) + 0.0

    def sides(self) -> Iterator[tuple[Floats, float]]:
        """The limit as rows that have only a most."""
        if self.most < math.inf:
            yield self.coefficients, self.most
        if self.least > -math.inf:
            yield -self.coefficients, -self.least

    def fault(self, first: Indices, optional: Mask | None = None) -> str | None:
        """How `first` breaks the limit, whichever `optional` edges are added to it."""
        for costs, most in self.sides():
            edges = first
            if optional is not None:
                edges = np.union1d(first, np.flatnonzero(optional & (costs < 0))).astype(np.int32)
            terms = costs[edges].tolist()
            if math.fsum(terms) > most + ROUNDING * math.fsum(map(abs, terms)):
                return self.breach(self.total(edges), is_best_case=optional is not None)
        return None

    @property
    def noun(self) -> str:
        return self.name

    @property
    def heading(self) -> str:
        return self.noun[:1].upper() + self.noun[1:]

    @property
    def proviso(self) -> str:
        """To follow "a first stage"."""
        return f"with {self.noun} {self._range(_exactly)}"

    def demand(self, figure: Figure) -> str:
        """To follow "plans that"."""
        return f"keep {self.noun} {self._range(figure)}"

    def breach(self, total: float, *, is_best_case: bool) -> str:
        amount = f"{_exactly(total)}{' at best' * is_best_case}"
        return f"{self.noun} is {amount} in the first stage, but must be {self._range(_exactly)}"

    def _range(self, figure: Figure) -> str:
        ends = ("at least", self.least), ("at most", self.most)
        return " and ".join(f"{words} {figure(end)}" for words, end in ends if math.isfinite(end))


class _Budget(Limit):
    @property
    def proviso(self) -> str:
        return f"within the budget of {_exactly(self.most)}"

    def demand(self, figure: Figure) -> str:
        return f"spend at most {figure(self.most)} now"

    def breach(self, total: float, *, is_best_case: bool) -> str:
        amount = f"{'at least ' * is_best_case}{_exactly(total)}"
        return f"the first stage costs {amount}, but the budget is {_exactly(self.most)}"


@dataclass(frozen=True, eq=False)
class _Count(Limit):
    thing: str = "edge"  # that is counted
    noun, heading = "limit on commitments", "Commitments"

    @property
    def proviso(self) -> str:
        return f"with at most {counted(int(self.most), self.thing)} ({self.name})"

    def demand(self, figure: Figure) -> str:
        return f"commit to at most {counted(int(self.most), self.thing)}"

    def breach(self, total: float, *, is_best_case: bool) -> str:
        return (
            f"the first stage has {counted(int(total), self.thing)}, but {self.name} is {self.most}"
        )


def _budget(instance: Instance, statement: Statement) -> Iterator[Limit]:
    if statement.budget is not None:
        costs = np.nan_to_num(instance.first_stage, posinf=0.0, neginf=0.0)
        yield _Budget("budget", costs, most=statement.budget)


def _count(instance: Instance, statement: Statement) -> Iterator[Limit]:
    if (most := statement.max_commitments) is not None:
        thing = "unit" if provisions_of(instance).has_units else "edge"
        yield _Count(
            "max_commitments", np.ones(len(instance.ends)), most=min(most, 2**62), thing=thing
        )


# A new kind of limit is a function here. Every method that takes limits then honours it.
SOURCES: list[Callable[[Instance, Statement], Iterable[Limit]]] = [_budget, _count]


def sum_name(instance: Instance, row: int) -> str:
    """A row of the rules' sums, as in: the rule 'rest' (Nurse 'Staff 1', slot 3 to 4)."""
    rules, sums, *_ = provisions_of(instance)
    assert sums is not None
    rule, group = rules[sums.rule[row]], []
    for name, value in sums.group(row).items():
        is_span = rule.window is not None and name == rule.window[0]
        shown = " to ".join(map(str, dict.fromkeys(value))) if is_span else quoted(value)
        group.append(f"{printable(terms_of(instance).word_for(name))} {shown}")
    return f"the rule {quoted(rule.name)}" + f" ({', '.join(group)})" * bool(group)


class RuleLimit(Limit):
    """One sum of a rule that the commitments must keep."""

    @property
    def noun(self) -> str:
        return f"the sum of {self.name}"


def rule_limits(instance: Instance) -> Iterator[Limit]:
    if (sums := provisions_of(instance).sums) is not None:
        starts, edges, values, width = sums.matrix
        for row, (start, stop) in enumerate(pairwise(starts.tolist())):
            coefficients = np.zeros(width)
            coefficients[edges[start:stop]] = values[start:stop]
            yield RuleLimit(sum_name(instance, row), coefficients, sums.least[row], sums.most[row])


def limits_of(instance: Instance, statement: Statement) -> tuple[Limit, ...]:
    return tuple(limit for source in SOURCES for limit in source(instance, statement))
