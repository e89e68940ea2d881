"""The relaxation's rows and variables, as both of its solvers see them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.instance.rules import BOTH, NOW
from edgehedge.methods.program.rows import unit_rows
from edgehedge.model.program import Constraints, Program
from edgehedge.sparse import Sparse


class Point(NamedTuple):
    """The tables have a row for each scenario, whose prices are per unit of its share."""

    committed: Floats
    kept: Floats  # without columns, if nothing can be cancelled
    added: Floats
    first_prices: Floats
    prices: Floats


@dataclass(frozen=True)
class Layout:
    """Each matrix gives, by edge, the rows that a unit counts in."""

    program: Program
    first_rows: Constraints
    rows: Constraints  # in each scenario: first the `priced` ones, then one for some edges' units
    priced: int
    constants: Floats
    first: Sparse
    held: Sparse
    added: Sparse
    shares: Floats  # the probabilities, but all clearly above 0

    @classmethod
    def of(
        cls, program: Program, rows: Constraints, constants: Floats, chances: Floats
    ) -> "Layout":
        first, priced = rows.take(rows.stage == NOW), rows.take(rows.stage != NOW)
        later = Constraints.stacked([priced, unit_rows(program, rows)])
        added = held = later.matrix.transposed()
        if not (is_held := (later.stage == BOTH)[added.columns]).all():
            entries = added.rows[is_held], added.columns[is_held], added.values[is_held]
            held = Sparse.of(*entries, (added.height, added.width))
        shares = np.maximum(chances, 0.1 / len(chances))
        matrices = first.matrix.transposed(), held, added
        return cls(
            program, first, later, len(priced.stage), constants, *matrices, shares / shares.sum()
        )

    @cached_property
    def typical_weight(self) -> float:
        sizes = np.abs(np.concatenate([self.program.now, self.program.later[0]]))
        return median(sizes[sizes < np.inf])


def median(sizes: Floats) -> float:
    """Of those above 0; 1 if there is none."""
    sizes = sizes[sizes > 0]
    return float(np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]) if len(sizes) else 1.0
