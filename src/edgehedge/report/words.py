"""Sentences and figures for people who will not read a result's fields."""

import math
from collections.abc import Sequence

from edgehedge.errors import printable
from edgehedge.instance import Instance, attributes_of, terms_of
from edgehedge.instance.attributes import ENDS
from edgehedge.report import rules
from edgehedge.report.figures import amount, percent
from edgehedge.report.provisions import edge_name, how_many
from edgehedge.report.terminal import sentence
from edgehedge.result import Result, as_read

_MOST_NAMED = 3
_MOST_ATTRIBUTES, _LONGEST_VALUE = 20, 100


def outcome_noun(result: Result) -> str:
    return "cost" if result.sense == "minimize" else "value"


def goal_title(result: Result) -> str:
    """What `value`, `bound` and every comparison measure."""
    if result.risk:
        return f"Risk-weighted {outcome_noun(result)}"
    return f"Expected {outcome_noun(result)}"


def rounded(number: float | None) -> str:
    """Five significant digits, or all the whole ones, with thousands marked."""
    if number is None or math.isnan(number):
        return "–"
    return f"{number:,.0f}" if 1e4 <= abs(number) < 1e15 else f"{number + 0.0:,.5g}"


def total(result: Result, number: float | None) -> str:
    return amount(result, number, rounded)


def times(units: int) -> str:
    """To go before an edge's name."""
    return f"{units:,} x " if units > 1 else ""


def described(instance: Instance, edges: Sequence[int]) -> list[str]:
    """Each edge's attributes in a line, without the blank ones."""
    terms = terms_of(instance)
    hidden = {*ENDS, *terms.unshown, *(("column", terms.ends[1]) if terms.is_matrix else ())}
    own = [(name, each) for name, each in attributes_of(instance).items() if name not in hidden]
    lines: list[list[str]] = [[] for _ in edges]
    for name, attribute in own[:_MOST_ATTRIBUTES] if edges else ():
        for line, value in zip(lines, attribute.listed(list(edges)), strict=True):
            text = f"{value:.10g}" if isinstance(value, float) else str(value)
            if value is not None and text:
                line.append(f"{name}: {text[:_LONGEST_VALUE]}{'…' * (len(text) > _LONGEST_VALUE)}")
    return [printable(" · ".join(line + ["…"] * (len(own) > _MOST_ATTRIBUTES))) for line in lines]


def decision(result: Result) -> str:
    """The plan in one sentence."""
    if result.value is None:
        return sentence(result.message)
    instance, edges = result.instance, result.first_stage
    units = result.first_stage_units
    names = [
        times(n) + edge_name(instance, e) for e, n in zip(edges[:_MOST_NAMED], units, strict=False)
    ]
    what = how_many(instance, units)
    if 0 < len(edges) <= _MOST_NAMED and sum(map(len, names)) <= 80:
        what = f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]
    worth = f"{outcome_noun(result)} of {total(result, result.expected)}"
    if not instance.scenario_names:
        return f"Choose {what}, for a total {worth}."
    return f"Commit now to {what}, for an expected {worth}."


def assurance(result: Result) -> str:
    """How far from the best the plan can be."""
    if result.value is None:
        return ""
    goal = ""
    if result.risk:
        goal = f"The goal is {rules.goal_mixture(result)}, here {total(result, result.value)}. "
    return goal + _distance(result)


def _distance(result: Result) -> str:
    if result.evaluated:
        return f"The commitment was given; {_completions(result)}."
    among = " that obeys the fixed and forbidden edges" if result.fixed or result.forbidden else ""
    if limits := rules.limits(result):
        among += f", of those that {limits},"
    if result.status == "optimal":
        return f"It is proved that no plan{among} is better{as_read(result.notes)}."
    if result.bound is None or result.gap is None:
        if result._is_sampled:
            return "Sampling proves no bound on the best plan."
        return "How far this is from the best plan is not known."
    return (
        f"No plan{among} beats {total(result, result.bound)}{as_read(result.notes)}, "
        f"so this one is within {percent(result.gap)} of the best."
    )


def _completions(result: Result) -> str:
    if result.status == "optimal":
        return f"each scenario is completed in the best way{as_read(result.notes)}"
    doubt = "its completions are not proved to be the best"
    if result.bound is None or result.gap is None:
        return doubt
    bound = total(result, result.bound) + as_read(result.notes)
    return f"{doubt}. None beat {bound}, so they are within {percent(result.gap)}"
