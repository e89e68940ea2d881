"""edgehedge convert"""

import argparse

from edgehedge.cli import console, inputs
from edgehedge.cli import options as shared
from edgehedge.errors import note
from edgehedge.formats.registry import FORMATS
from edgehedge.formats.writing import check_instance_path, write


def add_arguments(parser: argparse.ArgumentParser) -> None:
    written = [name for name, kind in FORMATS.items() if kind.writes]
    add = parser.add_argument
    add("file", metavar="FILE", help=shared.FILE_HELP)
    add("out", metavar="OUT", help=f"ends in .{', .'.join(written)}, and .gz to compress")
    add("--to", choices=written, metavar="F", help="OUT's format, whatever its name")
    add("--long", action="store_true", help="write a table with a row per weight")
    shared.add_problem_options(group := parser.add_argument_group("the model in .mps and .smps"))
    add = group.add_argument
    add("--portable", action="store_true", help="minimise the negation, for CBC and GLPK")
    shared.add_rule_options(parser)
    shared.add_reading_options(parser)


def run(options: argparse.Namespace) -> int:
    given = inputs.prepare(options)
    kind = check_instance_path(options.out, options.to, *given.files)
    inputs.leave_out(options, "fix", "forbid")
    if FORMATS[kind].reads:
        inputs.leave_out(options, "budget", "max_commitments", "risk")
        own = given.study.options if given.study else {}
        flags = [f"--problem {own['problem']}"] if own.get("problem") else []
        if flags := flags + ["--minimize"] * bool(own.get("minimize")):
            note(f"this file does not say what to solve, as the study did: add {' '.join(flags)}")
    write(
        given.read(),
        options.out,
        format=options.to,
        layout="long" if options.long else "wide",
        problem=options.problem,
        minimize=options.minimize,
        portable=options.portable,
        **shared.rule_options(options),
    )
    if not (FORMATS[kind].reads or options.minimize or options.portable):
        note("CBC and GLPK do not read that this model maximises: for them, add --portable")
    return console.SUCCESS
