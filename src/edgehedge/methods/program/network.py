"""A scenario as a minimum-cost flow. That needs rows that count edges, and that fall into two
families in each of which any two are nested or apart: the vertices of a side, with such rules as
one shift a day, or a quota for a team."""

from dataclasses import dataclass

import numpy as np

from edgehedge.arrays import Counts, Floats, Indices
from edgehedge.instance.rules import LATER
from edgehedge.kernels import Control
from edgehedge.kernels._program import circulations
from edgehedge.model.program import Constraints, Program
from edgehedge.model.program_model import Recourse

_EXACT_RANGE = 2.0**45  # of the costs' sizes; within it, the kernel rounds none of them


@dataclass(frozen=True)
class Network:
    """Node 0 is the root, and node i + 1 is row i. Flow goes from the root down through the first
    family's rows, along an edge, and up through the second's."""

    program: Program
    rows: Constraints
    signs: Floats  # by row: 1 in the first family, and −1 in the second
    parents: Indices
    owners: Indices  # for each edge and family, the node of its smallest row

    @classmethod
    def of(cls, program: Program, rows: Constraints, ends: Indices) -> "Network | None":
        limits = np.concatenate([rows.lower, rows.upper])
        is_count = (rows.matrix.values == 1).all() and (limits == np.rint(limits)).all()
        if not is_count or ((rows.stage == LATER).any() and program.can_cancel.any()):
            return None
        starts, edges = rows.matrix.starts.tolist(), rows.matrix.columns
        signs, parents = np.ones(len(rows.stage)), np.zeros(len(rows.stage), dtype=np.int32)
        owners, degrees = np.zeros((2, len(ends)), dtype=np.int32), np.bincount(ends.ravel())
        for row in np.argsort(-np.diff(starts), kind="stable").tolist():
            own = edges[starts[row] : starts[row + 1]]
            for family in (0, 1) if len(own) else ():
                above, at = owners[family, own], ends[own, family]
                # It must also suit the vertices' rows that are still to come.
                if (above == above[0]).all() and (
                    (at == at[0]).all() or degrees[np.unique(at)].sum() == len(own)
                ):
                    signs[row], parents[row], owners[family, own] = (
                        1 - 2 * family,
                        above[0],
                        row + 1,
                    )
                    break
            else:
                if len(own):
                    return None
        return cls(program, rows, signs, parents, owners.T)

    def recourses(
        self, committed: Counts, prices: Floats | None, control: Control
    ) -> list[Recourse | None]:
        """Good `prices` for the rows save time."""
        program = self.program
        loose = committed * program.can_cancel
        (open_edges,), (loose_edges,) = (program.units > committed).nonzero(), loose.nonzero()
        # A unit that can be cancelled is kept, or added again if that is better.
        keeps = -program.refund[loose_edges] >= program.later[:, loose_edges]
        gains = np.where(keeps, -program.refund[loose_edges], program.later[:, loose_edges])
        later = program.later[:, open_edges]
        room = (program.units - committed)[open_edges] * (later > -np.inf)
        arcs = [
            (self.owners[open_edges], -later, 0, room),
            (self.owners[loose_edges], -gains, 0, loose[loose_edges]),
            *self._row_arcs(committed - loose),
        ]
        shapes = [(len(later), len(arc[0])) for arc in arcs]
        costs, lower, upper = (
            np.concatenate(
                [np.broadcast_to(arc[at], shape) for arc, shape in zip(arcs, shapes, strict=True)],
                axis=1,
                dtype=kind,
                casting="unsafe",
            )
            for at, kind in ((1, np.float64), (2, np.int64), (3, np.int64))
        )
        ends = np.concatenate([arc[0] for arc in arcs])
        flows, exists = circulations(ends, costs, lower, upper, self._potentials(prices), control)
        added, cancelled = np.zeros((2, *program.later.shape), dtype=np.int64)
        added[:, open_edges] = flows[:, : len(open_edges)]
        held = added[:, loose_edges] + flows[:, len(open_edges) :][:, : len(loose_edges)]
        kept = np.minimum(held, loose[loose_edges]) * keeps
        added[:, loose_edges], cancelled[:, loose_edges] = held - kept, loose[loose_edges] - kept
        sizes = np.abs(costs[(upper > lower) & (costs != 0)])
        is_exact = sizes.max(initial=0) <= _EXACT_RANGE * sizes.min(initial=np.inf)
        gap = 0.0 if is_exact else 2.0**-99 * sizes.max() * float(upper.sum(axis=1).max())
        found = zip(added, cancelled, exists, strict=True)
        return [Recourse(one, other, gap) if is_found else None for one, other, is_found in found]

    def _row_arcs(self, firm: Counts) -> list[tuple[Indices, Floats | float, Floats | int, Floats]]:
        """A row's flow goes up to its lower limit, then on to its upper, and then beyond."""
        rows = self.rows
        base = rows.matrix.times(firm) * (rows.stage != LATER)
        least = (rows.lower - base).clip(0)
        reach = np.maximum(rows.matrix.times(self.program.units), least)
        is_soft = rows.over < np.inf
        most = np.minimum(rows.upper - base, reach).clip(np.where(is_soft, 0, -1))
        down = np.column_stack([self.parents, np.arange(1, len(base) + 1, dtype=np.int32)])
        ends, must = np.where(self.signs[:, None] > 0, down, down[:, ::-1]), rows.under == np.inf
        return [
            (ends, np.where(must, 0.0, -rows.under), least * must, least),
            (ends, 0.0, 0, most - least),
            (ends[is_soft], rows.over[is_soft], 0, reach[:, is_soft]),
        ]

    def _potentials(self, prices: Floats | None) -> Floats:
        """A node's is the sum of the prices between it and the root."""
        potentials = np.zeros((len(self.program.later), len(self.signs) + 1))
        if prices is not None:
            rows, above = np.arange(len(self.signs)), np.arange(len(self.signs), dtype=np.int32)
            while len(rows):
                potentials[:, rows + 1] += prices[:, above] * self.signs[rows]
                above = self.parents[above] - 1
                rows, above = rows[above >= 0], above[above >= 0]
        return potentials
