"""Sample average approximation, with the multiple-replications procedure for its gap.

The procedure is from Mak, Morton and Wood, "Monte Carlo bounding techniques for determining
solution quality in stochastic programs", Operations Research Letters 24, 1999.

A sample's CVaR flatters the candidate as it does the optimum. So under risk the candidate's
threshold is fixed from other draws, which makes its goal a mean again, and if anything too bad.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgehedge.analysis.evaluation import committed
from edgehedge.analysis.scenarios import Sampler
from edgehedge.analysis.simulation import (
    Simulation,
    Trial,
    measured,
    require_available,
    sampled_outcomes,
    summarised,
)
from edgehedge.analysis.statistics import margin
from edgehedge.analysis.steps import Steps, counting
from edgehedge.arrays import Floats
from edgehedge.checks import share, whole_number
from edgehedge.errors import InputError
from edgehedge.instance import Instance, Missing, derived, facts_of
from edgehedge.model.model import Model
from edgehedge.model.risk import worst_case
from edgehedge.parallel.pool import Pool
from edgehedge.parallel.tasks import random_stream, sharing
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.api import note_terminals, solve_model
from edgehedge.solve.options import UNSTATED_TAIL, FirstStage, Units
from edgehedge.statement import Statement

# Each step has its own draws: a plan must not be judged on the scenarios that chose it.
_PROPOSING, _CHOOSING, _REPLICATING, _SCORING, _THRESHOLD = range(1, 6)


class NoPlan(InputError):
    """No sample has a plan, so there is nothing to judge."""


@dataclass(frozen=True, kw_only=True)
class SampleAverage:
    """A first stage, what it is worth on fresh draws, and how much better the best may be.

    With `confidence`, the true optimum beats the plan's true value by an amount, in the weights'
    own units, that lies in `gap_interval`. `gaps` has each replication's estimate, and `gap`
    their mean; `unproved` of them rest on a bound instead of an optimum, which widens the
    interval. They are infinite if some draw could not complete the plan. `first_stage_units` has
    the count on each edge of `first_stage`.

    Under `risk` all of these speak of the goal. With a `tail` of 0 no sample can bound it: `gap`
    and `gap_interval` are then None.
    """

    first_stage: list[int]
    value: float | None
    gap: float | None
    gap_interval: tuple[float, float] | None
    confidence: float
    unproved: int
    gaps: list[float] = field(repr=False)
    simulation: Simulation = field(repr=False)
    first_stage_units: Sequence[int] = field(default=(), repr=False)


def sample_average(
    instance: Instance,
    problem: str | Problem | None = None,
    first_stage: Result | FirstStage | None = None,
    *,
    sampler: Sampler | None = None,
    sample_size: int = 50,
    replications: int = 20,
    candidates: int = 5,
    count: int = 10_000,
    confidence: float = 0.95,
    tail: float = UNSTATED_TAIL,
    method: str = "auto",
    minimize: bool | None = None,
    missing: Missing = "error",
    time_limit: float | None = 10,
    gap: float = 0,
    seed: int = 0,
    alpha: float = 0.8,
    workers: int | None = None,
    client: Any = None,
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float | None = None,
    steps: Steps = None,
) -> SampleAverage:
    """Plan for more scenarios than one solve can hold: a sampler's, or the instance's large pool.

    Args:
        instance: As in `simulate`, as are `problem`, `sampler`, `confidence`, `tail`, `minimize`,
            `missing`, `seed`, `workers`, `client`, `budget`, `max_commitments` and `risk`.
        first_stage: A plan to judge. By default one is made.
        sample_size: The scenarios in each solve.
        replications: The samples that are solved to bound the gap.
        candidates: The samples that are solved for plans, of which the best is kept.
        count: The draws that choose among those plans, and again that value the chosen one.
        method: For each solve, as are `time_limit`, `gap` and `alpha`.
        steps: Told how many solves are done, and of how many.

    Returns:
        The first stage, its value on fresh draws, and a confidence limit on its gap.
    """
    given = () if first_stage is None else first_stage
    statement = options.ruled(
        committed(instance, problem, given, minimize),
        budget=budget,
        max_commitments=max_commitments,
        risk=risk,
        tail=tail,
    )
    model = Model.build(instance, statement)
    note_terminals(model)
    if first_stage is not None:
        require_available(model)
    sample_size = whole_number(sample_size, "sample_size", least=1)
    replications = whole_number(replications, "replications", least=2)
    candidates = whole_number(candidates, "candidates", least=1)
    count = whole_number(count, "count", least=2)
    confidence = share(confidence, "confidence")
    trial = Trial.checked(instance, model, sampler, missing, seed)
    solver = _Solver(sample_size, options.Settings(method, time_limit, gap, 1, trial.seed, alpha))
    can_bound_gap = bool(statement.tail or not statement.risk)  # no sample bounds a worst case
    with sharing(trial, workers=workers, client=client) as pool:
        first = options.fixed_units(statement)
        before = candidates if first_stage is None else 0
        total = before + replications * can_bound_gap
        if first_stage is None:
            proposals = counting(pool.map(solver.propose, range(candidates)), steps, 0, total)
            first = _best_candidate(pool, trial, list(dict.fromkeys(proposals)), count)
        (values,) = sampled_outcomes(pool, trial, [first], count, stream=_SCORING)
        threshold, answers = 0.0, []
        if can_bound_gap:
            if statement.risk:
                (others,) = sampled_outcomes(pool, trial, [first], count, stream=_THRESHOLD)
                threshold = _threshold(others, statement)
            replicate = partial(solver.replicate, first, threshold)
            answers = list(counting(pool.map(replicate, range(replications)), steps, before, total))
    simulation = summarised(values, statement, confidence)
    gaps = np.array([answer.gap for answer in answers])
    mean = upper = math.inf
    if answers and np.isfinite(gaps).all() and not simulation.failures:
        mean = float(gaps.mean())
        upper = max(mean + margin(gaps, confidence), 0.0)
        if statement.risk:  # the replications may have missed a rare loss that the many draws show
            costs = _costs(values, threshold, statement)
            seen = np.mean([answer.cost for answer in answers])
            upper += max(float(costs.mean() - seen) + margin(costs, confidence), 0.0)
    return SampleAverage(
        first_stage=list(first),
        first_stage_units=list(first.values()),
        value=simulation.goal,
        gap=mean if answers else None,
        gap_interval=(0.0, upper) if answers else None,
        confidence=confidence,
        unproved=sum(not answer.is_proved for answer in answers),
        gaps=gaps.tolist(),
        simulation=simulation,
    )


def _threshold(outcomes: Floats, statement: Statement) -> float:
    """The least cost in the tail."""
    costs = np.nan_to_num(outcomes if statement.minimize else -outcomes)
    in_tail = worst_case(-costs, np.full(len(costs), 1 / len(costs)), statement.tail) > 0
    return float(costs[in_tail].min())


def _costs(outcomes: Floats, threshold: float, statement: Statement) -> Floats:
    """Their mean is the goal, as a cost, at the best `threshold`; at any other it is more."""
    costs = outcomes if statement.minimize else -outcomes
    if not (risk := statement.risk):
        return costs
    return (1 - risk) * costs + risk * (
        threshold + np.maximum(costs - threshold, 0) / statement.tail
    )


_Proposal = tuple[tuple[int, int], ...] | str  # edges with their units, or why there is no plan


class _Replication(NamedTuple):
    gap: float
    cost: float  # the candidate's
    is_proved: bool


@dataclass(frozen=True)
class _Solver:
    sample_size: int
    settings: options.Settings

    def propose(self, trial: Trial, index: int) -> _Proposal:
        """A sample's best first stage."""
        result = self._solve(trial, self._draw(trial, _PROPOSING, index))
        return result.message if result.value is None else tuple(options.units_of(result).items())

    def replicate(self, first: Units, threshold: float, trial: Trial, index: int) -> _Replication:
        """How far `first` may be from a sample's optimum, and whether that optimum is proved.

        A sample's optimum beats the true one on average, and its bound all the more.
        """
        sample = self._draw(trial, _REPLICATING, index)
        costs = _costs(trial.outcomes(sample, first), threshold, trial.statement)
        if math.isnan(cost := float(sample.probabilities @ costs)):
            return _Replication(math.inf, cost, True)
        result = self._solve(trial, sample, start=first)
        if result.bound is None:
            return _Replication(math.inf, cost, False)
        least = result.bound if trial.statement.minimize else -result.bound
        return _Replication(max(cost - least, 0.0), cost, result.status == "optimal")

    def _draw(self, trial: Trial, stream: int, index: int) -> Instance:
        return trial.source.draw(random_stream(trial.seed, stream, index), self.sample_size)

    def _solve(self, trial: Trial, sample: Instance, start: Units | None = None) -> Result:
        if not trial.source.needs_terminals:  # they were noted once already
            sample = derived(sample, facts=facts_of(sample)._replace(terminals=None))
        return solve_model(Model.build(sample, trial.statement), self.settings, start)


def _best_candidate(pool: Pool, trial: Trial, proposals: list[_Proposal], count: int) -> Units:
    plans = [dict(plan) for plan in proposals if not isinstance(plan, str)]
    if not plans:
        raise NoPlan(f"no sample gave a plan: {proposals[0]}")
    if len(plans) == 1:
        return plans[0]
    values = sampled_outcomes(pool, trial, plans, count, stream=_CHOOSING)
    sign = 1 if trial.statement.minimize else -1
    costs = [sign * measured(np.nan_to_num(row), trial.statement)[2] for row in values]
    return plans[int(np.lexsort((costs, np.isnan(values).sum(axis=1)))[0])]
