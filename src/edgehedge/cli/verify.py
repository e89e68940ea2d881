"""edgehedge verify"""

import argparse

from edgehedge.cli import console, inputs
from edgehedge.cli import options as shared
from edgehedge.errors import InputError, counted, listed, quoted
from edgehedge.formats.reading import KEYWORDS
from edgehedge.formats.results.saved_result import SavedResult, read_result
from edgehedge.instance import Instance, notes_of
from edgehedge.report.figures import figure
from edgehedge.result import as_read
from edgehedge.verification.plans import find_faults

_MOST_FAULTS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    parser.add_argument("result", metavar="RESULT.json", help="from solve -o or --json")
    shared.add_reading_options(parser)


def run(options: argparse.Namespace) -> int:
    if options.file == options.result == "-":
        raise InputError("only one of the two files can come from standard input")
    saved = read_result(options.result)
    instance = inputs.prepare(options, saved, KEYWORDS).read()
    if faults := list(find_faults(instance, saved)):
        lines = faults[:_MOST_FAULTS_SHOWN]
        if len(lines) < len(faults):
            lines.append(f"... and {len(faults) - len(lines):,} more")
        console.show("\n  ".join(["The plan fails verification:", *lines]))
        return console.FAILURE
    count = len(saved.scenarios)
    noun = "risk-weighted " * bool(saved.risk) + ("cost" if saved.minimize else "value")
    console.show(
        f"Verified: the plan is a feasible {saved.problem.replace('-', ' ')}"
        f"{' in ' + counted(count, 'scenario') if count else ''}, and its "
        f"{noun} is {figure(saved.value)}{as_read(notes_of(instance))}.\n"
        f"{_unchecked(saved, instance)}"
        "The bound was checked against this plan only, not proved again."
    )
    return console.SUCCESS


def _unchecked(saved: SavedResult, instance: Instance) -> str:
    own = {rule.name for rule in instance.rules}
    if not (lacking := [quoted(name) for name in saved.rules if name not in own]):
        return ""
    noun = "rules" if lacking[1:] else "rule"
    return f"Not checked: the plan's {noun} {listed(lacking)}, which this file lacks.\n"
