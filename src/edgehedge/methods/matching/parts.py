"""Components that share no edge are independent problems."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.instance import Instance
from edgehedge.kernels._trees import components
from edgehedge.methods.matching.context import Context
from edgehedge.model.model import Model, Plan
from edgehedge.model.shortcuts import Shortcut
from edgehedge.search.state import Search


class Parts:
    """The components of the edges that some best plan may use, and that `plan` does."""

    def __init__(self, context: Context, plan: Plan | None) -> None:
        self.model = model = context.model
        least = 0.0 if model.problem.edges_are_optional else -np.inf
        is_useful = context.now > -np.inf
        for rows in row_chunks(*context.later.shape):
            context.control.check()
            is_useful |= (context.later[rows] > least).any(axis=0)
        if plan:
            is_useful[np.concatenate([plan.first, *plan.second])] = True
        self.edges = np.flatnonzero(is_useful).astype(np.int32)
        labels = components(model.vertex_count, model.ends[self.edges])
        self.of_vertex = np.unique(labels, return_inverse=True)[1]
        self.of_edge = self.of_vertex[model.ends[:, 0]]
        self.sizes = np.bincount(self.of_edge[self.edges], minlength=self.of_vertex.max() + 1)

    @property
    def several(self) -> bool:
        return self.model.allows(Shortcut.SPLIT_COMPONENTS) and int((self.sizes > 0).sum()) > 1

    def values(self, plan: Plan) -> Floats:
        edges, terms = self.model.terms(plan)
        return np.bincount(self.of_edge[edges], terms, len(self.sizes)).astype(np.float64)

    def submodel(self, edges: Indices) -> Model:
        """The problem on one component's `edges`, which ascend. Its labels are our vertex ids."""
        model = self.model
        # The model's weights are passed on as they are; the instance only gives the graph.
        graph = Instance(
            model.ends[edges], np.zeros(len(edges)), bipartite=model.instance.bipartite
        )
        fixed = tuple(np.flatnonzero(np.isin(edges, model.fixed)).tolist())
        statement = replace(model.statement, minimize=False, fixed=fixed, forbidden=())
        now, later = model.now[edges], np.ascontiguousarray(model.stated_later[:, edges])
        return replace(model, instance=graph, statement=statement, now=now, stated_later=later)


def solve_apart(
    search: Search, parts: Parts, vertex_bound: Floats, engine: Callable[[Search], None]
) -> None:
    """Run `engine` on each component where the plan falls short of the root's bound."""
    assert search.plan is not None
    values = parts.values(search.plan)
    bounds = np.where(parts.sizes > 0, np.bincount(parts.of_vertex, vertex_bound), 0.0)
    shares = 0.9 * search.slack * parts.sizes / parts.sizes.sum()
    is_open = bounds - values > shares
    by_part = parts.edges[np.argsort(parts.of_edge[parts.edges], kind="stable")]
    starts = np.concatenate([[0], np.cumsum(parts.sizes)])
    is_first = np.zeros(len(parts.of_edge), dtype=bool)
    is_first[search.plan.first] = True
    found: dict[int, tuple[Indices, Plan]] = {}

    def publish() -> None:
        if found and search.plan:
            search.offer(_spliced(search.plan, parts, found))
            found.clear()
        search.tighten(math.fsum(bounds.tolist()))

    unpublished = 0
    try:
        for part in sorted(np.flatnonzero(is_open).tolist(), key=lambda part: parts.sizes[part]):
            edges = by_part[starts[part] : starts[part + 1]]
            inner = Search(
                parts.submodel(edges),
                search.control,
                share=float(shares[part]),
                seed=search.seed,
                start=np.flatnonzero(is_first[edges]).astype(np.int32),
                progress=lambda _: search.check(),
                spend=search.spend,
            )
            try:
                engine(inner)
            finally:
                if inner.plan and inner.value > values[part]:
                    found[part] = edges, inner.plan
                bounds[part] = min(bounds[part], inner.bound)
            unpublished += len(edges)
            if unpublished * 20 >= len(parts.edges):  # publishing costs a pass over the whole plan
                unpublished = 0
                publish()
                if search.done:
                    return
    finally:
        publish()


def _spliced(plan: Plan, parts: Parts, found: dict[int, tuple[Indices, Plan]]) -> Plan:
    """`plan`, with the components in `found` replaced."""
    is_kept = ~np.isin(parts.of_edge, list(found))
    pieces = [(edges, (new.first, *new.second)) for edges, new in found.values()]
    first, *second = (
        np.concatenate([old[is_kept[old]], *(edges[stages[index]] for edges, stages in pieces)])
        for index, old in enumerate((plan.first, *plan.second))
    )
    return Plan(first, second)
