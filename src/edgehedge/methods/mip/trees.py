"""The directed flow models of spanning trees and Steiner trees."""

from collections.abc import Callable

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.mip.form import Builder, Size
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.steiner_tree.network import rooted_terminals


class TreeFlows(Formulation):
    """Each scenario directs its tree away from vertex 0, and sends a unit to every other vertex.

    That describes the spanning tree polytope exactly, so only the first stage is integer.
    """

    _integer_later = False

    def size(self) -> Size:
        n, r = self.model.vertex_count, self.model.scenario_count
        later = int(self._uses.sum())
        uses = self._uses.copy()
        uses[self.first] = r
        arcs = 2 * int(uses.sum())
        flows = arcs * max(n - 1, 0)
        return Size(
            rows=arcs // 2 + r * n * n + flows,
            columns=len(self.first) + later + arcs + flows,
            entries=r * len(self.first) + later + 2 * arcs + 4 * flows,
        )

    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        n = self.model.vertex_count
        demand = np.eye(max(n - 1, 0), n, 1)
        demand[:, :1] = -1.0

        def add_scenario(edges: Indices, later: Indices) -> None:
            arcs, tails = _add_arcs(form, self, now, edges, later, unused=0.0)
            parents = np.arange(n) > 0
            form.entries(form.rows(n, parents, parents)[tails[:, ::-1]], arcs)
            _add_flows(form, arcs, tails, demand)

        return add_scenario


class TerminalFlows(Formulation):
    """Each scenario sends a unit from its root to each other terminal, along arcs that it directs.

    An edge's two arcs share what is bought of it, now or later. If the form is uniform, every
    scenario has as many flows as the most, and those to spare send nothing.
    """

    _integer_later = True

    def size(self) -> Size:
        model = self.model
        n, r = model.vertex_count, model.scenario_count
        m = len(np.union1d(self.first, np.flatnonzero(self._uses)))
        counts = [max(len(stage) - 1, 0) for stage in rooted_terminals(model)]
        flows = r * max(counts) if self._uniform else sum(counts)
        return Size(
            rows=r * m + flows * (n + 2 * m),
            columns=m + 3 * r * m + 2 * flows * m,
            entries=4 * r * m + 8 * flows * m,
        )

    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        n, stages = self.model.vertex_count, rooted_terminals(self.model)

        def add_scenario(edges: Indices, later: Indices) -> None:
            terminals = stages[form.stage - 1]
            count = max(max(map(len, stages)) if self._uniform else len(terminals), 1) - 1
            demand = np.zeros((count, n))
            for flow, terminal in enumerate(terminals[1:]):
                demand[flow, [terminals[0], terminal]] = -1.0, 1.0
            _add_flows(form, *_add_arcs(form, self, now, edges, later, unused=np.inf), demand)

        return add_scenario


def _add_arcs(
    form: Builder, whole: Formulation, now: Indices, edges: Indices, later: Indices, unused: float
) -> tuple[Indices, Indices]:
    """Two columns for each edge, and their tails. What is bought exceeds them by up to `unused`."""
    present = np.union1d(whole.first, edges)
    arcs = form.columns(2 * len(present)).reshape(-1, 2)
    bought = form.rows(len(present), 0.0, unused)
    form.entries(bought[np.searchsorted(present, whole.first)], now)
    form.entries(bought[np.searchsorted(present, edges)], later)
    form.entries(bought[:, None], arcs, -1.0)
    return arcs, whole.model.ends[present]


def _add_flows(form: Builder, arcs: Indices, tails: Indices, demand: Floats) -> None:
    """A flow within the arcs for each row of `demand`, which has a column for each vertex."""
    flows = form.columns(len(demand) * arcs.size).reshape(len(demand), *arcs.shape)
    capacity = form.rows(flows.size, -np.inf, 0.0).reshape(flows.shape)
    form.entries(capacity, flows)
    form.entries(capacity, arcs, -1.0)
    balance = form.rows(demand.size, demand.ravel(), demand.ravel()).reshape(demand.shape)
    form.entries(balance[:, tails[:, ::-1]], flows)
    form.entries(balance[:, tails], flows, -1.0)
