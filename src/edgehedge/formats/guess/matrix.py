"""Which rows and columns of a matrix are vertices, and whether it is one graph."""

import re
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import CROSSES, is_absent, is_number
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.table import Table
from edgehedge.formats.guess import doubts
from edgehedge.formats.guess.candidates import Candidates, is_summary, note_skipped, with_decimal
from edgehedge.formats.guess.header import header_line, is_value
from edgehedge.formats.guess.shape import Shape
from edgehedge.formats.layouts.columns import has_name
from edgehedge.formats.layouts.matrix import Matrix, gather_matrix
from edgehedge.formats.layouts.stack import Stack, lopsided
from edgehedge.formats.study.parts import Edges

_FACTS = words.word_set("capacity demand supply penalty probability chance")
_LIMITS = _FACTS | words.word_set("max maximum limit need needed required available rate")
_SUMMARIES = words.TOTAL | words.word_set("mean average avg median rowtotal columntotal")
_KEYS = "edges.skip", "edges.attributes"


def guess_matrix(table: Table, shape: Shape, part: Edges) -> tuple[Edges, Matrix]:
    """`part` has the flags' `ignore` and `header_line`."""
    columns = Candidates(table, shape.header, part.ignore)
    first = next(iter(columns.free), None) if not columns.ignored else None
    (label,) = columns.take([shape.label])
    _check_labels(columns, label, is_confirmed=part.header_line is not None)
    described = [
        c
        for c in columns.free
        if (c < label and columns.plain[c] in words.ROW_NUMBER) or _holds_remarks(columns, c)
    ]
    columns.take(described)
    named = [column for column in described if has_name(columns.names[column])]
    if named:
        note(f"kept only as attributes, beside the matrix: {columns.listed(named)}")
    # A total that cannot even be read is left out unseen.
    junk = [
        row
        for row in columns.sample
        if plain_name(row.at(label)) in _SUMMARIES
        and (
            len(row.cells) <= max(columns.free, default=0)
            or not all(is_value(row.at(c)) for c in columns.free)
        )
    ]
    note_skipped(columns, junk, "of totals")
    part = replace(
        part,
        layout="matrix",
        header_line=header_line(table, shape.header),
        u=None
        if label == first and not has_name(columns.names[label])
        else columns.reference(label),
        attributes=columns.references(named),
        ignore=columns.references([*columns.ignored, *(c for c in described if c not in named)]),
        skip=tuple(cell_text(row.at(label)) for row in junk),
    )
    matrix = gather_matrix(table, part)
    texts = [row for row in matrix.body.misfits if row not in junk]
    prose = [
        row
        for row in columns.sample
        if row.filled() == [cell_text(row.at(label))]
        and _is_prose(row.filled()[0], len(row.cells), columns)
    ]
    note_skipped(columns, texts + prose, "of text")
    part = replace(part, skip=(*part.skip, *(row.filled()[0] for row in texts + prose)))
    for axis in (0, 1):  # the rows go first: one of totals would hide that a column is an average
        part = _without_strays(matrix.trimmed(part, checked=False), axis, part)
    matrix = matrix.trimmed(part := replace(part, skip=tuple(dict.fromkeys(part.skip))))
    _check_marks(matrix, columns)
    return with_decimal(part, matrix.body.numbers, "edges"), matrix


def with_sides(stack: Stack, part: Edges, layout: str | None) -> Edges:
    """Says whether the matrices are one graph, where their axes share labels. `layout` is the flag."""
    if layout == "adjacency":
        return (
            replace(part, layout="adjacency")
            if len(stack.matrices) == 1
            else replace(part, bipartite=part.bipartite or False)
        )
    if part.bipartite is not None or stack.down.isdisjoint(stack.across):
        return part
    if (
        layout
        or not stack.is_square
        or words.kinship(*words.axis_names(stack.first.titles[0])) == "different"
    ):
        return replace(part, bipartite=True)
    _, stages, cause = stack.folds
    if cause and stages and stack.down == stack.across:
        raise lopsided(cause)
    if cause and not stack.respelled:  # or else A and a may be two things
        guess(
            f"the rows and columns share labels, but were read as two sides: {cause}; for one "
            "graph, make the matrix symmetric, or fill one triangle; --bipartite confirms two sides",
            "edges.bipartite",
        )
    if cause:
        return replace(part, bipartite=True)
    first = stack.first
    across = {cell_text(label): at for at, label in enumerate(first.across)}
    diagonal = [
        first.values[at, across[text]]
        for at, text in enumerate(map(cell_text, first.rows))
        if text in across
    ]
    if np.nan_to_num(diagonal, posinf=0, neginf=0).any():
        guess(
            "the matrix was read as one graph, and the numbers on its diagonal were ignored; "
            "--bipartite reads the rows and the columns as two sides",
            "edges.layout",
        )
    return (
        replace(part, layout="adjacency")
        if len(stack.matrices) == 1
        else replace(part, bipartite=False)
    )


