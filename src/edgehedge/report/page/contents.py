"""What the page says, ready for its template. Users' text goes in raw, and is escaped there."""

from itertools import zip_longest
from typing import Any

import numpy as np

from edgehedge.analysis.statistics import Spread, outcomes, spread_of
from edgehedge.analysis.yardsticks import Comparison, compare
from edgehedge.errors import InputError, note, printable
from edgehedge.instance import provisions_of, terms_of
from edgehedge.problems.protocol import Problem
from edgehedge.problems.registry import PROBLEMS
from edgehedge.report import provisions, rules, words
from edgehedge.report.figures import percent
from edgehedge.report.page.ledger import ledger
from edgehedge.report.page.table import edge_rows
from edgehedge.report.pictures import charts
from edgehedge.report.pictures.graph import edge_points, graph_figure, vertex_points
from edgehedge.report.pictures.view import View, choose_view
from edgehedge.report.provisions import edge_name
from edgehedge.report.understanding import pair_heading, understood
from edgehedge.report.words import rounded
from edgehedge.result import Coordinates, Result

_MOST_SCENARIOS = 1000
_MOST_DESCRIBED = 10_000
_MOST_LISTED = 30  # as in page.js
_MOST_ADDED = 500_000  # edges over all the picker's scenarios


def contents(
    result: Result,
    coordinates: Coordinates | None,
    problem: Problem | None,
    threads: int | None,
    tail: float,
) -> dict[str, Any]:
    instance = result.instance
    view = choose_view(result, coordinates)
    figures = {"graph": graph_figure(result, view, None)}
    spread = others = None
    refusal = ""
    if result.scenario_values:
        spread = spread_of(*outcomes(result), minimize=result.sense == "minimize", tail=tail)
        figures["outcomes"] = charts.outcomes_figure(result)
        if problem is not None or result.problem in PROBLEMS:
            others, refusal = _compared(result, problem, threads)
        if others:
            figures["comparison"] = charts.comparison_figure(result, others)
    if result.value is not None and result.history and not result.evaluated:
        figures["history"] = charts.history_figure(result)
    picked = _picked(result, view)
    paper = others.paper if others else {}
    return {
        "understood": understood(result, each_rule=False),
        "refusal": refusal,
        "ends": list(map(printable, terms_of(instance).ends)),
        "pair": pair_heading(instance, " – "),
        "today": printable(terms_of(instance).today.removesuffix("first_stage"))
        or f"{words.outcome_noun(result).capitalize()} now",
        **ledger(result),
        "methods": [(name, rounded(value)) for name, value in paper.items()],
        "decision": words.decision(result),
        "assurance": words.assurance(result),
        "noun": words.outcome_noun(result),
        "goal": words.goal_title(result).lower(),
        "unserved": [line.strip() for line in rules.unserved(result)][1:],
        "cards": _cards(result, spread, others),
        "caption": view.caption,
        "zooms": view.form != "columns",
        "choices": [_choice(result, scenario) for scenario in picked],
        "scenario_count": len(result.scenario_values),
        "quantiles": [(percent(q), rounded(x)) for q, x in spread.quantiles.items()]
        if spread
        else [],
        "ending": f"Method {result.method}, {result.seconds:.3g} s: {printable(result.message)}.",
        "edge_count": len(instance.ends),
        "rows": edge_rows(result, others.losses if others else {}),
        "data": {"figures": figures, "form": view.form, **_completions(result, view, picked)},
    }


def _compared(
    result: Result, problem: Problem | None, threads: int | None
) -> tuple[Comparison | None, str]:
    """The comparisons; or why there are none, if they cannot honour the rules, units or fees."""
    try:
        return compare(result, problem, threads), ""
    except InputError as error:
        if not provisions_of(result.instance).given:
            raise
        note(f"the report has no comparisons: {error}")
        return None, printable(error)


