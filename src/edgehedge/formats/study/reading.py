"""Reading as a study says. The vertex tables come first, since the edges' formulas may read them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from edgehedge.errors import InputError, quoted
from edgehedge.formats import registry
from edgehedge.formats.cells.text import plain_name
from edgehedge.formats.cells.words import kinship
from edgehedge.formats.containers.opening import sheet_named
from edgehedge.formats.containers.table import Table
from edgehedge.formats.layouts.assembly import assembled, with_sides
from edgehedge.formats.layouts.columns import about, sheet_title
from edgehedge.formats.layouts.labels import note_blanks
from edgehedge.formats.layouts.long import Long
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.matrix import Matrix, check_skipped, gather_matrix
from edgehedge.formats.layouts.requests import RequestTable
from edgehedge.formats.layouts.stack import Stack
from edgehedge.formats.layouts.turnout import with_probabilities
from edgehedge.formats.layouts.vertices import VertexTable
from edgehedge.formats.layouts.wide import Wide
from edgehedge.formats.reading import Reading
from edgehedge.formats.study.extent import headed
from edgehedge.formats.study.parts import Edges, Part, Study
from edgehedge.formats.study.provisions import formulas_of, with_stated_provisions
from edgehedge.formats.study.weighing import Describer, paired, weighed
from edgehedge.formats.tables.opening import note_zeros, opened_tables, stated_sheet, subject
from edgehedge.instance import Instance, derived, terms_of

_ONE_GRAPH = "spanning-tree", "spanning-forest", "steiner-tree"


def stated(study: Study) -> Instance:
    part, tables, log = study.edges, {}, None
    formulas = [part.where, part.weight, part.first_stage, *part.scenarios.values()]
    formulas += formulas_of(study)
    for name, each in study.vertices.items():
        with _table(each) as (table, title):
            tables[name] = VertexTable(
                headed(table, each, f"vertices.{name}"), each, title, formulas
            )
    describer = Describer(tables, formulas)
    if part.pairs:
        instance = weighed(paired(part, tables), replace(part, where=None), describer)
    else:
        instance = _edges(part, describer, study.options.get("problem") in _ONE_GRAPH)
    if part.missing == "unavailable" and terms_of(instance).layout:
        note_blanks(instance.first_stage, instance.scenarios)
    if study.requests is not None:
        sided = with_sides(instance)
        with _table(study.requests) as (table, _):
            rows = RequestTable(headed(table, study.requests, "requests"), study.requests)
            log = rows.log(sided, Lookup(sided, terms_of(sided).ends), study.requests)
    instance = assembled(
        instance, study, list(tables.values()), log, [tables[name] for name in part.pairs or ()]
    )
    with about("edges.probabilities"):
        instance = with_probabilities(instance, part.probabilities)
    instance = with_stated_provisions(instance, study, describer)
    return derived(instance, terms=terms_of(instance)._replace(is_stated=True, unit=study.unit))


def _edges(part: Edges, describer: Describer, is_tree: bool) -> Instance:
    stages = (
        {str(part.first_stage): part.first_stage, **part.scenarios}
        if part.layout == "sheets"
        else {}
    )

    def choose(names: list[str], shown: list[str]) -> list[str]:
        for stage, sheet in stages.items():
            stages[stage] = sheet_named(names, str(sheet))
        return list(map(str, stages.values())) or stated_sheet(part, names, shown)

    with opened_tables(part, _headings(part), choose) as (source, tables):
        note_zeros(tables)
        if source is not None and not tables:
            reading = Reading(
                bipartite=part.bipartite, missing=part.missing, encoding=part.encoding
            )
            return registry.read_whole(source, registry.format_of(source, part.format), reading)
        if stages:
            if "" in tables or len(stages) <= len(part.scenarios):
                raise InputError(
                    'layout = "sheets" needs a workbook, and a name of its own for each stage'
                )
            own = {sheet.casefold(): keys for sheet, keys in part.sheets.items()}
            matrices = {}
            for stage, sheet in stages.items():
                with about(sheet_title(sheet := str(sheet))):
                    matrices[stage] = _matrix(
                        tables[sheet], replace(part, **own.get(sheet.casefold(), {})), not matrices
                    )
            stack = Stack(matrices)
            is_one = is_tree and part.bipartite is None and stack.is_square
            return weighed(
                stack.instance(replace(part, bipartite=False) if is_one else part), part, describer
            )
        ((sheet, table),) = tables.items()
        with about(sheet_title(sheet)):
            if part.layout not in ("wide", "long"):
                return weighed(
                    Stack({"": _matrix(table, part, True)}).instance(part), part, describer
                )
            listing = (Wide if part.layout == "wide" else Long).of(
                headed(table, part, "edges"), part, describer
            )
            if (
                listing.shared is not None
                and not is_tree
                and kinship(*listing.headings) == "unknown"
            ):
                raise InputError(
                    f"edges.bipartite must be given, since {quoted(listing.shared)} is under both u "
                    "and v: true if it names a different vertex in each, and false for one graph"
                )
            return listing.instance(part)


def _matrix(table: Table, part: Edges, is_first: bool) -> Matrix:
    matrix = gather_matrix(table, part, "edges")
    check_skipped(matrix, part, every=is_first)
    return matrix.trimmed(part)


@contextmanager
def _table(part: Part) -> Iterator[tuple[Table, str]]:
    with opened_tables(part, _headings(part), partial(stated_sheet, part)) as (source, tables):
        note_zeros(tables)
        ((sheet, table),) = tables.items()
        with about(subject(source, "", ""), errors=False), about(sheet_title(sheet)):
            yield table, subject(source, sheet, "")


def _headings(part: Part) -> set[Any]:
    """Among them are names that the header has, which help to find a delimiter."""
    return {plain_name(value) for value in vars(part).values() if isinstance(value, str)} - {""}
