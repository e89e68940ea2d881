"""What wide and long tables share: each lists its edges, with a column for either end."""

from abc import ABC, abstractmethod
from functools import partial
from typing import Self

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import note, quoted
from edgehedge.formats.cells.words import cost_heading, kinship
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.labels import Say, note_lookalikes, shared_label
from edgehedge.formats.study.attributes import of_listing
from edgehedge.formats.study.parts import Edges, roles_of
from edgehedge.instance import Instance, adopt, derived
from edgehedge.instance.graph import coded_graph
from edgehedge.instance.terms import Terms

BLANK = "the weight is blank; --missing unavailable or --missing zero says what that means"
Stages = tuple[Floats, list[str], list[float] | None]
"""The weights, with the first stage in row 0; and the scenarios' names and probabilities."""


class Listing(ABC):
    """The whole table, read once. Until `instance` is called, a study may still leave out rows
    that lack an end, and scenarios, and may name a long table's first stage."""

    def __init__(self, body: Body, part: Edges) -> None:
        self.body, self.columns = body, body.columns
        self.headings, self.apart = sides_of(body)
        self.spare: dict[int, Floats] = {}  # columns that were read as weights, and are none
        ends = self._gather(part)
        self.graph = coded_graph(body.ends.labels, ends, body.declared, self.apart)
        self.shared = shared_label(self.graph) if part.bipartite is None else None

    @classmethod
    def of(cls, columns: Columns, part: Edges) -> Self:
        keys, weights = map(columns.by_role, roles_of(part))
        body = partial(Body, columns, part, keys, weights)
        return columns.with_numbers(lambda numbers: cls(body(numbers), part), part)

    def instance(self, part: Edges, doubt: Say = note) -> Instance:
        self.body.check_misfits(part.skip)
        weights, names, chances = self._stages(part)
        graph, has_no_shared = self.graph, part.bipartite is None and self.shared is None
        note_lookalikes(graph, doubt)
        if not len(graph.ends):
            note("the table has no edges")
        if graph.bipartite and has_no_shared and self.body.declared is None:
            graph = coded_graph(graph.vertices, graph.ends, None, False)  # in the table's order
        elif graph.bipartite and self.shared is not None:
            shared = quoted(self.shared)
            note(
                f"{' and '.join(map(quoted, self.headings))} were read as two sides, so {shared} "
                "is a different vertex in each; --no-bipartite reads one graph"
            )
        heading = self.columns.heading(self.body.weights[0])
        terms = Terms(
            layout=part.layout,
            ends=("", "") if self.headings == ("u", "v") else self.headings,
            today=heading if part.layout == "wide" else "",
            cost_heading=cost_heading([heading, *names[:50]]),
            may_have_sides=has_no_shared,
            names_sides=self.apart,
        )
        chances = None if part.probabilities else chances
        instance = adopt(graph, weights[0], weights[1:], chances, names, part.missing)
        return derived(instance, terms=terms, attributes=of_listing(self, part))

    @abstractmethod
    def _gather(self, part: Edges) -> Indices:
        """Reads the body, and gives the codes of each edge's ends."""

    @abstractmethod
    def _stages(self, part: Edges) -> Stages: ...


def sides_of(body: Body) -> tuple[tuple[str, str], bool]:
    """The ends' headings, and whether one label under both of them names two vertices."""
    u, v = map(body.columns.heading, body.keys[:2])
    return (u, v), kinship(u, v) == "different" if body.bipartite is None else body.bipartite
