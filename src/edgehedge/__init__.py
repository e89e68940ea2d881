"""Two-stage stochastic matching and spanning trees."""

from edgehedge.analysis.backtest import Holdout, holdout
from edgehedge.analysis.evaluation import evaluate
from edgehedge.analysis.sample_average import SampleAverage, sample_average
from edgehedge.analysis.simulation import Simulation, simulate
from edgehedge.analysis.tradeoff import frontier
from edgehedge.analysis.worth import Analysis, analyze
from edgehedge.errors import InputError
from edgehedge.formats.registry import read
from edgehedge.formats.study.opening import read_study
from edgehedge.formats.writing import write
from edgehedge.instance import Instance
from edgehedge.instance.rules import Rule
from edgehedge.problems.protocol import Problem
from edgehedge.result import Progress, Result
from edgehedge.solve.api import solve
from edgehedge.version import __version__ as __version__

__all__ = [
    "Analysis",
    "Holdout",
    "InputError",
    "Instance",
    "Problem",
    "Progress",
    "Result",
    "Rule",
    "SampleAverage",
    "Simulation",
    "analyze",
    "evaluate",
    "frontier",
    "holdout",
    "read",
    "read_study",
    "sample_average",
    "simulate",
    "solve",
    "write",
]
