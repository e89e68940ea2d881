"""edgehedge frontier"""

import argparse
import os
import sys

from edgehedge.analysis.tradeoff import frontier
from edgehedge.cli import console, extras, inputs, planning
from edgehedge.cli import options as shared
from edgehedge.errors import InputError
from edgehedge.formats.files.output import atomic_text, check_writable, extension
from edgehedge.formats.results.saved_result import read_result
from edgehedge.report import documents
from edgehedge.report.frontier import frontier_page, frontier_text
from edgehedge.report.page.render import check_report_path, note_if_misnamed
from edgehedge.report.progress import live_progress
from edgehedge.report.terminal import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    parser.add_argument(
        "--points", type=int, default=8, metavar="N", help="the most solves (default: 8)"
    )
    shared.add_solving_options(parser, risk=False)
    planning.add_what_if_options(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the plans as JSON")
    add("-o", "--output", metavar="OUT.json", help="save that JSON")
    add("--report", metavar="OUT.html", help="write a page with a chart of the mean against CVaR")
    shared.add_reading_options(parser)


def run(options: argparse.Namespace) -> int:
    given = inputs.prepare(options)
    inputs.leave_out(options, "risk")
    _check_outputs(options, *given.files, *filter(None, [options.start]))
    earlier = None if options.start is None else read_result(options.start)
    instance = given.read()
    settings = planning.solve_keywords(options, earlier, instance)
    with live_progress(sys.stderr, "solves at most") as line:
        plans = frontier(
            instance, points=options.points, progress=line.search, steps=line.steps, **settings
        )
    is_planned = plans[0].value is not None
    if options.json or options.output:
        document = documents.as_json(documents.frontier_document(plans, given.reading))
    if options.json or options.output == "-":
        console.show(document)
    else:
        console.show(frontier_text(plans) if is_planned else summary(plans[0]))
    if options.output not in (None, "-"):
        with atomic_text(options.output) as file:
            file.write(document + "\n")
    if options.report is not None and is_planned:
        note_if_misnamed(options.report)
        page = frontier_page(plans, extras.report_title(options.file))
        with atomic_text(options.report) as file:
            file.write(page)
        console.tell(f"wrote the report to {options.report}")
    return planning.exit_status(plans[-1])


def _check_outputs(options: argparse.Namespace, *files: str) -> None:
    if options.output not in (None, "-"):
        check_writable(options.output, inputs=files)
        if extension(options.output) != ".json":
            raise InputError(f"cannot write {options.output}: a frontier is saved as .json")
    if options.report is not None:
        check_report_path(options.report, *files)
        if options.output and os.path.realpath(options.output) == os.path.realpath(options.report):
            raise InputError("the report and the plans need different file names")
