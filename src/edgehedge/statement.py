"""What is being solved, apart from the data; and the ways in which solving it can end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

Status = Literal[
    "optimal", "gap_limit", "time_limit", "interrupted", "feasible", "infeasible", "no_solution"
]


@dataclass(frozen=True, kw_only=True)
class Statement:
    """The problem, the sense and the rules. A user's own problem has an `oracle`.

    Every field after `tail` is a rule, in force unless it has its default. So a new one is
    refused by each method, and turns each shortcut off, until they declare that it suits them.
    """

    problem: str = "matching"
    oracle: Any = None
    minimize: bool = False
    tail: float = 0.05  # of the probability, for CVaR; it matters only under `risk`
    fixed: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    evaluated: bool = False  # the first stage is exactly `fixed`
    budget: float | None = None
    max_commitments: int | None = None
    risk: float = 0.0

    @property
    def rules(self) -> frozenset[str]:
        rules = fields(self)[4:]
        return frozenset(rule.name for rule in rules if getattr(self, rule.name) != rule.default)


MATCHING_PROBLEMS = "matching", "perfect-matching", "assignment"
RULE_KEYWORDS = "budget", "max_commitments", "risk", "tail"

EDGE_RULES = frozenset({"fixed", "forbidden"})
LIMIT_RULES = frozenset({"budget", "max_commitments"})
PLAN_RULES = EDGE_RULES | LIMIT_RULES | {"risk"}

# The rules that facts about vertices put in force, where they differ from the problem's defaults.
CAPACITIES = "capacities"  # some are above 1, and the graph is bipartite
ODD_CAPACITIES = "capacities in a graph with odd cycles"  # in place of the above
ABSENCES = "capacities of 0"
DEMANDS = "demands"  # those that must be met are not the plain problem's
PENALTIES = "penalties"  # finite ones, above 0
VARYING = "capacities or demands that vary by scenario"
FACT_RULES = frozenset({CAPACITIES, ODD_CAPACITIES, ABSENCES, DEMANDS, PENALTIES, VARYING})
TERMINALS = "terminals"  # each scenario connects its own

BUDGET_ROUNDING = 1e-13  # of the costs' sizes, so that 0.1 and 0.2 fit a budget of 0.3


def within_budget(costs: Sequence[float], budget: float) -> bool:
    return math.fsum(costs) <= budget + BUDGET_ROUNDING * math.fsum(map(abs, costs))
