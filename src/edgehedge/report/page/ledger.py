"""What a plan commits, spends and uses: the part of the page that someone signs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from edgehedge.arrays import NO_EDGES
from edgehedge.errors import printable
from edgehedge.instance import facts_of
from edgehedge.instance.degrees import Degrees, degree_table
from edgehedge.report import rules, words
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
    return {
        "commitments": list(zip(ends, weights, words.described(instance, shown), strict=True)),
        "more_commitments": len(result.first_stage) - len(shown),
        "sums": _sums(result) if result.value is not None else [],
        "limits": [*_limits(result)] if result.value is not None else [],
        "meets_demands": bool(facts_of(instance).demand) and not any(rules.unserved(result)),
        "scenario_rows": _scenario_rows(result),
        **_capacity(result),
    }


def _sums(result: Result) -> list[tuple[str, str]]:
    now, later, paid = rules.split(result)
    verb = "Spent" if result.sense == "minimize" else "Earned"
    is_staged = bool(result.scenario_values)
    mean = ", on average" * is_staged
    rows = [(f"{verb} now", now)] if is_staged or paid else []
    rows += [(f"{verb} later{mean}", later)] * is_staged
    rows += [(f"Penalties{mean}", paid)] * bool(paid)
    total = f"{'Expected' if is_staged else 'Total'} {words.outcome_noun(result)}"
    rows.append((total, result.expected or 0.0))
    return [(name, words.total(result, amount)) for name, amount in rows]


def _limits(result: Result) -> Iterator[tuple[str, str, float | None]]:
    """Each is a name, what is used of what, and that as a share of the most, if there is one."""
    for limit in rules.rows(result):
        amount, share = limit.total(result.first_stage), None
        use = rounded(amount)
        if limit.most < math.inf:
            use += f" of {rounded(limit.most)}"
            share = amount / limit.most if limit.most > 0 else 1.0
        if limit.least > -math.inf:
            use += f" (at least {rounded(limit.least)})"
        yield limit.heading, use, share


def _scenario_rows(result: Result) -> list[tuple[str, ...]]:
    instance = result.instance
    if len(result.scenario_values) > _MOST_SCENARIOS:
        return []
    return [
        (
            printable(instance.scenario_names[at]),
            percent(instance.probabilities[at]),
            f"{len(added):,}",
            words.total(result, math.fsum(instance.scenarios[at, added].tolist())),
            words.total(result, total),
        )
        for at, (added, total) in enumerate(
            zip(result.second_stage, result.scenario_values, strict=False)
        )
    ]


def _capacity(result: Result) -> dict[str, Any]:
    """The vertices whose capacity or demand was given, the fullest first."""
    instance, facts = result.instance, facts_of(result.instance)
    given = np.array(sorted({*facts.capacity, *facts.demand}), dtype=np.intp)
    if result.value is None or not rules.has_degrees(result) or not len(given):
        return {"capacities": [], "more_capacities": 0}
    first, *second = (np.array(e, np.int32) for e in (result.first_stage, *result.second_stage))
    chances = instance.probabilities if second else np.ones(1)
    used = chances @ degree_table(instance, first, second or [NO_EDGES])[:, given]
    now = degree_table(instance, first, [NO_EDGES])[0, given]
    degrees, has_capacity = Degrees.of(instance), np.isin(given, list(facts.capacity))
    room = chances @ np.where(has_capacity, degrees.capacity[:, given], degrees.demand[:, given])
    shares = used / np.where(room > 0, room, np.inf)
    order = np.lexsort((-used, -shares.round(9), given >= instance.left_count))
    if len(given) > _MOST_VERTICES:
        order = np.argsort(-used, kind="stable")[:_MOST_VERTICES]
    rows = [
        (
            printable(instance.vertices[given[at]]),
            *(f"{round(float(figure[at]), 2):,g}" for figure in (now, used, room)),
            float(shares[at]),
        )
        for at in order.tolist()
    ]
    return {"capacities": rows, "more_capacities": len(given) - len(rows)}
