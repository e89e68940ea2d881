"""What a given commitment is worth."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from edgehedge.analysis import completions
from edgehedge.analysis.scenarios import for_workers, graph_only
from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.errors import InputError
from edgehedge.instance import Instance, provisions_of
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.model.program_model import ProgramModel, Recourse
from edgehedge.parallel.resources import thread_count
from edgehedge.parallel.tasks import ordered_map
from edgehedge.problems.protocol import BatchProblem, Completion, Problem
from edgehedge.result import Result
from edgehedge.search.state import Infeasible, Search
from edgehedge.solve import options
from edgehedge.solve.api import note_terminals
from edgehedge.solve.options import UNSTATED_TAIL, FirstStage, Units
from edgehedge.solve.outcome import run_to_result
from edgehedge.statement import Statement


def evaluate(
    instance: Instance,
    problem: str | Problem | None = None,
    first_stage: Result | FirstStage = (),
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
        instance: The scenarios to score the commitment on, under its own rules, units and fees.
        problem: As in `solve`. By default that of `first_stage`, if it is a result, or "matching".
        first_stage: Edge indices, `{edge: count}`, or a result for any instance, whose edges are
            found by label.
        minimize: As in `solve`. By default that of `first_stage`, if it is a result.
        threads: By default, every core.
        client: A Dask client, or a scheduler's address, to stream the scenarios to.
        budget: As in `solve`, as are `max_commitments`, `risk` and `tail`. By default those of
            `first_stage`, if it is a result; a budget of inf is none.

    Returns:
        The completed plan; or the status "infeasible", naming the rule or the scenario at fault.
        Where a Steiner tree, or a completion under rules, is too hard to prove, the status is
        "feasible", with a bound and a gap.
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
    return score(model, options.fixed_units(statement), threads, client, started)


def score(
    model: Model,
    first: Units,
    threads: int | None,
    client: Any = None,
    started: float | None = None,
    *,
    is_aside: bool = False,
) -> Result:
    """`evaluate`, for a model that forbids no edge.

    A score that `is_aside` from a solve does not repeat that solve's notes.
    """
    model = replace(model, statement=options.fixing(model.statement, first, evaluated=True))
    search = Search(model, Control(thread_count(threads)), started or time.perf_counter())
    return run_to_result(search, partial(_complete, client=client, is_aside=is_aside), "evaluate")


def committed(
    instance: Instance,
    problem: str | Problem | None,
    first_stage: Result | FirstStage,
    minimize: bool | None,
) -> Statement:
    """The statement whose fixed edges are `first_stage`, with the defaults of `evaluate`."""
    options.require_instance(instance)
    if isinstance(first_stage, Result):
        earlier, first_stage = first_stage, _by_label(first_stage, instance)
        statement = options.restated(earlier, problem, minimize)
    else:
        statement = options.state("matching" if problem is None else problem, minimize)
    return options.fixing(statement, options.edge_units(instance, first_stage, "first_stage"))


def _by_label(earlier: Result, instance: Instance) -> Units:
    if earlier.value is None:
        raise InputError(f"that result has no plan to evaluate: {earlier.message}")
    found = options.same_edges(earlier.instance, earlier.first_stage, instance)
    if None in found:
        ends = earlier.instance.edges[earlier.first_stage[found.index(None)]]
        raise InputError(f"the plan commits to {ends!r}, and this instance has no such edge")
    made_under = provisions_of(earlier.instance)
    options.note_dropped((rule.name for rule in made_under.rules), made_under.has_fees, instance)
    pairs = zip(found, earlier.first_stage_units, strict=True)
    return {edge: count for edge, count in pairs if edge is not None}


def _complete(search: Search, client: Any, is_aside: bool) -> None:
    model = search.model
    if not is_aside:
        note_terminals(model)
    if isinstance(model, ProgramModel):
        return _complete_program(search, model, client)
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


def _complete_program(search: Search, model: ProgramModel, client: Any) -> None:
    if cause := completions.overload(model):
        raise Infeasible(cause)
    if client is None:
        parts: Iterable[list[Recourse | None]] = [completions.completions(model, search.control)]
    else:
        count = model.scenario_count
        chunks = (np.arange(count)[rows] for rows in row_chunks(count, len(model.now), 1 << 15))
        tasks = (for_workers(completions.in_scenarios(model, c), model.problem) for c in chunks)
        parts = ordered_map(_complete_part, tasks, model.statement, client=client)
    answers: list[Recourse] = []
    for found in parts:
        search.check()
        for answer in found:
            if answer is None:
                raise Infeasible(completions.obstacle(model, len(answers), search.control))
            answers.append(answer)
    plan, gaps = completions.plan_from(model.program.least, answers)
    search.offer(plan)
    search.tighten(model.goal(model.totals(plan) + gaps) if gaps.any() else search.value)


def _complete_part(statement: Statement, instance: Instance) -> list[Recourse | None]:
    return completions.completions(completions.program_of(instance, statement), Control(1))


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
