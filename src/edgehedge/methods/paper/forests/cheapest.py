"""For each tree of a forest, the dynamic program that costs less."""

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels import Control
from edgehedge.methods.paper.forests import tree
from edgehedge.methods.paper.forests.chain import chain_table
from edgehedge.methods.paper.forests.shape import Cycle, free_edges, rooted_forest
from edgehedge.model.model import Model

# Costs in table cells, not seconds, so that the choice of program never depends on the clock.
_BUDGET = 500_000_000  # a second or two
_CELLS_PER_VERTEX = 10_000
_QUICK_CELLS = 1500  # for each vertex and scenario


def exact_first_stage(model: Model, control: Control, *, quick: bool = False) -> Indices | None:
    """A plain matching's optimal first stage, fixed edges included, by a program for each tree.

    None if the edges worth anything hold a cycle, or the tables would take long: with `quick`,
    longer than the matching engine's first bound and plan.
    """
    useful = (model.now > 0) | (model.heaviest_later > 0)
    edges = np.flatnonzero(useful & free_edges(model)).astype(np.int32)
    touched = int(np.count_nonzero(np.bincount(model.ends[edges].ravel())))
    budget = _BUDGET - touched * _CELLS_PER_VERTEX
    if quick:
        budget = min(budget, touched * model.scenario_count * _QUICK_CELLS)
    if budget < 0 or len(edges) > 2 * touched:  # too large, or mostly cycles and parallel edges
        return None
    try:
        forest = rooted_forest(model, edges)
    except Cycle:
        return None
    trees = np.cumsum(forest.parents < 0)
    undecided = np.isin(trees, trees[forest.now > forest.later.sum(axis=1)])  # Claim 2
    branching = np.isin(trees, trees[forest.forks])
    first = [model.fixed]
    if (kept := undecided & branching).any():
        part, r = forest.part(kept), model.scenario_count
        budget -= int(part.forks.sum()) * 3**r + len(part.now) * r * 2**r
        if budget < 0 or tree.table_bytes(len(part.now), r) > 1 << 27:
            return None
        first.append(part.edges_at(tree.first_stage(tree.tree_tables(part, control), control)))
    if (kept := undecided & ~branching).any():
        part = forest.part(kept)
        if (table := chain_table(part, control, budget)) is None:
            return None
        first.append(part.edges_at(table.first_stage()))
    return np.concatenate(first)
