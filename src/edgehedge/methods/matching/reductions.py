"""What the relaxation can do without: dominated edges, and scenarios that add nothing."""

from collections import defaultdict

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.claims import worth_choosing_now
from edgehedge.methods.model import Model

_SAMPLE = 64


def first_stage_weights(model: Model) -> Floats:
    """`model.now`, with −inf for the edges that can wait and those that meet a fixed edge."""
    pinned = np.zeros(model.vertex_count, dtype=bool)
    pinned[model.ends[model.fixed]] = True
    worthy = worth_choosing_now(model) & ~(pinned[model.ends[:, 0]] | pinned[model.ends[:, 1]])
    worthy[model.fixed] = True
    return np.where(worthy, model.now, -np.inf)


def distinct_scenarios(model: Model) -> tuple[Floats, Floats, Indices]:
    """The distinct rows of `model.later`, their probabilities, and each scenario's row."""
    later = model.later
    stride = max(1, later.shape[1] // _SAMPLE)
    alike = defaultdict(list)
    for scenario, sample in enumerate(later[:, ::stride]):
        alike[sample.tobytes()].append(scenario)
    twin = np.arange(len(later))
    for group in alike.values():
        if len(group) == 1:
            continue
        first_seen: dict[int, int] = {}
        for scenario in group:
            earlier = first_seen.setdefault(hash(later[scenario].tobytes()), scenario)
            if np.array_equal(later[earlier], later[scenario]):
                twin[scenario] = earlier
    kept, row_of = np.unique(twin, return_inverse=True)
    if len(kept) > 0.9 * len(later):  # not worth a copy of the weights
        return later, model.probabilities, np.arange(len(later), dtype=np.int32)
    probabilities = np.bincount(row_of, model.probabilities).astype(np.float64)
    return later[kept], probabilities, row_of.astype(np.int32)