def _check_labels(columns: Candidates, label: int, *, is_confirmed: bool) -> None:
    corner, top = columns.names[label], columns.header.line
    above = [row for row in columns.table.head if row.line < top and row.is_used()]
    for row in () if is_confirmed else above:
        rest = row.cells[:label] + row.cells[label + 1 :]
        if cell_text(row.at(label)) and len(row.filled()) > 2 and all(map(is_value, rest)):
            raise InputError(
                f"{columns.place(row.line)} looks like a row of the matrix, but stands above the header; to skip it, use --header-line {top}"
            )
    groups = [
        row
        for row in above[-1:]
        if row.line == top - 1 and len(row.filled()) > 1 and not cell_text(row.at(label))
    ]
    note_skipped(columns, above, "above the header")
    if groups and not is_confirmed:
        guess(
            f"{columns.place(top - 1)} was skipped, though it may be part of the header; a study's headings can name both rows",
            "edges.headings",
        )
    is_headed = plain_name(corner) in words.ROW_NUMBER or words.names_a_thing(corner)
    if not is_headed and any(
        re.fullmatch(r"-?\d+[.,]\d+", text) for text in columns.texts(label, 2000)
    ):
        raise InputError(
            f"{columns.title(label)} holds weights; a matrix starts with a column of labels, unless there is --no-header"
        )
    if not is_headed and all(map(is_number, columns.texts(label))) and is_number(corner):
        guess(
            f"{columns.place(top)} and {columns.title(label)} were read as labels, though they hold only numbers; --no-header reads a bare matrix",
            "edges.headings",
        )


def _holds_remarks(columns: Candidates, column: int) -> bool:
    if columns.plain[column] in words.REMARK:
        return True
    if columns.plain[column] in _SUMMARIES:
        return not all(map(is_value, columns.cells(column)))
    for cell in columns.cells(column):
        if type(cell) is str and cell.replace(".", "", 1).isdigit():  # settles most at a glance
            return False
        if not is_absent(cell):
            return columns.is_text(column)
    return False


def _is_prose(label: str, width: int, columns: Candidates) -> bool:
    """A label with no weights is a vertex that has no edges, unless it reads like a footnote."""
    is_short = width <= max(columns.free, default=0) and label not in columns.names
    is_short &= (
        sum(text in columns.names for text in columns.texts(0, 10)) < 2
    )  # as a chart's first row is
    return is_short or len(label.split()) > 3 or ":" in label or label.startswith(("*", "#"))


