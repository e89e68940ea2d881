"""`solve`: picks a method, and starts the clock."""

import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.checks import number, whole_number
from edgehedge.errors import InputError, keeping_notes, note, quoted
from edgehedge.instance import Instance, facts_of, provisions_of, terms_of
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Control
from edgehedge.methods.registry import find_method
from edgehedge.model.model import Model
from edgehedge.model.scenarios import merged
from edgehedge.parallel.resources import thread_count
from edgehedge.problems.protocol import Problem
from edgehedge.result import Progress, Result
from edgehedge.search.state import Search
from edgehedge.solve import options
from edgehedge.solve.deadline import punctually
from edgehedge.solve.outcome import run_to_result
from edgehedge.solve.surprises import note_surprises
from edgehedge.statement import TERMINALS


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
    start: Result | options.FirstStage | None = None,
    fix: options.FirstStage = (),
    forbid: Iterable[int] = (),
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float = 0,
    tail: float = 0.05,
) -> Result:
    """Choose the edges to commit to now, and those to add in each scenario.

    The run ends at a proof, at a limit, or on Ctrl-C, with the best plan so far.

    Args:
        instance: The graph and its weights.
        problem: "matching", "perfect-matching", "assignment", "spanning-tree",
            "spanning-forest", "steiner-tree", or a `Problem`.
        method: "auto"; "mip"; or the paper's "myopic", "apx", "refined-apx", "heuristic",
            "chain-dp" or "tree-dp".
        minimize: The weights are costs.
        time_limit: Seconds, or None.
        gap: Stop once the relative gap is proved to be at most this.
        threads: By default, every core. Their number never changes the plan.
        seed: For the choices that are made at random.
        alpha: The threshold of the paper's heuristic.
        progress: Called now and then with a `Progress`.
        start: An earlier result or first stage, for "auto" and "mip" to begin from.
        fix: Indices of edges that the first stage must contain, or `{edge: count}` for the least
            units on each. Such a mapping will do wherever a first stage is given.
        forbid: Indices of edges that it must not contain.
        budget: The most that the first stage may cost. It needs `minimize`.
        max_commitments: The most edges that it may have.
        risk: From 0 to 1. The goal is (1 − risk) × the expected total + risk × its CVaR.
        tail: The share of the probability that CVaR averages; 0 is the worst scenario.

    Returns:
        The plan, its value, and a bound that no plan beats.

    Raises:
        InputError: An argument is wrong, or the method cannot honour the problem.
    """
    started = time.perf_counter()
    options.require_instance(instance)
    settings = options.Settings(method, time_limit, gap, threads, seed, alpha)
    statement = options.restricted(options.state(problem, minimize), instance, fix, forbid)
    statement = options.ruled(statement, budget, max_commitments, risk, tail)
    model = Model.build(instance, statement, thread_count(threads))
    return solve_model(model, settings, start, progress, started, note_surprises)


def solve_model(
    model: Model,
    settings: options.Settings,
    start: Result | options.FirstStage | None = None,
    progress: Callable[[Progress], object] | None = None,
    started: float | None = None,
    afterwards: Callable[[Search], str] = lambda _: "",
) -> Result:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}")
    limit = settings.time_limit
    started = started or time.perf_counter()
    if settings.method == "auto":
        model = merged(model)
    search = Search(
        model,
        Control(thread_count(settings.threads)),
        started=started,
        time_limit=None if limit is None else number(limit, "time_limit"),
        gap=number(settings.gap, "gap"),
        seed=whole_number(settings.seed, "seed", least=0),
        alpha=number(settings.alpha, "alpha", most=1),
        progress=progress,
    )
    with keeping_notes() as notes:
        if start is not None:
            search.start, search.start_units = options.starting_point(model, start)
        if model.statement.minimize and may_be_empty(model) and _has_no_gain(model):
            note(
                "no cost is negative, so the cheapest matching is the empty one; "
                "to cover every vertex, use the problem 'perfect-matching' (or 'assignment')"
            )
        note_terminals(model)
        if (heading := terms_of(model.instance).cost_heading) and not model.statement.minimize:
            note(
                f"{quoted(heading)} speaks of costs, but the total is being made as large as "
                "possible; for the cheapest plan, use --minimize"
            )
    method = find_method(settings.method, model)
    if settings.method in ("auto", "mip"):  # the paper's methods prescribe their plans
        method = partial(punctually, method)
    return run_to_result(search, method, settings.method, afterwards, notes)


def note_terminals(model: Model) -> None:
    facts = facts_of(model.instance)
    if TERMINALS not in model.rules:
        if facts.states_terminals:
            note(f"the terminals are ignored: they play no part in {model.statement.problem!r}")
    elif (stages := facts.terminals) and 0 < _most_often(stages) < len(stages):
        note(
            "no vertex is a terminal in every scenario, so each scenario's terminals are connected "
            "only to one another; if they must reach a source, make it a terminal in them all"
        )


def _most_often(stages: tuple[Indices, ...]) -> int:
    return int(np.bincount(np.concatenate(stages)).max(initial=0))


def may_be_empty(model: Model, *, later: bool = False) -> bool:
    """Whether no problem, demand or rule asks for an edge; or for one to be added `later`."""
    if (sums := provisions_of(model.instance).sums) is not None:
        asks = (sums.least > 0) | (sums.most < 0)
        if (asks & (sums.stage != NOW) if later else asks).any():
            return False
    return model.problem.edges_are_optional


def _has_no_gain(model: Model) -> bool:
    return bool(model.now.max(initial=0) <= 0 and model.later.max(initial=0) <= 0)
