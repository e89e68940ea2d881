"""Which rows and columns of a matrix are vertices, and whether it is one graph."""

import re
from dataclasses import replace

import numpy as np

from edgehedge.errors import InputError, guess, note
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_absent
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess import doubts
from edgehedge.formats.guess.candidates import Candidates, with_decimal
from edgehedge.formats.guess.header import is_value
from edgehedge.formats.guess.shape import Shape
from edgehedge.formats.layouts.columns import has_name
from edgehedge.formats.layouts.matrix import Matrix, gather_matrix
from edgehedge.formats.layouts.stack import Stack, lopsided
from edgehedge.formats.study.parts import Edges

_KEEP, _DROP = "a study can keep it", "--ignore NAME leaves a column out, and a study's skip a row"
_MARGIN = 8  # figures that are no weights stand this near to a matrix's edge


def guess_matrix(table: Table, shape: Shape, part: Edges) -> tuple[Edges, Matrix]:
    """`part` has the flags' `ignore` and `header_line`."""
    columns, label = Candidates(table, shape.header, part.ignore), shape.label
    is_usual = label == min([*columns.free, *columns.ignored], default=0)
    columns.take([label])
    _check_labels(columns, label, is_confirmed=part.header_line is not None)
    down = set(columns.texts(label, 2000))
    across = columns.take(c for c in columns.free if not _describes(columns, c, label, down))
    columns.account("edges.attributes", "--ignore NAME confirms this, or a study can keep them", ())
    named = [column for column in columns.free if has_name(columns.names[column])]
    columns.ignored += [column for column in columns.free if column not in named]
    part = columns.cast(part, {} if is_usual and not columns.names[label] else {"u": label})
    junk = [row for row in columns.sample if _is_faulty_total(row, label, across)]
    for row in junk:
        guess(f"left out {columns.place(row.line)}, a total that is faulty; {_KEEP}", "edges.skip")
    attributes, skip = tuple(map(columns.reference, named)), [row.text(label) for row in junk]
    part = replace(part, layout="matrix", attributes=attributes, skip=tuple(skip))
    matrix = gather_matrix(table, part)
    prose = [row for row in matrix.body.misfits if row not in junk]
    prose += [row for row in columns.sample if _is_prose(row, label, columns, across)]
    skip += [row.filled()[0] for row in columns.note_skipped(prose, "of text")]
    # The rows go first: one of totals would hide that a column is an average.
    found = matrix.trimmed(replace(part, skip=tuple(skip)), checked=False)
    skip += [cell_text(found.rows[at]) for at in _strays(found, 0)]
    found = matrix.trimmed(part := replace(part, skip=tuple(dict.fromkeys(skip))), checked=False)
    for column in (found.places[at] for at in _strays(found, 1)):
        if columns.names[column] and not words.is_summary(columns.names[column]):
            part = replace(part, attributes=(*part.attributes, columns.reference(column)))
        else:
            part = replace(part, ignore=(*part.ignore, columns.reference(column)))
    _check_marks(matrix := matrix.trimmed(part))
    return with_decimal(part, matrix.body.numbers, "edges"), matrix


def with_sides(stack: Stack, part: Edges, layout: str | None) -> Edges:
    """Says whether the matrices are one graph, if their axes share labels. `layout` is the flag."""
    is_alone, first = len(stack.matrices) == 1, stack.first
    one = replace(part, layout="adjacency") if is_alone else replace(part, bipartite=False)
    if layout == "adjacency" and (is_alone or not part.bipartite):
        return one
    if part.bipartite is not None or stack.down.isdisjoint(stack.across):
        return part
    are_unlike = words.kinship(*words.axis_names(first.titles[0])) == "different"
    if layout or are_unlike or not stack.is_square:
        return replace(part, bipartite=True)
    _, stages, cause = stack.folds
    if cause and stages and stack.down == stack.across:
        raise lopsided(cause)
    if cause:
        if not stack.respelled:  # or else A and a may be two things
            cause = f"the rows and columns share labels, but were read as two sides: {cause}"
            guess(f"{cause}; make it symmetric, or confirm with --bipartite", "edges.bipartite")
        return replace(part, bipartite=True)
    rows, across = (np.array(list(map(cell_text, axis))) for axis in (first.rows, first.across))
    diagonal = first.values[np.intersect1d(rows, across, return_indices=True)[1:]]
    if diagonal[np.isfinite(diagonal)].any():
        cause = "the matrix was read as one graph, and the numbers on its diagonal were ignored"
        guess(f"{cause}; --layout adjacency confirms this, or use --bipartite", "edges.layout")
    return one


def _check_labels(columns: Candidates, label: int, *, is_confirmed: bool) -> None:
    corner, top = columns.names[label], columns.header.line
    for row in () if is_confirmed else columns.above:
        place, rest = columns.place(row.line), row.cells[:label] + row.cells[label + 1 :]
        if row.text(label) and len(row.filled()) > 2 and all(map(is_value, rest)):
            advice = f"but stands above the header; --header-line {top} skips it"
            raise InputError(f"{place} looks like a row of the matrix, {advice}")
        if row.line == top - 1 and len(row.filled()) > 1 and not row.text(label):
            guess(
                f"{place} may be part of the header; --header-line {top} says no", "edges.headings"
            )
    columns.note_skipped(columns.above, "above the header")
    if plain_name(corner) in words.ROW_NUMBER or words.names_a_thing(corner):
        return
    texts, title = columns.texts(label, 2000), columns.title(label)
    advice = "--no-header reads a bare matrix"
    if any(re.fullmatch(r"-?\d+[.,]\d+", text) for text in texts):
        raise InputError(f"{title} holds weights, where a matrix has its labels; {advice}")
    is_odd = any(map(str.isdigit, corner)) and not is_confirmed
    if (is_odd or min(columns.ignored, default=label) < label) and all(map(is_value, texts)):
        guess(f"{title} was read as labels, though it holds only numbers; {advice}", "edges.u")


