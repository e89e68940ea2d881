"""Reading without a study: guess one, a table at a time, and lay each table out as it says."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats import registry
from edgehedge.formats.cells.words import FIRST_STAGE, TOTAL, WEIGHT
from edgehedge.formats.containers.table import Table
from edgehedge.formats.guess import companions, sheets
from edgehedge.formats.guess.candidates import with_decimal
from edgehedge.formats.guess.scenario_sheet import fitting, listed_scenarios
from edgehedge.formats.layouts.assembly import assembled, with_sides
from edgehedge.formats.layouts.columns import about, sheet_title
from edgehedge.formats.layouts.labels import labels_among, note_blanks
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.turnout import with_probabilities
from edgehedge.formats.layouts.vertices import VertexTable
from edgehedge.formats.reading import Reading
from edgehedge.formats.study.parts import Requests, Study, Vertices
from edgehedge.formats.tables.opening import (
    edges_part,
    is_unicode,
    note_zeros,
    opened_tables,
    subject,
)
from edgehedge.instance import Instance, terms_of

_NAME = "facts"  # of the vertex table, in the study


def from_dataframe(frame: Any, **options: Any) -> Instance:
    reading = Reading.of(options)
    if not hasattr(frame, "columns") and not hasattr(frame, "collect"):
        raise InputError(f"expected a pandas or Polars DataFrame, not {type(frame).__name__}")
    with reading.minding_guesses():
        return reading.stamp(guessed(frame, reading)[1])


def guessed(file: Any, reading: Reading) -> tuple[Study, Instance]:
    """The study that the tables and the options suggest, and its instance."""
    study, instance, spare, has_chances = _edges(file, reading)
    sided, tables, log = with_sides(instance), [], None
    own, listing = (
        sheets.sheet_called(spare, names) for names in (sheets.VERTICES, sheets.SCENARIOS)
    )
    if reading.vertices is not None or reading.requests is not None or own:
        lookup = Lookup(sided, terms_of(sided).ends)
    if reading.vertices is not None:
        if own is not None:
            note(f"the sheet {quoted(own)} was left out, since a vertex table was given")
        part = Vertices(reading.vertices, encoding=reading.encoding, decimal=reading.decimal)
        with _companion(part, sheets.VERTICES, companions.VERTEX_HEADINGS) as (part, table, name):
            tables = [_vertices(table, part, lookup, name)]
    elif own is not None:
        with about(name := sheet_title(own)):
            try:
                tables = [
                    _vertices(
                        spare[own], Vertices(file, sheet=own, decimal=reading.decimal), lookup, name
                    )
                ]
            except companions.NoVertexTable as cause:
                guess(f"left out: {cause}")
    if reading.requests is not None:
        requests = Requests(reading.requests, encoding=reading.encoding)
        with _companion(requests, frozenset(("requests", "log")), companions.LOG_HEADINGS) as (
            requests,
            table,
            _,
        ):
            requests, rows = companions.guess_requests(table, requests, sided, lookup)
            study, log = replace(study, requests=requests), rows.log(sided, lookup, requests)
    if any(each.part.chance for each in tables):
        study = replace(study, draws=reading.draws, draw_seed=reading.draw_seed)
    study = replace(study, vertices={_NAME: each.part for each in tables})
    chances, listed = study.edges.probabilities, {}
    if listing and chances is None:
        with about(sheet_title(listing)):
            listed = _listed(spare[listing])
    draft = replace(study, edges=replace(study.edges, probabilities=chances or listed))
    instance = assembled(instance, draft, tables, log)
    if listed:
        with about(sheet_title(listing)):
            chances = fitting(listed, instance, has_chances)
    study = replace(study, edges=replace(study.edges, probabilities=chances))
    with about(sheet_title(listing)):
        return study, with_probabilities(instance, chances)


def _edges(file: Any, reading: Reading) -> tuple[Study, Instance, dict[str, Table], bool]:
    """With the workbook's other sheets, and whether the edges' own table gives probabilities."""
    part, choose = edges_part(file, reading), partial(sheets.wanted_sheets, reading.sheet)
    with opened_tables(part, FIRST_STAGE | WEIGHT, choose) as (source, tables):
        if source is not None:
            registry.note_idle_options(name := registry.format_of(source, reading.format), reading)
            if name in registry.WHOLE_INSTANCES:
                part = replace(part, layout="wide", delimiter=None, decimal=None, header_line=None)
                part = (
                    part
                    if registry.named_format(source.name, None) == name
                    else replace(part, format=name)
                )
                return Study(part), registry.read_whole(source, name, reading), {}, True
            idle = {"encoding", "delimiter", "header_line"} - set(registry.FORMATS[name].options)
            part = replace(part, **dict.fromkeys(idle))  # type: ignore[arg-type]
        part, gathered = sheets.guess_edges(tables, part, reading)
        with about(sheet_title(part.sheet)):
            instance = gathered.instance(part)
        if part.missing == "unavailable":
            note_blanks(instance.first_stage, instance.scenarios)
    for label in labels_among(instance.vertices, TOTAL | {"probability", "probabilities"}):
        guess(
            f"{quoted(label)} was read as a vertex; a row of totals or probabilities is blank under the other end",
            "edges.u",
        )
    used = {part.sheet, *((part.first_stage, *part.scenarios) if part.layout == "sheets" else ())}
    note_zeros({name: table for name, table in tables.items() if name in used}, guess)
    spare = {name: table for name, table in tables.items() if name not in used}
    return Study(part), instance, spare, bool(getattr(gathered, "chances", None))


def _vertices(table: Table, part: Vertices, lookup: Lookup, name: str) -> VertexTable:
    part, columns = companions.guess_vertices(table, part, lookup, f"vertices.{_NAME}")
    found = VertexTable(columns, part, name)
    found.part = with_decimal(part, found.records.numbers, f"vertices.{_NAME}")
    return found


def _listed(table: Table) -> dict[str, Any]:
    """A sheet that only describes the scenarios is no fault, but a bad probability is."""
    try:
        return listed_scenarios(table)
    except InputError as error:
        if any(isinstance(cell, float) for row in table.head for cell in row.cells):
            raise
        note(f"left out: {error}")
        return {}


@contextmanager
def _companion(
    part: Any, sheet_names: frozenset[str], headings: Collection[str]
) -> Iterator[tuple[Any, Table, str]]:
    """Errors and notes inside the block say which table they are about."""
    with opened_tables(part, headings, lambda names, shown: shown, may_be_unicode=True) as (
        source,
        tables,
    ):
        used = [name for name, table in tables.items() if table.head] or list(tables)
        if (name := sheets.sheet_called(tables, sheet_names)) is None and len(used) != 1:
            raise InputError(f"it needs one sheet, or one called {max(sheet_names)}")
        table, title = (
            tables[name := name or used[0]],
            subject(source, name, type(part).__name__.lower()),
        )
        with about(title, errors=source is None):
            yield (
                replace(
                    part,
                    sheet=name or None,
                    encoding=part.encoding if table.delimiter and not is_unicode(source) else None,
                ),
                table,
                title,
            )
