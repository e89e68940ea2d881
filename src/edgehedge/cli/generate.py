"""edgehedge generate. A new family is a function in `generators` and a name in `FAMILIES`.

The function's parameters become arguments, and those with defaults become flags. Each is
annotated int, float, str or bool.
"""

import argparse
import inspect

from edgehedge.cli import console
from edgehedge.formats.writing import check_instance_path, write
from edgehedge.generators import families, hardness_families, operations, structured, tight
from edgehedge.instance import Instance, derived

FAMILIES = {
    name.replace("_", "-"): getattr(module, name)
    for module, names in (
        (families, "uncorrelated correlated general grid"),
        (structured, "dispatch skills depots ratings pooling flat_prices staffing contracts"),
        (operations, "rota bookings transport"),
        (hardness_families, "theorem_1 remark_2 theorem_3 theorem_4"),
        (tight, "tight_bipartite tight_general"),
    )
    for name in names.split()
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choices = parser.add_subparsers(dest="family", metavar="FAMILY", required=True)
    for name, function in FAMILIES.items():
        purpose = (inspect.getdoc(function) or "").partition("\n")[0]
        family = choices.add_parser(name, help=purpose.replace("%", "%%"), description=purpose)
        for parameter in inspect.signature(function).parameters.values():
            _add_parameter(family, parameter)
        family.add_argument(
            "-o",
            "--output",
            default="-",
            metavar="FILE",
            help="its extension gives the format (default: CSV on standard output)",
        )


def run(options: argparse.Namespace) -> int:
    check_instance_path(options.output)
    function = FAMILIES[options.family]
    values = {name: getattr(options, name) for name in inspect.signature(function).parameters}
    write(_with_text_labels(function(**values)), options.output)
    return console.SUCCESS


def count(text: str) -> int:
    if not 0 <= (number := int(text)) < 2**63:
        raise ValueError
    return number


def _add_parameter(parser: argparse.ArgumentParser, parameter: inspect.Parameter) -> None:
    kind = count if parameter.annotation is int else parameter.annotation
    flag = f"--{parameter.name.replace('_', '-')}"
    if kind is bool:
        parser.add_argument(flag, action=argparse.BooleanOptionalAction, default=parameter.default)
    elif parameter.default is parameter.empty:
        parser.add_argument(parameter.name, type=kind, metavar=parameter.name.upper())
    else:
        parser.add_argument(flag, type=kind, default=parameter.default, help="default: %(default)s")


def _with_text_labels(instance: Instance) -> Instance:
    """Sides that share labels become L0, R0, ..., so that a table is read right without a flag."""
    split, names = instance.left_count, [str(label) for label in instance.vertices]
    if len(set(names)) < len(names):
        names = [f"{'LR'[index >= split]}{name}" for index, name in enumerate(names)]
    return derived(instance, vertices=tuple(names))
