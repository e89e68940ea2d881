"""What a given commitment is worth."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from edgehedge.analysis.scenarios import graph_only
from edgehedge.analysis.workers import ordered_map
from edgehedge.arrays import Floats, Indices, row_chunks
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.methods.model import Model, Plan
from edgehedge.methods.search import Infeasible, Search
from edgehedge.problems import PROBLEMS, find_problem
from edgehedge.problems.oracle import UserProblem
from edgehedge.problems.protocol import BatchProblem, Problem
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.outcome import run_to_result


def evaluate(
    instance: Instance,
    problem: str | Problem | None = None,
    first_stage: Result | Iterable[int] = (),
    *,
    minimize: bool | None = None,
    threads: int | None = None,
    client: Any = None,
) -> Result:
    """Commit to exactly the edges `first_stage`, and complete them at best in each scenario.

    `first_stage` is edge indices, or a result for any instance, whose edges are found by label.
    `problem` and `minimize` default to that result's, or else to maximum weight matching.
    `client` is a Dask client, or a scheduler's address, to stream the scenarios to.
    """
    started = time.perf_counter()
    model = committed_model(instance, problem, first_stage, minimize)
    search = Search(model, Control(options.thread_count(threads)), started=started)
    return run_to_result(search, partial(_complete, client=client), "evaluate", evaluated=True)


def committed_model(
    instance: Instance,
    problem: str | Problem | None,
    first_stage: Result | Iterable[int],
    minimize: bool | None,
) -> Model:
    """The model whose fixed edges are `first_stage`, with the defaults of `evaluate`."""
    options.require_instance(instance)
    if isinstance(first_stage, Result):
        earlier = first_stage
        first_stage = _by_label(earlier, instance)
        if problem is None and earlier.problem not in PROBLEMS:
            raise InputError(f"the plan is for your own {earlier.problem}: pass it as `problem`")
        problem = earlier.problem if problem is None else problem
        minimize = earlier.sense == "minimize" if minimize is None else minimize
    return Model.build(
        instance,
        find_problem("matching" if problem is None else problem),
        minimize=bool(minimize),
        fixed=options.edge_indices(instance, first_stage, "first_stage"),
    )


def _by_label(earlier: Result, instance: Instance) -> list[int]:
    if earlier.value is None:
        raise InputError(f"that result has no plan to evaluate: {earlier.message}")
    found = options.same_edges(earlier.instance, earlier.first_stage, instance)
    if None in found:
        ends = earlier.instance.edges[earlier.first_stage[found.index(None)]]
        raise InputError(f"the plan commits to {ends!r}, and this instance has no such edge")
    return [edge for edge in found if edge is not None]


def _complete(search: Search, client: Any) -> None:
    model = search.model
    answers: Iterable[Indices | None]
    if client is None:
        answers = model.problem.complete_each(
            model.instance, model.later, model.fixed, search.control
        )
    else:
        answers = _on_cluster(search, client)
    second = []
    for scenario, added in enumerate(answers):
        if added is None:
            cause = model.problem.obstacle(model.instance, model.later[scenario], model.fixed)
            raise Infeasible(f"in {model.scenario_label(scenario)}, {cause}")
        second.append(added)
    search.offer(Plan(model.fixed, second))
    search.tighten(search.value)


def _on_cluster(search: Search, client: Any) -> Iterator[Indices | None]:
    model = search.model
    # A user's oracle may read anything of the instance; ours read only the graph.
    graph = model.instance if isinstance(model.problem, UserProblem) else graph_only(model.instance)
    chunks = (model.later[rows] for rows in row_chunks(len(model.later), len(model.now), 1 << 19))
    shared = model.problem, graph, model.fixed
    for answers in ordered_map(_complete_chunk, chunks, *shared, client=client):
        search.check()
        yield from answers


def _complete_chunk(
    problem: BatchProblem, graph: Instance, fixed: Indices, weights: Floats
) -> list[Indices | None]:
    return problem.complete_each(graph, weights, fixed, Control(1))
