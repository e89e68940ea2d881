"""An analysis, a holdout or a sampling run in plain words."""

import math
from collections.abc import Callable
from functools import partial

from edgehedge.analysis.backtest import Holdout
from edgehedge.analysis.commitments import Commitment
from edgehedge.analysis.sample_average import SampleAverage
from edgehedge.analysis.statistics import Spread
from edgehedge.analysis.worth import Analysis
from edgehedge.errors import counted
from edgehedge.report import words
from edgehedge.report.figures import amount, percent
from edgehedge.report.provisions import edge_name
from edgehedge.report.terminal import sentence
from edgehedge.report.understanding import understood
from edgehedge.result import Result, as_read

_MOST_EDGES_SHOWN = 20
Shown = Callable[[float | None], str]


def analysis_text(analysis: Analysis) -> str:
    result = analysis.result
    if analysis.spread is None:
        return "\n".join([*understood(result), "", sentence(analysis.message)])
    is_open, shown = result.status != "optimal", partial(amount, result)

    def gain(number: float | None, interval: tuple[float, float] | None) -> tuple[str, str]:
        if not (is_open and interval):
            return shown(number), ""
        return shown(number), f"for the best plan, {shown(interval[0])} to {shown(interval[1])}"

    rows = [
        ("This plan", shown(analysis.value), ""),
        ("The plan for the mean weights", shown(analysis.mean_value), ""),
        ("Knowing the scenario now", shown(analysis.wait_and_see), ""),
        ("Hedging gains (VSS)", *gain(analysis.vss, analysis.vss_interval)),
        ("Foresight would gain (EVPI)", *gain(analysis.evpi, analysis.evpi_interval)),
    ]
    lines = [*understood(result), "", words.decision(result), words.assurance(result), ""]
    lines += [f"{words.goal_title(result)}:", *_aligned(rows)]
    if analysis.message:
        lines.append(sentence(analysis.message))
    lines += ["", *_spread_lines(analysis.spread, shown), *_commitment_lines(analysis)]
    return "\n".join(lines)


def holdout_text(test: Holdout) -> str:
    seen, unseen = len(test.planned.instance.scenarios), len(test.held_out)
    lines = [f"Planned on {counted(seen, 'scenario')}, with {unseen:,} held out."]
    if test.scored is not None and test.spread is None:
        lines.append(sentence(f"the plan fails on those held out: {test.scored.cause}"))
    elif test.spread is not None:
        shown = partial(amount, test.planned)
        rows = [
            ("This plan", shown(test.value), f"it expected {shown(test.planned.value)}"),
            ("Committing to nothing", shown(test.waiting), ""),
            ("Knowing the scenario now", shown(test.wait_and_see), ""),
        ]
        lines.append(f"{_measure(test.planned).capitalize()} on those held out:")
        lines += [*_aligned(rows), "", *_spread_lines(test.spread, shown)]
    return "\n".join(lines)


def holdout_remark(test: Holdout) -> str:
    found = "it cannot always be completed"
    if test.value is not None:
        found = f"its {_measure(test.planned)} is {words.total(test.planned, test.value)}"
    return f"On the {counted(len(test.held_out), 'scenario')} held out from planning, {found}."


def _measure(result: Result) -> str:
    return f"{'risk-weighted' if result.risk else 'mean'} {words.outcome_noun(result)}"


def sampling_text(run: SampleAverage, on_pool: Result) -> str:
    if run.gap_interval is None:
        return "The gap is not known: no sample can bound the worst case."
    if run.gap == math.inf:
        return "The gap has no limit: some sampled scenario cannot complete this plan."
    lines = [
        f"With {percent(run.confidence)} confidence, no plan's {words.goal_title(on_pool).lower()} "
        f"is better by more than {amount(on_pool, run.gap_interval[1])}{as_read(on_pool.notes)}.",
        f"The mean gap over {counted(len(run.gaps), 'replication')} is {amount(on_pool, run.gap)}.",
    ]
    if run.unproved:
        lines.append(f"{run.unproved} ended unproved, and count at their bounds.")
    return "\n".join(lines)


def _spread_lines(spread: Spread, shown: Shown) -> list[str]:
    rows = [
        ("Worst case", shown(spread.worst), ""),
        (f"Mean of the worst {percent(spread.tail)} (CVaR)", shown(spread.cvar), ""),
        *((f"{percent(q)} quantile", shown(value), "") for q, value in spread.quantiles.items()),
        ("Best case", shown(spread.best), ""),
    ]
    return ["Outcomes:", *_aligned(rows)]


def _commitment_lines(analysis: Analysis) -> list[str]:
    if all(edge.loss is None and not edge.replanned_interval for edge in analysis.commitments):
        return []
    edges = sorted(analysis.commitments, key=lambda edge: (edge.loss is None, -(edge.loss or 0)))
    instance, shown = analysis.result.instance, partial(amount, analysis.result)
    rows = [
        (edge_name(instance, edge.edge), _loss(edge.loss, shown), _replanned(edge, shown))
        for edge in edges[:_MOST_EDGES_SHOWN]
    ]
    lines = ["", "Lost by not committing to one edge:", *_aligned(rows)]
    if len(rows) < len(edges):
        lines.append(f"  ... and {len(edges) - len(rows):,} more, which --json lists")
    return lines


def _loss(loss: float | None, shown: Shown) -> str:
    return "not known" if loss is None else "no plan" if loss == math.inf else shown(loss)


def _replanned(edge: Commitment, shown: Shown) -> str:
    if edge.replanned_interval is None:
        return ""
    least, most = edge.replanned_interval
    if math.isclose(least, most, rel_tol=1e-4):
        return f"{_loss(edge.replanned_loss, shown)} after planning again"
    return f"{shown(least)} to {shown(most)} after planning again"


def _aligned(rows: list[tuple[str, str, str]]) -> list[str]:
    width, digits = (min(70, max(len(row[column]) for row in rows)) for column in (0, 1))
    return [
        f"  {name:<{width}}  {number:>{digits}}{f'  ({remark})' if remark else ''}"
        for name, number, remark in rows
    ]
