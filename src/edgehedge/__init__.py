"""Two-stage stochastic matching and spanning trees."""

from edgehedge.analysis.evaluation import evaluate
from edgehedge.errors import InputError
from edgehedge.formats import read, write
from edgehedge.instance import Instance
from edgehedge.problems.protocol import Problem
from edgehedge.result import Progress, Result
from edgehedge.solve import solve

__all__ = [
    "InputError",
    "Instance",
    "Problem",
    "Progress",
    "Result",
    "evaluate",
    "read",
    "solve",
    "write",
]