def _without_strays(matrix: Matrix, axis: int, part: Edges) -> Edges:
    """Leaves out the rows, or the columns, that are totals or another quantity."""
    texts, beside = (
        list(map(cell_text, each)) for each in (matrix.rows, matrix.across)[:: 1 - 2 * axis]
    )
    shared = set(texts) & set(beside)  # a label on both axes is a vertex
    shared = shared if len(shared) > len(matrix.rows) / 2 else set()
    plain = [
        at for at, text in enumerate(beside[: doubts.SAMPLE]) if plain_name(text) not in _SUMMARIES
    ]
    sample = (matrix.values.T if axis else matrix.values)[:, plain]
    named = [
        at
        for at, text in enumerate(texts)
        if plain_name(text) in _SUMMARIES or (text not in shared and _is_odd(text))
    ]
    usual = np.setdiff1d(np.arange(len(texts)), named)
    ends = [at for at in (0,) * axis + (len(texts) - 1,) if texts and texts[at] not in shared]
    for at in sorted(
        {
            *named[:8],
            *named[-8:],
            *ends,
            *(at for at in named if plain_name(texts[at]) in _SUMMARIES),
        }
    ):
        title, text, values, others = (
            matrix.title(at, axis),
            texts[at],
            sample[at],
            sample[usual[usual != at]],
        )
        is_odds = plain_name(text) not in words.PROBABILITY or not (values > 1).any()
        if plain_name(text) in _FACTS and is_odds:
            raise InputError(
                f"{title} is no part of a matrix of weights; give it in a vertex table (--vertices, "
                "or a sheet called Vertices), or for probabilities a sheet called Scenarios"
            )
        statistic = doubts.summary_of(values, others) if values.any() else ""
        is_statistic = (
            bool(statistic) and (len(others) > 2 or not text)
            if at in named
            else statistic == "sum" and min(others.shape) > 2 and at > 0
        )
        doubt = _doubt(text, values, others) if text and is_odds else doubts.Doubt("", "")
        if not (is_statistic or doubt.is_settled or plain_name(text) in _SUMMARIES):
            if doubt.size or (
                at in named
                and text
                and is_odds
                and plain_name(text) != "max"
                and words.words(text) & _LIMITS
                | words.words(text) & words.MEASURES - {"day"}
                | {*filter(is_summary, [text])}
            ):
                guess(
                    f"{title} was read as a vertex, though {str(doubt) or 'its name suggests a figure'}; a study's {_KEYS[axis][6:]} can leave it out",
                    _KEYS[axis],
                )
            continue
        if statistic and (
            plain_name(text) in _SUMMARIES
            or (is_statistic and is_summary(text) and plain_name(text) not in ("max", "min"))
            or not text
        ):
            note(f"left out {title}, which holds the {statistic} of the others")
        else:
            why = (
                f"holds the {statistic} of the others"
                if is_statistic
                else f"is no vertex: {doubt}"
                if doubt.is_settled
                else "is named like a total, though it does not add up"
            )
            guess(
                f"left out {title}, which {why}; a study can keep it, or give it a role",
                _KEYS[axis],
            )
        name = matrix.body.columns.reference(matrix.places[at]) if axis else text
        key = (
            "skip" if not axis else "attributes" if doubt.is_settled and not statistic else "ignore"
        )
        part = replace(part, **{key: (*getattr(part, key), name)})  # type: ignore[arg-type]
    return part


def _is_odd(label: str) -> bool:
    """Whether it may name a figure, and not a vertex."""
    if label[-1:].isdigit():
        return False
    own = words.words(label)
    return (
        not label or is_summary(label) or (bool(own & (words.MEASURES | _LIMITS)) and len(own) < 4)
    )


def _doubt(label: str, values: Floats, others: Floats) -> doubts.Doubt:
    beside = np.vstack([others[: doubts.SAMPLE], values])
    last = len(beside) - 1
    # A limit is a count, and is judged like one. Max alone is a name.
    limit = min(words.words(label) & _LIMITS if plain_name(label) != "max" else (), default="")
    doubt = doubts.doubts([""] * last + ["count" if limit else label], beside, False).get(
        last, doubts.Doubt("", "")
    )
    return doubt._replace(name=f"its name says {limit!r}") if limit else doubt


def _check_marks(matrix: Matrix, columns: Candidates) -> None:
    """A grid of ticks says who can, and not what it is worth."""
    corner = matrix.values[:200, :200]
    if np.isnan(corner).all() and np.isnan(matrix.values).all():
        mark = min({text for row in columns.sample for text in row.filled()} & CROSSES, default="x")
        guess(
            f"{quoted(mark)} and a blank mean unavailable, so there is no edge; if it is a tick, a study says so with cells = {{ {mark} = 1 }}",
            "edges.cells",
        )
    elif set(np.unique(corner[~np.isnan(corner)])) == {0, 1}:
        guess(
            'every cell is 0 or 1, and a 0 was read as an edge of weight 0; if it means unavailable, a study says so with cells = { 0 = "unavailable" }',
            "edges.cells",
        )
