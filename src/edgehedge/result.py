"""A plan, its value and its bound."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.errors import Guess, InputError, counted, quoted
from edgehedge.instance import Instance
from edgehedge.instance.degrees import Degrees, degree_table
from edgehedge.statement import MATCHING_PROBLEMS, RULE_KEYWORDS, Statement, Status

Coordinates = Mapping[Any, Sequence[float]]
_SHOWN = "problem", "evaluated", *RULE_KEYWORDS  # the fields that a result shows as they are stated


def relative_gap(value: float, bound: float) -> float:
    size = max(abs(value), abs(bound))
    return abs(bound - value) / size if size else 0.0


def as_read(notes: Iterable[str]) -> str:
    """What a claim of proof must add, if any of these notes is a guess."""
    count = sum(isinstance(text, Guess) for text in dict.fromkeys(notes))
    return f" for the file as read ({counted(count, 'guess', 'guesses')})" if count else ""


@dataclass(frozen=True)
class Progress:
    """Where a search stood after `seconds`. Before the first plan, `value` and `gap` are None."""

    seconds: float
    value: float | None
    bound: float | None
    gap: float | None


class Breach(NamedTuple):
    """A sum that is outside a penalised rule's limits by `amount`.

    `group` gives the value of each attribute in the rule's `per`, and a window's [first, last].
    """

    rule: str
    group: dict[str, Any]
    amount: float


class Amounts(NamedTuple):
    """A plan under rules, units or fees: the units by edge, and then lists by scenario.

    An instance without scenarios has one entry in each.
    """

    committed: dict[int, int]
    added: list[dict[int, int]]
    cancelled: list[dict[int, int]]
    breaches: list[list[Breach]]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `solve` or `evaluate` found. Edges are indices into the instance's edges, ascending.

    Attributes:
        status: Why the run ended; `message` says it in words.
        value: The plan's goal, recomputed from its edges: `expected`, unless there is `risk`.
            None without a plan.
        bound: No plan that obeys the rules beats it.
        gap: |bound − value| / max(|bound|, |value|), and 0 where both are 0.
        seconds: The length of the run.
        guarantee: The paper's ratio, where the method has one and its conditions hold.
        first_stage: The edges committed to now.
        second_stage: The edges added in each scenario.
        scenario_values: The first stage's weight plus each scenario's second stage's, with its
            refunds, fees and penalties.
        fixed: Edges that the first stage had to contain; when `evaluated`, exactly those.
        forbidden: Edges that it had to leave out.
        history: A `Progress` for each improvement.
        interrupted: Whether Ctrl-C ended the run, with a plan or without.
        cause: Why no plan exists, where the status is "infeasible".
        expected: The expected total.
        cvar: The mean total over the worst `tail` of the probability.
        budget: As given, as are `max_commitments`, `risk` and `tail`.
        notes: What was assumed or left out in reading and solving.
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
    interrupted: bool = field(default=False, repr=False)
    cause: str = field(default="", repr=False)
    expected: float | None = field(default=None, repr=False)
    cvar: float | None = field(default=None, repr=False)
    budget: float | None = field(default=None, repr=False)
    max_commitments: int | None = field(default=None, repr=False)
    risk: float = field(default=0.0, repr=False)
    tail: float = field(default=0.05, repr=False)
    notes: list[str] = field(default_factory=list, repr=False, compare=False)
    # What was solved. A user's own problem is kept by name only, so that a result pickles.
    _statement: Statement = field(default=Statement(), repr=False, compare=False)
    _is_sampled: bool = field(default=False, repr=False, compare=False)  # so no bound was sought
    _amounts: Amounts | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """The public fields overrule the statement, since a caller may set or replace them."""
        stated, fixed = self._statement, tuple(self.fixed)
        vars(self)["_statement"] = replace(
            stated,
            oracle=None,
            minimize=self.sense == "minimize",
            fixed=fixed,
            fixed_units=stated.fixed_units if fixed == stated.fixed else (),
            forbidden=tuple(self.forbidden),
            **{name: getattr(self, name) for name in _SHOWN},
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result that was pickled without these fields has them too."""
        vars(self).update({"expected": state["value"], "notes": []} | state)
        self.__post_init__()

    @property
    def guesses(self) -> list[str]:
        """The notes that own up to a guess: another reading of the file changes the answer."""
        return [str(text) for text in self.notes if isinstance(text, Guess)]

    @cached_property
    def first_stage_units(self) -> list[int]:
        """The units committed on each edge of `first_stage`."""
        units = self._amounts.committed if self._amounts else {}
        return [units.get(edge, 1) for edge in self.first_stage]

    @cached_property
    def second_stage_units(self) -> list[list[int]]:
        """For each scenario, the units added on each edge of its `second_stage`."""
        if not self._amounts:
            return [[1] * len(edges) for edges in self.second_stage]
        stages = zip(self.second_stage, self._amounts.added, strict=False)
        return [[units.get(edge, 1) for edge in edges] for edges, units in stages]

    @cached_property
    def cancelled(self) -> list[dict[int, int]]:
        """For each scenario, the units of each commitment that it cancels."""
        if not self._amounts:
            return [{} for _ in self.second_stage]
        return [units.copy() for units in self._amounts.cancelled[: len(self.second_stage)]]

    @cached_property
    def breaches(self) -> list[list[Breach]]:
        """For each scenario, the sums that are outside a penalised rule's limits.

        An instance without scenarios has one entry.
        """
        if not self._amounts:
            return [[] for _ in range(self._row_count)]
        return [found.copy() for found in self._amounts.breaches]

    @property
    def _row_count(self) -> int:
        return 0 if self.value is None else max(len(self.second_stage), 1)

    @cached_property
    def unmet(self) -> list[dict[int, int]]:
        """For each scenario, the units that each vertex is short of its demand, by its position.

        An instance without scenarios has one entry. Only the matching problems have demands.
        """
        return [
            dict(zip(np.flatnonzero(row).tolist(), row[row > 0].tolist(), strict=True))
            for row in self._shortfalls()
        ]

    def _shortfalls(self) -> Indices:
        """`unmet` as a table."""
        if not (rows := self._row_count) or self.problem not in MATCHING_PROBLEMS:
            return np.zeros((rows, 0), dtype=np.int32)
        short: Indices = np.maximum(Degrees.of(self.instance).demand - self._degrees(), 0)
        return short

    def _unit_degrees(self, amounts: Amounts) -> Indices:
        ends, count = self.instance.ends, len(self.instance.vertices)

        def at_vertices(units: dict[int, int]) -> Any:
            return np.bincount(ends[list(units)].ravel(), np.repeat([*units.values()], 2), count)

        stages = zip(amounts.added, amounts.cancelled, strict=True)
        changes = np.array([at_vertices(more) - at_vertices(fewer) for more, fewer in stages])
        degrees: Indices = (at_vertices(amounts.committed) + changes).astype(np.int32)
        return degrees

    def _degrees(self) -> Indices:
        """The units at each vertex, in each scenario."""
        if self._amounts:
            return self._unit_degrees(self._amounts)
        # One array for each distinct stage, since drawn scenarios may be many and alike.
        stages: dict[tuple[int, ...], int] = {}
        places = [stages.setdefault(tuple(e), len(stages)) for e in self.second_stage or [[]]]
        first, *second = (np.array(edges, np.int32) for edges in (self.first_stage, *stages))
        return degree_table(self.instance, first, second)[places]

    def write(self, path: str | os.PathLike[str], *, attributes: bool | None = None) -> None:
        """Save the result.

        Args:
            path: Ends in .json, which `verify` reads, or in .csv, .tsv or .xlsx.
            attributes: For a table, as in `to_dataframe`.
        """
        from edgehedge.formats.results.result_file import write_result

        write_result(self, path, attributes=attributes)

    def to_dataframe(
        self, library: Literal["pandas", "polars"] = "pandas", *, attributes: bool | None = None
    ) -> Any:
        """The plan as a table.

        Args:
            library: "pandas" or "polars".
            attributes: Whether the edges' attributes follow as further columns. By default they
                do if the instance came from a study.

        Returns:
            A frame with a row for each chosen edge: scenario, probability, edge, u, v and weight.
            Under units it has `units`. Under fees it has `action`, and a row for each cancellation,
            whose weight is the refund and the fee.
        """
        from edgehedge.formats.results.result_table import to_dataframe

        return to_dataframe(self, library, attributes)

    def to_networkx(self, scenario: int | str | None = None) -> Any:
        """The plan as a graph.

        Args:
            scenario: A scenario's name or index, to include the edges that it adds.

        Returns:
            A NetworkX graph of every vertex and the committed edges. Under units, edges have
            `units`; under fees, commitments have their `cancel_fee` and the units `cancelled`.
        """
        from edgehedge.formats.results.result_graph import to_networkx

        return to_networkx(self, scenario)

    def plot(
        self,
        kind: Literal["graph", "outcomes", "history"] = "graph",
        *,
        scenario: int | str | None = None,
        coordinates: Coordinates | None = None,
    ) -> Any:
        """Draw the plan.

        Args:
            kind: The "graph" with its commitments, the scenarios' "outcomes", or the "history".
            scenario: A scenario's name or index, to show what it adds to the graph.
            coordinates: Where to draw each vertex, by label.

        Returns:
            A Plotly figure.
        """
        from edgehedge.report.notebook import plot

        return plot(self, kind, scenario, coordinates)

    def write_report(
        self,
        path: str | os.PathLike[str],
        *,
        coordinates: Coordinates | None = None,
        title: str | None = None,
        problem: Any = None,
    ) -> None:
        """Write an HTML page that explains the plan, and works offline.

        Args:
            path: The page's file.
            coordinates: Where to draw each vertex, by label.
            title: The page's heading.
            problem: Your own problem, without which its plan gets no comparisons.
        """
        from edgehedge.report.page.render import write_report

        write_report(self, path, coordinates=coordinates, title=title, problem=problem)

    def _repr_html_(self) -> str:
        from edgehedge.report.notebook import as_html

        return as_html(self)


def stating(statement: Statement) -> dict[str, Any]:
    """The fields of a `Result` that say what was solved."""
    return {
        "_statement": statement,
        "sense": "minimize" if statement.minimize else "maximize",
        "fixed": list(statement.fixed),
        "forbidden": list(statement.forbidden),
        **{name: getattr(statement, name) for name in _SHOWN},
    }


def scenario_index(result: Result, scenario: int | str) -> int:
    names = result.instance.scenario_names
    if scenario in names:
        return names.index(scenario)
    if scenario in range(len(names)):
        return int(scenario)
    raise InputError(
        f"there is no scenario {quoted(scenario)}: give a name, or an index below {len(names)}"
    )
