"""An instance's rules, units and fees, and what a plan cancels and breaches, in plain words."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import counted, printable, quoted
from edgehedge.formats.results import entries
from edgehedge.instance import Instance, provisions_of, terms_of
from edgehedge.instance.rules import Rule
from edgehedge.report.figures import amount, figure, percent
from edgehedge.result import Result

_MOST_SHOWN = 10
_COUNTED = {"both": "", "now": ", among the commitments", "later": ", among what a scenario adds"}


def edge_name(instance: Instance, edge: int) -> str:
    u, v = instance.ends[edge].tolist()
    return f"{printable(instance.vertices[u])} - {printable(instance.vertices[v])}"


def how_many(instance: Instance, units: Sequence[int]) -> str:
    """For the units on some edges: nothing, 2 edges, or 7 units on 2 edges."""
    edges = counted(len(units), "edge") if units else "nothing"
    is_counted = units and provisions_of(instance).has_units
    return f"{counted(sum(units), 'unit')} on {edges}" if is_counted else edges


def response(result: Result, scenario: int) -> str:
    """What the plan does in a scenario, as an order."""
    text = f"add {how_many(result.instance, result.second_stage_units[scenario])}"
    if cancelled := result.cancelled[scenario]:
        return f"cancel {how_many(result.instance, list(cancelled.values()))} and {text}"
    return text


def allowances(result: Result) -> Iterator[str]:
    """The units and the fees, as clauses."""
    given = provisions_of(result.instance)
    if given.units is not None and given.has_units:
        least, most = given.units.min(), given.units.max()
        limit = "any number of" if most == math.inf else f"up to {most:,.0f}"
        yield f"{limit} units on an edge{', by edge' * bool(least < most)}"
    if given.fees is not None and given.has_fees:
        fees = given.fees[np.isfinite(given.fees)]
        span = " to ".join(dict.fromkeys(amount(result, fee) for fee in (fees.min(), fees.max())))
        is_some = (np.isinf(given.fees) & np.isfinite(result.instance.first_stage)).any()
        which = f" to {len(fees):,} of the edges" if is_some else ""
        each = " a unit" * given.has_units
        yield f"a commitment{which} may be cancelled, for a fee of {span}{each}"


def meaning(result: Result, rule: Rule) -> str:
    """As in: the sum of hours is at most 48 for each nurse, or each 1 outside costs 30."""
    word_for = terms_of(result.instance).word_for
    sides = ("at least", rule.at_least), ("at most", rule.at_most)
    if rule.at_least == rule.at_most:
        sides = ("exactly", rule.at_most), ("", None)
    text = " and ".join(f"{side} {_formula(limit)}" for side, limit in sides if limit is not None)
    noun = "units" if provisions_of(result.instance).has_units else "edges"
    subject = f"number of {noun}" if rule.total == 1 else f"sum of {_formula(rule.total)}"
    text = f"the {subject} is {text}"
    if rule.per:
        text += f" for each {' and '.join(map(word_for, rule.per))}"
    if rule.window:
        along, length = rule.window
        text += f", in every span of {length:,} along {word_for(along)}"
    if rule.where is not None:
        text += f", where {_formula(rule.where)}"
    text += _COUNTED[rule.stage]
    if rule.penalty is not None:
        text += f", or each 1 outside costs {amount(result, rule.penalty)}"
    return printable(text)


def _formula(formula: str | float) -> str:
    return (
        f"{formula[:120]}{'...' * (len(formula) > 120)}"
        if isinstance(formula, str)
        else figure(formula)
    )


def cancelled(result: Result) -> list[str]:
    """A line for each commitment that is ever cancelled, the likeliest first."""
    instance = result.instance
    if not provisions_of(instance).has_fees:
        return []
    amounts: dict[int, dict[int, float]] = defaultdict(dict)
    for scenario, each in enumerate(result.cancelled):
        for edge, count in each.items():
            amounts[edge][scenario] = count
    lines = []
    for edge in _likeliest(result, amounts):
        units = amounts[edge].values()
        size = f"{'up to ' * (len(set(units)) > 1)}{counted(int(max(units)), 'unit')} "
        when = how_often(result, list(amounts[edge]))
        lines.append(
            f"{edge_name(instance, edge)}: {size * provisions_of(instance).has_units}{when}"
        )
    return lines + _rest(amounts)


def breached(result: Result) -> list[str]:
    """A line for each sum that is ever outside a penalised rule's limits, the likeliest first."""
    amounts: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for row in range(len(result.breaches) if provisions_of(result.instance).rules else 0):
        for rule, group, size, _ in entries.breaches(result, row):
            amounts[rule, group][row] = amounts[rule, group].get(row, 0.0) + size
    keys = _likeliest(result, amounts)
    lines = []
    for key in keys:
        sizes, when = amounts[key].values(), how_often(result, list(amounts[key]))
        by = f"by {'up to ' * (len(set(sizes)) > 1)}{figure(max(sizes))}"
        lines.append(f"{breach_name(*key)}: {by} {when}".rstrip())
    shown = set(keys)
    others = dict.fromkeys(quoted(key[0]) for key in amounts if key not in shown)
    return lines + [f"{line}, of {', '.join(others)}" for line in _rest(amounts)]


def breach_name(rule: str, group: str) -> str:
    return printable(f"{rule} ({group})" if group else rule)


def verdict(result: Result, rule: Rule) -> str:
    """Whether the plan keeps a rule."""
    rows = [at for at, row in enumerate(result.breaches) if any(b.rule == rule.name for b in row)]
    if rows:
        return f"Breached {how_often(result, rows)}".rstrip()
    return "" if result.value is None else "Kept"


def how_often(result: Result, scenarios: list[int]) -> str:
    """As in: in wet and dry (40%). It is empty where there are no scenarios."""
    if not (names := result.instance.scenario_names):
        return ""
    place = f"{len(scenarios):,} of {len(names):,} scenarios"
    if len(scenarios) <= 2:
        place = " and ".join(printable(names[scenario]) for scenario in scenarios)
    return f"in {place} ({percent(result.instance.probabilities[scenarios].sum())})"


def chances(result: Result) -> Floats:
    """Each scenario's probability; or 1, for the only stage."""
    return result.instance.probabilities if result.instance.scenario_names else np.ones(1)


def _likeliest(result: Result, amounts: dict[Any, dict[int, float]]) -> list[Any]:
    def rank(key: Any) -> tuple[float, float]:
        return -chances(result)[list(amounts[key])].sum().round(12), -max(amounts[key].values())

    return sorted(amounts, key=rank)[:_MOST_SHOWN]


def _rest(amounts: dict[Any, Any]) -> list[str]:
    return [f"... and {len(amounts) - _MOST_SHOWN:,} more"] * (len(amounts) > _MOST_SHOWN)
