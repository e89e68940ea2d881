"""What the extensive forms share: which edges get columns, and the order of the stages."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.errors import InputError
from edgehedge.methods.mip.form import Builder, Form, Size
from edgehedge.methods.paper.claims import worth_choosing_now
from edgehedge.model.model import Model
from edgehedge.parallel.resources import require_bytes


class Formulation(ABC):
    """Columns are left out for edges that are unavailable, dominated or worth below `floor`.

    If `uniform`, every scenario has the same rows, columns and matrix, as SMPS requires: only the
    weights and the right-hand sides differ.
    """

    def __init__(self, model: Model, *, uniform: bool = False, floor: float = -math.inf) -> None:
        self.model, self._uniform, self._floor = model, uniform, floor
        first = worth_choosing_now(model) & (model.now >= floor)
        first[model.fixed] = True
        self.first = np.flatnonzero(first).astype(np.int32)
        self._uses = np.zeros(len(model.now), dtype=np.int64)  # scenarios that may take each edge
        self._gaps = np.zeros(len(model.now), dtype=bool)  # edges that some scenario lacks
        for rows in row_chunks(*model.later.shape):
            self._uses += self._usable(rows).sum(axis=0)
            self._gaps |= (model.later[rows] == -np.inf).any(axis=0)
        if uniform:
            self._uses[self._uses > 0] = len(model.later)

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
            weights=np.where(possible, weights, 0.0),
            edges=self.first,
            integer=True,
            lower=np.isin(self.first, model.fixed),
            upper=possible,
        )
        add_scenario = self._first_stage(form, now)
        for scenario in range(len(model.later)):
            check()
            form.stage = scenario + 1
            add_scenario(*self._later_columns(form, scenario))
        return form.finish(model.probabilities)

    @abstractmethod
    def size(self) -> Size:
        """What `build` will give at most, without the few rows that only `uniform` adds."""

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
        weights = self.model.later[scenario, edges]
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
