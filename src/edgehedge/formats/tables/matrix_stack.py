"""From a matrix for each stage to an instance: two sides, or one graph."""

from collections.abc import Callable, Hashable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, collecting_notes, counted, note, quoted
from edgehedge.formats.instances.adjacency import Lopsided, folded, stacked
from edgehedge.formats.instances.matrices import Cells
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables.matrix import Matrix
from edgehedge.formats.tables.names import cell_text
from edgehedge.formats.tables.vertices import check_labels, likeness
from edgehedge.formats.tables.vocabulary import axis_names, cost_heading, kinship
from edgehedge.instance import Instance, adopt, derived
from edgehedge.instance.graph import Graph
from edgehedge.instance.terms import Terms
from edgehedge.parallel.resources import require_memory

Stack = dict[str, Matrix]
"""By the name of its sheet, with the first stage first. One matrix alone has an empty name."""


def stacked_instance(stack: Stack, chances: list[float] | None, reading: Reading) -> Instance:
    today, *scenarios = stack
    first = stack[today]
    if reading.layout == "adjacency" and reading.bipartite:
        raise InputError("--layout adjacency is one graph, and --bipartite two sides; choose one")
    one = None
    if not reading.bipartite:
        with collecting_notes(privately=True) as notes:
            alike = _respelled(stack, across_axes=True)
        if one := _as_one_graph(alike, reading, is_exact=not notes):
            for text, _ in notes:
                note(text)
    graph, weights = one or _as_two_sides(_respelled(stack, across_axes=False), reading)
    check_labels(graph)
    instance = adopt(graph, weights[0], weights[1:], chances, scenarios, reading.missing)
    terms = Terms(
        layout="adjacency" if one else "matrix",
        ends=("", "") if one else axis_names(first.headings[0]),
        today=today,
        cost_heading=cost_heading([today, *first.headings]),
    )
    return derived(instance, terms=terms)


def _respelled(stack: Stack, *, across_axes: bool) -> Stack:
    """With one spelling for labels that differ only by case or spacing, unless an axis has both."""
    if len(stack) == 1 and not across_axes:
        return stack
    spellings: list[dict[str, Hashable]] = [{}, {}]
    changed: dict[Hashable, Hashable] = {}

    def axis(labels: list[Hashable], side: int) -> list[Hashable]:
        keys, known = list(map(likeness, labels)), spellings[side * (not across_axes)]
        if len(set(keys)) < len(keys):
            return labels
        usual = list(map(known.setdefault, keys, labels))
        pairs = zip(labels, usual, strict=True)
        changed.update((a, b) for a, b in pairs if a != b and cell_text(a) != cell_text(b))
        return usual

    stack = {
        name: matrix._replace(rows=axis(matrix.rows, 0), columns=axis(matrix.columns, 1))
        for name, matrix in stack.items()
    }
    for old, new in list(changed.items())[:1]:
        more = f", and {len(changed) - 1:,} more likewise" * (len(changed) > 1)
        note(f"{quoted(old)} was taken for {quoted(new)}{more}")
    return stack


def _as_one_graph(stack: Stack, reading: Reading, is_exact: bool) -> tuple[Graph, Floats] | None:
    first = next(iter(stack.values()))
    down, across = (set(map(cell_text, axis)) for axis in (first.rows, first.columns))
    is_asked = reading.layout == "adjacency"
    # A mileage chart leaves out its empty first row and last column.
    is_chart = len(down - across) <= 1 >= len(across - down) and len(down & across) > 1
    if is_asked and down.isdisjoint(across):
        raise InputError("an adjacency matrix has its labels both down its side and in its header")
    if not is_asked and down != across and not is_chart:
        return None
    is_free = reading.layout is None or reading.bipartite is False
    if not is_asked and reading.bipartite is None:
        is_free &= kinship(*axis_names(first.headings[0])) != "different"
    if not is_asked and not is_free:
        return None
    axes = [axis for matrix in stack.values() for axis in (matrix.rows, matrix.columns)]
    if cell_text(first.columns[0]) not in down:
        axes.insert(0, first.columns[:1])
    by_text: dict[str, Hashable] = {}
    for label in chain(*axes):
        by_text.setdefault(cell_text(label), label)
    labels, places = tuple(by_text.values()), _places(by_text)
    stages = []
    for name, matrix in stack.items():
        rows, columns = (
            np.array([places[cell_text(label)] for label in axis], dtype=np.int64)
            for axis in (matrix.rows, matrix.columns)
        )
        at, orders = Cells.of(matrix.values, name), np.full((2, len(labels)), -1)
        orders[0, rows], orders[1, columns] = np.arange(len(rows)), np.arange(len(columns))
        try:
            cells = Cells(rows[at.rows], columns[at.columns], at.values)
            stages.append(folded(cells, labels, *(o for o in orders if o.min(initial=0) >= 0)))
        except Lopsided as error:
            cause = f"{f'in the sheet {quoted(name)}, ' * bool(name)}{error}"
            if is_asked or (stages and down == across and reading.bipartite is None):
                raise InputError(
                    f"one graph has one weight for each pair, and {cause}; --bipartite reads the "
                    "rows and the columns as two sides"
                ) from None
            if reading.bipartite is None and is_exact:  # or else A and a may be two things
                note(
                    f"the rows and columns share labels, but were read as two sides: {cause}; "
                    "for one graph, make the matrix symmetric, or fill one triangle"
                )
            return None
    if not is_asked and reading.bipartite is None and np.any(_diagonal(first)):
        note(
            "the matrix was read as one graph, and the numbers on its diagonal were ignored; "
            "--bipartite reads the rows and the columns as two sides"
        )
    _note_unmatched(stack, [(list(by_text), lambda m: map(cell_text, m.rows + m.columns))])
    ends, weights = stacked(stages, len(labels), every=reading.missing != "unavailable")
    return Graph(labels, ends, False, 0), weights


