"""Equal scenarios, taken as one."""

from collections import Counter

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.model.model import Model
from edgehedge.model.shortcuts import Shortcut

_SAMPLE = 64  # weights that tell most scenarios apart
_MOST_UNMERGED = 0.9  # of the scenarios; merging fewer is not worth a copy of the weights


def distinct_scenarios(model: Model) -> tuple[Floats, Floats, Indices]:
    """The distinct rows of `model.stated_later`, their probabilities, and each scenario's row."""
    later = model.stated_later
    unmerged = later, model.probabilities, np.arange(len(later), dtype=np.int32)
    if not model.allows(Shortcut.MERGE_SCENARIOS):
        return unmerged
    cells = later[:, :: max(1, later.shape[1] // _SAMPLE)].tobytes()
    width = len(cells) // len(later)
    samples = [cells[row * width : (row + 1) * width] for row in range(len(later))]
    if len(alike := Counter(samples)) > _MOST_UNMERGED * len(later):
        return unmerged
    twin, first_seen = np.arange(len(later)), dict[int, int]()
    for scenario in (row for row, sample in enumerate(samples) if alike[sample] > 1):
        earlier = first_seen.setdefault(hash(later[scenario].tobytes()), scenario)
        if np.array_equal(later[earlier], later[scenario], equal_nan=True):
            twin[scenario] = earlier
    kept, row_of = np.unique(twin, return_inverse=True)
    if len(kept) > _MOST_UNMERGED * len(later):
        return unmerged
    probabilities = np.bincount(row_of, model.probabilities).astype(np.float64)
    return later[kept], probabilities, row_of.astype(np.int32)
