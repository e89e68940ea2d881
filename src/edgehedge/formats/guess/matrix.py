"""Which rows and columns of a matrix are vertices, and whether it is one graph."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from edgehedge.errors import InputError, guess, note
from edgehedge.formats.cells import words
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


class Grid(Candidates):
    """A matrix's columns: the `label`, those `across`, and free ones, which describe the rows."""

    def __init__(self, table: Table, shape: Shape, ignore: tuple[str, ...]) -> None:
        if not shape.used:
            raise InputError("a matrix needs a header of labels, and rows of numbers below it")
        super().__init__(table, shape.header, ignore)
        (self.label,), self.down = self.take([shape.label]), self.texts(shape.label, 2000)
        labels = set(self.down)
        self.across = self.take(c for c in self.free if self.names[c] in labels or self._is_end(c))

    def guessed(self, part: Edges) -> tuple[Edges, Matrix]:
        label = self.label
        self._check_labels(is_confirmed=part.header_line is not None)
        self._check_words()
        self.account("edges.attributes", "--ignore NAME confirms this, or a study keeps them", ())
        is_usual = not self.names[label] and set(range(label)) <= set(self.empty)
        part = self._set_aside(self.cast(part, {} if is_usual else {"u": label}), self.free)
        for row in (junk := list(filter(self._is_faulty_total, self.sample))):
            guess(f"left out {self.place(row.line)}, a total that is faulty; {_KEEP}", "edges.skip")
        part = replace(part, layout="matrix", skip=tuple(row.text(label) for row in junk))
        matrix = gather_matrix(self.table, part)
        prose = [row for row in matrix.body.misfits if row not in junk]
        prose = self.note_skipped(prose + list(filter(self._is_prose, self.sample)), "of text")
        skip = [row.text(label) for row in junk + prose]
        # The rows go first: one of totals would hide that a column is an average.
        found = matrix.trimmed(replace(part, skip=tuple(filter(None, skip))), checked=False)
        skip += [cell_text(found.rows[at]) for at in _strays(found, 0)]
        found = found.trimmed(part := replace(part, skip=(*dict.fromkeys(skip),)), checked=False)
        part = self._set_aside(part, [found.places[at] for at in _strays(found, 1)])
        _check_marks(matrix := found.trimmed(part))
        return with_decimal(part, matrix.body.numbers, "edges"), matrix

    def _set_aside(self, part: Edges, columns: Collection[int]) -> Edges:
        named = tuple(self.reference(c) for c in columns if has_name(self.names[c]))
        others = tuple(self.reference(c) for c in columns if not has_name(self.names[c]))
        return replace(part, attributes=part.attributes + named, ignore=part.ignore + others)

    def _check_labels(self, *, is_confirmed: bool) -> None:
        label, advice = self.label, f"--header-line {self.header.line} skips it"
        for row in () if is_confirmed else self.above:
            place, rest = self.place(row.line), row.cells[:label] + row.cells[label + 1 :]
            if row.text(label) and len(row.filled()) > 2 and all(map(is_value, rest)):
                raise InputError(f"{place} holds weights, but stands above the header; {advice}")
            if row.line == self.header.line - 1 and row.filled()[1:] and not row.text(label):
                guess(f"{place} may be part of the header; {advice}", "edges.headings")
        self.note_skipped(self.above, "above the header")
        if 0 in self.free and set(self.texts(0)) == {self.names[c] for c in self.across}:
            guess(f"{self.title(0)} may hold the labels; --ignore the wrong column", "edges.u")
        corner, title, advice = self.names[label], self.title(label), "try --no-header"
        if self.plain[label] in words.ROW_NUMBER or words.names_a_thing(corner):
            return
        if any(re.fullmatch(r"-?\d+[.,]\d+", text) for text in self.down):
            raise InputError(f"{title} holds weights, where a matrix has its labels; {advice}")
        is_odd = any(map(str.isdigit, corner)) and not is_confirmed
        if (is_odd or any(c < label for c in self.ignored)) and all(map(is_value, self.down)):
            guess(f"{title} was read as labels, though it holds only numbers; {advice}", "edges.u")

    def _check_words(self) -> None:
        """The matrix proper may be a grid of words, with a few figures about each row beside it."""
        uses = Counter(text for column in self.free for text in set(self.texts(column)))
        worded = [c for c in self.free if any(uses[text] > 1 for text in self.texts(c))]
        if len(worded := list(filter(self.is_text, worded))) >= max(2, len(self.across)):
            cause = f"the cells under {self.listed(worded)} hold words, and no weights"
            if all(words.figure_words(self.names[column]) for column in self.across):
                raise InputError(cause)
            guess(f"{cause}; --ignore NAME confirms this, or a study reads them", "edges.cells")

    def _is_end(self, column: int) -> bool:
        name = self.plain[column]
        if name in words.REMARK or (column < self.label and name in words.ROW_NUMBER):
            return False
        is_suspect = name in words.SUMMARIES or self.is_text(column)
        return not is_suspect or all(map(is_value, self.cells(column)))

    def _is_faulty_total(self, row: Row) -> bool:
        is_total = plain_name(row.at(self.label)) in words.SUMMARIES
        return is_total and any(c >= len(row.cells) or not is_value(row.at(c)) for c in self.across)

    def _is_prose(self, row: Row) -> bool:
        """A label with no weights is a vertex without edges, unless it reads like a footnote."""
        if row.filled() != [text := row.text(self.label)]:
            return False
        is_chart = text in self.names or sum(other in self.names for other in self.down[:10]) > 1
        is_short = len(row.cells) <= self.across[-1] and not is_chart
        return is_short or len(text.split()) > 3 or ":" in text or text.startswith(("*", "#"))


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
        cause = f"the rows and columns share labels, but were read as two sides: {cause}"
        guess(f"{cause}; make it symmetric, or confirm with --bipartite", "edges.bipartite")
        return replace(part, bipartite=True)
    rows, across = (np.array(list(map(cell_text, axis))) for axis in (first.rows, first.across))
    diagonal = first.values[np.intersect1d(rows, across, return_indices=True)[1:]]
    if diagonal[np.isfinite(diagonal)].any():
        cause = "the matrix was read as one graph, and the numbers on its diagonal were ignored"
        guess(f"{cause}; --layout adjacency confirms this, or use --bipartite", "edges.layout")
    return one


