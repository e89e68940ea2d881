"""What a given commitment is worth."""

import time
from collections.abc import Iterable

from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.methods.model import Model, Plan
from edgehedge.methods.search import Infeasible, Search
from edgehedge.problems import find_problem
from edgehedge.problems.protocol import Problem
from edgehedge.result import Result
from edgehedge.solve import options
from edgehedge.solve.outcome import run_to_result


def evaluate(
    instance: Instance,
    problem: str | Problem = "matching",
    first_stage: Iterable[int] = (),
    *,
    minimize: bool = False,
    threads: int | None = None,
) -> Result:
    """Commit to exactly the edges `first_stage`, and complete them at best in each scenario."""
    started = time.perf_counter()
    options.require_instance(instance)
    fixed = options.edge_indices(instance, first_stage, "first_stage")
    model = Model.build(instance, find_problem(problem), minimize=bool(minimize), fixed=fixed)
    search = Search(model, Control(options.thread_count(threads)), started=started)
    return run_to_result(search, _complete, "evaluate", evaluated=True)


def _complete(search: Search) -> None:
    model = search.model
    answers = model.problem.complete_each(model.instance, model.later, model.fixed, search.control)
    second = []
    for scenario, added in enumerate(answers):
        if added is None:
            cause = model.problem.obstacle(model.instance, model.later[scenario], model.fixed)
            raise Infeasible(f"in {model.scenario_label(scenario)}, {cause}")
        second.append(added)
    search.offer(Plan(model.fixed, second))
    search.tighten(search.value)
