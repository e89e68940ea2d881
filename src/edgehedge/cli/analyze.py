"""edgehedge analyze"""

import argparse
import sys

from edgehedge.analysis.worth import analyze
from edgehedge.cli import extras, inputs, planning
from edgehedge.cli import options as shared
from edgehedge.errors import InputError
from edgehedge.report import documents, findings
from edgehedge.report.progress import live_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    extras.add_scheduler_option(parser, "the solves of --replan")
    add = parser.add_argument_group("analysis").add_argument
    add("--replan", action="store_true", help="solve again without each committed edge")
    shared.add_solving_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the analysis as JSON")
    add("-o", "--output", metavar="OUT", help="save the plan: plan.json, plan.csv or plan.xlsx")
    planning.add_attributes_option(add)
    extras.add_report_options(parser)
    shared.add_reading_options(parser)


def run(options: argparse.Namespace) -> int:
    if options.output == "-":
        raise InputError("standard output is for the analysis: --json includes the plan")
    given = inputs.prepare(options)
    inputs.leave_out(options, "fix", "forbid")
    planning.check_output(options, *given.files)
    extras.check(options, *given.files)
    instance, reading = given.read(), given.reading
    points = extras.coordinates(options, instance)
    with live_progress(sys.stderr) as line:
        analysis = analyze(
            instance,
            **shared.solving_options(options),
            progress=line.search,
            steps=line.steps,
            replan=options.replan,
            client=options.scheduler,
        )

    def text() -> str:
        if options.json:
            return documents.as_json(documents.analysis_document(analysis, reading))
        return findings.analysis_text(analysis)

    interrupted = planning.deliver(analysis.result, options, reading, text)
    planning.report(planning.Outcome(analysis.result), options, points)
    return planning.exit_status(analysis.result, interrupted or analysis.interrupted)
