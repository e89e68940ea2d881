"""The columns that have no role, as attributes of the edges. None is worked out until asked for."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from edgehedge.arrays import Indices, Mask
from edgehedge.formats.cells.numbers import NotANumber, Numbers
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.layouts.columns import Columns, has_name
from edgehedge.formats.study.cells import anew
from edgehedge.formats.study.extent import covers
from edgehedge.formats.study.parts import Edges, Part, Study
from edgehedge.instance import Instance, attributes_of, derived
from edgehedge.instance.attributes import ENDS, Attribute, Values
from edgehedge.instance.graph import Graph

if TYPE_CHECKING:
    from edgehedge.formats.layouts.body import Body
    from edgehedge.formats.layouts.listing import Listing
    from edgehedge.formats.layouts.matrix import Matrix
    from edgehedge.formats.layouts.vertices import Located, VertexTable
    from edgehedge.formats.study.fields import Field

# As a number, such a cell would not come out as it went in.
_is_code = re.compile(r"\s*(0\d|\+|\d{16}|\d+[eE]\d+$)").match
_TRUTHS = {"TRUE": True, "FALSE": False, "": None}
_ROLES = "vertex side scenario capacity demand penalty terminal chance x y longitude latitude"


def typed(cells: Sequence[Any], numbers: Numbers, *, is_meant: bool = False) -> Values:
    """Numbers, if every cell is one beyond doubt or is blank; or else the cells, unpadded.

    With `is_meant`, a study's words are numbers too, and so are codes such as 007; and a column of
    TRUE and FALSE holds conditions.
    """
    numbers = anew(numbers, with_words=is_meant)
    kinds = set(map(type, cells))
    has_codes = str in kinds and any(type(cell) is str and _is_code(cell) for cell in cells)
    if is_meant or (kinds <= {str, float, int, type(None)} and not has_codes):
        with suppress(NotANumber):
            if (values := numbers.plain(cells)) is None:
                values = np.fromiter(map(numbers.weight, cells), np.float64, len(cells))
            if numbers.conclude(None) and (is_meant or not np.isnan(values).all()):
                return values
    if is_meant and all(cell_text(cell).upper() in _TRUTHS for cell in cells):
        return np.array([_TRUTHS[cell_text(cell).upper()] for cell in cells], dtype=object)
    return np.fromiter(map(_tidy, cells), object, len(cells))


def meant_labels(labels: Values, vertices: Any) -> Values:
    """Those of `vertices`: as numbers, if all are plain whole ones."""
    used, places = np.unique(vertices, return_inverse=True)
    is_whole = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", str(label)) for label in labels[used])
    return np.asarray(labels[used].astype(float if is_whole else object)[places])


def others(columns: Columns, part: Part, taken: Iterable[int | None]) -> list[int]:
    """The columns that are attributes, when those `taken` have roles."""
    aside = {*taken, *(columns.required(name, "ignore") for name in part.ignore)}
    return [c for c, name in enumerate(columns.names) if c not in aside and has_name(name)]


def of_listing(listing: "Listing", part: Edges) -> dict[str, Attribute]:
    columns = listing.columns
    found = {column: Attribute(values) for column, values in listing.spare.items()}
    found |= _extras(listing.body)
    kept = others(columns, part, set(range(len(columns.names))) - found.keys())
    return {own_name(columns.reference(column)): found[column] for column in kept}


def of_rows(matrix: "Matrix", part: Edges) -> dict[str, Attribute]:
    """What `part` says describes a row, though it may have been read among the numbers."""
    found, extras = {}, _extras(matrix.body)
    for name in part.attributes:
        column = matrix.body.columns.required(name, "attributes")
        if column in matrix.places:
            found[name] = Attribute(matrix.values[:, matrix.places.index(column)].copy())
        else:
            found[name] = matrix.of_rows.get(name) or extras[column]
    return found


def of_matrix(matrix: "Matrix", graph: Graph, is_one: bool) -> dict[str, Attribute]:
    """What describes a row goes with its edges; in one graph, with both of their ends."""

    def spread(lead: str, end: int, labels: list[Hashable], own: Any) -> dict[str, Attribute]:
        rows = Attribute(lambda: _places(labels, graph.vertices)[graph.ends[:, end]])
        return {own_name(lead + n): Attribute(partial(_taken, a, rows)) for n, a in own.items()}

    down, of_down = matrix.rows, matrix.of_rows
    if is_one:
        return spread("u.", 0, down, of_down) | spread("v.", 1, down, of_down)
    of_across = {**matrix.of_columns, "column": Attribute(np.arange(1.0, len(matrix.across) + 1))}
    return spread("", 0, down, of_down) | spread("", 1, matrix.across, of_across)


class Source(NamedTuple):
    """One vertex table's column. `rows` has each vertex's row in it, or -1."""

    table: "VertexTable"
    field: "Field"
    rows: Indices
    is_given: Mask  # by vertex
    clash: str  # a cell that differs from another of the same vertex; then it describes none


class AtEnd(NamedTuple):
    """The columns of one name, for the vertex at one end of each edge."""

    sources: list[Source]
    vertices: Indices

    def attribute(self, is_meant: bool = False) -> Attribute:
        return Attribute(partial(self._by_vertex, is_meant)).at(self.vertices)

    def _by_vertex(self, is_meant: bool) -> Values:
        """Where two tables speak of one vertex, the later has the last word."""
        merged: Any = None
        for _, field, rows, is_given, _ in self.sources:
            values = _taken(field.meant if is_meant else field.written, Attribute(rows))
            if merged is not None and merged.dtype != values.dtype:
                merged, values = (np.array(Attribute(a).listed(), object) for a in (merged, values))
            merged = values if merged is None else np.where(is_given, values, merged)
        return np.asarray(merged)


def sources(
    table: "VertexTable", found: "Located", count: int, names: Iterable[str]
) -> dict[str, Source]:
    pairs = [(vertex, at) for at, hit in enumerate(found) for vertex in hit]
    vertices, places = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    described = {}
    for name in names:
        column = table.columns.column(name)
        texts = np.array([cell_text(row.at(column)) for row in table.records.rows], dtype=object)
        is_filled = (texts != "")[places]
        rows, is_given = np.full(count, -1, dtype=np.int32), np.zeros(count, dtype=bool)
        rows[vertices] = places
        rows[vertices[is_filled]], is_given[vertices[is_filled]] = places[is_filled], True
        clash = ""
        for at in places[is_filled & (texts[rows[vertices]] != texts[places])][:1]:
            place = table.columns.place(table.records.rows[at].line, column)
            clash = f"{table.subject}: {place}: it differs in a later row of the same vertex"
        described[name] = Source(table, table.records.named[name], rows, is_given, clash)
    return described


def at_ends(
    ends: Indices, described: Iterable[Mapping[str, Source]], taken: Collection[str]
) -> tuple[dict[str, AtEnd], dict[str, AtEnd]]:
    """By their names as attributes; and with u. and v. before every name."""
    merged: dict[str, list[Source]] = {}
    for each in described:
        for name, source in each.items():
            if not source.clash:
                merged.setdefault(name, []).append(source)
    present = [np.flatnonzero(np.bincount(vertices)) for vertices in ends.T if merged]
    named: dict[str, AtEnd] = {}
    prefixed: dict[str, AtEnd] = {}
    for name, own in merged.items():
        prefixed |= {f"{ENDS[end]}.{name}": AtEnd(own, ends[:, end]) for end in (0, 1)}
        having = [end for end in (0, 1) if any(s.is_given[present[end]].any() for s in own)]
        having = having or [int(any((s.rows[present[1]] >= 0).any() for s in own))]
        is_plain = len(having) == 1 and name not in (*taken, *ENDS)
        named |= {name if is_plain else f"{ENDS[e]}.{name}": AtEnd(own, ends[:, e]) for e in having}
    return named, prefixed


def with_ends_described(
    instance: Instance, study: Study, found: list[tuple["VertexTable", "Located"]]
) -> Instance:
    """The vertex tables' spare columns describe the edges. Pairs have their own tables' already."""
    own, count = attributes_of(instance), len(instance.vertices)
    paired = [at for at, name in enumerate(study.vertices) if name in (study.edges.pairs or ())]
    described = [
        sources(table, rows, count, _not_the_edges(table, study.edges))
        for at, (table, rows) in enumerate(found)
        if at not in paired
    ]
    added = {name: at.attribute() for name, at in at_ends(instance.ends, described, own)[0].items()}
    return derived(instance, attributes={**own, **added}) if added else instance


def spare_columns(table: "VertexTable") -> list[str]:
    columns = table.columns
    taken = [columns.column(getattr(table.part, role)) for role in _ROLES.split()]
    return list(map(columns.reference, others(columns, table.part, taken)))


def _not_the_edges(table: "VertexTable", edges: Edges) -> list[str]:
    """Its spare columns, less those that are the very cells of the edges' table."""
    part, columns = table.part, table.columns
    sheets = {str(each.sheet).casefold() for each in (part, edges)}
    if not isinstance(part.file, str) or part.file != edges.file or len(sheets) > 1:
        return spare_columns(table)

    def is_shared(name: str) -> bool:
        column = columns.table.left + columns.required(name, "") + 1
        return name not in edges.ignore and covers(edges.range, columns.header.line, column)

    return [name for name in spare_columns(table) if not is_shared(name)]


def own_name(heading: str) -> str:
    """`u` and `v` are always the ends' labels."""
    return f"{heading} (column)" if heading in ENDS else heading


def _extras(body: "Body") -> dict[int, Attribute]:
    return {
        column: Attribute(partial(_joined, [block[at] for block in body.pieces], body.numbers))
        for at, column in enumerate(body.extras)
    }


def _joined(pieces: list[Any], numbers: Numbers) -> Values:
    return typed([cell for piece in pieces for cell in np.asarray(piece).tolist()], numbers)


def _places(labels: list[Hashable], wanted: Iterable[Hashable]) -> Indices:
    known = {label: at for at, label in enumerate(labels)}
    return np.array([known.get(label, -1) for label in wanted], dtype=np.int32)


def _taken(attribute: Attribute, rows: Attribute) -> Values:
    """Row -1 is a blank."""
    blank: Any = None if attribute.values.dtype == object else np.nan
    return np.asarray(np.append(attribute.values, blank)[rows.values])


def _tidy(cell: Any) -> Any:
    if isinstance(cell, float) and np.isnan(cell):
        return None
    return (cell_text(cell) or None) if isinstance(cell, str | float) else cell
