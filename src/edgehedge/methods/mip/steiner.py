"""The directed flow model of Steiner trees."""

from collections.abc import Callable

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.methods.mip.form import Builder, Size
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.steiner_tree.network import rooted_terminals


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
            present = np.union1d(self.first, edges)
            tails, heads = self.model.ends[present], self.model.ends[present, ::-1]
            arcs = form.columns(tails.size).reshape(tails.shape)
            bought = form.rows(len(present), 0.0, np.inf)  # now + later ≥ forwards + backwards
            form.entries(bought[np.searchsorted(present, self.first)], now)
            form.entries(bought[np.searchsorted(present, edges)], later)
            form.entries(bought[:, None], arcs, -1.0)

            count = max(max(map(len, stages)) if self._uniform else len(terminals), 1) - 1
            flows = form.columns(count * arcs.size).reshape(count, *arcs.shape)
            capacity = form.rows(flows.size, -np.inf, 0.0).reshape(flows.shape)
            form.entries(capacity, flows)
            form.entries(capacity, arcs, -1.0)
            demand = np.zeros((count, n))
            for flow, terminal in enumerate(terminals[1:]):
                demand[flow, [terminals[0], terminal]] = -1.0, 1.0
            balance = form.rows(demand.size, demand.ravel(), demand.ravel()).reshape(demand.shape)
            form.entries(balance[:, heads], flows)
            form.entries(balance[:, tails], flows, -1.0)

        return add_scenario
