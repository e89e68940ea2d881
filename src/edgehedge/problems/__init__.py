"""What counts as a solution. A new problem is a new file and one line in `PROBLEMS`."""

from importlib import import_module

from edgehedge.errors import InputError
from edgehedge.problems.oracle import UserProblem
from edgehedge.problems.protocol import BatchProblem, Problem

PROBLEMS = {
    "matching": ("matching", "Matching"),
    "perfect-matching": ("perfect_matching", "PerfectMatching"),
    "assignment": ("assignment", "Assignment"),
    "spanning-tree": ("spanning_tree", "SpanningTree"),
}


def find_problem(problem: str | Problem) -> BatchProblem:
    if isinstance(problem, str) and problem in PROBLEMS:
        module, name = PROBLEMS[problem]
        built_in: BatchProblem = getattr(import_module(f"{__name__}.{module}"), name)()
        return built_in
    if isinstance(problem, Problem) and not isinstance(problem, type):
        return UserProblem(problem)
    raise InputError(
        f"unknown problem {problem!r}: choose from {', '.join(PROBLEMS)}, "
        "or pass an object with the methods complete and is_feasible"
    )
