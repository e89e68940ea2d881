"""From an instance to a plan, and from there to the user: what the planning commands share."""

import argparse
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from edgehedge.analysis.backtest import Holdout, holdout
from edgehedge.analysis.evaluation import evaluate
from edgehedge.analysis.tradeoff import without_rules
from edgehedge.cli import console, extras
from edgehedge.cli import options as shared
from edgehedge.errors import InputError, collecting_notes, counted, note
from edgehedge.formats.results.result_file import (
    check_result_path,
    result_document,
    result_json,
    write_result,
)
from edgehedge.formats.results.saved_result import SavedResult, locate_edges
from edgehedge.formats.study import choices
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.parallel.interrupts import interrupting
from edgehedge.report import documents, findings, rules
from edgehedge.report.terminal import summary
from edgehedge.result import Coordinates, Progress, Result
from edgehedge.solve.api import solve
from edgehedge.solve.options import Units, note_dropped

_PRICING_SECONDS = 1.0  # or as long as the solve took, within its time limit


@dataclass(frozen=True)
class Outcome:
    """A result for the whole file, and what more was found out about it.

    `text` stands in for the usual summary, `more` joins the JSON, `remark` the report, and
    `price` the usual summary.
    """

    result: Result
    text: str | None = None
    more: Mapping[str, Any] = field(default_factory=dict)
    remark: str = ""
    interrupted: bool = False
    price: str = ""


def add_options(parser: argparse.ArgumentParser) -> None:
    shared.add_solving_options(parser)
    add_output_options(parser)
    extras.add_report_options(parser)
    shared.add_reading_options(parser)


def add_what_if_options(parser: argparse.ArgumentParser) -> None:
    advice = "EDGE is two labels, as in a,b, or an index. Repeat a flag for more edges."
    add = parser.add_argument_group(
        "what if", advice, argument_default=argparse.SUPPRESS
    ).add_argument
    add("--fix", action="append", metavar="EDGE", help="commit to this edge now")
    add("--forbid", action="append", metavar="EDGE", help="do not commit to it now")
    add("--start", metavar="RESULT.json", help="begin the search from an earlier plan")


def solve_keywords(
    options: argparse.Namespace, earlier: SavedResult | None, instance: Instance
) -> dict[str, Any]:
    keywords = shared.solving_options(options)
    keywords["start"] = None if earlier is None else choices.starting_edges(earlier, instance)
    for key in ("fix", "forbid"):
        names = getattr(options, key)
        source = f"--{key}" if key in options.flags else f"{options.file}: {key}"
        keywords[key] = choices.named_edges(instance, names, source, every=key == "forbid")
    return keywords


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--completions", action="store_true", help="list what to add in each scenario")
    add("-o", "--output", metavar="OUT", help="save the result: plan.json, plan.csv or plan.xlsx")
    add_attributes_option(add)


def add_attributes_option(add: Callable[..., object]) -> None:
    add("--attributes", action="store_const", const=True, help="add the other columns to a table")


def check_output(options: argparse.Namespace, *inputs: str) -> None:
    """Call before any long work."""
    if options.output is not None:
        check_result_path(options.output, *inputs)


def deliver(
    result: Result, options: argparse.Namespace, reading: Mapping[str, Any], text: Callable[[], str]
) -> bool:
    """Write `result`, print `text`, and say whether Ctrl-C was pressed. One does not lose them."""
    control = Control(1)
    with interrupting(control):
        try:
            if options.output not in (None, "-"):
                write_result(result, options.output, reading, attributes=options.attributes)
        finally:
            console.show(text())
    return control.interrupted


def exit_status(result: Result, interrupted: bool = False) -> int:
    if interrupted or result.interrupted:
        return console.INTERRUPTED
    return console.FAILURE if result.value is None else console.SUCCESS


def plan(
    options: argparse.Namespace,
    earlier: SavedResult | None,
    instance: Instance,
    progress: Callable[[Progress], object] | None = None,
) -> Outcome:
    settings: dict[str, Any] = solve_keywords(options, earlier, instance) | {"progress": progress}
    if options.holdout is None:
        return Outcome(solve(instance, **settings))
    test = holdout(instance, size=options.holdout, last=options.holdout_last, **settings)
    return _tested(instance, test, options)


def priced(outcome: Outcome, options: argparse.Namespace) -> Outcome:
    """With what the rules cost in the mean, if the summary is wanted and there is time to see."""
    result, limit = outcome.result, math.inf if options.time_limit is None else options.time_limit
    is_shown = outcome.text is None and not options.json and options.output != "-"
    seconds = min(limit - result.seconds, max(result.seconds, _PRICING_SECONDS))
    is_ended = result.status in ("optimal", "gap_limit") and seconds > result.seconds / 10
    if not (is_shown and is_ended and (result.risk or rules.rows(result))):
        return outcome
    with collecting_notes():  # the solve has made them
        free = without_rules(result, seconds, options.threads)
    return replace(outcome, price=rules.price_text(result, free), interrupted=free.interrupted)


def _tested(instance: Instance, test: Holdout, options: argparse.Namespace) -> Outcome:
    """The saved plan is completed in every scenario, so that it verifies against the file."""
    planned = whole = test.planned
    if planned.value is not None:
        whole = evaluate(instance, first_stage=planned, threads=options.threads)
    return Outcome(
        whole,
        f"{summary(planned, completions=options.completions)}\n\n{findings.holdout_text(test)}",
        {"holdout": documents.holdout_document(test, instance.scenario_names)},
        findings.holdout_remark(test) if test.scored else "",
        planned.interrupted,
    )


def saved_first_stage(saved: SavedResult, source: str, instance: Instance, file: str) -> Units:
    """Where the commitments saved in `source` are in `instance`, which was read from `file`."""
    if saved.value is None:
        raise InputError(f"{source} holds no plan: its status is {saved.status}")
    located = list(zip(saved.first_stage, locate_edges(saved.first_stage, instance), strict=True))
    if absent := [edge for edge, index in located if index is None]:
        others = f", nor {counted(len(absent) - 1, 'other')}" if absent[1:] else ""
        raise InputError(f"{source} commits to {absent[0]}, which {file} does not have{others}")
    if moved := sum(instance.first_stage[index] != edge.weight for edge, index in located):
        note(f"{file} has another first-stage weight for {counted(moved, 'committed edge')}: used")
    note_dropped(saved.rules, saved.had_fees, instance)
    return {index: edge.units for edge, index in located if index is not None}


def hand_over(
    outcome: Outcome,
    options: argparse.Namespace,
    reading: Mapping[str, Any],
    points: Coordinates | None,
) -> int:
    """Print and save the plan, then write the report, and return the exit status."""
    result = outcome.result

    def text() -> str:
        if not options.json and options.output != "-":
            return outcome.text or summary(
                result, completions=options.completions, price=outcome.price
            )
        if outcome.text is None:
            return result_json(result, reading)
        return documents.as_json({**result_document(result, reading), **outcome.more})

    interrupted = deliver(result, options, reading, text)
    report(outcome, options, points)
    return exit_status(result, interrupted or outcome.interrupted)


def report(outcome: Outcome, options: argparse.Namespace, points: Coordinates | None) -> None:
    if options.report is not None:
        from edgehedge.report.page.render import write_report

        write_report(
            outcome.result,
            options.report,
            coordinates=points,
            title=extras.report_title(options.file),
            remark=outcome.remark,
            threads=options.threads,
        )
        console.tell(f"wrote the report to {options.report}")
