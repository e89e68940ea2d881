"""`write`. It states a problem, so it stands apart from reading, which `verify` relies on."""

import os
from importlib import import_module

from edgehedge.errors import InputError, optional_module, quoted
from edgehedge.formats.files.output import FilePath, check_writable
from edgehedge.formats.reading import Writing
from edgehedge.formats.registry import FORMATS, by_extension, known_format
from edgehedge.instance import Instance
from edgehedge.solve.options import ruled, state


def write(
    instance: Instance,
    path: FilePath,
    *,
    format: str | None = None,
    layout: str = "wide",
    problem: str = "matching",
    minimize: bool = False,
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float = 0,
    tail: float = 0.05,
    portable: bool = False,
) -> None:
    """Save `instance` in the format of `path`'s extension, with gzip if it ends in .gz.

    Args:
        instance: What to save. Whatever a table cannot hold of it earns a note.
        path: The file, which appears whole or not at all; `-` is standard output.
        format: The format, whatever the file's name.
        layout: "wide" or "long", for tables.
        problem: For .mps and .smps, which hold the extensive form.
        minimize: Likewise; the weights are costs.
        budget: Likewise, and as in `solve`, as are `max_commitments`, `risk` and `tail`.
        portable: Write a maximisation as the minimisation of its negation, for solvers that do
            not read the section OBJSENSE.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}")
    if layout not in ("wide", "long"):
        raise InputError(f"layout must be 'wide' or 'long', not {quoted(layout)}")
    name = check_instance_path(path, format)
    module = import_module(f"edgehedge.formats.{FORMATS[name].module}")
    statement = ruled(state(problem, minimize), budget, max_commitments, risk, tail)
    if statement.rules and FORMATS[name].reads:
        rules = " or ".join(sorted(statement.rules))
        raise InputError(
            f"a {name} file holds the data alone, not {rules}; an .mps file holds both"
        )
    module.write(instance, path, Writing(name, layout, statement, bool(portable)))


def check_instance_path(path: FilePath, format: str | None = None, *inputs: FilePath) -> str:
    """The format that `write` would use. Fails now if it would fail after long work."""
    check_writable(path, inputs=inputs)
    if format is None:
        is_stream = path == "-" or (os.path.exists(path) and not os.path.isfile(path))
        format = by_extension(path) or ("csv" if is_stream else None)
    if format is None:
        endings = ", ".join(kind.extensions[0] for kind in FORMATS.values() if kind.writes)
        raise InputError(f"cannot write {os.fspath(path)}: its name must end in one of {endings}")
    name, kind = known_format(format, "writes")
    if kind.library:
        optional_module(kind.library, f"writing {name}")
    return name
