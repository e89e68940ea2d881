"""`chain-dp` and `tree-dp`: the dynamic programs as methods, with their refusals."""

from collections.abc import Callable

import numpy as np

from edgehedge.errors import InputError
from edgehedge.methods.paper.approximation import wait
from edgehedge.methods.paper.forests import tree
from edgehedge.methods.paper.forests.chain import chain_table
from edgehedge.methods.paper.forests.shape import Cycle, Forest, rooted_forest
from edgehedge.model.model import Model
from edgehedge.parallel.resources import require_bytes
from edgehedge.problems.matching import Matching
from edgehedge.search.bounds import perfect_foresight
from edgehedge.search.state import Search

MOST_TREE_SCENARIOS = 16


def chain_dp(search: Search) -> None:
    model = search.model
    forest = _forest(model, "chain-dp", "paths")
    for fork in forest.parents[forest.forks][:1]:
        label = model.instance.vertices[forest.vertices[fork]]
        raise InputError(
            f"chain-dp needs a graph of paths, but vertex {label!r} has more than two neighbours; "
            "use the method 'tree-dp' or 'auto'"
        )

    def program() -> list[int]:
        table = chain_table(forest, search.control)
        assert table is not None  # it has no budget to exceed
        return table.first_stage()

    _solve(search, forest, program)


def tree_dp(search: Search) -> None:
    forest = _forest(search.model, "tree-dp", "trees")
    n, r = forest.later.shape
    advice = "use the method 'auto'" if forest.forks.any() else "use the method 'chain-dp'"
    if r > MOST_TREE_SCENARIOS:
        raise InputError(
            f"tree-dp takes at most {MOST_TREE_SCENARIOS} scenarios: with {r}, each vertex's table "
            f"would have 2^{r} rows and take 3^{r} steps to fill; {advice}"
        )
    what = f"tree-dp's tables for {n:,} vertices and {r} scenarios"
    require_bytes(tree.table_bytes(n, r), what, advice)
    control = search.control
    _solve(search, forest, lambda: tree.first_stage(tree.tree_tables(forest, control), control))


def _forest(model: Model, method: str, shape: str) -> Forest:
    if not isinstance(model.problem, Matching):
        raise InputError(
            f"{method} solves only the problem 'matching', not {model.problem.name!r}; "
            "use the method 'auto'"
        )
    exists = np.maximum(model.now, model.heaviest_later) > -np.inf
    try:
        return rooted_forest(model, np.flatnonzero(exists).astype(np.int32))
    except Cycle as cycle:
        label = model.instance.vertices[cycle.args[0]]
        raise InputError(
            f"{method} needs a graph of {shape}, but a cycle passes through vertex {label!r}; "
            "use the method 'auto'"
        ) from None


def _solve(search: Search, forest: Forest, program: Callable[[], list[int]]) -> None:
    model = search.model
    search.offer(wait(search))  # a plan and a bound to return if time runs out
    perfect_foresight(search)
    chosen = forest.edges_at(program())
    best = model.completed(np.concatenate([model.fixed, chosen]), search.control)
    assert best is not None
    search.settle(best)
