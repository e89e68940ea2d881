"""edgehedge sample"""

import argparse
import sys
import time
from dataclasses import replace
from typing import Any

from edgehedge.analysis.evaluation import committed, score
from edgehedge.analysis.sample_average import NoPlan, sample_average
from edgehedge.cli import console, extras, inputs, planning
from edgehedge.cli import options as shared
from edgehedge.cli.evaluate import prepare
from edgehedge.errors import counted, keeping_notes
from edgehedge.formats.study.values import share
from edgehedge.model.model import Model
from edgehedge.report import documents, findings
from edgehedge.report.progress import live_progress
from edgehedge.report.terminal import summary
from edgehedge.result import Result
from edgehedge.solve.options import ruled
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
    add("--confidence", type=share, default=0.95, metavar="C", help="default: 0.95")
    planning.add_options(parser)


def run(options: argparse.Namespace) -> int:
    saved, source = prepare(options)
    if saved is None:
        inputs.leave_out(options, "fix", "forbid")
    instance, reading = source.read(), source.reading
    points = extras.coordinates(options, instance)
    settings = shared.solving_options(options)
    given, started = None, time.perf_counter()
    if saved is not None:
        given = planning.saved_first_stage(saved, options.result, instance, options.file)
    try:
        with live_progress(sys.stderr) as line, keeping_notes() as notes:
            found = sample_average(
                instance,
                first_stage=given,
                sample_size=options.sample_size,
                replications=options.replications,
                candidates=options.candidates,
                confidence=options.confidence,
                workers=settings.pop("threads"),
                client=options.scheduler,
                steps=line.steps,
                **settings,
            )
    except NoPlan as cause:
        console.tell(str(cause))
        return console.FAILURE
    rules = {name: settings.get(name) for name in RULE_KEYWORDS}
    statement = ruled(committed(instance, options.problem, (), options.minimize), **rules)
    units = dict(zip(found.first_stage, found.first_stage_units, strict=True))
    result = score(Model.build(instance, statement), units, options.threads)
    how = "made from" if given is None else "judged on"
    message = f"{how} samples of {counted(options.sample_size, 'draw')}, which prove no bound"
    result = _of_all_plans(result, message, time.perf_counter() - started, notes)
    remark = findings.sampling_text(found, result)
    text = f"{summary(result, completions=options.completions)}\n\n{remark}"
    more = {"sampling": documents.sampling_document(found)}
    return planning.hand_over(
        planning.Outcome(result, text, more, remark), options, reading, points
    )


def _of_all_plans(scored: Result, message: str, seconds: float, notes: list[str]) -> Result:
    """`scored` is optimal for its own first stage only, which says nothing of the others."""
    ending: dict[str, Any] = {"status": "feasible", "message": message}
    if scored.value is None and not scored.interrupted:
        ending = {"status": "no_solution", "message": f"the sampled plan fails: {scored.cause}"}
    return replace(
        scored,
        **({} if scored.interrupted else ending),
        method="sample",
        _is_sampled=True,
        bound=None,
        gap=None,
        seconds=seconds,
        fixed=[],
        evaluated=False,
        history=[],
        cause="",
        notes=list(dict.fromkeys([*scored.notes, *notes])),
    )
