"""The flags that several commands share."""

import argparse
import math
from contextlib import suppress
from functools import partial
from typing import Any

from edgehedge.formats.reading import KEYWORDS, MATRIX_LAYOUTS, ROLES
from edgehedge.formats.study.values import gap, seconds, share
from edgehedge.methods.registry import METHODS
from edgehedge.problems.registry import PROBLEMS
from edgehedge.statement import RULE_KEYWORDS

FILE_HELP = "the edges and their weights, or a study; - is standard input"
# A solving flag that is not given leaves no attribute, so that a study or a plan can supply it.
_SEARCH = {
    "problem": "matching",
    "method": "auto",
    "minimize": False,
    "time_limit": 10.0,
    "gap": 0.0,
    "threads": None,
    "seed": 0,
    "alpha": 0.8,
}
DEFAULTS: dict[str, Any] = _SEARCH | {"fix": (), "forbid": (), "start": None}
SOLVING_FLAGS = *DEFAULTS, *RULE_KEYWORDS


class _OneSheet(argparse.Action):
    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if options.sheet not in (None, value):
            parser.error(
                "--sheet reads one sheet alone; without it, a workbook of matrices is read whole, "
                "and --scenario SHEET picks among its scenarios"
            )
        options.sheet = value


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file")
    add = group.add_argument
    add(
        "--bipartite",
        action="store_const",
        const=True,
        help="the two label columns name different vertices, even under one label",
    )
    add(
        "--no-bipartite",
        dest="bipartite",
        action="store_const",
        const=False,
        help="they are one graph, whatever they are called",
    )
    add("--vertices", metavar="FILE", help="a table of capacities, demands, penalties or chances")
    add("--requests", metavar="FILE", help="a log with a row for each request: when, and where")
    add("--draws", type=int, metavar="N", help="scenarios to draw from the chances (default: 200)")
    add("--draw-seed", type=int, metavar="N", help="for those draws (default: 0)")
    add(
        "--missing",
        choices=("unavailable", "zero", "error"),
        metavar="HOW",
        help="what a blank weight is: unavailable (the default), zero or error",
    )
    add(
        "--format",
        metavar="F",
        help="csv, tsv, xlsx, parquet, json, npz, stp or sstp (default: detect)",
    )
    add(
        "--sheet",
        action=_OneSheet,
        metavar="NAME",
        help="read this sheet alone: a name, or a number from 1",
    )
    add("--encoding", metavar="E", help="of text that is not Unicode: cp1250, cp1251, gbk, ...")
    add("--delimiter", metavar="D", help="the sign between cells, or tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--header-line", type=int, metavar="N", help="the line that names the columns")
    add(
        "--no-header",
        dest="header",
        action="store_const",
        const=False,
        help="a bare matrix, whose rows and columns count from 1",
    )
    add(
        "--layout",
        choices=("wide", "long", *MATRIX_LAYOUTS),
        metavar="L",
        help="wide (a row per edge), long (a row per weight), matrix or adjacency",
    )
    add(
        "--column",
        dest="columns",
        action="append",
        type=role_and_name,
        metavar="ROLE=NAME",
        help=f"name the column for one of {', '.join(ROLES)}; #3 is the third column",
    )
    add(
        "--scenario",
        dest="scenario_columns",
        action="append",
        metavar="NAME",
        help="read this column as a scenario, and only the columns so named",
    )
    add("--ignore", action="append", metavar="NAME", help="leave this column out")
    add(
        "--units",
        type=amount,
        metavar="N",
        help="the most times that an edge may be used: a whole number, inf, or a formula",
    )
    add(
        "--cancel-fee",
        type=amount,
        metavar="FEE",
        help="for cancelling a commitment: an amount, a share such as 30%%, or a formula",
    )
    add("--strict", action="store_true", help="refuse the file if reading it takes any guess")


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as the keywords of `read` that a result records."""
    given = {name: getattr(options, name, None) for name in KEYWORDS if name != "strict"}
    given["scenarios"] = options.scenario_columns  # `scenarios` is a count in some commands
    given["columns"] = given["columns"] and dict(given["columns"])
    return {key: value for key, value in given.items() if value is not None}


def add_problem_options(group: Any) -> None:
    add = partial(group.add_argument, default=argparse.SUPPRESS)
    problems = f"{', '.join(PROBLEMS)} (default: matching)"
    add("--problem", choices=PROBLEMS, metavar="P", help=problems)
    add = partial(group.add_mutually_exclusive_group().add_argument, default=argparse.SUPPRESS)
    add("--minimize", action="store_true", help="the weights are costs")
    add("--maximize", dest="minimize", action="store_false", help="they are values (the default)")


def add_solving_options(parser: argparse.ArgumentParser, *, risk: bool = True) -> None:
    add_problem_options(group := parser.add_argument_group("solving"))
    add = partial(group.add_argument, default=argparse.SUPPRESS)
    add("--method", choices=METHODS, metavar="M", help=f"{', '.join(METHODS)} (default: auto)")
    add("--time-limit", type=seconds, metavar="S", help="seconds to search, or none (default: 10)")
    add("--gap", type=gap, metavar="G", help="stop within this gap: 0.01 or 1%%")
    add("--threads", type=int, metavar="N", help="default: every core")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--alpha", type=float, metavar="A", help="of the heuristic (default: 0.8)")
    add_rule_options(parser, risk=risk)


def add_rule_options(parser: argparse.ArgumentParser, *, risk: bool = True) -> None:
    add = partial(parser.add_argument_group("rules").add_argument, default=argparse.SUPPRESS)
    add("--budget", type=float, metavar="B", help="the most to spend now; needs --minimize")
    add("--max-commitments", type=int, metavar="N", help="the most edges to commit to now")
    if risk:
        add("--risk", type=share, metavar="R", help="CVaR's weight in the goal: 0 (default) to 1")
    add(
        "--tail",
        type=share,
        metavar="SHARE",
        help="the worst share of outcomes that CVaR averages (default: 5%%); 0 is the worst case",
    )


def rule_options(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in RULE_KEYWORDS if hasattr(options, name)}


def solving_options(options: argparse.Namespace) -> dict[str, Any]:
    """Keywords for `solve`."""
    return {name: getattr(options, name) for name in _SEARCH} | rule_options(options)


def amount(text: str) -> float | str:
    """A number, or else the text, which a result's file can hold even if it is inf."""
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    return text


def role_and_name(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals or (role := role.strip().replace("-", "_")) not in ROLES:
        raise argparse.ArgumentTypeError(f"write ROLE=NAME, with a ROLE among {', '.join(ROLES)}")
    return role, name
