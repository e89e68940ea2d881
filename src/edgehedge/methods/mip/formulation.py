"""What the extensive forms share: which edges get columns, and the order of the stages."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.errors import InputError
from edgehedge.methods.mip.form import Builder, Form, Size
from edgehedge.methods.mip.rules import Tail, add_limits, common_parts, row_unit
from edgehedge.methods.paper.claims import worth_choosing_now
from edgehedge.model.model import Model
from edgehedge.parallel.resources import require_bytes
from edgehedge.statement import PENALTIES


class Formulation(ABC):
    """Columns are left out for edges that are unavailable, dominated or worth below `floor`.

    If `uniform`, every scenario has the same rows, columns and matrix, as SMPS requires: only the
    weights and the right-hand sides differ. If `scaled`, the rows that hold weights are made to
    suit a solver. No first stage may be one of `excluded`.
    """

    def __init__(
        self,
        model: Model,
        *,
        uniform: bool = False,
        floor: float = -math.inf,
        scaled: bool = False,
        excluded: Sequence[Indices] = (),
    ) -> None:
        self._scaled, self._excluded = scaled, excluded
        self.model, self._uniform, self._floor = model, uniform, floor
        first = worth_choosing_now(model) & (model.now >= floor)
        if model.limits:  # an edge that breaks one by far, with every rebate, would set the scale
            limits = model.rows
            reach = 2 * (np.abs(limits.room) - np.minimum(limits.costs, 0).sum(axis=1))
            first &= (limits.costs <= reach[:, None]).all(axis=0)
        first[model.fixed] = True
        self.first = np.flatnonzero(first).astype(np.int32)
        self._uses = np.zeros(len(model.now), dtype=np.int64)  # scenarios that may take each edge
        self._gaps = np.zeros(len(model.now), dtype=bool)  # edges that some scenario lacks
        self._parts, self.offset = np.zeros(len(model.now)), 0.0  # the form's optimum lacks it
        if scaled and model.statement.risk:
            self._parts, self.offset = common_parts(model)
        self.neglected = largest = 0.0
        for rows in row_chunks(*model.stated_later.shape):
            self._uses += (usable := self._usable(rows)).sum(axis=0)
            if model.statement.risk:
                usable &= model.probabilities[rows, None] > 0
                largest = max(
                    largest, np.abs((model.later[rows] - self._parts)[usable]).max(initial=0.0)
                )
            self._gaps |= (model.later[rows] == -np.inf).any(axis=0)
        if PENALTIES in model.rules:
            charge, chances = model.degrees.charge, model.probabilities
            largest = max(
                largest, charge[-chances[chances > 0].min() * charge >= floor].max(initial=0)
            )
        self.largest_later = float(largest)  # of the weights in the CVaR's rows
        self.tail_unit = row_unit(largest) if scaled else 1.0
        if uniform:
            self._uses[self._uses > 0] = model.scenario_count

    def require_room(self, bytes_each: int, advice: str) -> None:
        """Refuse a form that is too large, at `bytes_each` for each row, column and entry."""
        size = self.size()
        what = (
            f"the extensive form, with about {size.rows:,} rows, {size.columns:,} columns "
            f"and {size.entries:,} entries,"
        )
        require_bytes(bytes_each * sum(size), what, advice)
        if max(size) >= 2**31:
            raise InputError(f"{what} is too large for 32-bit indices; {advice}")

    def build(self, check: Callable[[], None] = lambda: None) -> Form:
        """`check` is called between scenarios, and may raise to give up."""
        model, form = self.model, Builder()
        weights = model.now[self.first]
        possible = weights > -np.inf  # a fixed edge may not be
        now = form.columns(
            len(self.first),
            weights=np.where(possible, weights - self._parts[self.first], 0.0),
            edges=self.first,
            integer=True,
            lower=np.isin(self.first, model.fixed),
            upper=possible,
        )
        add_scenario = self._first_stage(form, now)
        add_limits(form, model, self.first, now, scaled=self._scaled)
        for first in self._excluded:
            signs = np.where(np.isin(self.first, first), 1.0, -1.0)
            form.entries(form.rows(1, -np.inf, len(first) - 1), now, signs)
        tail = (
            Tail(form, model, self.tail_unit, scaled=self._scaled) if model.statement.risk else None
        )
        for scenario, chance in enumerate(model.probabilities.tolist()):
            check()
            form.next_stage()
            add_scenario(*self._later_columns(form, scenario))
            if tail:
                tail.add_scenario(form, chance)
        if tail:  # the most that a scenario's row lacks
            self.neglected = tail.neglected * model.problem.size_range(model.instance)[1]
        return form.finish(model.probabilities)

    @cached_property
    def most_terms(self) -> float:
        """The most units that one stage of a plan has in its columns."""
        return max(self.model.vertex_count, self.model.problem.size_range(self.model.instance)[1])

    @property
    def most_columns(self) -> float:
        """The most columns that those are in."""
        return self.most_terms

    def watched(self, form: Form) -> Indices:
        """The columns that HiGHS's plans are read from."""
        return form.first_stage_columns

    @abstractmethod
    def size(self) -> Size:
        """What `build` will give at most, without what `uniform`, limits and risk add."""

    @abstractmethod
    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        """Add the rest of the first stage; return what adds a scenario on its edges' columns."""

    @property
    @abstractmethod
    def _integer_later(self) -> bool: ...

    def _usable(self, rows: slice) -> Mask:
        later: Floats = self.model.later[rows]
        if self.model.problem.edges_are_optional:
            return (later > 0) & (self.model.probabilities[rows, None] > 0)
        with np.errstate(invalid="ignore"):  # probability 0 times unavailable
            return (later > -np.inf) & (self.model.probabilities[rows, None] * later >= self._floor)

    def _later_columns(self, form: Builder, scenario: int) -> tuple[Indices, Indices]:
        usable = self._uses > 0 if self._uniform else self._usable(slice(scenario, scenario + 1))[0]
        edges = np.flatnonzero(usable).astype(np.int32)
        weights = self.model.later[scenario, edges] - self._parts[edges]
        available = weights > -np.inf
        columns = form.columns(
            len(edges),
            weights=np.where(available, weights, 0.0),
            edges=edges,
            integer=self._integer_later,
        )
        if self._uniform:
            gaps = self._gaps[edges]
            form.entries(form.rows(int(gaps.sum()), -np.inf, available[gaps]), columns[gaps])
        return edges, columns
