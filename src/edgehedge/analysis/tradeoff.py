"""What safety costs: the plans that are best for some `risk`, and the price of the rules."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

from edgehedge.analysis.steps import Steps
from edgehedge.checks import whole_number
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.model.limits import RuleLimit
from edgehedge.model.model import Model
from edgehedge.parallel.resources import thread_count
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve.api import solve, solve_model
from edgehedge.solve.options import Settings

_NEAR_END = 0.01  # of the way from an end to the nearest risk at which its plan is known to tie
_SAME = 1e-12  # figures this close, relative to their size, differ by rounding


def frontier(
    instance: Instance,
    problem: str | Problem = "matching",
    *,
    tail: float = 0.05,
    points: int = 8,
    steps: Steps = None,
    **settings: Any,
) -> list[Result]:
    """Trade the expected total against its CVaR.

    After the two ends, each solve takes the `risk` at which two neighbouring plans tie, the
    furthest apart first. Ctrl-C keeps the plans so far, and marks the last one `interrupted`.

    Args:
        instance: As in `solve`, as are `problem` and `tail`.
        points: The most solves. The time limit holds for each.
        steps: Told before each solve how many are done, and of how many at most.
        **settings: Any other keywords of `solve` but `risk`.

    Returns:
        The plans that are best for some `risk` from 0 to 1, in order of rising `risk`, none of
        them beaten by another in both figures. Without a plan, the one result that says why.
    """
    if "risk" in settings:
        raise InputError("a frontier chooses each risk itself: leave risk out")
    points = whole_number(points, "points", least=1)
    tell = steps or (lambda *_: None)
    tell(0, points)
    solved = [solve(instance, problem, tail=tail, **settings)]
    if solved[0].value is None:
        return solved
    while len(solved) < points and not solved[-1].interrupted:
        if (step := _next_solve(solved, points - len(solved))) is None:
            break
        risk, start = step
        tell(len(solved), points)
        options: dict[str, Any] = settings | {"start": start}
        solved.append(solve(instance, problem, risk=risk, tail=tail, **options))
    plans = sorted(_undominated(solved), key=lambda result: result.risk)
    if solved[-1].interrupted:
        plans[-1] = replace(plans[-1], interrupted=True)
    return plans


def _next_solve(solved: list[Result], left: int) -> tuple[float, Result] | None:
    """A risk, and a plan to start from; None if the frontier is whole."""
    if len(solved) == 1:
        return 1.0, solved[0]

    def is_new(risk: float) -> bool:
        return all(abs(risk - result.risk) > 1e-9 for result in solved)

    plans = _undominated(solved)
    gaps = [_between(*pair) for pair in pairwise(plans)]
    # At 0 or 1 a plan may tie with one that beats it in the other figure. The last solves look.
    checks = (
        [
            (end + (gap[1] - end) * _NEAR_END, plan)
            for end, plan, gap in ((1, plans[-1], gaps[-1]), (0, plans[0], gaps[0]))
            if plan.risk == end and is_new(gap[1])
        ]
        if gaps
        else []
    )
    checks = [check for check in checks if is_new(check[0])]
    if left <= min(len(checks), len(solved) // 3):
        return checks[0]
    gaps = [gap for gap in gaps if is_new(gap[1])]
    return max(gaps, key=lambda gap: gap[0])[1:] if gaps else None


def _costs(result: Result) -> tuple[float, float]:
    assert result.expected is not None and result.cvar is not None
    sign = 1 if result.sense == "minimize" else -1
    return sign * result.expected, sign * result.cvar


def _undominated(results: list[Result]) -> list[Result]:
    """By rising expected cost. Of equal plans, the one found first stays."""

    def is_as_good(one: Result, other: Result) -> bool:
        pairs = zip(_costs(one), _costs(other), strict=True)
        return all(a <= b or math.isclose(a, b, rel_tol=_SAME) for a, b in pairs)

    kept: list[Result] = []
    for result in results:
        if result.value is not None and not any(is_as_good(other, result) for other in kept):
            kept = [other for other in kept if not is_as_good(result, other)] + [result]
    return sorted(kept, key=_costs)


def _between(bold: Result, safe: Result) -> tuple[float, float, Result]:
    """How far apart two plans are, the risk at which they tie, and one to start from."""
    (mean, bad_day), (safe_mean, safe_bad_day) = _costs(bold), _costs(safe)
    dearer, safer = safe_mean - mean, bad_day - safe_bad_day
    return math.sqrt(dearer) * math.sqrt(safer), dearer / (dearer + safer), bold


def without_rules(result: Result, seconds: float, threads: int | None) -> Result:
    """The same question with no limit or risk, begun from the plan of `result`.

    The instance's own rules stay.
    """
    statement = result._statement.without(edge_choices=False)
    model = Model.build(result.instance, statement, thread_count(threads))
    model = replace(model, limits=tuple(row for row in model.limits if isinstance(row, RuleLimit)))
    return solve_model(model, Settings(time_limit=seconds, threads=threads), result)
