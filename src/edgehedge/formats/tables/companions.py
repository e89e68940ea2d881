"""Opens the vertex table and the log that go with the edges, from files, sheets or frames."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.containers.table import Table
from edgehedge.formats.files.detection import detected
from edgehedge.formats.files.source import Source, opened
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import request_log, vertex_table
from edgehedge.formats.tables.lookup import Lookup
from edgehedge.formats.tables.records import about
from edgehedge.formats.tables.scenario_table import read_chances
from edgehedge.formats.tables.sheets import (
    SCENARIOS,
    VERTICES,
    Sheets,
    in_sheet,
    sheet_called,
)
from edgehedge.formats.tables.turnout import with_turnout
from edgehedge.formats.tables.vertex_table import NoVertexTable, VertexTable, read_vertex_table
from edgehedge.instance import Instance, derived, terms_of, two_sided
from edgehedge.instance.probabilities import checked_probabilities

_REQUESTS = frozenset(("requests", "log"))


def with_companions(instance: Instance, reading: Reading, sheets: Sheets | None = None) -> Instance:
    """`sheets` are the other ones of the edges' own workbook."""
    sheets = sheets or {}
    own = sheet_called(sheets, VERTICES)
    table, log = None, None
    sided = two_sided(instance) if terms_of(instance).names_sides else instance
    lookup = Lookup(sided)
    if reading.vertices is not None:
        if own is not None:
            note(f"the sheet {quoted(own)} was left out, since a vertex table was given")
        with _table(reading.vertices, reading, VERTICES, vertex_table.HEADINGS) as source:
            table = read_vertex_table(source, lookup, reading)
    elif own is not None:
        with in_sheet(own):
            try:
                table = read_vertex_table(sheets[own], lookup, reading)
            except NoVertexTable as cause:
                note(f"left out: {cause}")
    if reading.requests is not None:
        with _table(reading.requests, reading, _REQUESTS, request_log.HEADINGS) as source:
            log = request_log.read_log(source, lookup, reading)
    listing = sheet_called(sheets, SCENARIOS)
    if table and table.scenarios and listing and len(instance.scenarios) == 1:
        with suppress(InputError):  # a scenario may need no row of its own
            listed = dict.fromkeys(read_chances(sheets[listing], reading))
            table.scenarios = listed if listed.keys() >= table.scenarios.keys() else table.scenarios
    if table or log:
        instance = with_turnout(sided, table or VertexTable(), log, reading)
    if listing:
        with in_sheet(listing):
            instance = _with_chances(instance, sheets[listing], reading)
    return instance


def _with_chances(instance: Instance, table: Table, reading: Reading) -> Instance:
    """A sheet of scenarios that names no sheets counts if it fits, and is not contradicted."""
    chances, names = {}, instance.scenario_names
    with suppress(InputError):
        chances = {name.casefold(): odds for name, odds in read_chances(table, reading).items()}
    odds = [chances.get(name.casefold()) for name in names]
    if not names or len(chances) != len(names) or None in odds:
        note("left out, since it does not give each of the table's scenarios a probability")
    elif np.ptp(instance.probabilities) < 1e-12:
        note("the probabilities were taken from here")
        return derived(instance, probabilities=checked_probabilities(odds, names))
    elif not np.allclose(np.array(odds), instance.probabilities):
        note("left out, since the table of edges gives other probabilities")
    return instance


@contextmanager
def _table(
    given: Any, reading: Reading, sheet_names: frozenset[str], headings: Collection[str]
) -> Iterator[Table]:
    """Errors and notes inside the block say which table they are about."""
    if hasattr(given, "columns") or hasattr(given, "collect"):
        from edgehedge.formats.containers.frames import FrameTable

        with about("vertices" if sheet_names is VERTICES else "requests"):
            yield FrameTable(given)
        return
    with opened(given) as source, about(os.path.basename(source.name), errors=False):
        yield _opened(source, reading, sheet_names, headings)


def _opened(
    source: Source, reading: Reading, sheet_names: frozenset[str], headings: Collection[str]
) -> Table:
    from edgehedge.formats.containers import delimited, parquet, workbook

    if (kind := detected(source, None)) == "parquet":
        return parquet.open_table(source)
    if kind == "xlsx":
        sheets, _ = workbook.open_sheets(source, None)
        used = [name for name in sheets if sheets[name].head]
        if (name := sheet_called(sheets, sheet_names)) is None and len(used) != 1:
            raise InputError(f"it needs one sheet, or one called {max(sheet_names)}")
        return sheets[name or used[0]]
    if kind != "csv":
        raise InputError(f"expected a table, in CSV, xlsx or Parquet, not {kind}")
    # The edges' encoding serves only where this file is not Unicode.
    is_unicode = "\ufffd" not in source.start(1 << 18).decode(errors="replace")[:-1]
    encoding = None if is_unicode and not source.start(1 << 18).isascii() else reading.encoding
    return delimited.DelimitedTable(source, Reading(encoding=encoding), headings)
