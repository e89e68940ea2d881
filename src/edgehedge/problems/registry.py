"""A new problem is a new file, and a line in `PROBLEMS`."""

from pkgutil import resolve_name

from edgehedge.errors import InputError
from edgehedge.problems.oracle import UserProblem
from edgehedge.problems.protocol import BatchProblem
from edgehedge.statement import Statement

PROBLEMS = {
    "matching": "edgehedge.problems.matching:Matching",
    "perfect-matching": "edgehedge.problems.matching:PerfectMatching",
    "assignment": "edgehedge.problems.matching:Assignment",
    "spanning-tree": "edgehedge.problems.spanning_tree:SpanningTree",
    "spanning-forest": "edgehedge.problems.spanning_forest:SpanningForest",
    "steiner-tree": "edgehedge.problems.steiner_tree:SteinerTree",
}


def find_problem(statement: Statement) -> BatchProblem:
    if statement.oracle is not None:
        return UserProblem(statement.oracle)
    built_in: BatchProblem = resolve_name(PROBLEMS[statement.problem])()
    if built_in.needs_costs and not statement.minimize:
        raise InputError(f"{built_in.name} is about costs, so it needs minimize (--minimize)")
    return built_in
