"""What a given commitment is worth."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from edgehedge.analysis.scenarios import for_workers, graph_only
from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.parallel.resources import thread_count
from edgehedge.parallel.tasks import ordered_map
from edgehedge.problems.protocol import BatchProblem, Completion, Problem
from edgehedge.result import Result
from edgehedge.search.state import Infeasible, Search
from edgehedge.solve import options
from edgehedge.solve.api import note_terminals
from edgehedge.solve.options import UNSTATED_TAIL
from edgehedge.solve.outcome import run_to_result
from edgehedge.statement import Statement


def evaluate(
    instance: Instance,
    problem: str | Problem | None = None,
    first_stage: Result | Iterable[int] = (),
    *,
    minimize: bool | None = None,
    threads: int | None = None,
    client: Any = None,
    budget: float | None = None,
    max_commitments: int | None = None,
    risk: float | None = None,
    tail: float = UNSTATED_TAIL,
) -> Result:
    """Commit to exactly the edges `first_stage`, and complete them at best in each scenario.

    Args:
        instance: The scenarios to score the commitment on.
        problem: As in `solve`. By default that of `first_stage`, if it is a result, or "matching".
        first_stage: Edge indices, or a result for any instance, whose edges are found by label.
        minimize: As in `solve`. By default that of `first_stage`, if it is a result.
        threads: By default, every core.
        client: A Dask client, or a scheduler's address, to stream the scenarios to.
        budget: As in `solve`, as are `max_commitments`, `risk` and `tail`. By default those of
            `first_stage`, if it is a result; a budget of inf is none.

    Returns:
        The completed plan; or the status "infeasible", naming the rule or the scenario at fault.
        Where a Steiner tree is too hard to prove, the status is "feasible", with a bound and a gap.
    """
    started = time.perf_counter()
    statement = options.ruled(
        committed(instance, problem, first_stage, minimize),
        budget=budget,
        max_commitments=max_commitments,
        risk=risk,
        tail=tail,
    )
    model = Model.build(instance, statement)
    return score(model, statement.fixed, threads, client, started)


def score(
    model: Model,
    first: Iterable[int],
    threads: int | None,
    client: Any = None,
    started: float | None = None,
    *,
    is_aside: bool = False,
) -> Result:
    """`evaluate`, for a model that forbids no edge.

    A score that `is_aside` from a solve does not repeat that solve's notes.
    """
    model = replace(model, statement=replace(model.statement, fixed=tuple(first), evaluated=True))
    search = Search(model, Control(thread_count(threads)), started or time.perf_counter())
    return run_to_result(search, partial(_complete, client=client, is_aside=is_aside), "evaluate")


def committed(
    instance: Instance,
    problem: str | Problem | None,
    first_stage: Result | Iterable[int],
    minimize: bool | None,
) -> Statement:
    """The statement whose fixed edges are `first_stage`, with the defaults of `evaluate`."""
    options.require_instance(instance)
    if isinstance(first_stage, Result):
        earlier, first_stage = first_stage, _by_label(first_stage, instance)
        statement = options.restated(earlier, problem, minimize)
    else:
        statement = options.state("matching" if problem is None else problem, minimize)
    return replace(statement, fixed=options.edge_indices(instance, first_stage, "first_stage"))


def _by_label(earlier: Result, instance: Instance) -> list[int]:
    if earlier.value is None:
        raise InputError(f"that result has no plan to evaluate: {earlier.message}")
    found = options.same_edges(earlier.instance, earlier.first_stage, instance)
    if None in found:
        ends = earlier.instance.edges[earlier.first_stage[found.index(None)]]
        raise InputError(f"the plan commits to {ends!r}, and this instance has no such edge")
    return [edge for edge in found if edge is not None]


def _complete(search: Search, client: Any, is_aside: bool) -> None:
    model = search.model
    if not is_aside:
        note_terminals(model)
    answers: Iterable[Completion]
    if client is None:
        answers = model.problem.attempt_each(
            model.instance, model.later, model.fixed, search.control
        )
    else:
        answers = _on_cluster(search, client)
    second, gaps = [], []
    for scenario, (added, gap) in enumerate(answers):
        if added is None:
            raise Infeasible(model.obstacle(scenario, model.later[scenario]))
        second.append(added)
        gaps.append(gap)
    search.offer(plan := Plan(model.fixed, second, is_completed=True))
    search.tighten(model.goal(model.totals(plan) + gaps) if any(gaps) else search.value)


def _on_cluster(search: Search, client: Any) -> Iterator[Completion]:
    model = search.model
    graph = graph_only(model.instance) if model.problem.is_native else model.instance
    parts = row_chunks(model.scenario_count, len(model.now), 1 << 19)
    chunks = ((rows, model.later[rows]) for rows in parts)
    shared = model.problem, for_workers(graph, model.problem), model.fixed
    for answers in ordered_map(_complete_chunk, chunks, *shared, client=client):
        search.check()
        yield from answers


def _complete_chunk(
    problem: BatchProblem, graph: Instance, fixed: Indices, chunk: tuple[slice, Floats]
) -> list[Completion]:
    rows, weights = chunk
    return problem.in_scenarios(rows).attempt_each(graph, weights, fixed, Control(1))
