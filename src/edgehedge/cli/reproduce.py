"""edgehedge reproduce"""

import argparse
import sys
from pathlib import Path

from edgehedge.cli import console, extras
from edgehedge.errors import InputError
from edgehedge.formats.files.output import atomic_text, check_writable
from edgehedge.reproduce import examples, output, published
from edgehedge.reproduce.experiments import tables_3_and_4

_WRITERS = {".csv": output.write_csv, ".json": output.write_json}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add(
        "--count",
        type=int,
        default=published.INSTANCES,
        metavar="N",
        help="instances for each row of Tables 3 and 4 (default: 100, as in the paper)",
    )
    add(
        "--exact",
        choices=("auto", "mip"),
        default="auto",
        help="the method that proves each optimum; mip is far slower, and checks auto",
    )
    add("--json", action="store_true", help="print JSON in place of the tables")
    add("-o", "--output", metavar="OUT", help="also write every cell to OUT.csv or OUT.json")
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    extras.add_scheduler_option(parser, "the instances")


def run(options: argparse.Namespace) -> int:
    if options.output is not None:
        if (write := _WRITERS.get(Path(options.output).suffix.lower())) is None:
            raise InputError(f"cannot write {options.output}: its name must end in .csv or .json")
        check_writable(options.output)
    settings = {name: getattr(options, name) for name in ("seed", "count", "exact")}
    sampled = tables_3_and_4(
        **settings, workers=options.workers, client=options.scheduler, progress=_show_progress
    )
    cells = [*examples.table_1(), *examples.table_2(), *sampled]
    if options.output is not None and write:
        with atomic_text(options.output) as file:
            write(cells, settings, file)
    if options.json:
        output.write_json(cells, settings, sys.stdout)
    else:
        console.show(output.as_text(cells, settings))
    return console.SUCCESS


def _show_progress(done: int, total: int) -> None:
    """A line for each finished row of the tables."""
    if 10 * done % total == 0:
        console.tell(f"solved {done} of {total} instances")
