"""edgehedge sample"""

import argparse

from edgehedge.analysis.evaluation import committed_model, score
from edgehedge.analysis.sample_average import NoPlan, sample_average
from edgehedge.cli import console, extras, planning
from edgehedge.cli import options as shared
from edgehedge.cli.evaluate import prepare
from edgehedge.formats.registry import read
from edgehedge.report import documents, findings
from edgehedge.report.terminal import summary
from edgehedge.statement import RULE_KEYWORDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    parser.add_argument(
        "result", metavar="RESULT.json", nargs="?", help="judge this plan, and do not make one"
    )
    extras.add_scheduler_option(parser, "the replications")
    add = parser.add_argument_group("sampling").add_argument
    add("--sample-size", type=int, default=50, metavar="N", help="scenarios a solve (default: 50)")
    add("--replications", type=int, default=20, metavar="N", help="for the gap (default: 20)")
    add("--candidates", type=int, default=5, metavar="N", help="plans to pick from (default: 5)")
    add("--confidence", type=shared.share, default=0.95, metavar="C", help="default: 0.95")
    planning.add_options(parser)
    parser.set_defaults(problem=None)


def run(options: argparse.Namespace) -> int:
    saved, reading = prepare(options)
    instance = read(options.file, **reading)
    points = extras.coordinates(options, instance)
    settings = shared.solving_options(options)
    given = None
    if saved is not None:
        given = planning.saved_first_stage(saved, options.result, instance, options.file)
    try:
        found = sample_average(
            instance,
            first_stage=given,
            sample_size=options.sample_size,
            replications=options.replications,
            candidates=options.candidates,
            confidence=options.confidence,
            workers=settings.pop("threads"),
            client=options.scheduler,
            **settings,
        )
    except NoPlan as cause:
        console.tell(str(cause))
        return console.FAILURE
    rules = (settings.get(name) for name in RULE_KEYWORDS)
    model = committed_model(instance, options.problem, (), options.minimize, *rules)
    result = score(model, found.first_stage, options.threads)
    remark = findings.sampling_text(found, result)
    text = f"{summary(result, completions=options.completions)}\n\n{remark}"
    more = {"sampling": documents.sampling_document(found)}
    return planning.hand_over(
        planning.Outcome(result, text, more, remark), options, reading, points
    )
