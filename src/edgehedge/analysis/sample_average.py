"""Sample average approximation, with the multiple-replications procedure for its gap.

The procedure is from Mak, Morton and Wood, "Monte Carlo bounding techniques for determining
solution quality in stochastic programs", Operations Research Letters 24, 1999.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from edgehedge.analysis.evaluation import committed_model
from edgehedge.analysis.scenarios import Sampler, Source
from edgehedge.analysis.simulation import (
    Simulation,
    Trial,
    require_available,
    sampled_outcomes,
    summarised,
)
from edgehedge.analysis.statistics import margin
from edgehedge.arrays import Indices
from edgehedge.checks import share, whole_number
from edgehedge.errors import InputError
from edgehedge.instance import Instance, Missing
from edgehedge.model.model import Model
from edgehedge.parallel.pool import Pool
from edgehedge.parallel.tasks import random_stream, sharing
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.api import solve_model

# Each step has its own draws: a plan must not be judged on the scenarios that chose it.
_PROPOSING, _CHOOSING, _REPLICATING, _SCORING = range(1, 5)


class NoPlan(InputError):
    """No sample has a plan, so there is nothing to judge."""


@dataclass(frozen=True, kw_only=True)
class SampleAverage:
    """A first stage, what it is worth on fresh draws, and how much better the best may be.

    With `confidence`, the true optimum beats the plan's true value by an amount, in the weights'
    own units, that lies in `gap_interval`. `gaps` has each replication's estimate, and `gap`
    their mean; `unproved` of them rest on a bound instead of an optimum, which widens the
    interval. They are infinite if some draw could not complete the plan.
    """

    first_stage: list[int]
    value: float | None
    gap: float
    gap_interval: tuple[float, float]
    confidence: float
    unproved: int
    gaps: list[float] = field(repr=False)
    simulation: Simulation = field(repr=False)


def sample_average(
    instance: Instance,
    problem: str | Problem | None = None,
    first_stage: Result | Iterable[int] | None = None,
    *,
    sampler: Sampler | None = None,
    sample_size: int = 50,
    replications: int = 20,
    candidates: int = 5,
    count: int = 10_000,
    confidence: float = 0.95,
    tail: float = 0.05,
    method: str = "auto",
    minimize: bool | None = None,
    missing: Missing = "error",
    time_limit: float | None = 10,
    gap: float = 0,
    seed: int = 0,
    alpha: float = 0.8,
    workers: int | None = None,
    client: Any = None,
) -> SampleAverage:
    """Plan for more scenarios than one solve can hold: a sampler's, or the instance's large pool.

    Args:
        instance: As in `simulate`, as are `problem`, `sampler`, `confidence`, `tail`, `minimize`,
            `missing`, `seed`, `workers` and `client`.
        first_stage: A plan to judge. By default one is made.
        sample_size: The scenarios in each solve.
        replications: The samples that are solved to bound the gap.
        candidates: The samples that are solved for plans, of which the best is kept.
        count: The draws that choose among those plans, and again that value the chosen one.
        method: For each solve, as are `time_limit`, `gap` and `alpha`.

    Returns:
        The first stage, its value on fresh draws, and a confidence limit on its gap.
    """
    model = committed_model(instance, problem, () if first_stage is None else first_stage, minimize)
    require_available(model)
    sample_size = whole_number(sample_size, "sample_size", least=1)
    replications = whole_number(replications, "replications", least=2)
    candidates = whole_number(candidates, "candidates", least=1)
    count = whole_number(count, "count", least=2)
    confidence, tail = share(confidence, "confidence"), share(tail, "tail")
    seed = whole_number(seed, "seed", least=0)
    trial = Trial(
        Source.checked(instance, sampler, missing), replace(model.statement, fixed=()), seed
    )
    solver = _Solver(sample_size, options.Settings(method, time_limit, gap, 1, seed, alpha))
    with sharing(trial, workers=workers, client=client) as pool:
        first = model.fixed
        if first_stage is None:
            first = _best_candidate(pool, trial, solver, candidates, count)
        answers = list(pool.map(partial(solver.replicate, first), range(replications)))
        (values,) = sampled_outcomes(pool, trial, [first], count, stream=_SCORING)
    simulation = summarised(values, model.statement.minimize, confidence, tail)
    gaps = np.array([found for found, _ in answers])
    mean = upper = math.inf
    if np.isfinite(gaps).all() and not simulation.failures:
        mean = float(gaps.mean())
        upper = max(mean + margin(gaps, confidence), 0.0)
    return SampleAverage(
        first_stage=first.tolist(),
        value=simulation.value,
        gap=mean,
        gap_interval=(0.0, upper),
        confidence=confidence,
        unproved=sum(not is_proved for _, is_proved in answers),
        gaps=gaps.tolist(),
        simulation=simulation,
    )


@dataclass(frozen=True)
class _Solver:
    sample_size: int
    settings: options.Settings

    def propose(self, trial: Trial, index: int) -> tuple[int, ...] | str:
        """A sample's best first stage, or why it has none."""
        result = self._solve(trial, self._draw(trial, _PROPOSING, index))
        return result.message if result.value is None else tuple(result.first_stage)

    def replicate(self, first: Indices, trial: Trial, index: int) -> tuple[float, bool]:
        """How far `first` may be from a sample's optimum, and whether that optimum is proved.

        A sample's optimum beats the true one on average, and its bound all the more.
        """
        sample = self._draw(trial, _REPLICATING, index)
        value = float(sample.probabilities @ trial.outcomes(sample, first))
        if math.isnan(value):
            return math.inf, True
        result = self._solve(trial, sample, start=first.tolist())
        if result.bound is None:
            return math.inf, False
        shortfall = value - result.bound if trial.statement.minimize else result.bound - value
        return max(shortfall, 0.0), result.status == "optimal"

    def _draw(self, trial: Trial, stream: int, index: int) -> Instance:
        return trial.source.draw(random_stream(trial.seed, stream, index), self.sample_size)

    def _solve(self, trial: Trial, sample: Instance, start: list[int] | None = None) -> Result:
        return solve_model(Model.build(sample, trial.statement), self.settings, start)


def _best_candidate(
    pool: Pool, trial: Trial, solver: _Solver, candidates: int, count: int
) -> Indices:
    proposals = list(dict.fromkeys(pool.map(solver.propose, range(candidates))))
    plans = [np.array(plan, dtype=np.int32) for plan in proposals if not isinstance(plan, str)]
    if not plans:
        raise NoPlan(f"no sample gave a plan: {proposals[0]}")
    if len(plans) == 1:
        return plans[0]
    values = sampled_outcomes(pool, trial, plans, count, stream=_CHOOSING)
    costs = np.nansum(values, axis=1) * (1 if trial.statement.minimize else -1)
    return plans[int(np.lexsort((costs, np.isnan(values).sum(axis=1)))[0])]
