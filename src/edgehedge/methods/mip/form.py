"""A two-stage program as one sparse matrix, and a way to put one together block by block."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from edgehedge.arrays import Floats, Indices, Mask


class Size(NamedTuple):
    rows: int
    columns: int
    entries: int


@dataclass(frozen=True, eq=False)
class Form:
    """Maximise `costs` · x with `row_lower` ≤ A x ≤ `row_upper` and `lower` ≤ x ≤ `upper`.

    Stage 0 is the first stage, and stage s + 1 is scenario s. Rows and columns come stage by
    stage, and a row has entries only in its own stage's columns and the first stage's. A is stored
    by columns: column j has `values` in `rows` at positions `starts[j]` to `starts[j + 1]`.
    """

    probabilities: Floats  # of each stage, so the first is 1
    weights: Floats  # a column's worth if its stage comes about
    lower: Floats
    upper: Floats
    integer: Mask
    column_stages: Indices
    column_edges: Indices  # the edge that a column chooses, or `cancelling` it; or −1
    row_lower: Floats
    row_upper: Floats
    row_stages: Indices
    starts: Indices
    rows: Indices
    values: Floats

    @property
    def costs(self) -> Floats:
        return self.probabilities[self.column_stages] * self.weights

    @property
    def first_stage_columns(self) -> Indices:
        """The columns that choose an edge now."""
        return np.flatnonzero((self.column_stages == 0) & (self.column_edges >= 0)).astype(np.int32)


def cancelling(edges: Any) -> Any:
    """What `column_edges` has for the columns that cancel `edges`; and the other way round."""
    return -2 - edges


class Builder:
    """New rows and columns belong to `stage`. Every argument is broadcast to the block's size."""

    def __init__(self) -> None:
        self.stage = 0
        self._column_count = self._row_count = self._stage_block = 0
        self._blocks: dict[str, list[NDArray[Any]]] = {}

    def columns(
        self,
        count: int,
        *,
        weights: ArrayLike = 0.0,
        edges: ArrayLike = -1,
        integer: bool = False,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
    ) -> Indices:
        self._add(count, weights=weights, lower=lower, upper=upper, integer=integer)
        self._add(count, column_stages=self.stage, column_edges=edges)
        self._column_count += count
        return np.arange(self._column_count - count, self._column_count, dtype=np.int32)

    def rows(self, count: int, lower: ArrayLike, upper: ArrayLike) -> Indices:
        self._add(count, row_lower=lower, row_upper=upper, row_stages=self.stage)
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count, dtype=np.int32)

    def entries(self, rows: Indices, columns: Indices, value: ArrayLike = 1.0) -> None:
        rows, columns = np.broadcast_arrays(rows, columns)
        self._add(rows.size, rows=rows.ravel(), columns=columns.ravel(), values=value)

    def stage_weights(self) -> tuple[Indices, Floats]:
        """This stage's columns that have a weight, and those weights."""
        weights = np.concatenate([np.empty(0), *self._blocks["weights"][self._stage_block :]])
        places = np.flatnonzero(weights)
        return (self._column_count - len(weights) + places).astype(np.int32), weights[places]

    def scale_stage(self, factor: float) -> None:
        """Multiply the weights that this stage has so far."""
        blocks = self._blocks["weights"]
        blocks[self._stage_block :] = [factor * block for block in blocks[self._stage_block :]]

    def next_stage(self) -> None:
        self.stage += 1
        self._stage_block = len(self._blocks["weights"])

    def finish(self, probabilities: Floats) -> Form:
        columns = self._joined("columns", np.int32)
        order = np.argsort(columns, kind="stable")
        counts = np.bincount(columns, minlength=self._column_count)
        return Form(
            probabilities=np.concatenate([[1.0], probabilities]),
            weights=self._joined("weights"),
            lower=self._joined("lower"),
            upper=self._joined("upper"),
            integer=self._joined("integer", np.bool_),
            column_stages=self._joined("column_stages", np.int32),
            column_edges=self._joined("column_edges", np.int32),
            row_lower=self._joined("row_lower"),
            row_upper=self._joined("row_upper"),
            row_stages=self._joined("row_stages", np.int32),
            starts=np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
            rows=self._joined("rows", np.int32)[order],
            values=self._joined("values")[order],
        )

    def _add(self, count: int, **fields: ArrayLike) -> None:
        for name, values in fields.items():
            self._blocks.setdefault(name, []).append(np.broadcast_to(values, count))

    def _joined(self, name: str, dtype: DTypeLike = np.float64) -> NDArray[Any]:
        return np.concatenate([np.empty(0, dtype), *self._blocks.pop(name, [])], dtype=dtype)