def _as_two_sides(stack: Stack, reading: Reading) -> tuple[Graph, Floats]:
    first = next(iter(stack.values()))
    stack = {name: _upright(name, matrix, first) for name, matrix in stack.items()}
    left = _places(chain.from_iterable(matrix.rows for matrix in stack.values()))
    right = _places(chain.from_iterable(matrix.columns for matrix in stack.values()))
    _note_unmatched(stack, [(list(left), lambda m: m.rows), (list(right), lambda m: m.columns)])
    require_memory(len(stack) + 1, len(left) * len(right))
    if len(stack) == 1:
        weights = np.ascontiguousarray(first.values).reshape(1, -1)
    else:
        grids = np.full((len(stack), len(left), len(right)), np.nan)
        for grid, (rows, columns, values, _) in zip(grids, stack.values(), strict=True):
            grid[np.ix_([left[u] for u in rows], [right[v] for v in columns])] = values
        weights = grids.reshape(len(stack), -1)
    pairs = np.empty((len(left), len(right), 2), dtype=np.int32)
    pairs[..., 0] = np.arange(len(left), dtype=np.int32)[:, None]
    pairs[..., 1] = np.arange(len(left), len(left) + len(right), dtype=np.int32)
    ends = pairs.reshape(-1, 2)
    if reading.missing == "unavailable" and (is_blank := np.isnan(weights).all(axis=0)).any():
        ends, weights = ends[~is_blank], np.ascontiguousarray(weights[:, ~is_blank])
    if reading.bipartite is not False:
        return Graph((*left, *right), ends, True, len(left)), weights
    merged = _places([*left, *right])
    numbers = np.array([merged[label] for label in (*left, *right)], dtype=np.int32)
    return Graph(tuple(merged), numbers[ends], False, 0), weights


def _upright(name: str, matrix: Matrix, first: Matrix) -> Matrix:
    rows, columns = set(first.rows), set(first.columns)
    straight = len(rows.intersection(matrix.rows)) + len(columns.intersection(matrix.columns))
    if straight >= len(rows.intersection(matrix.columns)) + len(columns.intersection(matrix.rows)):
        return matrix
    note(f"the sheet {quoted(name)} has its rows and columns the other way round: turned")
    return Matrix(matrix.columns, matrix.rows, matrix.values.T, matrix.headings)


def _note_unmatched(stack: Stack, axes: list[tuple[list[Any], Callable[[Matrix], Any]]]) -> None:
    lacking: dict[tuple[str, Any], None] = {}
    for name, matrix in stack.items():
        for labels, own in axes:
            known = set(own(matrix))
            lacking |= {(name, label): None for label in labels if label not in known}
    for name, label in list(lacking)[:1]:
        more = f" ({counted(len(lacking), 'such gap')} in all)" if len(lacking) > 1 else ""
        note(
            f"the sheet {quoted(name)} lacks {quoted(label)}, which another sheet has, so its "
            f"weights there are blank{more}"
        )


def _diagonal(matrix: Matrix) -> Any:
    across = _places(map(cell_text, matrix.columns))
    cells = [
        matrix.values[row, across[text]]
        for row, text in enumerate(map(cell_text, matrix.rows))
        if text in across
    ]
    return np.nan_to_num(np.array(cells), posinf=0, neginf=0)


def _places(labels: Iterable[Hashable]) -> dict[Hashable, int]:
    return {label: at for at, label in enumerate(dict.fromkeys(labels))}
