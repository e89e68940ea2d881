"""The command. A new one is a new file, with `add_arguments` and `run`, and a line in `COMMANDS`.

Only the command that is asked for is imported, so that it starts fast.
"""

import argparse
import gc
import sys
import warnings
from collections.abc import Collection, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

from edgehedge.cli import console
from edgehedge.errors import InputError, Note
from edgehedge.version import __version__

COMMANDS = {
    "solve": "choose what to commit to now, and what to add in each scenario",
    "inspect": "show how a file is read, and write a study that says so",
    "verify": "check that a saved plan is feasible, and worth what it says",
    "evaluate": "score a saved first stage on a file's scenarios, or a plan on ones held out",
    "analyze": "show what hedging gains, how bad a bad day is, and what each commitment is worth",
    "frontier": "show the plans that trade the expected total against a bad day",
    "sample": "plan on samples of a large pool of scenarios, with a confidence limit on the gap",
    "generate": "write an instance from one of the built-in families",
    "reproduce": "recompute the paper's tables, and set them beside the published ones",
    "convert": "write a file in another format, or as a model for other solvers",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if arguments is None:  # the process is ours, and what it has imported will never be garbage
        gc.freeze()
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    console.prepare()
    with warnings.catch_warnings():
        warnings.simplefilter("always", Note)
        warnings.showwarning = partial(_show_warning, set())
        try:
            return _run(arguments)
        except InputError as error:
            console.tell(f"error: {error}")
            return console.BAD_INPUT
        except MemoryError:
            console.tell("error: there is not enough memory for this input")
            return console.BAD_INPUT
        except KeyboardInterrupt:
            console.tell("interrupted")
            return console.INTERRUPTED
        except BrokenPipeError:
            return console.SUCCESS
        finally:
            console.finish()


def _run(arguments: list[str]) -> int:
    try:
        options = _parser(arguments[:1]).parse_args(arguments or ["--help"])
    except SystemExit as stop:  # --help and --version
        return int(stop.code or 0)
    status: int = import_module(f"edgehedge.cli.{options.command}").run(options)
    return status


def _show_warning(
    shown: set[str], message: Warning | str, category: type[Warning], *_: object, **__: object
) -> None:
    """Another library's warning may have several lines. In a note, a line break is a label's."""
    if str(message) in shown:  # each of a command's solves may make the same note
        return
    shown.add(str(message))
    first, *others = [str(message)] if category is Note else str(message).strip().split("\n")
    console.tell(f"note: {first}")
    for line in filter(str.strip, others):
        console.tell(f"  {line}")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: object) -> None:
        # An abbreviation that worked once would have to work for ever.
        super().__init__(allow_abbrev=False, **settings)  # type: ignore[arg-type]

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A command refuses what it does not know itself, so that the advice is its own."""
        options, unknown = super().parse_known_args(args, namespace)
        if unknown:
            import difflib

            flag = next((word.partition("=")[0] for word in unknown if word[:1] == "-"), "")
            known = [name for name in self._option_string_actions if name.startswith("--")]
            close = [name for name in known if len(flag) > 3 and name.startswith(flag)]
            close += difflib.get_close_matches(flag, known, 1)
            hint = f"; did you mean {close[0]}?" if close else ""
            if not flag and "--problem" in known and unknown[0] in _problems():
                hint = f"; did you mean --problem {unknown[0]}?"
            self.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
        return options, unknown

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _problems() -> Collection[str]:
    from edgehedge.problems.registry import PROBLEMS

    return PROBLEMS


def _parser(wanted: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="edgehedge",
        description="Two-stage stochastic matching and spanning trees.",
        epilog="Exit status: 0 with a plan; 1 for no plan or a failed verification; "
        "2 for bad input or usage; 130 after Ctrl-C.",
    )
    parser.add_argument(
        "--version", action="version", version=f"edgehedge {__version__}", help="show the version"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        if name in wanted:
            import_module(f"edgehedge.cli.{name}").add_arguments(command)
    return parser
