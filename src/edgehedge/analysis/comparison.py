"""A plan beside the other ways to decide, as the report shows it."""

from dataclasses import dataclass

from edgehedge.analysis import commitments, yardsticks
from edgehedge.arrays import NO_EDGES
from edgehedge.kernels import Control
from edgehedge.methods import find_method
from edgehedge.methods.model import Model
from edgehedge.methods.search import Search
from edgehedge.problems import find_problem
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve import options

_PAPER = ("myopic", "apx", "refined-apx", "heuristic")
_LOSS_SECONDS = 5.0


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Expected outcomes in the caller's sense; None where that way to decide has no plan."""

    all_now: float | None
    waiting: float | None
    mean_value: float | None
    paper: dict[str, float | None]
    wait_and_see: float | None
    losses: dict[int, float]


def compare(result: Result, problem: str | Problem, threads: int | None = None) -> Comparison:
    """The other plans are free of any edges that `result` had fixed or forbidden."""
    model = Model.build(result.instance, find_problem(problem), minimize=result.sense == "minimize")
    control = Control(options.thread_count(threads))

    def shown(value: float | None) -> float | None:
        return None if value is None else yardsticks.signed(model, value)

    def by(method: str) -> float | None:
        search = Search(model, control)
        yardsticks.unclocked(find_method(method), search)
        return search.snapshot().value

    clock = Control(control.threads)
    clock.time_left = _LOSS_SECONDS
    losses = commitments.losses(model, result, clock)
    if clock.interrupted:
        raise KeyboardInterrupt
    first = yardsticks.mean_value_first_stage(model, control)
    for_mean = None if first is None else yardsticks.completed_value(model, first, control)
    return Comparison(
        all_now=shown(yardsticks.all_now(model, control)),
        waiting=shown(yardsticks.completed_value(model, NO_EDGES, control)),
        mean_value=shown(for_mean),
        paper={method: by(method) for method in _PAPER},
        wait_and_see=shown(yardsticks.wait_and_see(model, control)),
        losses=losses,
    )
