"""edgehedge evaluate"""

import argparse
import sys

import numpy as np

from edgehedge.analysis.evaluation import evaluate
from edgehedge.cli import extras, inputs, planning
from edgehedge.cli import options as shared
from edgehedge.errors import InputError
from edgehedge.formats.reading import COMPANIONS
from edgehedge.formats.results.saved_result import SavedResult, read_result
from edgehedge.report.figures import figure
from edgehedge.report.progress import live_progress
from edgehedge.report.terminal import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    parser.add_argument(
        "result",
        metavar="RESULT.json",
        nargs="?",
        help="the plan, which also gives the problem, the sense and the rules; not with --holdout",
    )
    extras.add_scheduler_option(parser, "the completions")
    extras.add_holdout_options(parser)
    planning.add_options(parser)


def run(options: argparse.Namespace) -> int:
    if (options.result is None) == (options.holdout is None):
        raise InputError(
            "give either RESULT.json, a plan to score, or --holdout, to make one and score it"
        )
    if options.holdout is not None and options.scheduler is not None:
        raise InputError("--scheduler goes with RESULT.json; for a holdout, use it with solve")
    saved, given = prepare(options)
    instance = given.read()
    points = extras.coordinates(options, instance)
    if saved is None:
        with live_progress(sys.stderr) as line:
            outcome = planning.plan(options, None, instance, line.search)
    else:
        result = evaluate(
            instance,
            options.problem,
            planning.saved_first_stage(saved, options.result, instance, options.file),
            minimize=options.minimize,
            threads=options.threads,
            client=options.scheduler,
            **shared.rule_options(options),
        )
        text = summary(result, completions=options.completions)
        mean = saved.value if saved.expected is None else saved.expected
        expected = f"On the scenarios it was saved with, the plan expected {figure(mean)}."
        outcome = planning.Outcome(result, f"{text}\n{expected}")
    return planning.hand_over(outcome, options, given.reading, points)


def prepare(options: argparse.Namespace) -> tuple[SavedResult | None, inputs.Input]:
    """Check the outputs; load the plan, if any, and take its problem, sense and rules.

    Of the way its own file was read, only what the cells mean, the tables that went with it, and
    the rules, units and fees that were added to it carry over to another file.
    """
    if options.file == options.result == "-":
        raise InputError("only one of the two files can come from standard input")
    saved = None if options.result is None else read_result(options.result)
    recorded = saved.reading if saved else {}
    for_any_edges = (name for name in ("units", "cancel_fee") if not np.ndim(recorded.get(name, 0)))
    carried = "bipartite", "missing", *COMPANIONS, "draws", "draw_seed", "rules", *for_any_edges
    given = inputs.prepare(options, saved, carried)
    files = *given.files, *filter(None, [options.result])
    planning.check_output(options, *files)
    extras.check(options, *files)
    return saved, given
