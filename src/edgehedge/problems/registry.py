"""A new problem is a new file, and a line in `PROBLEMS`."""

from pkgutil import resolve_name

from edgehedge.problems.oracle import UserProblem
from edgehedge.problems.protocol import BatchProblem
from edgehedge.statement import Statement

PROBLEMS = {
    "matching": "edgehedge.problems.matching:Matching",
    "perfect-matching": "edgehedge.problems.matching:PerfectMatching",
    "assignment": "edgehedge.problems.matching:Assignment",
    "spanning-tree": "edgehedge.problems.spanning_tree:SpanningTree",
    "spanning-forest": "edgehedge.problems.spanning_forest:SpanningForest",
}


def find_problem(statement: Statement) -> BatchProblem:
    if statement.oracle is not None:
        return UserProblem(statement.oracle)
    built_in: BatchProblem = resolve_name(PROBLEMS[statement.problem])()
    return built_in
