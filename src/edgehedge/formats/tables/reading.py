"""Reading without a study: guess one, a table at a time, and lay each table out as it says."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats import registry
from edgehedge.formats.cells.words import FIRST_STAGE, TOTAL, WEIGHT
from edgehedge.formats.containers.table import Table
from edgehedge.formats.guess import companions, sheets
from edgehedge.formats.guess.candidates import with_decimal
from edgehedge.formats.layouts.assembly import assembled, with_sides
from edgehedge.formats.layouts.columns import about, sheet_title
from edgehedge.formats.layouts.labels import note_blanks
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.turnout import with_probabilities
from edgehedge.formats.layouts.vertices import VertexTable
from edgehedge.formats.reading import Reading
from edgehedge.formats.study.parts import Requests, Study, Vertices
from edgehedge.formats.tables import opening
from edgehedge.instance import Instance, terms_of

P = TypeVar("P", Vertices, Requests)
_NAME = "facts"  # of the vertex table, in the study
_BLANK_END = "a row of totals or probabilities is blank under the other end"
_NO_VERTEX = dict.fromkeys((*TOTAL, "probability", "probabilities"), _BLANK_END)
_NO_VERTEX |= dict.fromkeys(('"', "''", "〃", "ditto"), "if it means the label above, write that")


def from_dataframe(frame: Any, provisions: dict[str, Any], /, **options: Any) -> Instance:
    """The `provisions` are not applied yet, but the columns that they read are no weights."""
    reading = Reading.of(options)
    if not hasattr(frame, "columns") and not hasattr(frame, "collect"):
        raise InputError(f"expected a pandas or Polars DataFrame, not {type(frame).__name__}")
    with reading.minding_guesses():
        return reading.stamp(guessed(frame, replace(reading, **provisions))[1])


def guessed(file: Any, reading: Reading) -> tuple[Study, Instance]:
    """The study that the tables and the options suggest, and its instance."""
    study, instance, spare, has_chances = _edges(file, reading)
    tables, log = _vertex_tables(file, reading, instance, spare), None
    study = replace(study, vertices={_NAME: tables[0].part} if tables else {})
    if any(each.part.chance for each in tables):
        study = replace(study, draws=reading.draws, draw_seed=reading.draw_seed)
    if reading.requests is not None:
        sided, lookup = with_sides(instance), _lookup(instance)
        with _companion(Requests(reading.requests, encoding=reading.encoding)) as (part, table, _):
            part, rows = companions.guess_requests(table, part, sided, lookup)
            study, log = replace(study, requests=part), rows.log(sided, lookup, part)
    listing, chances = sheets.sheet_called(spare, sheets.SCENARIOS), study.edges.probabilities
    with about(sheet_title(listing)):
        listed = _listed(spare[listing]) if listing and chances is None else {}
    draft = replace(study, edges=replace(study.edges, probabilities=chances or listed))
    instance = assembled(instance, draft, tables, log)
    with about(sheet_title(listing)):
        chances = companions.fitting(listed, instance, has_chances) if listed else chances
        study = replace(study, edges=replace(study.edges, probabilities=chances))
        return study, with_probabilities(instance, chances)


def _edges(file: Any, reading: Reading) -> tuple[Study, Instance, dict[str, Table], bool]:
    """With the workbook's other sheets, and whether the edges' own table gives probabilities."""
    part, choose = opening.edges_part(file, reading), partial(sheets.wanted_sheets, reading.sheet)
    with opening.opened_tables(part, FIRST_STAGE | WEIGHT, choose) as (source, tables):
        if source is not None:
            registry.note_idle_options(name := registry.format_of(source, reading.format), reading)
            idle = {"encoding", "delimiter", "header_line"} - set(registry.FORMATS[name].options)
            part = replace(part, **cast(Any, dict.fromkeys(idle)))
            if name in registry.WHOLE_INSTANCES:
                told = part.format if registry.named_format(source.name, None) == name else name
                part = replace(part, layout="wide", decimal=None, format=told)
                return Study(part), registry.read_whole(source, name, reading), {}, True
        part, gathered = sheets.Book(tables, reading).guess_edges(part)
        with about(sheet_title(part.sheet)):
            instance = gathered.instance(part, partial(guess, key="edges.u"))
        if part.missing == "unavailable":
            note_blanks(instance.first_stage, instance.scenarios)
    for label in [v for v in instance.vertices if type(v) is str and v.lower() in _NO_VERTEX]:
        advice = _NO_VERTEX[label.lower()]
        guess(f"{quoted(label)} was read as a vertex; {advice}", "edges.u")
    used = {part.sheet, *((part.first_stage, *part.scenarios) if part.layout == "sheets" else ())}
    opening.note_zeros({n: tables[n] for n in tables if n in used}, partial(guess, key="edges"))
    spare = {name: table for name, table in tables.items() if name not in used}
    return Study(part), instance, spare, bool(getattr(gathered, "chances", None))


def _vertex_tables(
    file: Any, reading: Reading, instance: Instance, spare: dict[str, Table]
) -> list[VertexTable]:
    """The one that was given, or else the workbook's own, or none."""

    def read(part: Vertices, table: Table, title: str) -> list[VertexTable]:
        part, columns = companions.guess_vertices(table, part, _lookup(instance), key)
        found = VertexTable(columns, part, title)
        found.part = with_decimal(part, found.records.numbers, key)
        return [found]

    own, key = sheets.sheet_called(spare, sheets.VERTICES), f"vertices.{_NAME}"
    if reading.vertices is not None:
        if own is not None:
            note(f"the sheet {quoted(own)} was left out, since a vertex table was given")
        part = Vertices(reading.vertices, encoding=reading.encoding, decimal=reading.decimal)
        with _companion(part) as given:
            return read(*given)
    with about(title := sheet_title(own)):
        try:
            part = Vertices(file, sheet=own, decimal=reading.decimal)
            return read(part, spare[own], title) if own else []
        except companions.NoVertexTable as cause:
            guess(f"left out: {cause}", key)
    return []


def _lookup(instance: Instance) -> Lookup:
    return Lookup(sided := with_sides(instance), terms_of(sided).ends)


def _listed(table: Table) -> dict[str, Any]:
    """A sheet that only describes the scenarios is no fault, but a bad probability is."""
    try:
        return companions.listed_scenarios(table)
    except InputError as error:
        if any(isinstance(cell, float) for row in table.head for cell in row.cells):
            raise
        guess(f"left out: {error}", "edges.probabilities")
        return {}


@contextmanager
def _companion(part: P) -> Iterator[tuple[P, Table, str]]:
    """Errors and notes inside the block say which table they are about."""
    kind, names, known = "vertices", sheets.VERTICES, companions.VERTEX_HEADINGS
    if isinstance(part, Requests):
        kind, names, known = "requests", frozenset(("requests", "log")), companions.LOG_HEADINGS
    opened = opening.opened_tables(part, known, lambda _, shown: shown, may_be_unicode=True)
    with opened as (source, tables):
        used = [name for name, table in tables.items() if table.head] or list(tables)
        if (name := sheets.sheet_called(tables, names)) is None and len(used) != 1:
            raise InputError(f"it needs one sheet, or one called {kind}")
        table = tables[name := name or used[0]]
        encoding = part.encoding if table.delimiter and not opening.is_unicode(source) else None
        with about(title := opening.subject(source, name, kind), errors=source is None):
            yield replace(part, sheet=name or None, encoding=encoding), table, title
