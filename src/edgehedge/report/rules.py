"""The rules in force, and the demands that go unmet, in plain words."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import printable
from edgehedge.formats.results import entries
from edgehedge.instance import facts_of, provisions_of
from edgehedge.model.limits import Limit, limits_of
from edgehedge.problems.matching import MatchingProblem
from edgehedge.problems.protocol import BatchProblem
from edgehedge.problems.registry import PROBLEMS, find_problem
from edgehedge.report.figures import figure, percent
from edgehedge.report.provisions import chances, how_often
from edgehedge.result import Result
from edgehedge.statement import TERMINALS

_MOST_UNSERVED_SHOWN = 10


def bad_day(tail: float) -> str:
    return f"mean of the worst {percent(tail)} (CVaR)" if tail else "worst case"


def goal_mixture(result: Result) -> str:
    """What the goal is made of, under risk."""
    if result.risk == 1:
        return f"the {bad_day(result.tail)}"
    return f"{1 - result.risk:.4g} x the mean + {result.risk:.4g} x the {bad_day(result.tail)}"


def rows(result: Result) -> tuple[Limit, ...]:
    return limits_of(result.instance, result._statement)


def limits(result: Result) -> str:
    """The limits on the first stage, to follow the word "plans"; empty if there are none."""
    return " and ".join(limit.demand(figure) for limit in rows(result))


def shortfall_penalties(result: Result) -> Floats:
    """What unmet demands add to each total: negative where that is maximised."""
    penalty = {v: each for v, each in facts_of(result.instance).penalty.items() if each < np.inf}
    if not penalty:
        return np.zeros(len(chances(result)))
    paid: Floats = result._shortfalls()[:, list(penalty)] @ np.array(list(penalty.values()))
    return paid if result.sense == "minimize" else -paid


def penalties(result: Result) -> Floats:
    """Those, and the penalties for breaches of rules."""
    paid = shortfall_penalties(result)
    for row in range(len(paid) if provisions_of(result.instance).rules else 0):
        paid[row] += math.fsum(each.amount * each.weight for each in entries.breaches(result, row))
    return paid


def worth(listed: Iterable[entries.Entry]) -> float:
    return math.fsum(units * weight for _, units, weight in listed)


def split(result: Result) -> tuple[float, float, float, float]:
    """A plan's expected total in parts: now, added later, refunds and fees, and penalties."""
    assert result.expected is not None
    now, paid = worth(entries.commitments(result)), float(penalties(result) @ chances(result))
    cancelling = 0.0
    if provisions_of(result.instance).has_fees:
        each = enumerate(result.instance.probabilities.tolist())
        cancelling = math.fsum(p * worth(entries.cancellations(result, at)) for at, p in each)
    later = result.expected - now - cancelling - paid if any(result.second_stage) else 0.0
    return now, later, cancelling, paid


def _problem(result: Result) -> BatchProblem | None:
    """None for a user's own problem, which a result keeps by name only."""
    return find_problem(result._statement) if result.problem in PROBLEMS else None


def has_degrees(result: Result) -> bool:
    """Whether the problem heeds capacities, demands and penalties."""
    return isinstance(_problem(result), MatchingProblem)


def terminals(result: Result) -> tuple[Indices, ...]:
    """Each scenario's, if the problem uses them."""
    is_used = (problem := _problem(result)) is not None and TERMINALS in problem.rules
    return (facts_of(result.instance).terminals or ()) if is_used else ()


def unserved(result: Result) -> Iterator[str]:
    """A line for each vertex that is short of a demand that matters, the most short first.

    Those are the demands that were given or have a penalty, or all if the problem wants that.
    """
    instance, facts = result.instance, facts_of(result.instance)
    wanted = sorted({*facts.demand, *(vertex for vertex, each in facts.penalty.items() if each)})
    if isinstance(problem := _problem(result), MatchingProblem) and problem.wants_every_vertex:
        wanted = list(range(len(instance.vertices)))
    if result.value is None or not wanted or not (short := result._shortfalls()[:, wanted]).any():
        return
    order = np.lexsort((-short.sum(axis=0), -chances(result) @ short))[: short.any(axis=0).sum()]
    yield "Left unserved:"
    for column in order[:_MOST_UNSERVED_SHOWN].tolist():
        lack, label = short[:, column], printable(instance.vertices[wanted[column]])
        amount = f"{'up to ' * bool(np.ptp(lack[lack > 0]))}{lack.max()} short"
        yield f"  {label}: {amount} {how_often(result, np.flatnonzero(lack).tolist())}".rstrip()
    if len(order) > _MOST_UNSERVED_SHOWN:
        yield f"  ... and {len(order) - _MOST_UNSERVED_SHOWN:,} more"


def price_text(result: Result, free: Result) -> str:
    """What the rules of `result` cost in the mean, against the search `free` without them."""
    if result.expected is None or free.value is None or free.bound is None:
        return ""
    nouns = [limit.noun for limit in rows(result)] + ["risk setting"] * bool(result.risk)
    rules = " and ".join(f"the {noun}" for noun in nouns)
    least, most = (abs(each - result.expected) for each in (free.value, free.bound))
    if free.status != "optimal":
        return f"Without {rules}, the mean would be better by {figure(least)} to {figure(most)}."
    if least <= 1e-12 * abs(result.expected):
        return f"Without {rules}, the mean would be no better."
    return f"Without {rules}, the mean would be {figure(free.value)}: better by {figure(least)}."