def _strays(matrix: Matrix, axis: int) -> list[int]:
    """The rows, or the columns, that are totals or another quantity."""
    axes = [list(map(cell_text, labels)) for labels in (matrix.rows, matrix.across)]
    texts, beside = axes[axis], axes[1 - axis][: doubts.SAMPLE]
    shared = set(axes[0]) & set(axes[1])  # a label on both axes of a square is a vertex
    shared = shared if len(shared) > len(matrix.rows) / 2 else set()
    plain = [at for at, text in enumerate(beside) if plain_name(text) not in words.SUMMARIES]
    sample, last = (matrix.values.T if axis else matrix.values)[:, plain], len(texts) - 1
    totals = [at for at, t in enumerate(texts) if not t or plain_name(t) in words.SUMMARIES]
    odd = {at: words.figure_words(text) for at, text in enumerate(texts) if text not in shared}
    named, ends = list(filter(odd.get, odd)), odd.keys() & {0, 1, 2, last - 1, last}
    usual, found = np.delete(np.arange(len(texts)), named + totals), {}
    for at in sorted({*totals, *ends, *named[:_MARGIN], *named[-_MARGIN:]}):
        title, name, values = matrix.title(at, axis), plain_name(texts[at]), sample[at]
        others, may_sum = usual[usual != at], at in totals or odd[at] or at == last
        kind = doubts.summary_of(values, sample[others]) if may_sum else ""
        is_sum, summed = kind == "sum" and len(plain) > 2, f"holds the {kind} of the others"
        if at in totals and kind:
            note(f"left out {title}, which {summed}")
        elif not texts[at]:
            raise InputError(f"{title} holds numbers, but has no label")
        elif at in totals:
            found[at] = doubts.Doubt("it is named like a total", "does not add up")
        elif name in words.PROBABILITY and (values > 1).any():
            continue
        elif name in words.FIGURES and min(at, last - at) < _MARGIN:
            advice = "give it in a vertex table (--vertices), or a sheet Vertices or Scenarios"
            raise InputError(f"{title} is no part of a matrix of weights; {advice}")
        elif kind and len(others) > 2 and (odd[at] or is_sum):
            found[at] = doubts.Doubt("it looks like a summary", summed)
        elif is_sum and not odd[at]:
            found[at] = doubts.Doubt("", f"it {summed}")
        else:
            size, *sizes = doubts.sizes(sample[[at, *others[: doubts.SAMPLE]]])
            is_name = name == "max" or odd[at] <= words.IN_NAMES  # as Max and Open day may be
            is_limit = not is_name and bool(odd[at] & words.LIMITS)
            doubt = doubts.doubt_of(texts[at], odd[at], size, np.sort(sizes), is_limit)
            found |= {at: doubt} if doubt.size or not is_name else {}
    titled = {matrix.title(at, axis): doubt for at, doubt in found.items()}
    doubts.own_up(titled, "vertex", _KEEP, _DROP, "edges.attributes" if axis else "edges.skip")
    return sorted({*totals, *(at for at, doubt in found.items() if all(doubt))})


def _check_marks(matrix: Matrix) -> None:
    """A grid of ticks says who can, and not what it is worth."""
    corner, advice = matrix.values[:200, :200], "a study says otherwise with cells ="
    if np.isnan(corner).all() and np.isnan(matrix.values).all():
        guess(f"x means unavailable, so there is no edge; {advice} {{ x = 1 }}", "edges.cells")
    elif set(np.unique(corner[~np.isnan(corner)])) == {0, 1}:
        guess(f'each 0 is an edge of weight 0; {advice} {{ 0 = "unavailable" }}', "edges.cells")
