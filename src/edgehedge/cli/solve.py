"""edgehedge solve"""

import argparse
import sys

from edgehedge.cli import edges, results
from edgehedge.cli import options as shared
from edgehedge.formats import read
from edgehedge.formats.saved_result import read_result
from edgehedge.report.terminal import live_progress
from edgehedge.solve import solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=shared.FILE_HELP)
    shared.add_solving_options(parser)
    add = parser.add_argument_group(
        "what if", "EDGE is two labels, as in a,b, or an index. Repeat a flag for more edges."
    ).add_argument
    add("--fix", action="append", default=[], metavar="EDGE", help="commit to this edge now")
    add("--forbid", action="append", default=[], metavar="EDGE", help="do not commit to it now")
    add("--start", metavar="RESULT.json", help="begin the search from an earlier plan")
    results.add_output_options(parser)
    shared.add_reading_options(parser)


def run(options: argparse.Namespace) -> int:
    results.check_output(options, options.file)
    earlier = None if options.start is None else read_result(options.start)
    reading = shared.reading_options(options)
    instance = read(options.file, **reading)
    with live_progress(sys.stderr) as progress:
        result = solve(
            instance,
            **shared.solving_options(options),
            progress=progress,
            start=None if earlier is None else edges.starting_edges(earlier, instance),
            fix=edges.named_edges(instance, options.fix, "--fix", every=False),
            forbid=edges.named_edges(instance, options.forbid, "--forbid", every=True),
        )
    return results.deliver(result, options, reading)
