"""edgehedge solve"""

import argparse
import os
import sys

from edgehedge.cli import extras, planning
from edgehedge.cli import options as shared
from edgehedge.formats.registry import read
from edgehedge.formats.results.saved_result import read_result
from edgehedge.parallel.tasks import ordered_map
from edgehedge.report.terminal import live_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    # A pattern may match one file only: a folder for the results still makes it a batch.
    if len(options.files) > 1 or os.path.isdir(options.output or ""):
        from edgehedge.cli.batch.run import run_batch

        return run_batch(options)
    (options.file,) = options.files
    planning.check_output(options, options.file)
    extras.check(options, options.file)
    earlier = None if options.start is None else read_result(options.start)
    reading = shared.reading_options(options)
    instance = read(options.file, **reading)
    points = extras.coordinates(options, instance)
    if options.scheduler is None:
        with live_progress(sys.stderr) as progress:
            outcome = planning.plan(options, earlier, instance, progress)
        outcome = planning.priced(outcome, options)
    else:
        tasks = ordered_map(planning.plan, [instance], options, earlier, client=options.scheduler)
        (outcome,) = tasks
    return planning.hand_over(outcome, options, reading, points)
