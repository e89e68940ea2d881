"""The formats, and `read`. A new format is a new file and one line in `FORMATS`.

Its module has `read(source, reading)`, `write(instance, path, writing)`, or both. Tables are
read by `tables.reading`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import IO, Any, NamedTuple, Never

from edgehedge.errors import InputError, keeping_notes, note, quoted
from edgehedge.formats.files.detection import detected
from edgehedge.formats.files.output import FilePath, extension
from edgehedge.formats.files.source import Source
from edgehedge.formats.reading import KEYWORDS, OPTIONS, Reading
from edgehedge.formats.study.parts import Study
from edgehedge.instance import Instance, Missing, derived
from edgehedge.instance.rules import Rule


class Format(NamedTuple):
    module: str
    extensions: tuple[str, ...]
    options: tuple[str, ...] = ()  # of `Reading`, besides those that every format takes
    reads: bool = True
    writes: bool = True
    library: str | None = None  # that writing needs, from the extra `all`


_TABLE = ("decimal", "layout", "columns", "scenarios", "ignore", "header")
_DELIMITED = (*_TABLE, "header_line", "encoding", "delimiter")
_WORKBOOK = (*_TABLE, "header_line", "sheet")
FORMATS = {
    "csv": Format("tables.writing", (".csv", ".txt"), _DELIMITED),
    "tsv": Format("tables.writing", (".tsv", ".tab"), _DELIMITED),
    "xlsx": Format("tables.writing", (".xlsx",), _WORKBOOK, library="xlsxwriter"),
    "parquet": Format("tables.writing", (".parquet", ".pq"), _TABLE, library="pyarrow"),
    "json": Format("instances.json_instance", (".json",), ("encoding",)),
    "npz": Format("instances.npz", (".npz",)),
    "stp": Format("instances.stp", (".stp",), ("encoding",), writes=False),
    "sstp": Format("instances.sstp", (".sstp",), ("encoding",), writes=False),
    "mps": Format("models.mps", (".mps",), reads=False),
    "smps": Format("models.smps", (".smps",), reads=False),
}
WHOLE_INSTANCES = "json", "npz", "stp", "sstp"
_STUDY = re.compile(rb"^[ \t]*\[edges\][ \t\r]*(#.*)?$", re.MULTILINE)


def read(
    path: FilePath | IO[Any],
    *,
    format: str | None = None,
    bipartite: bool | None = None,
    missing: Missing = "unavailable",
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_line: int | None = None,
    layout: str | None = None,
    columns: Mapping[str, str] | None = None,
    scenarios: Iterable[str] | None = None,
    ignore: Iterable[str] | None = None,
    header: bool | None = None,
    vertices: Any = None,
    requests: Any = None,
    draws: int | None = None,
    draw_seed: int | None = None,
    rules: Iterable[Rule] | None = None,
    units: Any = None,
    cancel_fee: Any = None,
    strict: bool = False,
    **unknown: Never,
) -> Instance:
    """Load an instance. An option that is None is settled by what the file shows.

    Args:
        path: A path, an open file, or `-` for standard input. Gzip is undone.
        format: csv, tsv, xlsx, parquet, json, npz, stp or sstp.
        bipartite: The two label columns name different vertices, even under one label. False
            is one graph. By default their headings decide.
        missing: What a blank weight is: "unavailable", "zero" or "error".
        sheet: A workbook's sheet, by name or by number from 1.
        encoding: Of text that is not Unicode, such as "cp1250".
        delimiter: The sign between cells, or "tab" or "space".
        decimal: The decimal mark, "." or ",".
        header_line: The line that names the columns, from 1.
        layout: "wide", a row for each edge; "long", a row for each weight; "matrix", with a side
            on each axis; or "adjacency", a matrix of one graph.
        columns: The column's name for any of the roles u, v, first_stage, scenario, weight,
            probability and edge.
        scenarios: The columns to read as scenarios, and no others.
        ignore: Columns to leave out.
        header: False reads a bare matrix, whose rows and columns count from 1.
        vertices: A vertex table, with capacities and the like: a path, an open file or a frame.
        requests: A log with a row for each request, likewise.
        draws: How many scenarios to draw where the vertex table gives a chance; 200 by default.
        draw_seed: For those draws; 0 by default.
        rules: They join the file's own, and replace those of the same names.
        units: As `Instance` takes it, in place of the file's own; a column's name will do.
        cancel_fee: Likewise.
        strict: Refuse the file if reading it takes any guess.
        **unknown: Refused, with the list of options.

    Returns:
        The instance, which remembers these options for the results saved from it.

    Raises:
        InputError: The file cannot be read. The message names the file, the line and the cause.
    """
    given = locals()
    reading = Reading.of({**{option: given[option] for option in KEYWORDS}, **unknown})
    return read_as(path, reading)[1]


def read_as(path: FilePath | IO[Any], reading: Reading) -> tuple[Study, Instance]:
    """The instance, after the study that was guessed for it."""
    from edgehedge.formats.tables.reading import guessed

    with keeping_notes() as notes, reading.minding_guesses(path):
        study, instance = guessed(path, reading)
        instance = reading.stamp(instance)
    return study, derived(instance, notes=tuple(notes))


def format_of(source: Source, given: str | None) -> str:
    if is_study(source):
        raise InputError("it is a study: give the command its path, or use edgehedge.read_study")
    return known_format(
        detected(source, by_extension(source.name)) if given is None else given, "reads"
    )[0]


def note_idle_options(name: str, reading: Reading) -> None:
    for option in OPTIONS[3 : OPTIONS.index("vertices")]:
        if getattr(reading, option) is not None and option not in FORMATS[name].options:
            note(f"the option {option} means nothing for a {name} file, and was ignored")


def read_whole(source: Source, name: str, reading: Reading) -> Instance:
    """From a format that holds an instance, and no table."""
    module = import_module(f"edgehedge.formats.{FORMATS[name].module}")
    instance: Instance = module.read(source, replace(reading, format=name))
    return instance


def is_study(source: Source) -> bool:
    start = source.start(1 << 14).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return extension(source.name) == ".toml" or bool(_STUDY.search(start))


def named_format(path: FilePath, format: str | None) -> str | None:
    """The format that is given, or else that the file's name suggests."""
    return by_extension(path) if format is None else known_format(format, "reads")[0]


def known_format(name: str, ability: str) -> tuple[str, Format]:
    able = [known for known, kind in FORMATS.items() if getattr(kind, ability)]
    if (spelled := str(name).lower().lstrip(".")) not in able:
        raise InputError(f"edgehedge {ability} {', '.join(able)}, but not {quoted(name)}")
    return spelled, FORMATS[spelled]


def by_extension(path: FilePath) -> str | None:
    found = (name for name, kind in FORMATS.items() if extension(path) in kind.extensions)
    return next(found, None)
