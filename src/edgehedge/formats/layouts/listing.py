"""What wide and long tables share: each lists its edges, with a column for either end."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import note, quoted
from edgehedge.formats.cells.numbers import Numbers
from edgehedge.formats.cells.words import cost_heading, kinship
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.labels import note_lookalikes, shared_label
from edgehedge.formats.study.fields import typed
from edgehedge.formats.study.parts import Edges, Formula
from edgehedge.instance import Instance, adopt, derived
from edgehedge.instance.attributes import Attribute, Values
from edgehedge.instance.graph import coded_graph
from edgehedge.instance.terms import Terms

if TYPE_CHECKING:
    from edgehedge.formats.study.weighing import Describer


class Listing(ABC):
    """The whole table, read once. Until `instance` is called, a study may still leave out rows
    that lack an end, and scenarios, and may name a long table's first stage."""

    def __init__(self, body: Body, part: Edges) -> None:
        self.body, self.columns = body, body.columns
        body.bipartite = part.bipartite
        self.headings = _headings(body.columns, part)
        self.apart = _are_apart(body.columns, part)
        self._extras: list[list[Any]] = []  # by block, and then by column
        self._kept: dict[int, Attribute] = {}  # columns that were read as weights, and are none
        ends = self._gather(part)
        self.graph = coded_graph(body.ends.labels, ends, body.declared, self.apart)
        self.shared = shared_label(self.graph) if part.bipartite is None else None

    @classmethod
    def of(cls, columns: Columns, part: Edges, describer: "Describer | None" = None) -> Self:
        keys, weights = cls._roles(part)
        places = [{role: columns.column(f) for role, f in each.items()} for each in (keys, weights)]
        taken = [*places[0].values(), *places[1].values()]
        if describer and (part.where is not None or len({*taken} - {None}) < len(taken)):
            from edgehedge.formats.study.computed import Computed

            return cls(
                Computed(columns, part, keys, weights, _are_apart(columns, part), describer), part
            )
        body = partial(Body, columns, places[0], places[1], columns.others(part, taken))
        return columns.with_numbers(lambda numbers: cls(body(numbers), part), part)

    def instance(self, part: Edges) -> Instance:
        self.body.check_misfits(part.skip)
        weights, names, chances = self._stages(part)
        graph, has_no_shared = self.graph, part.bipartite is None and self.shared is None
        note_lookalikes(graph)
        if not len(graph.ends):
            note("the table has no edges")
        if graph.bipartite and has_no_shared and self.body.declared is None:
            graph = coded_graph(
                graph.vertices, graph.ends, None, bipartite=False
            )  # in the table's order
        elif graph.bipartite and self.shared is not None:
            note(
                f"{' and '.join(map(quoted, self.headings))} were read as two sides, so "
                f"{quoted(self.shared)} is a different vertex in each; --no-bipartite reads one graph"
            )
        instance = adopt(
            graph,
            weights[0],
            weights[1:],
            None if part.probabilities else chances,
            names,
            part.missing,
        )
        first = self.body.weights[0]
        heading = "" if first is None else self.columns.names[first]
        terms = Terms(
            layout=part.layout,
            ends=("", "") if self.headings == ("u", "v") else self.headings,
            today=heading if part.layout == "wide" else "",
            cost_heading=cost_heading([heading, *names[:50]]),
            may_have_sides=has_no_shared,
            names_sides=self.apart,
        )
        attributes = self._kept | {
            column: Attribute(
                partial(_joined, [block[at] for block in self._extras], self.body.numbers)
            )
            for at, column in enumerate(self.body.extras)
        }
        kept = self.columns.others(part, set(range(len(self.columns.names))) - set(attributes))
        return derived(
            instance,
            terms=terms,
            attributes={self.columns.reference(c): attributes[c] for c in kept},
        )

    @staticmethod
    @abstractmethod
    def _roles(part: Edges) -> tuple[Mapping[str, Formula], Mapping[str, Formula]]:
        """The keys and the weights."""

    @abstractmethod
    def _gather(self, part: Edges) -> Indices:
        """Reads the body, and gives the codes of each edge's ends."""

    @abstractmethod
    def _stages(self, part: Edges) -> tuple[Floats, list[str], list[float] | None]:
        """The weights, with the first stage in row 0; the scenarios' names and probabilities."""


def given(part: Edges, *roles: str) -> dict[str, Formula]:
    return {role: getattr(part, role) for role in roles if getattr(part, role) is not None}


def _headings(columns: Columns, part: Edges) -> tuple[str, str]:
    u, v = (
        "" if (c := columns.column(end)) is None else columns.names[c] for end in (part.u, part.v)
    )
    return u, v


def _are_apart(columns: Columns, part: Edges) -> bool:
    """Whether one label under both headings names two vertices."""
    return (
        kinship(*_headings(columns, part)) == "different"
        if part.bipartite is None
        else part.bipartite
    )


def _joined(pieces: list[Any], numbers: Numbers) -> Values:
    return typed([cell for piece in pieces for cell in np.asarray(piece).tolist()], numbers)
