"""What every part of the matching engine reads, and none changes."""

from functools import cached_property

import numpy as np

from edgehedge.kernels import Control
from edgehedge.methods.matching.reductions import distinct_scenarios, first_stage_weights
from edgehedge.methods.model import Model
from edgehedge.methods.step import common_step
from edgehedge.problems.matching import MatchingProblem

_LARGE_ROWS = 30_000


class Context:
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
