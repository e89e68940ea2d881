"""Picks a method, keeps the clock, checks the plan."""

import time
from collections.abc import Callable, Iterable

from edgehedge.errors import InputError, note
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.methods import find_method
from edgehedge.methods.model import Model
from edgehedge.methods.search import Search
from edgehedge.problems import find_problem
from edgehedge.problems.protocol import Problem
from edgehedge.result import Progress, Result
from edgehedge.solve import options
from edgehedge.solve.outcome import run_to_result


def solve(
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
    start: Result | Iterable[int] | None = None,
    fix: Iterable[int] = (),
    forbid: Iterable[int] = (),
) -> Result:
    """Choose the edges to commit to now, and those to add in each scenario.

    The run ends at a proof, at a relative `gap`, after `time_limit` seconds, or on Ctrl-C, with
    the best plan so far and a bound that no plan beats. `start` is an earlier result or first
    stage for `auto` and `mip` to begin from. `fix` and `forbid` are indices of edges that the
    first stage must, or must not, contain. `alpha` is the threshold of the paper's heuristic.
    """
    started = time.perf_counter()
    options.require_instance(instance)
    function = find_method(method)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}")
    fixed = options.edge_indices(instance, fix, "fix")
    forbidden = options.edge_indices(instance, forbid, "forbid")
    if both := set(fixed.tolist()) & set(forbidden.tolist()):
        raise InputError(f"edge {min(both)} is both fixed and forbidden")
    model = Model.build(
        instance, find_problem(problem), minimize=bool(minimize), fixed=fixed, forbidden=forbidden
    )
    search = Search(
        model,
        Control(options.thread_count(threads)),
        started=started,
        time_limit=None if time_limit is None else options.number(time_limit, "time_limit"),
        gap=options.number(gap, "gap"),
        seed=options.whole_number(seed, "seed", least=0),
        alpha=options.number(alpha, "alpha", most=1),
        start=None if start is None else options.starting_edges(model, start),
        progress=progress,
    )
    if minimize and model.is_plain_matching and _has_no_gain(model):
        note(
            "no cost is negative, so the cheapest matching is the empty one; "
            "to cover every vertex, use the problem 'perfect-matching' (or 'assignment')"
        )
    return run_to_result(search, function, method, forbidden=forbidden)


def _has_no_gain(model: Model) -> bool:
    return bool(model.now.max(initial=0) <= 0 and model.later.max(initial=0) <= 0)
