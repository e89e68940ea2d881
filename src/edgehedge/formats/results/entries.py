"""A plan's stages entry by entry. In a total, each counts its weight so many times."""

from typing import Any, NamedTuple

from edgehedge.instance import provisions_of, terms_of
from edgehedge.instance.attributes import ENDS
from edgehedge.instance.rules import VERTEX, Rule
from edgehedge.instance.terms import Terms
from edgehedge.result import Result

Entry = tuple[int, int, float]  # an edge, its units, and the weight of one


class PricedBreach(NamedTuple):
    rule: str
    group: str
    amount: float
    weight: float  # the penalty, which is negative where the total is maximised


def commitments(result: Result) -> list[Entry]:
    weights = result.instance.first_stage[result.first_stage].tolist()
    return list(zip(result.first_stage, result.first_stage_units, weights, strict=True))


def additions(result: Result, scenario: int) -> list[Entry]:
    edges = result.second_stage[scenario]
    weights = result.instance.scenarios[scenario, edges].tolist()
    return list(zip(edges, result.second_stage_units[scenario], weights, strict=True))


def cancellations(result: Result, scenario: int) -> list[Entry]:
    """The weight takes the commitment's off, and counts the fee against the total."""
    if (fees := provisions_of(result.instance).fees) is None:
        return []
    now, sign = result.instance.first_stage, 1 if result.sense == "minimize" else -1
    return [
        (edge, units, float(sign * fees[edge] - now[edge]) + 0.0)
        for edge, units in result.cancelled[scenario].items()
    ]


def breaches(result: Result, row: int) -> list[PricedBreach]:
    rules = {rule.name: rule for rule in provisions_of(result.instance).rules}
    sign = 1 if result.sense == "minimize" else -1
    found, terms = [], terms_of(result.instance)
    for name, group, amount in result.breaches[row]:
        rule = rules[name]
        weight = sign * (rule.penalty or 0.0)
        found.append(PricedBreach(name, _group_name(rule, group, terms), amount, weight))
    return found


def _group_name(rule: Rule, group: dict[str, Any], terms: Terms) -> str:
    """As in: Nurse 1, week 2, slot 3 to 4."""
    parts = []
    for name, value in group.items():
        if rule.window and name == rule.window[0]:
            value = " to ".join(map(str, dict.fromkeys(value)))
        elif name in (*ENDS, VERTEX) and any(map(str.isalpha, str(value))):
            name = ""  # such a label speaks for itself
        parts.append(f"{terms.word_for(name)} {value}".lstrip())
    return ", ".join(parts)
