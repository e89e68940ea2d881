"""From a matrix for each stage to a graph and its weights: two sides, or one graph."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.text import cell_text, likeness
from edgehedge.formats.cells.words import axis_names, cost_heading
from edgehedge.formats.instances.adjacency import Lopsided, folded, stacked
from edgehedge.formats.instances.matrices import Cells
from edgehedge.formats.layouts.labels import Say, note_lookalikes, note_respelled
from edgehedge.formats.layouts.matrix import Matrix
from edgehedge.formats.study.attributes import of_matrix
from edgehedge.formats.study.parts import Edges
from edgehedge.instance import Instance, adopt, derived
from edgehedge.instance.graph import Graph
from edgehedge.instance.terms import Terms
from edgehedge.parallel.resources import require_memory

Matrices = dict[str, Matrix]
"""By the name of its sheet, with the first stage first. One matrix alone has an empty name."""


class Stack:
    def __init__(self, matrices: Matrices) -> None:
        self.matrices, self.first = matrices, next(iter(matrices.values()))
        self._alike, self.respelled = _respelled(matrices, across_axes=True)
        first = next(iter(self._alike.values()))
        self.down, self.across = (set(map(cell_text, axis)) for axis in (first.rows, first.across))
        # A mileage chart leaves out its empty first row and last column.
        is_chart = len(self.down - self.across) <= 1 >= len(self.across - self.down)
        self.is_square = self.down == self.across or (is_chart and len(self.down & self.across) > 1)

    @cached_property
    def folds(self) -> tuple[list[Hashable], list[Cells], str]:
        """As one graph: the labels, the pairs' weights in each stage, and any reason against."""
        first = next(iter(self._alike.values()))
        axes = [axis for matrix in self._alike.values() for axis in (matrix.rows, matrix.across)]
        by_text: dict[str, Hashable] = {}
        lead = [] if cell_text(first.across[0]) in self.down else first.across[:1]  # of a chart
        for label in chain(lead, *axes):
            by_text.setdefault(cell_text(label), label)
        labels, places = list(by_text.values()), _places(by_text)
        stages: list[Cells] = []
        for name, matrix in self._alike.items():
            rows = np.array([places[cell_text(label)] for label in matrix.rows])
            columns = np.array([places[cell_text(label)] for label in matrix.across])
            at, orders = Cells.of(matrix.values, name), np.full((2, len(labels)), -1)
            orders[0, rows], orders[1, columns] = np.arange(len(rows)), np.arange(len(columns))
            try:
                cells = Cells(rows[at.rows], columns[at.columns], at.values)
                stages.append(folded(cells, labels, *(o for o in orders if o.min() >= 0)))
            except Lopsided as error:
                sheet = f"in the sheet {quoted(name)}, " if name else ""
                return labels, stages, f"{sheet}{error}"
        return labels, stages, ""

    def instance(self, part: Edges, doubt: Say = note) -> Instance:
        """With the cells as its weights."""
        is_asked = part.layout == "adjacency"
        if is_asked and part.bipartite:
            raise InputError("--layout adjacency is one graph, and --bipartite two sides")
        if is_asked and self.down.isdisjoint(self.across):
            raise InputError("an adjacency matrix has its labels down its side and in its header")
        is_one = is_asked or (part.bipartite is False and self.is_square)
        if is_one and (cause := self.folds[2]):
            if is_asked:
                raise lopsided(cause)
            note(f"each cell is an edge of its own, since {cause}")
            is_one = False
        graph, weights = self._one_graph(part) if is_one else self._two_sides(part)
        note_lookalikes(graph, doubt)
        today, *scenarios = self.matrices
        terms = Terms(
            layout="adjacency" if is_one else "matrix",
            ends=("", "") if is_one else axis_names(self.first.titles[0]),
            today=today,
            cost_heading=cost_heading([today, *self.first.titles]),
        )
        instance = adopt(graph, weights[0], weights[1:], None, scenarios, part.missing)
        return derived(instance, terms=terms, attributes=of_matrix(self.first, graph, is_one))

    def _one_graph(self, part: Edges) -> tuple[Graph, Floats]:
        labels, stages, _ = self.folds
        note_respelled(self.respelled)
        own = {name: {*map(cell_text, m.rows + m.across)} for name, m in self._alike.items()}
        _note_lacking(own, map(cell_text, labels))
        ends, weights = stacked(stages, len(labels), every=part.missing != "unavailable")
        return Graph(tuple(labels), ends, False, 0), weights

    def _two_sides(self, part: Edges) -> tuple[Graph, Floats]:
        matrices = self.matrices
        if len(matrices) > 1:
            matrices, changed = _respelled(matrices, across_axes=False)
            note_respelled(changed)
            matrices = {name: _upright(name, each, self.first) for name, each in matrices.items()}
        left = _places(chain.from_iterable(matrix.rows for matrix in matrices.values()))
        right = _places(chain.from_iterable(matrix.across for matrix in matrices.values()))
        _note_lacking({name: set(matrix.rows) for name, matrix in matrices.items()}, left)
        _note_lacking({name: set(matrix.across) for name, matrix in matrices.items()}, right)
        require_memory(len(matrices) + 1, len(left) * len(right))
        if len(matrices) == 1:
            weights = np.ascontiguousarray(self.first.values).reshape(1, -1)
        else:
            grids = np.full((len(matrices), len(left), len(right)), np.nan)
            for grid, m in zip(grids, matrices.values(), strict=True):
                grid[np.ix_([left[u] for u in m.rows], [right[v] for v in m.across])] = m.values
            weights = grids.reshape(len(matrices), -1)
        pairs = np.empty((len(left), len(right), 2), dtype=np.int32)
        pairs[..., 0] = np.arange(len(left), dtype=np.int32)[:, None]
        pairs[..., 1] = np.arange(len(left), len(left) + len(right), dtype=np.int32)
        ends = pairs.reshape(-1, 2)
        if part.missing == "unavailable" and (is_blank := np.isnan(weights).all(axis=0)).any():
            ends, weights = ends[~is_blank], np.ascontiguousarray(weights[:, ~is_blank])
        if part.bipartite is not False:
            return Graph((*left, *right), ends, True, len(left)), weights
        merged = _places([*left, *right])
        numbers = np.array([merged[label] for label in (*left, *right)], dtype=np.int32)
        return Graph(tuple(merged), numbers[ends], False, 0), weights


