"""A first stage scored on sampled scenarios, a chunk at a time, in bounded memory."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from edgehedge.analysis import completions
from edgehedge.analysis.evaluation import committed
from edgehedge.analysis.scenarios import Sampler, Source, for_workers
from edgehedge.analysis.statistics import Spread, margin, spread_of
from edgehedge.analysis.yardsticks import unclocked
from edgehedge.arrays import NO_EDGES, Floats, accurate_sum, row_chunks, row_sums
from edgehedge.checks import share, whole_number
from edgehedge.errors import InputError
from edgehedge.instance import Instance, Missing, two_sided
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.model.program_model import ProgramModel
from edgehedge.parallel.pool import Pool
from edgehedge.parallel.tasks import random_stream, sharing
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.options import UNSTATED_TAIL, FirstStage, Units
from edgehedge.statement import TERMINALS, Statement

_CHUNK_CELLS = 1 << 18  # with the seed, this decides the draws: changing it changes every answer
_CHUNK_ROWS = 2000


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """`value` estimates the expected outcome, and `interval` holds it with `confidence`.

    `outcomes` has one entry a draw, in the order drawn, and NaN where the first stage could not be
    completed. If there are such `failures`, the plan has no expected outcome, and the figures are
    None. `goal` mixes `value` with the draws' CVaR by `risk`, and has no interval.
    """

    value: float | None
    interval: tuple[float, float] | None
    confidence: float
    spread: Spread | None
    count: int
    failures: int
    outcomes: Floats = field(repr=False, compare=False)
    goal: float | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Trial:
    """What every task of a sampling run shares."""

    source: Source
    statement: Statement
    seed: int
    is_program: bool

    @classmethod
    def checked(
        cls, instance: Instance, model: Model, sampler: Sampler | None, missing: Missing, seed: int
    ) -> "Trial":
        seed = whole_number(seed, "seed", least=0)
        instance = for_workers(instance, model.problem)
        source = Source.checked(instance, sampler, missing, TERMINALS in model.rules)
        return cls(
            source, options.fixing(model.statement, {}), seed, isinstance(model, ProgramModel)
        )

    def outcomes(self, sample: Instance, units: Units) -> Floats:
        """Each scenario's outcome in the caller's sense; NaN if it cannot complete `units`."""
        if self.is_program:
            statement = options.fixing(self.statement, units, evaluated=True)
            return unclocked(completions.outcomes, completions.program_of(sample, statement))
        model, first = Model.build(sample, self.statement), np.array(list(units), dtype=np.int32)
        # Our problems index a graph once for each instance; a user's may read the scenarios.
        graph = self.source.instance if model.problem.is_native else sample
        graph = two_sided(graph) if model.instance.bipartite else graph
        answers = unclocked(model.problem.complete_each, graph, model.later, first, Control(1))
        plan = Plan(first, [NO_EDGES if added is None else added for added in answers])
        # The model's own first-stage weights are barred if one draw has no room for them.
        later = row_sums(model.later, plan.second) - model.penalties(plan)
        values = accurate_sum(sample.first_stage[first]) + model.signed(1.0) * later + 0.0
        values[[added is None for added in answers]] = np.nan
        return values


def simulate(
    instance: Instance,
    problem: str | Problem | None = None,
    first_stage: Result | FirstStage = (),
    *,
    sampler: Sampler | None = None,
    count: int = 10_000,
    minimize: bool | None = None,
    missing: Missing = "error",
    seed: int = 0,
    confidence: float = 0.95,
    tail: float = UNSTATED_TAIL,
    workers: int | None = None,
    client: Any = None,
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float | None = None,
) -> Simulation:
    """Like `evaluate`, on `count` scenarios that are drawn, scored and forgotten.

    Args:
        instance: As in `evaluate`, as are `problem`, `first_stage`, `minimize`, `budget`,
            `max_commitments`, `risk` and `tail`.
        sampler: `sampler(rng, count)` returns `count` rows of later weights, or an `Instance`
            with so many scenarios, and may be called from several threads.
            Without one, the instance's own scenarios are drawn from.
        count: The number of draws.
        missing: What a NaN from the sampler is: "error", "unavailable" or "zero".
        seed: Decides the draws, whatever the `workers` or the `client`.
        confidence: Of the interval.
        workers: Local threads or processes; by default one for each core.
        client: A Dask client, or a scheduler's address, to run on instead.

    Returns:
        The estimated outcome with its interval, and each draw's.
    """
    statement = options.ruled(
        committed(instance, problem, first_stage, minimize),
        budget=budget,
        max_commitments=max_commitments,
        risk=risk,
        tail=tail,
    )
    model = Model.build(instance, statement)
    require_available(model)
    count = whole_number(count, "count", least=2)
    confidence = share(confidence, "confidence")
    trial = Trial.checked(instance, model, sampler, missing, seed)
    is_native = model.problem.is_native
    with sharing(trial, workers=workers, client=client, releases_gil=is_native) as pool:
        (values,) = sampled_outcomes(pool, trial, [options.fixed_units(statement)], count, stream=0)
    return summarised(values, statement, confidence)


def require_available(model: Model) -> None:
    if isinstance(model, ProgramModel):
        model = replace(model, statement=replace(model.statement, evaluated=True))
        fault = completions.overload(model) or model.fixed_fault()
    else:
        fault = model.first_stage_fault(model.fixed)
    if fault:
        raise InputError(fault)


def sampled_outcomes(
    pool: Pool, trial: Trial, plans: list[Units], count: int, *, stream: int
) -> Floats:
    """A row of `count` outcomes for each first stage, all on the same draws."""
    width = max(len(trial.source.instance.ends), _CHUNK_CELLS // _CHUNK_ROWS)
    chunks = row_chunks(count, width, cells=_CHUNK_CELLS)
    tasks = ((plans, stream, rows) for rows in chunks)
    return np.concatenate(list(pool.map(_score_chunk, tasks)), axis=1)


def _score_chunk(trial: Trial, task: tuple[list[Units], int, slice]) -> Floats:
    plans, stream, rows = task
    rng = random_stream(trial.seed, stream, rows.start)
    sample, order = trial.source.draw_in_order(rng, rows.stop - rows.start)
    return np.array([trial.outcomes(sample, first)[order] for first in plans])


def measured(values: Floats, statement: Statement) -> tuple[float, Spread, float]:
    """The mean, the spread and the goal of equally likely outcomes."""
    mean, chances = float(values.mean()), np.full(len(values), 1 / len(values))
    spread = spread_of(values, chances, minimize=statement.minimize, tail=statement.tail)
    return mean, spread, (1 - statement.risk) * mean + statement.risk * spread.cvar


def summarised(values: Floats, statement: Statement, confidence: float) -> Simulation:
    count, failures = len(values), int(np.isnan(values).sum())
    mean = interval = spread = goal = None
    if not failures:
        mean, spread, goal = measured(values, statement)
        half = margin(values, (1 + confidence) / 2)
        interval = mean - half, mean + half
    return Simulation(
        value=mean,
        interval=interval,
        confidence=confidence,
        spread=spread,
        count=count,
        failures=failures,
        outcomes=values,
        goal=goal,
    )
