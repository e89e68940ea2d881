"""Is hedging worth it, and how bad is a bad day?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from edgehedge.analysis import commitments
from edgehedge.analysis.commitments import Commitment
from edgehedge.analysis.scenarios import for_workers
from edgehedge.analysis.statistics import Spread, plan_spread
from edgehedge.analysis.steps import Steps, counting
from edgehedge.analysis.yardsticks import Yardsticks
from edgehedge.checks import number
from edgehedge.errors import InputError, note
from edgehedge.instance import Instance
from edgehedge.model.model import Model, Plan
from edgehedge.parallel.tasks import ordered_map
from edgehedge.problems.protocol import Problem, Unproved
from edgehedge.result import Progress, Result
from edgehedge.search.state import Search
from edgehedge.solve import options
from edgehedge.solve.api import solve_model
from edgehedge.solve.surprises import note_surprises

_ROUNDING = 4e-15  # of a value


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `result`, the best plan found, is worth. Without a plan, every figure is None.

    `evpi` is what knowing the scenario would add, and `vss` what hedging adds to the mean-value
    plan. Each interval holds the figure for a truly optimal plan. `message` says why a figure
    is None. Under `risk`, every figure but `spread` is of the goal; the mean is `result.expected`.
    """

    value: float | None = None
    wait_and_see: float | None = None
    mean_value: float | None = None
    evpi: float | None = None
    vss: float | None = None
    evpi_interval: tuple[float, float] | None = None
    vss_interval: tuple[float, float] | None = None
    spread: Spread | None = None
    message: str = ""
    mean_value_first_stage: list[int] | None = field(default=None, repr=False)
    mean_value_first_stage_units: list[int] | None = field(default=None, repr=False)
    commitments: list[Commitment] = field(default_factory=list, repr=False)
    interrupted: bool = field(default=False, repr=False)
    result: Result = field(repr=False)


def analyze(
    instance: Instance,
    problem: str | Problem = "matching",
    *,
    method: str = "auto",
    minimize: bool = False,
    time_limit: float | None = 10,
    gap: float = 0,
    threads: int | None = None,
    seed: int = 0,
    alpha: float = 0.8,
    progress: Callable[[Progress], object] | None = None,
    tail: float = 0.05,
    replan: bool = False,
    client: Any = None,
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float = 0,
    steps: Steps = None,
) -> Analysis:
    """Solve, and measure the plan against perfect foresight and against planning for the mean.

    Args:
        instance: As in `solve`, as are `problem`, `method`, `minimize`, `gap`, `threads`, `seed`,
            `alpha`, `progress`, `budget`, `max_commitments` and `risk`.
        time_limit: Holds for the solve, again for the commitments' losses, and under a budget, a
            count, rules, units or fees for each yardstick.
        tail: The share of the probability that CVaR averages.
        replan: Solve once more for each committed edge, with that edge forbidden.
        client: A Dask client, or a scheduler's address, to replan on.
        steps: Told how many of those solves are done, and of how many.

    Returns:
        The best plan found, and what it is worth.
    """
    options.require_instance(instance)
    if client is not None and not replan:
        raise InputError("an analysis uses a cluster only to replan: ask for that too")
    settings = options.Settings(method, time_limit, gap, threads, seed, alpha)
    statement = options.ruled(
        options.state(problem, minimize),
        budget=budget,
        max_commitments=max_commitments,
        risk=risk,
        tail=tail,
    )
    model = Model.build(instance, statement)
    seconds = math.inf if time_limit is None else number(time_limit, "time_limit")
    others = Yardsticks(model, threads, seconds)

    # The yardsticks come first, so that a solve cut short by Ctrl-C still has them.
    try:
        foresight = others.foresight()
    except Unproved:
        return _without_yardsticks(model, solve_model(model, settings, progress=progress))
    for_mean = others.for_mean()
    rival = None if for_mean is None or for_mean.value is None else Plan.of(for_mean)

    def add_what_is_known(search: Search) -> str:
        if foresight is not None:
            search.tighten(foresight)
        is_best = rival is not None and search.offer(search.model.adopted(rival))
        note_surprises(search)
        return "; the mean-value plan is the best found" if is_best else ""

    result = solve_model(model, settings, progress=progress, afterwards=add_what_is_known)
    interrupted = result.interrupted
    if result.value is None or result.bound is None or foresight is None:
        return Analysis(result=result, message=result.message, interrupted=interrupted)

    value, bound = model.signed(result.value), model.signed(result.bound)
    foresight = max(foresight, bound)  # it can fall short by rounding only
    analysis = Analysis(
        result=result,
        value=result.value,
        wait_and_see=model.signed(foresight),
        evpi=_gain(foresight, value),
        evpi_interval=(_gain(foresight, bound), _gain(foresight, value)),
        spread=plan_spread(result),
        mean_value_first_stage=None if for_mean is None else for_mean.fixed,
        mean_value_first_stage_units=None
        if for_mean is None
        else [*options.fixed_units(for_mean._statement).values()],
    )
    if for_mean is None:
        analysis = replace(analysis, message="the mean weights allow no plan")
    elif for_mean.value is None:
        message = f"the mean-value plan cannot be completed: {for_mean.cause}"
        analysis = replace(analysis, message=message)
    else:
        naive = model.signed(for_mean.value)
        best_naive = naive if for_mean.bound is None else model.signed(for_mean.bound)
        interval = _gain(value, best_naive), _gain(bound, naive)
        analysis = replace(
            analysis, mean_value=for_mean.value, vss=_gain(value, naive), vss_interval=interval
        )

    lost: dict[int, float] = {}
    if not interrupted:
        lost, clock = others.losses(result)
        interrupted, missed = clock.interrupted, len(result.first_stage) - len(lost)
        if missed and not interrupted and clock.time_left <= 0:
            note(f"the time limit left {missed} committed edge(s) without a loss")
    edges = [Commitment(edge, lost.get(edge)) for edge in result.first_stage]
    if replan and not interrupted:
        shared = for_workers(instance, model.problem), statement, settings, options.units_of(result)
        answers = ordered_map(
            commitments.replan, result.first_stage, *shared, workers=threads, client=client
        )
        try:
            for place, answer in enumerate(counting(answers, steps, 0, len(edges))):
                edges[place] = _replanned(edges[place], value, bound, *answer)
        except KeyboardInterrupt:
            interrupted = True
    return replace(analysis, commitments=edges, interrupted=interrupted)


def _gain(better: float, worse: float) -> float:
    """0 within rounding: the solve merges equal scenarios, and the yardsticks do not."""
    return 0.0 if better - worse <= _ROUNDING * abs(worse) else better - worse


def _without_yardsticks(model: Model, result: Result) -> Analysis:
    if result.value is None:
        return Analysis(result=result, message=result.message, interrupted=result.interrupted)
    return Analysis(
        result=result,
        value=result.value,
        spread=plan_spread(result),
        message=f"the yardsticks need {commitments.hard_part(model)}, and one is too hard to prove",
        interrupted=result.interrupted,
    )


def _replanned(
    edge: Commitment, value: float, bound: float, value_without: float, bound_without: float
) -> Commitment:
    if edge.loss is not None:  # leaving the edge out is one way to replan
        value_without = max(value_without, value - edge.loss)
    least = max(value - max(bound_without, value_without), 0.0)
    is_known = value_without > -math.inf or bound_without == -math.inf
    return replace(
        edge,
        replanned_loss=value - value_without if is_known else None,
        replanned_interval=(least, max(bound - value_without, least)),
    )