def _describes(columns: Candidates, column: int, label: int, down: set[str]) -> bool:
    """Whether a column is about the rows, and no vertex. `down` has the rows' labels."""
    name = columns.plain[column]
    if columns.names[column] in down:
        return False
    if name in words.REMARK or (column < label and name in words.ROW_NUMBER):
        return True
    if name in words.SUMMARIES:
        return not all(map(is_value, columns.cells(column)))
    return columns.is_text(column) and not all(map(is_absent, columns.cells(column)))


def _is_faulty_total(row: Row, label: int, across: list[int]) -> bool:
    is_short = len(row.cells) <= max(across[-1:], default=0)
    is_total = plain_name(row.at(label)) in words.SUMMARIES
    return is_total and (is_short or not all(is_value(row.at(column)) for column in across))


def _is_prose(row: Row, label: int, columns: Candidates, across: list[int]) -> bool:
    """A label with no weights is a vertex that has no edges, unless it reads like a footnote."""
    if row.filled() != [text := row.text(label)]:
        return False
    is_chart = sum(other in columns.names for other in columns.texts(label, 10)) > 1
    is_short = len(row.cells) <= across[-1] and text not in columns.names and not is_chart
    return is_short or len(text.split()) > 3 or ":" in text or text.startswith(("*", "#"))


def _strays(matrix: Matrix, axis: int) -> list[int]:
    """The rows, or the columns, that are totals or another quantity."""
    axes = [list(map(cell_text, labels)) for labels in (matrix.rows, matrix.across)]
    texts, beside = axes[axis], axes[1 - axis][: doubts.SAMPLE]
    shared = set(axes[0]) & set(axes[1])  # a label on both axes of a square is a vertex
    shared = shared if len(shared) > len(matrix.rows) / 2 else set()
    plain = [at for at, text in enumerate(beside) if plain_name(text) not in words.SUMMARIES]
    sample, last = (matrix.values.T if axis else matrix.values)[:, plain], len(texts) - 1
    totals = {at for at, text in enumerate(texts) if plain_name(text) in words.SUMMARIES}
    odd = {at: words.figure_words(text) for at, text in enumerate(texts) if text not in shared}
    named = totals | {at for at in odd if odd[at] or not texts[at]}
    usual, strays, found = np.setdiff1d(np.arange(len(texts)), list(named)), [], {}
    ends = odd.keys() & ({0, last} if axis else {last})
    for at in sorted({*totals, *ends, *sorted(named)[:_MARGIN], *sorted(named)[-_MARGIN:]}):
        title, name, others = (
            matrix.title(at, axis),
            plain_name(texts[at]),
            sample[usual[usual != at]],
        )
        if name in words.PROBABILITY and (sample[at] > 1).any():
            continue
        if name in words.FIGURES and min(at, last - at) < _MARGIN:
            advice = "give it in a vertex table (--vertices), or a sheet Vertices or Scenarios"
            raise InputError(f"{title} is no part of a matrix of weights; {advice}")
        kind = doubts.summary_of(sample[at], others)
        size, *sizes = doubts.sizes(np.vstack([sample[at], others[: doubts.SAMPLE]]))
        is_limit = name != "max" and bool(odd.get(at, set()) & words.LIMITS)
        doubt = doubts.doubt_of(texts[at], odd.get(at, set()), size, np.sort(sizes), is_limit)
        if kind and (at in totals or not texts[at]):
            note(f"left out {title}, which holds the {kind} of the others")
            strays.append(at)
            continue
        if at in totals:
            doubt = doubts.Doubt("it is named like a total", "does not add up")
        elif kind and len(others) > 2 and (at in named or (kind == "sum" and at and plain[2:])):
            doubt = doubts.Doubt(
                doubt.name or "it comes last", f"it holds the {kind} of the others"
            )
        elif not texts[at] or (not doubt.size and (name == "max" or odd[at] <= {"day"})):
            continue  # Max and Open day are names
        found[title] = doubt
        strays += [at] if all(doubt) else []
    doubts.own_up(found, "vertex", _KEEP, _DROP, "edges.attributes" if axis else "edges.skip")
    return strays


def _check_marks(matrix: Matrix) -> None:
    """A grid of ticks says who can, and not what it is worth."""
    corner, advice = matrix.values[:200, :200], "a study says otherwise with cells ="
    if np.isnan(corner).all() and np.isnan(matrix.values).all():
        cause = "x and a blank mean unavailable, so there is no edge"
        guess(f"{cause}; {advice} {{ x = 1 }}", "edges.cells")
    elif set(np.unique(corner[~np.isnan(corner)])) == {0, 1}:
        cause = "every cell is 0 or 1, and a 0 was read as an edge of weight 0"
        guess(f'{cause}; {advice} {{ 0 = "unavailable" }}', "edges.cells")
