"""An instance as the methods see it: maximised, with −inf for whatever cannot be chosen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgehedge.arrays import NO_EDGES, Floats, Indices, accurate_sum, row_chunks
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.problems.protocol import BatchProblem

_LONG_STAGE = 1000  # edges; such stages are summed one by one, in bounded memory


@dataclass(frozen=True, eq=False)
class Plan:
    """The edges chosen now, and those added in each scenario."""

    first: Indices
    second: Sequence[Indices]


@dataclass(frozen=True, eq=False)
class Model:
    """`now` has a weight per edge and `later` a row per scenario; neither may be written to.

    There is always a scenario: an instance without any gets one in which nothing is available.
    Every plan's first stage contains `fixed`. A forbidden edge weighs −inf now, and a self-loop
    always does.
    """

    instance: Instance
    problem: BatchProblem
    now: Floats
    later: Floats
    probabilities: Floats
    fixed: Indices
    minimize: bool

    @classmethod
    def build(
        cls,
        instance: Instance,
        problem: BatchProblem,
        *,
        minimize: bool = False,
        fixed: Indices = NO_EDGES,
        forbidden: Indices = NO_EDGES,
    ) -> "Model":
        problem.validate(instance)
        (now,) = _maximised(instance, instance.first_stage[None, :], minimize, staged=False).copy()
        now[forbidden] = -np.inf
        if len(instance.scenarios):
            later = _maximised(instance, instance.scenarios, minimize, staged=True)
            probabilities = instance.probabilities
        else:
            later, probabilities = np.full((1, len(now)), -np.inf), np.ones(1)
        return cls(instance, problem, now, later, probabilities, fixed, minimize)

    @property
    def ends(self) -> Indices:
        return self.instance.ends

    @property
    def vertex_count(self) -> int:
        return len(self.instance.vertices)

    @property
    def is_plain_matching(self) -> bool:
        """Whether any edge may be left out, so that a bad later weight costs nothing."""
        return self.problem.name == "matching" and not hasattr(self.problem, "oracle")

    @cached_property
    def expected_later(self) -> Floats:
        """What each edge is worth if it waits: −inf if some scenario needs it and lacks it."""
        expected = np.zeros(len(self.now))
        for rows in row_chunks(len(self.later), len(self.now), cells=1 << 18):
            weights = self.later[rows]
            if self.is_plain_matching:
                weights = np.maximum(weights, 0.0)
            elif (absent := weights == -np.inf).any():
                expected[absent.any(axis=0)] = -np.inf
                weights = np.where(absent, 0.0, weights)
            expected += (self.probabilities[rows, None] * weights).sum(axis=0)
        return expected

    def scenario_label(self, scenario: int) -> str:
        names = self.instance.scenario_names
        return f"scenario {names[scenario]!r}" if names else "the first stage"

    def value(self, plan: Plan) -> float:
        sizes = [len(added) for added in plan.second]
        if sum(sizes) > _LONG_STAGE * len(sizes):
            rows = zip(self.later, plan.second, strict=True)
            weights = np.array([accurate_sum(row[added]) for row, added in rows])
            chances = self.probabilities
        else:
            scenarios = np.repeat(np.arange(len(sizes)), sizes)
            weights = self.later[scenarios, np.concatenate(plan.second)]
            chances = self.probabilities[scenarios]
        if (weights == -np.inf).any():
            return -math.inf
        return math.fsum(np.concatenate([self.now[plan.first], chances * weights]).tolist())

    def best_addition(self, weights: Floats, fixed: Indices, control: Control) -> Indices | None:
        """One call of the completion oracle."""
        return self.problem.complete_each(self.instance, weights[None, :], fixed, control)[0]

    def completed(self, first: Indices, control: Control) -> Plan | None:
        """The best plan with this first stage; None if some scenario cannot complete it."""
        answers = self.problem.complete_each(self.instance, self.later, first, control)
        second = [added for added in answers if added is not None]
        return Plan(first, second) if len(second) == len(answers) else None


def _maximised(instance: Instance, weights: Floats, minimize: bool, *, staged: bool) -> Floats:
    """`weights` itself where nothing has to change, so that a large instance is not copied."""
    loops = instance.ends[:, 0] == instance.ends[:, 1]
    if not minimize and not loops.any() and weights.max(initial=0.0) < np.inf:  # NaN fails this
        return weights
    signed = -weights if minimize else weights.copy()
    for rows in row_chunks(*signed.shape):
        chunk = signed[rows]
        chunk[np.isnan(chunk)] = -np.inf
        if chunk.max(initial=0.0) == np.inf:
            row, edge = np.argwhere(chunk == np.inf)[0]
            row += rows.start
            place = f"scenario {instance.scenario_names[row]!r}" if staged else "the first stage"
            raise InputError(
                f"edge {edge} {instance.edges[edge]!r} weighs {weights[row, edge]} in {place}, "
                f"which is infinitely good when {'minimising' if minimize else 'maximising'}; "
                f"an unavailable edge is {-weights[row, edge]} or a blank"
            )
        chunk[:, loops] = -np.inf
    return signed
