"""A plan, its value and its bound."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from edgehedge.instance import Instance

Status = Literal[
    "optimal", "gap_limit", "time_limit", "interrupted", "feasible", "infeasible", "no_solution"
]


def relative_gap(value: float, bound: float) -> float:
    size = max(abs(value), abs(bound))
    return abs(bound - value) / size if size else 0.0


@dataclass(frozen=True)
class Progress:
    """Where a search stood after `seconds`. Before the first plan, `value` and `gap` are None."""

    seconds: float
    value: float | None
    bound: float | None
    gap: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` or `evaluate` found. Edges are indices into the instance's edges, ascending.

    No plan that obeys `fixed` and `forbidden` beats `bound`. When `evaluated`, the first stage
    had to be exactly `fixed`. A scenario's value includes the first stage's weight.
    """

    status: Status
    value: float | None
    bound: float | None
    gap: float | None
    seconds: float
    guarantee: float | None
    message: str
    problem: str
    method: str
    sense: Literal["maximize", "minimize"]
    first_stage: list[int]
    second_stage: list[list[int]] = field(repr=False)
    scenario_values: list[float] = field(repr=False)
    fixed: list[int] = field(repr=False)
    forbidden: list[int] = field(repr=False)
    evaluated: bool = field(repr=False)
    history: list[Progress] = field(repr=False, compare=False)
    instance: Instance = field(repr=False, compare=False)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the result as .json, which `verify` reads, or as .csv, .tsv or .xlsx."""
        from edgehedge.formats.result_file import write_result

        write_result(self, path)

    def to_dataframe(self, library: Literal["pandas", "polars"] = "pandas") -> Any:
        """A row for each chosen edge: scenario, probability, edge, u, v and weight."""
        from edgehedge.formats.result_table import to_dataframe

        return to_dataframe(self, library)

    def to_networkx(self, scenario: int | str | None = None) -> Any:
        """Every vertex, the committed edges, and those that `scenario` adds."""
        from edgehedge.formats.graphs import to_networkx

        return to_networkx(self, scenario)

    def plot(
        self,
        kind: Literal["graph", "outcomes", "history"] = "graph",
        *,
        scenario: int | str | None = None,
        coordinates: Mapping[Any, Sequence[float]] | None = None,
    ) -> Any:
        """A Plotly figure. The graph shows the commitments, and what `scenario` adds."""
        from edgehedge.report.notebook import plot

        return plot(self, kind, scenario, coordinates)

    def write_report(
        self,
        path: str | os.PathLike[str],
        *,
        coordinates: Mapping[Any, Sequence[float]] | None = None,
        title: str | None = None,
        problem: Any = None,
    ) -> None:
        """Write an HTML page that works offline. Pass your own `problem` to get comparisons."""
        from edgehedge.report.page import write_report

        write_report(self, path, coordinates=coordinates, title=title, problem=problem)

    def _repr_html_(self) -> str:
        from edgehedge.report.notebook import as_html

        return as_html(self)