def lopsided(cause: str) -> InputError:
    return InputError(
        f"one graph has one weight for each pair, and {cause}; "
        "--bipartite reads the rows and the columns as two sides"
    )


def _respelled(matrices: Matrices, across_axes: bool) -> tuple[Matrices, dict[Hashable, Hashable]]:
    """With one spelling for labels that differ only by case or spacing, unless an axis has both."""
    spellings: list[dict[str, Hashable]] = [{}, {}]
    changed: dict[Hashable, Hashable] = {}

    def axis(labels: list[Hashable], side: int) -> list[Hashable]:
        keys, known = list(map(likeness, labels)), spellings[0 if across_axes else side]
        if len(set(keys)) < len(keys):
            return labels
        usual = list(map(known.setdefault, keys, labels))
        pairs = zip(labels, usual, strict=True)
        changed.update((a, b) for a, b in pairs if a != b and cell_text(a) != cell_text(b))
        return usual

    axes = ((name, m, axis(m.rows, 0), axis(m.across, 1)) for name, m in matrices.items())
    return {name: m._replace(rows=down, across=along) for name, m, down, along in axes}, changed


def _upright(name: str, matrix: Matrix, first: Matrix) -> Matrix:
    rows, across = set(first.rows), set(first.across)
    straight = len(rows.intersection(matrix.rows)) + len(across.intersection(matrix.across))
    if straight >= len(rows.intersection(matrix.across)) + len(across.intersection(matrix.rows)):
        return matrix
    note(f"the sheet {quoted(name)} has its rows and columns the other way round: turned")
    return matrix._replace(rows=matrix.across, across=matrix.rows, values=matrix.values.T)


def _note_lacking(own: dict[str, set[Any]], labels: Iterable[Hashable]) -> None:
    lacking = [(name, label) for label in labels for name in own if label not in own[name]]
    for name, label in lacking[:1]:
        more = f" ({counted(len(lacking), 'such gap')} in all)" if len(lacking) > 1 else ""
        note(
            f"the sheet {quoted(name)} lacks {quoted(label)}, which another sheet has, so its "
            f"weights there are blank{more}"
        )


def _places(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    return {label: at for at, label in enumerate(dict.fromkeys(labels))}
