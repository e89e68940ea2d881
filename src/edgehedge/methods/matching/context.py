"""The model as the relaxation sees it: without dominated edges or repeated scenarios."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.kernels import Control
from edgehedge.methods.paper.claims import worth_choosing_now
from edgehedge.model.model import Model
from edgehedge.model.shortcuts import Shortcut
from edgehedge.model.step import common_step
from edgehedge.problems.matching import MatchingProblem

_LARGE_ROWS = 30_000  # vertices × scenarios: about 10 ms a round
_SAMPLE = 64  # weights that tell most scenarios apart


class Context:
    """What every part of the engine reads, and none changes."""

    def __init__(self, model: Model, control: Control) -> None:
        assert isinstance(model.problem, MatchingProblem)
        self.model = model
        self.control = control
        self.graph = model.problem.graph(model.instance)
        self.required = model.problem.required(model.instance)
        self.now = first_stage_weights(model)
        self.later, self.probabilities, self.row_of_scenario = distinct_scenarios(model)

    @property
    def is_large(self) -> bool:
        """Whether a round takes so long that threads should share it, and branching must wait."""
        return len(self.later) * self.model.vertex_count > _LARGE_ROWS

    @cached_property
    def step(self) -> float:
        return common_step(self.model, self.control)

    @cached_property
    def below_every_plan(self) -> float:
        """Less than the value of any plan, by a margin that rounding cannot bridge."""
        stages = self.now, self.later
        least = min(float(np.min(w, initial=0.0, where=w > -np.inf)) for w in stages)
        most = max(float(w.max(initial=0.0)) for w in stages)
        return least * self.model.vertex_count - (most or -least or 1.0)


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
    unmerged = later, model.probabilities, np.arange(len(later), dtype=np.int32)
    if not model.allows(Shortcut.MERGE_SCENARIOS):
        return unmerged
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
        return unmerged
    probabilities = np.bincount(row_of, model.probabilities).astype(np.float64)
    return later[kept], probabilities, row_of.astype(np.int32)
