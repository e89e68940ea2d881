"""Whether the two label columns of a table of edges are two sides, or one graph."""

import numpy as np

from edgehedge.errors import note, quoted
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.names import cell_text
from edgehedge.formats.tables.vocabulary import kinship
from edgehedge.instance.graph import Graph, coded_graph


class Sides:
    """`apart` says whether to keep the columns' labels apart while reading."""

    def __init__(self, columns: Columns, u: int, v: int) -> None:
        self.headings = columns.names[u], columns.names[v]
        self._reading, self._kinship = columns.reading, kinship(*self.headings)
        given = self._reading.bipartite
        self.apart = self._kinship == "different" if given is None else given

    def settled(self, graph: Graph) -> tuple[Graph, bool]:
        """The graph, and whether it is one graph that could as well be two sides.

        Without a shared label both mean the same, and the vertices keep the table's order.
        """
        if self._reading.bipartite is not None:
            return graph, False
        both = " and ".join(map(quoted, self.headings))
        if graph.bipartite:
            left = set(map(cell_text, graph.vertices[: graph.left_count]))
            shared = [v for v in graph.vertices[graph.left_count :] if cell_text(v) in left]
            if not shared:
                return coded_graph(graph.vertices, graph.ends, None, bipartite=False), True
            note(
                f"{both} were read as two sides, so {quoted(shared[0])} is a different vertex in "
                "each; --no-bipartite reads one graph"
            )
            return graph, False
        is_first = np.zeros(len(graph.vertices), dtype=bool)
        is_first[graph.ends[:, 0]] = True
        is_shared = is_first[graph.ends[:, 1]]
        if is_shared.any() and self._kinship == "unknown":
            label = graph.vertices[graph.ends[is_shared.argmax(), 1]]
            note(
                f"{quoted(label)} is under both {both}, and was read as one vertex; if those are "
                "different kinds of thing, use --bipartite"
            )
        return graph, not is_shared.any()
