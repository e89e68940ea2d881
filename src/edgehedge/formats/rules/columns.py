"""The edges' attributes, as the formulas of rules, units and fees read them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formulas import FormulaError, evaluated
from edgehedge.instance import Instance, attributes_of
from edgehedge.instance.attributes import ENDS, Attribute, end_labels
from edgehedge.instance.graph import Graph
from edgehedge.instance.instance import graph_of


class Columns(NamedTuple):
    """The attributes of `edges`, with u and v. An edge may be listed twice."""

    graph: Graph
    named: Mapping[str, Attribute]
    edges: NDArray[np.intp]

    @classmethod
    def of(cls, instance: Instance, spare: Mapping[str, Attribute]) -> "Columns":
        graph = graph_of(instance)
        ends = {end: end_labels(graph, end) for end in ENDS}
        return cls(graph, {**spare, **attributes_of(instance), **ends}, np.arange(len(graph.ends)))

    def at(self, rows: NDArray[Any]) -> "Columns":
        named = {name: attribute.at(rows) for name, attribute in self.named.items()}
        return Columns(self.graph, named, self.edges[rows])

    def describe(self, row: int) -> str:
        return self.graph.describe(int(self.edges[row]))

    def require(self, is_good: NDArray[np.bool_], demand: str, values: NDArray[Any]) -> None:
        """Name the first edge that is not."""
        if not is_good.all():
            row = int(is_good.argmin())
            (value,) = Attribute(values).listed([row])
            found = "blank" if value is None else quoted(value)
            raise InputError(f"{demand}, but is {found} for {self.describe(row)}")

    def numbers(self, formula: str | float, key: str) -> Floats:
        """NaN for a blank; a condition is 0 or 1."""
        try:
            values = evaluated(formula, self.named, len(self.edges))
        except FormulaError as error:
            place = "" if error.row is None else f", for {self.describe(error.row)}"
            raise InputError(f"{key}: {error}{place}") from None
        if values.dtype == object:
            is_number = np.array(list(map(_is_number_or_blank, values)), dtype=bool)
            kind = "a condition" if key == "where" else "a number"
            self.require(is_number, f"{key} must be {kind}", values)
        return values.astype(np.float64)


def _is_number_or_blank(value: object) -> bool:
    return isinstance(value, float | None) or (isinstance(value, int) and abs(value) < 1e308)
