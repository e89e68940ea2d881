"""The extensive form of each built-in problem."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from edgehedge.arrays import Indices, Mask
from edgehedge.errors import InputError
from edgehedge.kernels.matching import is_bipartite
from edgehedge.methods.mip.amounts import Amounts, TerminalAmounts, TreeAmounts
from edgehedge.methods.mip.form import Builder, Form, Size
from edgehedge.methods.mip.formulation import Formulation
from edgehedge.methods.mip.trees import TerminalFlows, TreeFlows
from edgehedge.model.model import Model
from edgehedge.model.program_model import ProgramModel
from edgehedge.problems.matching import MatchingProblem
from edgehedge.problems.protocol import Structure

_BUILD_BYTES, HIGHS_BYTES = 50, 400  # for each row, column and entry


def extensive_form(model: Model, *, uniform: bool = False) -> Form:
    """The whole form. Raises `InputError` for a user's problem, or if it would not fit."""
    chosen = formulation(model, uniform=uniform)
    chosen.require_room(_BUILD_BYTES, "use fewer scenarios or a smaller graph")
    return chosen.build()


def formulation(model: Model, **options: Any) -> Formulation:
    """`options` are those of `Formulation`."""
    kinds: dict[Structure, type[Formulation]] = {
        Structure.MATCHING: _Degrees if model.problem.rules else _Matchings,
        Structure.SPANNING_TREE: TreeFlows,
        Structure.STEINER_TREE: TerminalFlows,
    }
    if isinstance(model, ProgramModel):
        kinds = {
            Structure.MATCHING: Amounts,
            Structure.SPANNING_TREE: TreeAmounts,
            Structure.STEINER_TREE: TerminalAmounts,
        }
    if model.problem.structure not in kinds:
        raise InputError(
            f"the method 'mip' needs a problem's constraints, and {model.problem.name} gives only "
            "an oracle; use the method 'auto' or one of the paper's approximations"
        )
    return kinds[model.problem.structure](model, **options)


class _Matchings(Formulation):
    """A binary says that a vertex is matched now; a scenario may match it only otherwise."""

    def size(self) -> Size:
        n, edges = self.model.vertex_count, len(self.first) + int(self._uses.sum())
        rows = n * (self.model.scenario_count + 1)
        return Size(rows, edges + n, 2 * edges + rows)

    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        ends, n = self.model.ends, self.model.vertex_count
        matched = form.columns(n, integer=True)
        degrees = form.rows(n, 0.0, 0.0)
        form.entries(degrees[ends[self.first]], now[:, None])
        form.entries(degrees, matched, -1.0)
        assert isinstance(self.model.problem, MatchingProblem)
        least = np.where(self.model.problem.required(self.model.instance), 1.0, -np.inf)

        def add_scenario(edges: Indices, later: Indices) -> None:
            degrees = form.rows(n, least, 1.0)
            form.entries(degrees[ends[edges]], later[:, None])
            form.entries(degrees, matched)

        return add_scenario

    @cached_property
    def _integer_later(self) -> bool:
        """Only odd cycles give the degree rows fractional corners."""
        return not is_bipartite(self.model.vertex_count, self.model.ends[self._uses > 0])


class _Degrees(_Matchings):
    """An integer counts a vertex's commitments; a scenario adds to them, or pays for the lack."""

    def size(self) -> Size:
        n, r = self.model.vertex_count, self.model.scenario_count
        edges = len(self.first) + int(self._uses.sum())
        shared = int(self._uses[self.first][self._is_shared[self.first]].sum())
        rows = n + 2 * n * r + shared
        return Size(rows, edges + n + n * r, 4 * edges + 2 * rows)

    @cached_property
    def _is_shared(self) -> Mask:
        """The edges that the degree rows alone would let both stages take."""
        is_shared: Mask = (self.model.degrees.capacity.max(axis=0)[self.model.ends] > 1).all(axis=1)
        return is_shared

    def _first_stage(self, form: Builder, now: Indices) -> Callable[[Indices, Indices], None]:
        model, ends, n = self.model, self.model.ends, self.model.vertex_count
        degrees = model.degrees
        reach = np.bincount(ends.ravel(), minlength=n)
        committed = form.columns(n, integer=True, upper=np.minimum(degrees.room, reach))
        counts = form.rows(n, 0.0, 0.0)
        form.entries(counts[ends[self.first]], now[:, None])
        form.entries(counts, committed, -1.0)
        column_of = np.full(len(ends), -1, dtype=np.int32)
        column_of[self.first] = now
        needy = np.flatnonzero(degrees.penalty > 0)
        most_short = degrees.demand.max(axis=0)

        def add_scenario(edges: Indices, later: Indices) -> None:
            scenario = form.stage - 1
            room = form.rows(n, -np.inf, degrees.capacity[scenario])
            form.entries(room[ends[edges]], later[:, None])
            form.entries(room, committed)

            wanted = np.full(n, -1, dtype=np.int32)
            wanted[needy] = form.rows(len(needy), degrees.demand[scenario, needy], np.inf)
            form.entries(wanted[needy], committed[needy])
            for row in wanted[ends[edges]].T:
                form.entries(row[row >= 0], later[row >= 0])
            is_payable = -model.probabilities[scenario] * degrees.charge >= self._floor
            paying = np.flatnonzero((degrees.charge > 0) & is_payable)
            short = form.columns(
                len(paying), weights=-degrees.charge[paying], upper=most_short[paying]
            )
            form.entries(wanted[paying], short)

            twice = self._is_shared[edges] & (column_of[edges] >= 0)
            once = form.rows(int(twice.sum()), -np.inf, 1.0)
            form.entries(once, later[twice])
            form.entries(once, column_of[edges[twice]])

        return add_scenario
