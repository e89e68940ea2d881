"""Branch and bound on the directed cut relaxation."""

import math

import numpy as np

from edgehedge.kernels._steiner import Relaxation
from edgehedge.methods.steiner_tree.network import network_of
from edgehedge.methods.steiner_tree.node import Node
from edgehedge.methods.steiner_tree.plans import BRIEF_WORK, Plans, require_connectable
from edgehedge.model.step import common_step, round_down
from edgehedge.search.frontier import Frontier
from edgehedge.search.state import Search

_MOST_BYTES = 600 << 20  # of open nodes; beyond it the search goes depth first
_PLAN_SHARE = 0.15  # of the relaxation's work, for plans
# A node is split once its bound gains under this share of its gap in so many rounds: the few if
# its point costs about the bound, which shows the relaxation solved, and otherwise the many.
_STALL, _FEW_ROUNDS, _MANY_ROUNDS = 0.1, 3, 24
_OWN_ROUNDS = 150  # for the search of one fractional scenario, each far cheaper than a node's
_NEAR = 0.2  # of the gap
_PLUNGE = 0.5  # a child with this share of the whole gap is explored next, for the plans below it
_SHRUNK, _CLOSING_ROUNDS = 0.6, 8  # arcs are ruled out when the gap has shrunk so, or this often


def run(search: Search) -> None:
    require_connectable(search)
    _Branching(search).run()


class _Branching:
    """The kernels' figures are costs, without the fixed edges'; the search's are weights."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._network, self._fixed_weight = network_of(search.model)
        self._plans = Plans(search, self._network)
        self._frontier: Frontier[Node] = Frontier()
        self._step = self._work = 0.0
        self._bytes = 0

    def run(self) -> None:
        search = self._search
        self._plans.begin()
        if search.done:
            return
        self._step = common_step(search.model, search.control)
        self._push(Node(Relaxation(self._network, search.control), search.bound))
        while self._frontier and not search.done:
            node = self._frontier.pop()[1]
            self._bytes -= node.relaxation.bytes()
            children = self._explore(node)
            is_promising = node.bound - self._cutoff > _PLUNGE * (search.bound - self._cutoff)
            for child in children:
                self._push(child, dive=is_promising and child is children[-1])
            self._report(-math.inf)

    @property
    def _cutoff(self) -> float:
        return max(self._search.cutoff, self._search.value + 0.9 * self._step)

    def _push(self, node: Node, *, dive: bool = False) -> None:
        self._bytes += node.relaxation.bytes()
        self._frontier.push(node, node.bound, dive=dive or self._bytes > _MOST_BYTES)

    def _report(self, bound: float) -> None:
        self._search.tighten(round_down(max(bound, self._frontier.bound), self._step))

    def _tighten(self, node: Node, cost: float) -> None:
        node.bound = min(node.bound, math.nextafter(self._fixed_weight - cost, math.inf))
        self._report(node.bound)

    def _price(self, node: Node, *, thorough: bool) -> float:
        """Bound the node by its present prices, and return the cost that they prove."""
        self._frontier.close(cutoff := self._cutoff)  # pricing drops whatever cannot beat it
        limit = math.nextafter(self._fixed_weight - cutoff, math.inf)
        cost = node.relaxation.price(limit, thorough, self._search.control)
        self._tighten(node, math.inf if cost >= limit else cost)
        node.costs.append(max([cost, *node.costs[-1:]]))
        return cost

    def _explore(self, node: Node) -> list[Node]:
        """The node's children. There are none if it holds no plan that beats the cutoff."""
        search, relaxation = self._search, node.relaxation
        self._price(node, thorough=self._work > 0)
        closing_gap = 0.0
        while node.bound > self._cutoff and not search.done:
            search.check()
            self._work += node.advance(search.control)
            if self._plans.work <= _PLAN_SHARE * self._work:
                self._plans.follow(relaxation)
            gap = node.bound - self._cutoff
            if thorough := gap < closing_gap or len(node.costs) % _CLOSING_ROUNDS == 0:
                closing_gap = _SHRUNK * gap
            cost = self._price(node, thorough=thorough)
            if (gap := node.bound - self._cutoff) <= 0:
                break
            is_stuck = node.rise(_MANY_ROUNDS) <= _STALL * gap
            is_flat = node.rise(_FEW_ROUNDS) <= _STALL * gap
            is_near = abs(relaxation.point_cost() - cost) <= _NEAR * gap
            if not (is_stuck or (is_flat and is_near)) or self._plans.follow(relaxation):
                continue
            if not (children := node.split_edge(search.model.now)):
                self._plans.polish()
                gain = relaxation.exact_gain(_OWN_ROUNDS, search.control)
                self._tighten(node, cost + gain)
                if node.bound - self._cutoff < gap / 2 and not is_stuck:
                    continue
                children = node.split_vertex()
            if node.bound > self._cutoff and (children or is_stuck):
                return self._finished(node, children)
        self._frontier.close(node.bound)
        return []

    def _finished(self, node: Node, children: list[Node]) -> list[Node]:
        """Once the first stage is settled, the scenarios are solved apart if they can be."""
        model, relaxation = self._search.model, node.relaxation
        if not len(relaxation.open_edges()):
            first = np.union1d(np.flatnonzero(relaxation.bought()), model.fixed).astype(np.int32)
            if self._plans.complete(first, BRIEF_WORK if children else math.inf):
                return []
        return children or node.split_any(model.now)
