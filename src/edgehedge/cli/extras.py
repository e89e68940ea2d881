"""The flags for a report, a holdout and a cluster, which several commands share."""

import argparse
import os
from collections.abc import Mapping
from typing import Any

from edgehedge.errors import InputError
from edgehedge.formats.files.output import extension
from edgehedge.formats.results.saved_result import TABLES
from edgehedge.formats.study.values import share
from edgehedge.instance import Instance
from edgehedge.result import Coordinates


def add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("report").add_argument
    add("--report", metavar="OUT.html", help="write a page that shows the plan, and works offline")
    add("--coordinates", metavar="FILE", help="where to draw the vertices: a table of vertex, x, y")


def add_holdout_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("testing the plan on scenarios it has not seen").add_argument
    add(
        "--holdout",
        type=share,
        metavar="SIZE",
        help="plan without this share (0.2 or 20%%) or number of the scenarios, and score on them",
    )
    add("--holdout-last", action="store_true", help="hold out the last ones, not random ones")


def add_scheduler_option(parser: argparse.ArgumentParser, work: str) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help=f"run {work} on this Dask cluster, not on this machine",
    )


def check(options: argparse.Namespace, *inputs: str) -> None:
    """Call before any long work. `inputs` must not be overwritten."""
    check_pairs(options)
    if options.report is not None:
        from edgehedge.report.page.render import check_report_path

        check_report_path(options.report, *inputs, *filter(None, [options.coordinates]))
        if options.output and os.path.realpath(options.output) == os.path.realpath(options.report):
            raise InputError("the report and the result need different file names")


def check_pairs(options: argparse.Namespace) -> None:
    if options.coordinates is not None and options.report is None:
        raise InputError("--coordinates places the vertices in a report: add --report OUT.html")
    if options.attributes and extension(options.output or "") not in TABLES:
        raise InputError("--attributes adds columns to a table: add -o plan.csv or -o plan.xlsx")
    if getattr(options, "holdout_last", False) and options.holdout is None:
        raise InputError("--holdout-last needs --holdout, to say how many")


def coordinates(options: argparse.Namespace, instance: Instance | None) -> Coordinates | None:
    """The table that `--coordinates` names, checked against `instance` if there is one."""
    if options.coordinates is None:
        return None
    from edgehedge.formats.tables.coordinates import read_coordinates
    from edgehedge.report.pictures.view import checked_points

    points: Mapping[Any, tuple[float, float]] = read_coordinates(options.coordinates)
    if instance is not None:
        try:
            checked_points(instance, points)
        except InputError as error:
            raise InputError(f"{options.coordinates}: {error}") from None
    return points


def report_title(file: str) -> str | None:
    return None if file == "-" else os.path.basename(file)
