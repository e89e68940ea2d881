"""edgehedge solve"""

import argparse
import os
import sys

from edgehedge.cli import extras, inputs, planning
from edgehedge.cli import options as shared
from edgehedge.errors import InputError
from edgehedge.formats.results.saved_result import read_result
from edgehedge.methods.registry import METHODS
from edgehedge.parallel.tasks import ordered_map
from edgehedge.problems.registry import PROBLEMS
from edgehedge.report.progress import live_progress

_DESCRIPTION = """\
Choose what to commit to now, and what to add in each scenario.
The weights are maximised; for costs, add --minimize. A table has a row for
each edge, with its weight now and in each scenario:

  worker,job,now,dry,wet
  Ann,roof,3,1,4
  Bo,roof,2,5,0

A matrix, or a workbook with a matrix for each scenario, works too. For any other
table, edgehedge inspect writes a study, in which to say what it means."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.description = _DESCRIPTION
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help=f"{shared.FILE_HELP}. With several, -o and --report name folders",
    )
    extras.add_scheduler_option(parser, "each file's solve")
    shared.add_solving_options(parser)
    planning.add_what_if_options(parser)
    extras.add_holdout_options(parser)
    planning.add_output_options(parser)
    extras.add_report_options(parser)
    shared.add_reading_options(parser)


def run(options: argparse.Namespace) -> int:
    for word in options.files:
        for flag, names in (("--problem", PROBLEMS), ("--method", METHODS)):
            if word in names and not os.path.exists(word):
                raise InputError(f"there is no file {word!r}: did you mean {flag} {word}?")
    # A pattern may match one file only: a folder for the results still makes it a batch.
    if len(options.files) > 1 or os.path.isdir(options.output or ""):
        from edgehedge.cli.batch.run import run_batch

        return run_batch(options)
    (options.file,) = options.files
    given = inputs.prepare(options)
    planning.check_output(options, *given.files)
    extras.check(options, *given.files)
    earlier = None if options.start is None else read_result(options.start)
    instance = given.read()
    points = extras.coordinates(options, instance)
    if options.scheduler is None:
        with live_progress(sys.stderr) as line:
            outcome = planning.plan(options, earlier, instance, line.search)
        outcome = planning.priced(outcome, options)
    else:
        tasks = ordered_map(planning.plan, [instance], options, earlier, client=options.scheduler)
        (outcome,) = tasks
    return planning.hand_over(outcome, options, given.reading, points)
