"""A graph with its weights now and in each scenario."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError, note

Missing = Literal["unavailable", "zero", "error"]


class Instance:
    """A two-stage problem's data: validated once, immutable, arrays inside.

    Weights are kept as given. NaN is an unavailable edge; an infinity is judged by `solve`,
    which knows the sense. `ends` holds positions in `vertices`. With `bipartite`, the first
    `left_count` vertices are the left side, and every edge goes from left to right.
    """

    vertices: tuple[Hashable, ...]
    ends: Indices
    bipartite: bool
    left_count: int
    first_stage: Floats
    scenarios: Floats
    probabilities: Floats
    scenario_names: tuple[str, ...]

    def __init__(
        self,
        edges: Any,
        first_stage: ArrayLike,
        scenarios: ArrayLike = (),
        probabilities: ArrayLike | None = None,
        *,
        scenario_names: Iterable[str] | None = None,
        vertices: Any = None,
        bipartite: bool = False,
        missing: Missing = "error",
    ) -> None:
        pairs = edges.tolist() if isinstance(edges, np.ndarray) else list(edges)
        declared = ((), ()) if vertices is None else vertices if bipartite else (vertices, ())
        left = {label: index for index, label in enumerate(declared[0])}
        right = {label: index for index, label in enumerate(declared[1])} if bipartite else left
        ids = [(left.setdefault(u, len(left)), right.setdefault(v, len(right))) for u, v in pairs]
        ends = np.array(ids, dtype=np.int32).reshape(-1, 2)
        if bipartite:
            ends[:, 1] += len(left)
        if loops := int((ends[:, 0] == ends[:, 1]).sum()):
            note(f"{loops} self-loop(s) will never be chosen")
        now = _weights(first_stage, "first_stage", missing)
        later = _weights(scenarios, "scenarios", missing)
        if later.shape == (0,):
            later = later.reshape(0, len(ends))
        if now.shape != (len(ends),) or later.shape[1:] != (len(ends),):
            raise InputError(f"first_stage and each scenario need {len(ends)} weights")
        count = len(later)
        chances = np.ones(count) / max(count, 1)
        if probabilities is not None:
            chances = np.array(probabilities, dtype=np.float64)
        names = scenario_names or (f"s{index + 1}" for index in range(count))
        for array in (ends, now, later, chances):
            array.flags.writeable = False
        vars(self).update(
            vertices=(*left, *right) if bipartite else tuple(left),
            ends=ends,
            bipartite=bipartite,
            left_count=len(left) if bipartite else 0,
            first_stage=now,
            scenarios=later,
            probabilities=chances,
            scenario_names=tuple(names),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance cannot be changed; build a new one")

    @cached_property
    def edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        """Each edge's two labels, in input order."""
        return tuple((self.vertices[u], self.vertices[v]) for u, v in self.ends.tolist())


def _weights(values: ArrayLike, name: str, missing: Missing) -> Floats:
    weights = np.array(values, dtype=np.float64, order="C")
    if missing != "unavailable" and np.isnan(weights).any():
        if missing == "error":
            raise InputError(f"{name} holds NaN; pass missing='unavailable' or missing='zero'")
        weights[np.isnan(weights)] = 0.0
    return weights
