"""What a plan commits, spends and uses: the part of the page that someone signs."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from edgehedge.errors import printable
from edgehedge.formats.results import entries
from edgehedge.instance import facts_of, provisions_of
from edgehedge.instance.degrees import Degrees
from edgehedge.report import provisions, rules, words
from edgehedge.report.figures import percent
from edgehedge.report.page.table import aligned
from edgehedge.report.words import rounded
from edgehedge.result import Result

_MOST_COMMITMENTS = 40
_MOST_VERTICES = 25
_MOST_SCENARIOS = 12


def ledger(result: Result) -> dict[str, Any]:
    instance, shown = result.instance, result.first_stage[:_MOST_COMMITMENTS]
    weights = aligned(instance.first_stage[shown], digits=6)
    ends = [[printable(instance.vertices[v]) for v in instance.ends[edge]] for edge in shown]
    given, counts = provisions_of(instance), result.first_stage_units[:_MOST_COMMITMENTS]
    columns = [weights]
    if given.has_units:
        columns += [
            [f"{n:,}" for n in counts],
            aligned(instance.first_stage[shown] * counts, digits=6),
        ]
    figures, count = zip(*columns, strict=True), len(result.scenario_values)
    return {
        "commitments": list(zip(ends, figures, words.described(instance, shown), strict=True)),
        "has_units": given.has_units,
        "has_fees": given.has_fees,
        "has_amounts": bool(given.given),
        "rules": [
            (
                printable(rule.name),
                provisions.meaning(result, rule),
                provisions.verdict(result, rule),
            )
            for rule in given.rules
        ],
        "cancelled": provisions.cancelled(result),
        "breached": provisions.breached(result),
        "more_commitments": len(result.first_stage) - len(shown),
        "sums": _sums(result) if result.value is not None else [],
        "limits": [*_limits(result)] if result.value is not None else [],
        "meets_demands": bool(facts_of(instance).demand) and not any(rules.unserved(result)),
        "scenario_rows": scenario_table(result, count) if 0 < count <= _MOST_SCENARIOS else [],
        **_capacity(result),
    }


def _sums(result: Result) -> list[tuple[str, str]]:
    now, later, cancelling, paid = rules.split(result)
    verb = "Spent" if result.sense == "minimize" else "Earned"
    is_staged = bool(result.scenario_values)
    mean = ", on average" * is_staged
    rows = [(f"{verb} now", now)] if is_staged or paid else []
    rows += [(f"{verb} later{mean}", later)] * is_staged
    rows += [(f"Refunds and fees{mean}", cancelling)] * bool(cancelling)
    rows += [(f"Penalties{mean}", paid)] * bool(paid)
    total = f"{'Expected' if is_staged else 'Total'} {words.outcome_noun(result)}"
    rows.append((total, result.expected or 0.0))
    return [(name, words.total(result, amount)) for name, amount in rows]


def _limits(result: Result) -> Iterator[tuple[str, str, float | None]]:
    """Each is a name, what is used of what, and that as a share of the most, if there is one."""
    for limit in rules.rows(result):
        terms = limit.coefficients[result.first_stage] * result.first_stage_units
        amount, share = math.fsum(terms.tolist()) + 0.0, None
        use = rounded(amount)
        if limit.most < math.inf:
            use += f" of {rounded(limit.most)}"
            share = amount / limit.most if limit.most > 0 else 1.0
        if limit.least > -math.inf:
            use += f" (at least {rounded(limit.least)})"
        yield limit.heading, use, share


def scenario_table(result: Result, most: int) -> list[tuple[str, ...]]:
    """A heading, and the first scenarios. Under rules, units or fees, each row adds up."""
    instance, given = result.instance, provisions_of(result.instance)
    shown, noun = range(min(most, len(result.scenario_values))), words.outcome_noun(result)
    things, total = "Units" if given.has_units else "Edges", partial(words.total, result)
    columns = {
        "Scenario": [printable(instance.scenario_names[at]) for at in shown],
        "Chance": [percent(instance.probabilities[at]) for at in shown],
    }
    if given.given:
        columns["Now"] = [total(rules.worth(entries.commitments(result)))] * len(shown)
    kinds = [("cancelled", "Refunds and fees", entries.cancellations)] * given.has_fees
    for verb, heading, listing in (*kinds, ("added", f"Their {noun}", entries.additions)):
        lists = [listing(result, at) for at in shown]
        columns[f"{things} {verb}"] = [f"{sum(units for _, units, _ in each):,}" for each in lists]
        columns[heading] = [total(rules.worth(each)) for each in lists]
    if given.given and (paid := rules.penalties(result)).any():
        columns["Penalties"] = [total(paid[at]) for at in shown]
    columns["Total"] = [total(result.scenario_values[at]) for at in shown]
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def _capacity(result: Result) -> dict[str, Any]:
    """The vertices whose capacity or demand was given, the fullest first."""
    instance, facts = result.instance, facts_of(result.instance)
    given = np.array(sorted({*facts.capacity, *facts.demand}), dtype=np.intp)
    if result.value is None or not rules.has_degrees(result) or not len(given):
        return {"capacities": [], "more_capacities": 0}
    chances = provisions.chances(result)
    used = chances @ result._degrees()[:, given]
    units = np.repeat(result.first_stage_units, 2)
    now = np.bincount(instance.ends[result.first_stage].ravel(), units, len(instance.vertices))[
        given
    ]
    degrees, has_capacity = Degrees.of(instance), np.isin(given, list(facts.capacity))
    room = chances @ np.where(has_capacity, degrees.capacity[:, given], degrees.demand[:, given])
    shares = used / np.where(room > 0, room, np.inf)
    order = np.lexsort((-used, -shares.round(9), given >= instance.left_count))
    if len(given) > _MOST_VERTICES:
        order = np.argsort(-used, kind="stable")[:_MOST_VERTICES]
    rows = [
        (
            printable(instance.vertices[given[at]]),
            *(
                f"{round(float(figure[at]), 2):,.{12 if provisions_of(instance).has_units else 6}g}"
                for figure in (now, used, room)
            ),
            float(shares[at]),
        )
        for at in order.tolist()
    ]
    return {"capacities": rows, "more_capacities": len(given) - len(rows)}
