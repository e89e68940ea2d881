"""The debug plan in the Steiner engine's terms: a first stage, and an arborescence a scenario."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, Indices, Mask
from edgehedge.kernels._steiner import Relaxation
from edgehedge.methods.steiner_tree.network import rooted_terminals
from edgehedge.methods.steiner_tree.node import Node
from edgehedge.model.model import Plan
from edgehedge.search.debug import DebugPlan


class ScenarioState(NamedTuple):
    """One scenario of a node. Edge e has the arcs 2e, from its first end, and 2e + 1.

    `rows`, `arcs` and `signs` list the entries of a sparse matrix A. The rows are A·y ≥ `least`.
    """

    terminals: Indices
    is_live: NDArray[np.uint8]
    rows: Indices
    arcs: Indices
    signs: Indices
    least: Indices
    prices: Floats


class Watch:
    """Holds each step of the search to the debug plan. Without one, it does nothing.

    A step matters only while the node in hand holds the plan. A fixing may then take the plan out,
    but only with a bound that the plan keeps to.
    """

    def __init__(self, debug: DebugPlan | None) -> None:
        self._debug = debug
        self._held = False  # whether the node in hand held the plan after the last step
        self._is_bought: Mask = np.empty(0, dtype=bool)
        self._uses: list[Mask] = []  # by scenario and arc

    def begin(self, root: Relaxation) -> None:
        """The root must hold the plan, once that has bought the free edges too."""
        if not (debug := self._debug):
            return
        model, plan = debug.model, debug.plan
        self._is_bought = np.isin(np.arange(len(model.now)), plan.first)
        self._uses = [
            _arborescence(model.ends, np.concatenate([plan.first, added]), terminals)
            for added, terminals in zip(plan.second, rooted_terminals(model), strict=True)
        ]
        self._adopt("root", root)

    @contextmanager
    def exchange(self, step: str, node: Relaxation) -> Iterator[None]:
        """Around a step that decides edges, and claims that the same trees cost no more."""
        if not self._debug:
            yield
            return
        held, open_count = self._holds(node), len(node.open_edges())
        yield
        if held and len(node.open_edges()) < open_count:
            self._adopt(step, node)

    def bound(self, step: str, node: Node, bound: float) -> None:
        """No plan of the node beats `bound`. A broken row would explain more, so it comes first."""
        if not (debug := self._debug):
            return
        self._held = self._holds(node.relaxation)
        if self._held:
            for use, state in zip(self._uses, self._states(node.relaxation), strict=True):
                sums = np.bincount(state.rows, state.signs * use[state.arcs], len(state.least))
                is_broken, is_cut = sums < state.least, state.least > 0
                for kind, rows in ("cut", is_cut), ("balance row", ~is_cut):
                    if rows.any():
                        debug.require(kind, bool(is_broken[rows].any()))
        if bound < node.bound:
            debug.require(step, self._held, bound)

    def fixing(self, step: str, node: Node, bound: float) -> None:
        """No plan that has left the node since the last step beats `bound`."""
        if self._debug:
            held, self._held = self._held, self._holds(node.relaxation)
            if bound > -math.inf or held != self._held:
                self._debug.require(step, held and not self._held, bound)

    def leave(self, node: Node, children: list[Relaxation]) -> None:
        """The node is closed with its bound, or each of its plans lies in a child."""
        if not (debug := self._debug):
            return
        held = self._holds(node.relaxation)
        if not children:
            debug.require("closed node", held, node.bound)
            return
        is_on_edge = len(children[0].open_edges()) < len(node.relaxation.open_edges())
        step = "edge branching" if is_on_edge else "vertex branching"
        debug.require(step, held and not any(map(self._holds, children)))

    def _adopt(self, step: str, node: Relaxation) -> None:
        """Take over the node's decided edges. The plan must lose nothing, and lie in the node."""
        assert self._debug
        self._is_bought = self._decided(node)
        first = np.flatnonzero(self._is_bought).astype(np.int32)
        trees = (np.flatnonzero(use).astype(np.int32) // 2 for use in self._uses)
        plan = Plan(first, [tree[~self._is_bought[tree]] for tree in trees])
        self._debug.require(
            step, True, self._debug.model.value(plan) if self._holds(node) else -math.inf
        )

    def _decided(self, node: Relaxation) -> Mask:
        """The node's first stage, with the plan's choices for its open edges."""
        is_bought, edges = node.bought() == 1, node.open_edges()
        is_bought[edges] = self._is_bought[edges]
        return np.asarray(is_bought)

    def _holds(self, node: Relaxation) -> bool:
        assert self._debug
        if (self._decided(node) != self._is_bought).any():
            return False
        heads = self._debug.model.ends[:, ::-1].ravel()
        return all(
            state.is_live[use].all()
            and set(heads[use].tolist()) >= set(state.terminals[1:].tolist())
            for use, state in zip(self._uses, self._states(node), strict=True)
        )

    def _states(self, node: Relaxation) -> Iterator[ScenarioState]:
        return (ScenarioState(*node.scenario_state(row)) for row in range(len(self._uses)))


def _arborescence(ends: Indices, edges: Indices, terminals: Indices) -> Mask:
    """The arcs of a tree within `edges`, away from the first terminal and only to the others."""
    tails, use = ends.ravel().tolist(), np.zeros(ends.size, dtype=bool)
    leaving: dict[int, list[int]] = {}
    for edge in edges.tolist():
        for arc in 2 * edge, 2 * edge + 1:
            leaving.setdefault(tails[arc], []).append(arc)
    reached: list[int] = terminals[:1].tolist()
    entering = dict.fromkeys(reached, -1)
    for vertex in reached:
        for arc in leaving.get(vertex, []):
            if (head := tails[arc ^ 1]) not in entering:
                entering[head] = arc
                reached.append(head)
    for vertex in terminals.tolist():
        while (arc := entering[vertex]) >= 0 and not use[arc]:
            use[arc], vertex = True, tails[arc]
    return use