def _cards(
    result: Result, spread: Spread | None, others: Comparison | None
) -> list[tuple[str, str, str]]:
    """Each is a heading, a figure, and what the figure means."""
    if spread is None or result.value is None:
        return []
    values, chances = outcomes(result)
    worst = int(np.argmax((values == spread.worst) & (chances > 0)))
    name = printable(result.instance.scenario_names[worst])
    cards = []
    sign = -1 if result.sense == "minimize" else 1

    def lead(value: float, other: float) -> str:
        is_tie = abs(value - other) <= 1e-12 * abs(value)
        return words.total(result, 0.0 if is_tie else sign * (value - other))

    for heading, other, meaning in (
        ()
        if others is None
        else (
            ("Committing gains", others.waiting, "simply waiting"),
            ("Hedging gains", others.mean_value, "planning for the mean"),
        )
    ):
        if other is None:
            cards.append((heading, "–", f"{meaning} gives no plan"))
        else:
            cards.append((heading, lead(result.value, other), f"over {meaning}"))
    cards.append(("Worst case", words.total(result, spread.worst), f"in {name}"))
    cards.append(("A bad day", words.total(result, spread.cvar), rules.bad_day(spread.tail)))
    if others and others.wait_and_see is not None:
        gain = lead(others.wait_and_see, result.value)
        cards.append(("Foresight would gain", gain, "if the scenario were known now"))
    return cards


def _picked(result: Result, view: View) -> list[int]:
    """Every scenario; or, if the page could not hold them, an even spread from worst to best."""
    count = len(result.scenario_values)
    most = min(_MOST_SCENARIOS, max(20, _MOST_ADDED // max(1, len(view.vertices))))
    if count <= most:
        return list(range(count))
    order = np.argsort(result.scenario_values, kind="stable")
    return sorted(order[np.linspace(0, count - 1, most).round().astype(int)].tolist())


def _choice(result: Result, scenario: int) -> str:
    instance = result.instance
    chance = percent(instance.probabilities[scenario])
    total = words.total(result, result.scenario_values[scenario])
    return f"{printable(instance.scenario_names[scenario])} ({chance}): {total}"


def _completions(result: Result, view: View, picked: list[int]) -> dict[str, Any]:
    """For the picker: the drawn edges that any scenario adds or cancels, and each one's."""
    stages = [np.intersect1d(result.second_stage[scenario], view.edges) for scenario in picked]
    dropped = [np.intersect1d([*result.cancelled[scenario]], view.edges) for scenario in picked]
    used = np.unique(np.concatenate([view.edges[:0], *stages, *dropped])).astype(np.int32)
    terminals, edges = rules.terminals(result), used.tolist()
    details = words.described(result.instance, edges[:_MOST_DESCRIBED])
    return {
        "terminals": [vertex_points(view, terminals[at]) for at in picked] if terminals else None,
        "shapes": edge_points(result, view, used).tolist(),
        "names": [
            edge_name(result.instance, edge) + (f" ({line})" if line else "")
            for edge, line in zip_longest(edges, details)
        ],
        "scenarios": [
            {
                "added": np.searchsorted(used, added).tolist(),
                "cancelled": np.searchsorted(used, cancelled).tolist(),
                "count": len(result.second_stage[scenario]) + len(result.cancelled[scenario]),
                "response": provisions.response(result, scenario),
                "total": words.total(result, result.scenario_values[scenario]),
                **_units(result, scenario, cancelled.tolist(), added.tolist()),
            }
            for scenario, added, cancelled in zip(picked, stages, dropped, strict=True)
        ],
    }


def _units(result: Result, scenario: int, cancelled: list[int], added: list[int]) -> dict[str, Any]:
    """Those of the first edges that the picker lists."""
    if not provisions_of(result.instance).has_units:
        return {}
    more = dict(
        zip(result.second_stage[scenario], result.second_stage_units[scenario], strict=True)
    )
    units = [result.cancelled[scenario][edge] for edge in cancelled] + [more[e] for e in added]
    return {"units": list(map(words.times, units[:_MOST_LISTED]))}
