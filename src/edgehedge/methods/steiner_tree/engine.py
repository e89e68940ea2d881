"""Branch and bound on the directed cut relaxation."""

import math

import numpy as np

from edgehedge.kernels._steiner import Relaxation
from edgehedge.methods.steiner_tree.debug import Watch
from edgehedge.methods.steiner_tree.network import is_ruled, network_of
from edgehedge.methods.steiner_tree.node import Node, Pace
from edgehedge.methods.steiner_tree.plans import Plans, bought_edges, require_connectable
from edgehedge.methods.steiner_tree.ruled_plans import RuledPlans
from edgehedge.methods.steiner_tree.tuning import TUNING
from edgehedge.model.shortcuts import Shortcut
from edgehedge.model.step import common_step, round_down
from edgehedge.search.bounds import scenarios_conflict
from edgehedge.search.frontier import Frontier
from edgehedge.search.state import Search


def run(search: Search) -> None:
    require_connectable(search)
    search.control.check()
    branching = _Branching(search)
    search.run(branching.plans.begin, branching.open_root, branching.explore_nodes)
    if search.plan is None:
        raise scenarios_conflict(search)
    branching.plans.finish()


class _Branching:
    """The kernels' figures are costs, without the fixed edges'; the search's are weights.

    Whatever is given up goes to `Frontier.close` with the bound that was proved for it, never with
    the cutoff. So each report covers all plans, and the incumbent can show it to be false.
    """

    def __init__(self, search: Search) -> None:
        self._search, self._model, self._watch = search, search.model, Watch(search.debug)
        network, self._fixed_weight = network_of(search.model)
        self.plans = (RuledPlans if is_ruled(search.model) else Plans)(search, network)
        self._frontier: Frontier[Node] = Frontier()
        self._has_dominance = self._model.allows(Shortcut.DOMINATED_EDGES_WAIT) and not (
            self._model.limits and self._model.rows.rebates.any()
        )
        self._step = self._work = self._bytes = 0.0

    def open_root(self) -> None:
        model, control = self._model, self._search.control
        self._step = common_step(model, control)
        is_free = (model.now == 0) & model.allows(Shortcut.FREE_EDGES_ARE_BOUGHT)
        bought = np.union1d(model.fixed, np.flatnonzero(is_free)).astype(np.int32)
        root = Relaxation(self.plans.network, control).with_edges(bought, True)
        self._watch.begin(root)
        self._push(Node(root, self._search.bound))

    def explore_nodes(self) -> None:
        while self._frontier and not self._search.done:
            node = self._frontier.pop()[1]
            self._bytes -= node.relaxation.bytes()
            children = self._explore(node)
            self._watch.leave(node, children)
            is_promising = self._gap(node) >= TUNING.dive * (self._search.bound - self._cutoff)
            for child in children:
                dive = is_promising and child is children[-1]
                self._push(Node(child, node.bound, node.primal_step), dive=dive)
            if not children:
                self._frontier.close(node.bound)
            self._report(-math.inf)

    def _explore(self, node: Node) -> list[Relaxation]:
        """Run rounds until the node is split. It has no children if its bound is good enough."""
        self._price(node)
        while self._gap(node) > 0 and not self._search.done:
            self._search.check()
            self._work += (work := node.advance(self._search.control))
            self._search.spend(TUNING.round_work + TUNING.step_work * work)
            if self.plans.work <= TUNING.plan_share * self._work:
                self.plans.round_point(node.relaxation)
            dual = self._price(node)
            if self._gap(node) > 0 and (children := self._split_if_stalled(node, dual)):
                return children
        return []

    def _price(self, node: Node) -> float:
        """Bound the node by its prices, and fix what they rule out. Returns the cost they prove."""
        with self._watch.exchange("limit", node.relaxation):
            fits = node.relaxation.defer_unaffordable_edges()
        if not fits:
            self._tighten("limit", node, -math.inf)
            return math.inf
        if self._has_dominance:
            with self._watch.exchange("dominance", node.relaxation):
                node.relaxation.defer_dominated_edges()
        dual = node.relaxation.bound(self._search.control)
        node.costs.append(max([dual, *node.costs[-1:]]))
        self._tighten("dual bound", node, self._weight(dual))
        if self._gap(node) > 0:
            self._fix(node, dual)
        return dual

    def _fix(self, node: Node, dual: float) -> None:
        """Rule out the choices of edges, and the arcs, with which no plan beats the cutoff."""
        # Rounded up, so that the weight of what is ruled out cannot come out above the cutoff.
        limit = self._weight(math.nextafter(self._cutoff, -math.inf))
        gap = math.nextafter(limit - dual, math.inf)
        self._give_up("edge fixing", node, dual + node.relaxation.fix_edges(gap))
        rise, is_empty = node.relaxation.fix_arcs(gap, self._search.control)
        self._give_up("arc fixing", node, dual + rise)
        if is_empty:
            self._tighten("empty node", node, -math.inf)

    def _split_if_stalled(self, node: Node, dual: float) -> list[Relaxation]:
        """The node's children. There are none if it closes here, or is worth more rounds."""
        gap = self._gap(node)
        # Without a plan the gap is infinite, so the size of the costs stands in for it.
        pace = node.pace(gap if self._search.plan else abs(node.bound) + self._model.spread)
        if pace is Pace.RISING or self.plans.round_point(node.relaxation):
            return []
        if not (children := node.split_edge(self._model.now)):
            self._search_trees(node, dual)
            children = node.relaxation.split_vertex()
            # More rounds are cheaper than a split, while the trees' searches halve the gap or the
            # point is whole. Each node gets stuck in the end, so this cannot go on for ever.
            if pace is Pace.FLAT and (self._gap(node) < gap / 2 or not children):
                return []
        if self._gap(node) > 0 and not len(node.relaxation.open_edges()):
            self._solve_apart(node, TUNING.brief_work if children else math.inf)
        return (children or node.split_any(self._model.now)) if self._gap(node) > 0 else []

    def _search_trees(self, node: Node, dual: float) -> None:
        """The point's first stage is whole, so the gap lies in its trees or in the incumbent's."""
        self.plans.polish(node.relaxation)
        gain = node.relaxation.exact_gain(TUNING.exact_rounds, self._search.control)
        self._tighten("exact gain", node, self._weight(dual + gain))

    def _solve_apart(self, node: Node, most_work: float) -> None:
        """With every edge decided, the scenarios are independent. Enough work closes the node."""
        bound = self.plans.complete(bought_edges(node.relaxation), most_work)
        self._tighten("completion", node, bound)

    @property
    def _cutoff(self) -> float:
        """Rounded down: beside a vast value, one rounding would take it beyond the tolerance."""
        search = self._search
        return max(math.nextafter(search.cutoff, -math.inf), search.value + 0.9 * self._step)

    def _gap(self, node: Node) -> float:
        return node.bound - self._cutoff if node.bound > -math.inf else -math.inf

    def _weight(self, cost: float) -> float:
        """Rounded up. The same formula turns a weight into a cost."""
        return math.nextafter(self._fixed_weight - cost, math.inf) if cost < math.inf else -math.inf

    def _push(self, node: Node, *, dive: bool = False) -> None:
        self._bytes += node.relaxation.bytes()
        self._frontier.push(node, node.bound, dive=dive or self._bytes > TUNING.most_bytes)

    def _tighten(self, step: str, node: Node, bound: float) -> None:
        self._watch.bound(step, node, bound)
        node.bound = min(node.bound, bound)
        self._report(node.bound)

    def _give_up(self, step: str, node: Node, cost: float) -> None:
        """The plans that `step` has just taken out of the node cost at least this."""
        self._watch.fixing(step, node, self._weight(cost))
        self._frontier.close(self._weight(cost))

    def _report(self, bound: float) -> None:
        """`bound` is that of the node in hand, which the frontier does not hold."""
        self._search.tighten(round_down(max(bound, self._frontier.bound), self._step))
