"""Reading as a study says. The vertex tables come first, since the edges' formulas read them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from edgehedge.errors import InputError, listed, quoted
from edgehedge.formats import registry
from edgehedge.formats.cells.formula_text import names_mentioned
from edgehedge.formats.cells.text import plain_name
from edgehedge.formats.cells.words import kinship
from edgehedge.formats.containers.table import Table, sheet_named
from edgehedge.formats.layouts.assembly import assembled, with_sides
from edgehedge.formats.layouts.columns import Columns, about, sheet_title
from edgehedge.formats.layouts.labels import note_blanks
from edgehedge.formats.layouts.long import Long
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.matrix import Matrix
from edgehedge.formats.layouts.stack import Stack
from edgehedge.formats.layouts.turnout import with_probabilities
from edgehedge.formats.layouts.vertices import VertexTable
from edgehedge.formats.layouts.wide import Wide
from edgehedge.formats.reading import Reading
from edgehedge.formats.study.attributes import spare_columns
from edgehedge.formats.study.computed import Computed, ComputedRequests
from edgehedge.formats.study.describing import Tables
from edgehedge.formats.study.extent import headed
from edgehedge.formats.study.matrices import stated_matrix
from edgehedge.formats.study.pairing import paired
from edgehedge.formats.study.parts import Edges, Formula, Part, Study, given, roles_of
from edgehedge.formats.study.provisions import formulas_of, with_stated_provisions
from edgehedge.formats.study.weighing import OF_A_MATRIX, weighed
from edgehedge.formats.tables.opening import note_zeros, opened_tables, subject
from edgehedge.instance import Instance, derived, terms_of
from edgehedge.instance.terms import Terms

_ONE_GRAPH = "spanning-tree", "spanning-forest", "steiner-tree"


def stated(study: Study) -> Instance:
    part, tables, log = study.edges, _vertex_tables(study), None
    if part.pairs:
        instance = paired(part.pairs, part, tables)
    else:
        instance = _edges(part, tables, study.options.get("problem") in _ONE_GRAPH)
    if part.missing == "unavailable" and terms_of(instance).layout:
        note_blanks(instance.first_stage, instance.scenarios)
    if study.requests is not None:
        sided = with_sides(instance)
        with _table(study.requests, "requests") as (columns, _):
            rows = ComputedRequests(columns, study.requests)
            log = rows.log(sided, Lookup(sided, terms_of(sided).ends), study.requests)
    instance = assembled(instance, study, list(tables.values()), log)
    with about("edges.probabilities"):
        instance = with_probabilities(instance, part.probabilities)
    instance = with_stated_provisions(instance, study, tables)
    return derived(instance, terms=_terms(terms_of(instance), study))


def _terms(terms: Terms, study: Study) -> Terms:
    part, terms = study.edges, terms._replace(is_stated=True, unit=study.unit)
    if not terms.is_matrix:
        return terms
    if terms.layout == "matrix" and part.headings and not part.headings[1:]:
        terms = terms._replace(ends=(terms.ends[0], part.headings[0]))
    said = [*map(str, _formulas(study)), *(part.attributes), *(part.headings or ())]
    used = names_mentioned(said, OF_A_MATRIX)
    return terms._replace(unshown=tuple(name for name in OF_A_MATRIX if name not in used))


def _formulas(study: Study) -> list[Formula]:
    """Those that are worked out for each edge."""
    own = [*roles_of(study.edges)[1].values(), *given(study.edges, "where").values()]
    return own + formulas_of(study)


def _vertex_tables(study: Study) -> Tables:
    formulas, tables = _formulas(study), {}
    for name, part in study.vertices.items():
        with _table(part, f"vertices.{name}") as (columns, title):
            tables[name] = VertexTable(columns, part, title, formulas)
            spare_columns(tables[name])  # which checks `ignore`, while errors name the file
    return tables


def _edges(part: Edges, vertices: Tables, is_tree: bool) -> Instance:
    chosen: list[str] = []

    def choose(names: list[str], shown: list[str]) -> list[str]:
        chosen.extend(_sheets(part, names, shown))
        return chosen

    with opened_tables(part, _headings(part), choose) as (source, tables):
        note_zeros(tables)
        if source is not None and not tables:
            reading = Reading(**given(part, "bipartite", "missing", "encoding"))
            return registry.read_whole(source, registry.format_of(source, part.format), reading)
        if part.layout == "sheets":
            stack = Stack(_matrices(tables, chosen, part))
            is_one = is_tree and part.bipartite is None and stack.is_square
            instance = stack.instance(replace(part, bipartite=False) if is_one else part)
            return weighed(instance, stack.first, part, vertices)
        ((sheet, table),) = tables.items()
        with about(sheet_title(sheet)):
            if part.layout in ("wide", "long"):
                return _listed(headed(table, part, "edges"), part, vertices, is_tree)
            matrix = stated_matrix(table, part)
            return weighed(Stack({"": matrix}).instance(part), matrix, part, vertices)


def _listed(columns: Columns, part: Edges, vertices: Tables, is_tree: bool) -> Instance:
    kind = Wide if part.layout == "wide" else Long
    places = [place for roles in roles_of(part) for place in columns.by_role(roles).values()]
    if part.where is None and len(set(places) - {None}) == len(places):
        listing = kind.of(columns, part)
    else:
        listing = kind(Computed(columns, part, vertices), part)
    if listing.shared is not None and not is_tree and kinship(*listing.headings) == "unknown":
        raise InputError(
            f"edges.bipartite must be given, since {quoted(listing.shared)} is under both u and v: "
            "true if it names a different vertex in each, and false for one graph"
        )
    idle = set(part.skip).difference(row.name() for row in listing.body.misfits)
    if edges := [label for label in listing.graph.vertices if label in idle]:
        raise InputError(
            f"edges.skip: the row of {quoted(edges[0])} has both ends, so it is an edge; "
            "where can leave it out"
        )
    return listing.instance(part)


def _matrices(tables: dict[str, Table], sheets: list[str], part: Edges) -> dict[str, Matrix]:
    """By stage. `sheets` has the name of each stage's sheet."""
    stages = {str(part.first_stage): part.first_stage, **part.scenarios}
    if len(stages) != len(sheets):
        raise InputError('layout = "sheets" needs a workbook, and a different name for each stage')
    own = {sheet.casefold(): keys for sheet, keys in part.sheets.items()}
    matrices: dict[str, Matrix] = {}
    for (stage, written), sheet in zip(stages.items(), sheets, strict=True):
        with about(sheet_title(sheet)):
            keys = own.get(str(written).casefold(), {})
            matrices[stage] = stated_matrix(tables[sheet], replace(part, **keys), not matrices)
    return matrices


def _sheets(part: Part, names: list[str], shown: list[str]) -> list[str]:
    """Those that `part` names, in its order."""
    if isinstance(part, Edges) and part.layout == "sheets":
        return [sheet_named(names, str(sheet)) for sheet in roles_of(part)[1].values()]
    if part.sheet is None and shown[1:]:
        raise InputError(f"sheet must say which of {listed(list(map(quoted, shown)))} to read")
    return shown if part.sheet is None else [sheet_named(names, part.sheet)]


@contextmanager
def _table(part: Part, section: str) -> Iterator[tuple[Columns, str]]:
    """With what notes call it. An error inside the block gets its file and sheet."""
    with opened_tables(part, _headings(part), partial(_sheets, part)) as (source, tables):
        note_zeros(tables)
        ((sheet, table),) = tables.items()
        with about(subject(source, "", ""), errors=False), about(sheet_title(sheet)):
            yield headed(table, part, section), subject(source, sheet, "")


def _headings(part: Part) -> set[str]:
    """Among them are names that the header has, which help to find a delimiter."""
    return {plain_name(value) for value in vars(part).values() if isinstance(value, str)} - {""}
