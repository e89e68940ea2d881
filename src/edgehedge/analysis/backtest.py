"""Plan on some of the scenarios, and score the plan on the rest."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from edgehedge.analysis.evaluation import score
from edgehedge.analysis.scenarios import part
from edgehedge.analysis.statistics import Spread, plan_spread
from edgehedge.analysis.yardsticks import Yardsticks
from edgehedge.checks import whole_number
from edgehedge.errors import InputError, note
from edgehedge.instance import Instance
from edgehedge.model.model import Model
from edgehedge.parallel.tasks import random_stream
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.api import solve


@dataclass(frozen=True, kw_only=True)
class Holdout:
    """`planned` never saw the scenarios `held_out`; `scored` is its first stage on those alone.

    The figures are all for the held-out scenarios: `value` is the plan's, `waiting` that of
    committing to nothing, and `wait_and_see` that of perfect foresight. None means no plan.
    Under `risk`, each is a goal.
    """

    value: float | None = None
    waiting: float | None = None
    wait_and_see: float | None = None
    spread: Spread | None = None
    held_out: list[int] = field(repr=False)
    planned: Result = field(repr=False)
    scored: Result | None = field(default=None, repr=False)


def holdout(
    instance: Instance,
    problem: str | Problem = "matching",
    *,
    size: float = 0.2,
    last: bool = False,
    minimize: bool = False,
    threads: int | None = None,
    seed: int = 0,
    tail: float = 0.05,
    **settings: Any,
) -> Holdout:
    """Plan on some of the scenarios, and score the plan on the rest.

    Args:
        instance: As in `solve`, as are `problem`, `minimize` and `threads`.
        size: The scenarios to hold out: a share below 1, or a count.
        last: Hold out the last ones, as suits a series in time, and not ones picked at random.
        seed: For that pick, and for the solve.
        tail: The share of the probability that CVaR averages.
        **settings: Any other keywords of `solve`.

    Returns:
        The plan, and what it is worth on the scenarios that it never saw.
    """
    options.require_instance(instance)
    seed = whole_number(seed, "seed", least=0)
    chances = instance.probabilities
    # A scenario of probability 0 scores nothing, but does constrain the plan: it stays.
    possible = np.flatnonzero(chances > 0)
    order = possible if last else random_stream(seed).permutation(possible)
    held = np.sort(order[-_held_count(size, len(possible)) :])
    kept = np.setdiff1d(np.arange(len(chances)), held)
    seen, unseen = (part(instance, rows, chances[rows]) for rows in (kept, held))
    planned = solve(
        seen, problem, minimize=minimize, threads=threads, seed=seed, tail=tail, **settings
    )
    if planned.value is None:
        return Holdout(held_out=held.tolist(), planned=planned)
    model = Model.build(unseen, options.restated(planned, problem, None))
    scored = score(model, options.units_of(planned), threads)
    if scored.interrupted:
        raise KeyboardInterrupt
    others = Yardsticks(model, threads)
    waiting, foresight = others.waiting(), others.provable_foresight()
    if scored.status == "feasible":
        note(f"the held-out value is that of completions within {scored.gap:.2g} of the best")
    return Holdout(
        value=scored.value,
        waiting=model.shown(waiting),
        wait_and_see=model.shown(foresight),
        spread=None if scored.value is None else plan_spread(scored),
        held_out=held.tolist(),
        planned=planned,
        scored=scored,
    )


def _held_count(size: object, available: int) -> int:
    if available < 2:
        raise InputError(
            f"a holdout needs at least 2 scenarios of positive probability, not {available}"
        )
    if isinstance(size, float) and 0 < size < 1:
        return min(max(round(size * available), 1), available - 1)
    if isinstance(size, float) and size.is_integer():
        size = int(size)
    if isinstance(size, Integral) and 1 <= int(size) < available:
        return int(size)
    raise InputError(
        f"the holdout must be a share between 0 and 1, or a count from 1 to {available - 1}, "
        f"not {size!r}"
    )
