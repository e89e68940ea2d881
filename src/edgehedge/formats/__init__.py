"""Files in and out. A new format is a new file and one line in `FORMATS`.

Its module has `read(source, reading)`, `write(instance, path, writing)`, or both.
"""

import os
import re
from dataclasses import replace
from importlib import import_module
from typing import IO, Any, NamedTuple

from edgehedge.errors import InputError, note, optional_module, quoted
from edgehedge.formats.output import FilePath, check_writable, extension
from edgehedge.formats.reading import OPTIONS, Reading, Writing
from edgehedge.formats.source import Source, opened
from edgehedge.instance import Instance


class Format(NamedTuple):
    module: str
    extensions: tuple[str, ...]
    options: tuple[str, ...] = ()  # of `Reading`, besides format, bipartite and missing
    reads: bool = True
    writes: bool = True
    library: str | None = None  # that writing needs, from the extra `all`


_TABLE = ("decimal", "layout", "columns", "scenarios", "ignore")
_DELIMITED = (*_TABLE, "header_line", "encoding", "delimiter")
_WORKBOOK = (*_TABLE, "header_line", "sheet")
FORMATS = {
    "csv": Format("delimited", (".csv", ".txt"), _DELIMITED),
    "tsv": Format("delimited", (".tsv", ".tab"), _DELIMITED),
    "xlsx": Format("workbook", (".xlsx",), _WORKBOOK, library="xlsxwriter"),
    "parquet": Format("parquet", (".parquet", ".pq"), _TABLE, library="pyarrow"),
    "json": Format("json_instance", (".json",), ("encoding",)),
    "npz": Format("npz", (".npz",)),
    "stp": Format("stp", (".stp",), ("encoding",), writes=False),
    "mps": Format("mps", (".mps",), reads=False),
    "smps": Format("smps", (".smps",), reads=False),
}


def read(path: FilePath | IO[Any], **options: Any) -> Instance:
    """Load an instance from a path, an open file, or `-` for standard input; gzip is undone.

    `format` is csv, tsv, xlsx, parquet, json, npz or stp, and by default what the contents show.
    With `bipartite`, the two label columns name different vertices even under one label.
    `missing` says what a blank is: "unavailable", "zero" or "error". For a table that leaves
    doubt there are also `sheet`, `encoding`, `delimiter`, `decimal`, `header_line`, `layout`,
    `columns`, `scenarios` and `ignore`.
    """
    reading = Reading.of(options)
    with opened(path) as source:
        name = _detected(source) if reading.format is None else reading.format
        name, kind = _format(name, "reads")
        for option in OPTIONS[3:]:
            if getattr(reading, option) is not None and option not in kind.options:
                note(f"the option {option} means nothing for a {name} file, and was ignored")
        module = import_module(f"{__name__}.{kind.module}")
        instance: Instance = module.read(source, replace(reading, format=name))
    return reading.stamp(instance)


def write(
    instance: Instance,
    path: FilePath,
    *,
    format: str | None = None,
    layout: str = "wide",
    problem: str = "matching",
    minimize: bool = False,
) -> None:
    """Save `instance` in the format of `path`'s extension, with gzip if it ends in .gz.

    `layout` is "wide" or "long", for tables; what a table cannot hold earns a note. `problem` and
    `minimize` are for .mps and .smps, which hold the extensive form.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}")
    if layout not in ("wide", "long"):
        raise InputError(f"layout must be 'wide' or 'long', not {quoted(layout)}")
    name = check_instance_path(path, format)
    module = import_module(f"{__name__}.{FORMATS[name].module}")
    module.write(instance, path, Writing(name, layout, problem, bool(minimize)))


def check_instance_path(path: FilePath, format: str | None = None, *inputs: FilePath) -> str:
    """The format that `write` would use. Fails now if it would fail after long work."""
    check_writable(path, inputs=inputs)
    if format is None:
        is_stream = path == "-" or (os.path.exists(path) and not os.path.isfile(path))
        format = _by_extension(path) or ("csv" if is_stream else None)
    if format is None:
        endings = ", ".join(kind.extensions[0] for kind in FORMATS.values() if kind.writes)
        raise InputError(f"cannot write {os.fspath(path)}: its name must end in one of {endings}")
    name, kind = _format(format, "writes")
    if kind.library:
        optional_module(kind.library, f"writing {name}")
    return name


def _format(name: str, ability: str) -> tuple[str, Format]:
    able = [known for known, kind in FORMATS.items() if getattr(kind, ability)]
    if (spelled := str(name).lower().lstrip(".")) not in able:
        raise InputError(f"edgehedge {ability} {', '.join(able)}, but not {quoted(name)}")
    return spelled, FORMATS[spelled]


def _by_extension(path: FilePath) -> str | None:
    found = (name for name, kind in FORMATS.items() if extension(path) in kind.extensions)
    return next(found, None)


def _detected(source: Source) -> str:
    """Contents count for more than names, which are often wrong or absent."""
    start, named = source.start(512), _by_extension(source.name)
    if start.startswith(b"PK\x03\x04"):
        return "npz" if b".npy" in start[:80] or named == "npz" else "xlsx"
    if start.startswith(b"PAR1\x15"):
        return "parquet"
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or a password-protected workbook; save it as plain .xlsx")
    if re.match(rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", start):
        raise InputError("it is compressed, and only gzip is undone here; decompress it first")
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if text[:8].upper() == b"33D32945":
        return "stp"
    if re.match(rb'\{\s*"', text):
        return "json"
    return "csv" if named in (None, "tsv") else named
