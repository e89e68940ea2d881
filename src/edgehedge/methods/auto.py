"""The default method: the engine that suits the problem."""

from importlib import import_module

from edgehedge.methods.search import Search
from edgehedge.problems.oracle import UserProblem

ENGINES = {
    "matching": "matching",
    "perfect-matching": "matching",
    "assignment": "matching",
    "spanning-tree": "spanning_tree",
}


def auto(search: Search) -> None:
    problem = search.model.problem
    engine = "any_problem" if isinstance(problem, UserProblem) else ENGINES[problem.name]
    import_module(f"edgehedge.methods.{engine}").run(search)
