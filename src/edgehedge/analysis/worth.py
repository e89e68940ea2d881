"""Is hedging worth it, and how bad is a bad day?"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from edgehedge.analysis import commitments, yardsticks
from edgehedge.analysis.commitments import Commitment
from edgehedge.analysis.evaluation import evaluate
from edgehedge.analysis.statistics import Spread, outcomes, share, spread_of
from edgehedge.analysis.workers import ordered_map
from edgehedge.analysis.yardsticks import signed
from edgehedge.errors import InputError, note
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.methods.model import Model
from edgehedge.methods.search import OPTIMALITY_GAP
from edgehedge.problems import find_problem
from edgehedge.problems.protocol import Problem
from edgehedge.result import Progress, Result, relative_gap
from edgehedge.solve import options, solve


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `result`, the best plan found, is worth. Without a plan, every figure is None.

    `evpi` is what knowing the scenario would add, and `vss` what hedging adds to the mean-value
    plan. Each interval holds the figure for a truly optimal plan. `message` says why a figure
    is None.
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
) -> Analysis:
    """Solve, and measure the plan against perfect foresight and against planning for the mean.

    `time_limit` holds for the solve, and again for the commitments' losses. `tail` is the share
    of the probability that CVaR averages. `replan` solves once more for each committed edge,
    on local cores or on the Dask `client`.
    """
    options.require_instance(instance)
    tail = share(tail, "tail")
    if client is not None and not replan:
        raise InputError("an analysis uses a cluster only to replan: ask for that too")
    settings: dict[str, Any] = {"problem": problem, "method": method, "minimize": minimize}
    settings |= {"time_limit": time_limit, "gap": gap, "seed": seed, "alpha": alpha}
    model = Model.build(instance, find_problem(problem), minimize=bool(minimize))
    control = Control(options.thread_count(threads))

    # The yardsticks come first, so that a solve cut short by Ctrl-C still has them.
    foresight = yardsticks.wait_and_see(model, control)
    for_mean = None
    if (first := yardsticks.mean_value_first_stage(model, control)) is not None:
        for_mean = evaluate(instance, problem, first, minimize=minimize, threads=threads)
        if for_mean.status == "no_solution":
            raise KeyboardInterrupt
    result = solve(instance, **settings, threads=threads, progress=progress)
    interrupted = result.message.startswith("interrupted")
    if foresight is not None:
        result = _best_known(model, result, for_mean, foresight)
    if result.value is None or result.bound is None or foresight is None:
        return Analysis(result=result, message=result.message, interrupted=interrupted)

    value, bound = signed(model, result.value), signed(model, result.bound)
    foresight = max(foresight, bound)  # it can fall short by rounding only
    analysis = Analysis(
        result=result,
        value=result.value,
        wait_and_see=signed(model, foresight),
        evpi=foresight - value,
        evpi_interval=(foresight - bound, foresight - value),
        spread=spread_of(*outcomes(result), minimize=model.minimize, tail=tail),
        mean_value_first_stage=None if first is None else first.tolist(),
    )
    if for_mean is None:
        analysis = replace(analysis, message="the mean weights allow no plan")
    elif for_mean.value is None:
        cause = for_mean.message.removeprefix("no plan exists: ")
        analysis = replace(analysis, message=f"the mean-value plan cannot be completed: {cause}")
    else:
        naive = signed(model, for_mean.value)
        interval = value - naive, bound - naive
        analysis = replace(
            analysis, mean_value=for_mean.value, vss=interval[0], vss_interval=interval
        )

    control.time_left = math.inf if time_limit is None else float(time_limit)
    lost = {} if interrupted else commitments.losses(model, result, control)
    edges = [Commitment(edge, lost.get(edge)) for edge in result.first_stage]
    interrupted |= control.interrupted
    if len(lost) < len(edges) and not interrupted:
        note(f"the time limit left {len(edges) - len(lost)} committed edge(s) without a loss")
    if replan and not interrupted:
        shared = instance, settings, result.first_stage
        answers = ordered_map(
            commitments.replan, result.first_stage, *shared, workers=threads, client=client
        )
        try:
            for place, answer in enumerate(answers):
                edges[place] = _replanned(edges[place], value, bound, *answer)
        except KeyboardInterrupt:
            interrupted = True
    return replace(analysis, commitments=edges, interrupted=interrupted)


def _best_known(model: Model, result: Result, rival: Result | None, foresight: float) -> Result:
    """`result` with the better of the two plans, and the tighter of the two bounds."""
    value = -math.inf if result.value is None else signed(model, result.value)
    if rival and rival.value is not None and signed(model, rival.value) > value:
        value = signed(model, rival.value)
        result = replace(
            result,
            status="feasible" if result.value is None else result.status,
            message=f"{result.message}; the mean-value plan is the best found",
            value=rival.value,
            first_stage=rival.first_stage,
            second_stage=rival.second_stage,
            scenario_values=rival.scenario_values,
        )
    if result.value is None:
        return result
    bound = foresight if result.bound is None else min(foresight, signed(model, result.bound))
    bound = max(bound, value)
    gap = relative_gap(value, bound)
    if gap <= OPTIMALITY_GAP:
        result = replace(result, status="optimal", message="proved optimal")
    return replace(result, bound=signed(model, bound), gap=gap)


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
