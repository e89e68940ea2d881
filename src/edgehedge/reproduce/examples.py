"""Tables 1 and 2: the dynamic programs on the paper's Examples 1 and 3."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.methods.paper.forests.chain import chain_table
from edgehedge.methods.paper.forests.shape import Forest, rooted_forest
from edgehedge.methods.paper.forests.tree import tree_tables
from edgehedge.model.model import Model
from edgehedge.reproduce import published
from edgehedge.reproduce.cell import Cell
from edgehedge.statement import Statement


def example_chain() -> Instance:
    """Example 1. The text leaves the later weights of [2, 3] and [5, 6] open; 1 fits it."""
    later = [[2, 1, 1, 4, 1, 2], [4, 1, 2, 1, 1, 3]]
    return Instance(list(pairwise(range(1, 8))), [5, 3, 2, 6, 4, 6], later)


def example_tree() -> Instance:
    """Example 3."""
    edges = [(f"v{child // 2}", f"v{child}") for child in range(2, 8)]
    later = [[5, 3, 4, 1, 1, 1], [0, 1, 3, 4, 2, 1]]
    return Instance(edges, [1, 3, 3, 2, 1, 5], later, [0.4, 0.6])


def table_1() -> Iterator[Cell]:
    table = chain_table(_from_first_vertex(example_chain()), Control())
    assert table is not None
    for k, figures in published.TABLE_1.items():
        w1, w2 = table.w1[k - 1], table.w2[k - 1]
        ours = {"W1(k)": w1, "W2(k)": w2, "W(k)": max(w1, w2)}
        for (column, value), figure in zip(ours.items(), figures, strict=True):
            yield _exact(1, f"k = {k}", column, value, figure)
    for name, figure in published.CHAIN_OPTIMA.items():
        yield _exact(1, name, "W(k)", getattr(table, name), figure)


def table_2() -> Iterator[Cell]:
    instance = example_tree()
    forest = _from_first_vertex(instance)
    labels = [instance.vertices[vertex] for vertex in forest.vertices]
    tables = dict(zip(labels, tree_tables(forest, Control()), strict=True))
    for b, figures in published.TABLE_2.items():
        for vertex, figure in zip(("v2", "v3", "v1"), figures, strict=True):
            value = tables[vertex].now if b[0] else tables[vertex].later[b[1] + 2 * b[2]]
            yield _exact(2, f"b = {b}", f"W({vertex}, b)", value, figure)


def _from_first_vertex(instance: Instance) -> Forest:
    edges = np.arange(len(instance.ends), dtype=np.int32)
    return rooted_forest(Model.build(instance, Statement()), edges, roots=[0])


def _exact(table: int, row: str, column: str, ours: float, paper: float) -> Cell:
    return Cell(table, row, column, "value", float(ours), paper, not math.isclose(ours, paper))
