"""From an instance to a plan, and from there to the user: what the planning commands share."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from edgehedge.analysis.backtest import Holdout, holdout
from edgehedge.analysis.evaluation import evaluate
from edgehedge.cli import console, edges, extras
from edgehedge.cli import options as shared
from edgehedge.errors import InputError, counted, note
from edgehedge.formats.results.result_file import (
    check_result_path,
    result_document,
    result_json,
    write_result,
)
from edgehedge.formats.results.saved_result import SavedResult, locate_edges
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.parallel.interrupts import interrupting
from edgehedge.report import documents, findings
from edgehedge.report.terminal import summary
from edgehedge.result import Coordinates, Progress, Result
from edgehedge.solve.api import solve


@dataclass(frozen=True)
class Outcome:
    """A result for the whole file, and what more was found out about it.

    `text` stands in for the usual summary, `more` joins the JSON, and `remark` the report.
    """

    result: Result
    text: str | None = None
    more: Mapping[str, Any] = field(default_factory=dict)
    remark: str = ""
    interrupted: bool = False


def add_options(parser: argparse.ArgumentParser) -> None:
    shared.add_solving_options(parser)
    add_output_options(parser)
    extras.add_report_options(parser)
    shared.add_reading_options(parser)


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--completions", action="store_true", help="list what to add in each scenario")
    add("-o", "--output", metavar="OUT", help="save the result: plan.json, plan.csv or plan.xlsx")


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
                write_result(result, options.output, reading)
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
    settings: dict[str, Any] = shared.solving_options(options) | {
        "progress": progress,
        "start": None if earlier is None else edges.starting_edges(earlier, instance),
        "fix": edges.named_edges(instance, options.fix, "--fix", every=False),
        "forbid": edges.named_edges(instance, options.forbid, "--forbid", every=True),
    }
    if options.holdout is None:
        return Outcome(solve(instance, **settings))
    test = holdout(instance, size=options.holdout, last=options.holdout_last, **settings)
    return _tested(instance, test, options)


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


def saved_first_stage(saved: SavedResult, source: str, instance: Instance, file: str) -> list[int]:
    """Where the commitments saved in `source` are in `instance`, which was read from `file`."""
    if saved.value is None:
        raise InputError(f"{source} holds no plan: its status is {saved.status}")
    located = list(zip(saved.first_stage, locate_edges(saved.first_stage, instance), strict=True))
    if absent := [edge for edge, index in located if index is None]:
        others = f", nor {counted(len(absent) - 1, 'other')}" if absent[1:] else ""
        raise InputError(f"{source} commits to {absent[0]}, which {file} does not have{others}")
    if moved := sum(instance.first_stage[index] != edge.weight for edge, index in located):
        note(f"{file} has another first-stage weight for {counted(moved, 'committed edge')}: used")
    return [index for _, index in located if index is not None]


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
            return outcome.text or summary(result, completions=options.completions)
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
            tail=getattr(options, "tail", 0.05),
        )
        console.tell(f"wrote the report to {options.report}")
