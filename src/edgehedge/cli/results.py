"""How a command hands over a `Result`."""

import argparse
from collections.abc import Mapping
from typing import Any

from edgehedge.cli import console
from edgehedge.formats.result_file import check_result_path, result_json, write_result
from edgehedge.kernels import Control
from edgehedge.report.terminal import summary
from edgehedge.result import Result
from edgehedge.solve.interrupts import interrupting


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON")
    add("--completions", action="store_true", help="list what to add in each scenario")
    add("-o", "--output", metavar="OUT", help="save the result: plan.json, plan.csv or plan.xlsx")


def check_output(options: argparse.Namespace, *inputs: str) -> None:
    """Call before any long work."""
    if options.output is not None:
        check_result_path(options.output, *inputs)


def deliver(result: Result, options: argparse.Namespace, reading: Mapping[str, Any]) -> int:
    """Write and print `result`, and return the exit status. One Ctrl-C does not lose it."""
    control = Control(1)
    with interrupting(control):
        try:
            if options.output not in (None, "-"):
                write_result(result, options.output, reading)
        finally:
            if options.json or options.output == "-":
                console.show(result_json(result, reading))
            else:
                console.show(summary(result, completions=options.completions))
    return console.INTERRUPTED if control.interrupted else exit_status(result)


def exit_status(result: Result) -> int:
    if result.status == "interrupted" or result.message.startswith("interrupted"):
        return console.INTERRUPTED
    return console.FAILURE if result.value is None else console.SUCCESS
