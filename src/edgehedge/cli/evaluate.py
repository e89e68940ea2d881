"""edgehedge evaluate"""

import argparse
import sys
from typing import Any

from edgehedge.analysis.evaluation import evaluate
from edgehedge.cli import extras, planning
from edgehedge.cli import options as shared
from edgehedge.errors import InputError
from edgehedge.formats.reading import COMPANIONS
from edgehedge.formats.registry import read
from edgehedge.formats.results.saved_result import SavedResult, read_result
from edgehedge.report.figures import figure
from edgehedge.report.progress import live_progress
from edgehedge.report.terminal import summary
from edgehedge.statement import RULE_KEYWORDS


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
    parser.set_defaults(problem=None, fix=(), forbid=())


def run(options: argparse.Namespace) -> int:
    if (options.result is None) == (options.holdout is None):
        raise InputError(
            "give either RESULT.json, a plan to score, or --holdout, to make one and score it"
        )
    if options.holdout is not None and options.scheduler is not None:
        raise InputError("--scheduler goes with RESULT.json; for a holdout, use it with solve")
    saved, reading = prepare(options)
    instance = read(options.file, **reading)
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
    return planning.hand_over(outcome, options, reading, points)


def prepare(options: argparse.Namespace) -> tuple[SavedResult | None, dict[str, Any]]:
    """Check the outputs; load the plan, if any, and take its problem, sense and rules.

    Of the way its own file was read, only what the cells mean, and the tables that went with it,
    carry over to another file.
    """
    if options.file == options.result == "-":
        raise InputError("only one of the two files can come from standard input")
    inputs = [options.file, *filter(None, [options.result])]
    planning.check_output(options, *inputs)
    extras.check(options, *inputs)
    if options.result is None:
        options.problem = options.problem or "matching"
        return None, shared.reading_options(options)
    saved = read_result(options.result)
    options.problem = options.problem or saved.problem
    options.minimize |= saved.minimize
    for name in RULE_KEYWORDS:
        vars(options).setdefault(name, getattr(saved, name))
    carried = ("bipartite", "missing", *COMPANIONS, "draws", "draw_seed")
    meaning = {key: how for key, how in saved.reading.items() if key in carried}
    return saved, shared.reading_options(options, meaning)
