"""The order of HiGHS's runs, for a model of any kind."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from edgehedge.model.model import Model
from edgehedge.search.state import Search

MOST_RERUNS = 4  # of each kind that only sharpens a bound; every one is a whole solve
Stated = TypeVar("Stated", bound=Model)
Best = TypeVar("Best")


class Finished(Exception):
    """The gap is proved, or HiGHS has failed."""


def run_until_proved(
    search: Search,
    model: Stated,
    settle: Callable[[float], Best],
    solve: Callable[[Stated, float], object],
    exclude: Callable[[Best], None],
) -> None:
    """`settle` finds HiGHS's best at a precision, and `exclude` leaves that out from then on.
    `solve` runs HiGHS once on another model. Any of them may raise `Finished`."""
    with suppress(Finished):
        last = settle(math.inf)
        # All that follows is for a proof that HiGHS's tolerances have hidden.
        if model.statement.risk:
            _bound_by_means(search, model, solve)
        elif search.slack:
            last = settle(search.slack / 2)
        for _ in range(MOST_RERUNS):  # the runner-up may be clearly worse
            exclude(last)
            last = settle(math.inf)


def _bound_by_means(
    search: Search, model: Stated, solve: Callable[[Stated, float], object]
) -> None:
    """The best mean under a plan's worst-case probabilities is a bound with no weights in rows."""
    tried = None
    for _ in range(MOST_RERUNS):
        if search.plan is None or search.plan is tried:
            return
        chances = model.goal_probabilities(model.totals(tried := search.plan))
        neutral = replace(
            model, statement=replace(model.statement, risk=0.0), probabilities=chances
        )
        solve(neutral, search.slack / 2 or math.inf)
