"""What is being solved, apart from the data; and the ways in which solving it can end."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

Status = Literal[
    "optimal", "gap_limit", "time_limit", "interrupted", "feasible", "infeasible", "no_solution"
]


def rule(default: Any, *, chooses_edges: bool = False) -> Any:
    """A field of `Statement` that is a rule, in force unless it has its default.

    One that `chooses_edges` belongs to a single solve: no later question about the plan keeps it.
    """
    return field(default=default, metadata={"rule": True, "chooses_edges": chooses_edges})


@dataclass(frozen=True, kw_only=True)
class Statement:
    """The problem, the sense and the rules. A user's own problem has an `oracle`.

    A new rule is refused by each method, and turns each shortcut off, until they declare that it
    suits them. If `model/limits.py` makes a row of it, they already have.
    """

    problem: str = "matching"
    oracle: Any = None
    minimize: bool = False
    tail: float = 0.05  # of the probability, for CVaR; it matters only under `risk`
    fixed: tuple[int, ...] = rule((), chooses_edges=True)
    # The units on each fixed edge, at least; none for one each. They are no rule of their own.
    fixed_units: tuple[int, ...] = field(default=(), metadata={"chooses_edges": True})
    forbidden: tuple[int, ...] = rule((), chooses_edges=True)
    evaluated: bool = rule(False, chooses_edges=True)  # the first stage is exactly `fixed`
    budget: float | None = rule(None)
    max_commitments: int | None = rule(None)
    risk: float = rule(0.0)

    @property
    def rules(self) -> frozenset[str]:
        rules = (each for each in fields(self) if each.metadata.get("rule"))
        return frozenset(each.name for each in rules if getattr(self, each.name) != each.default)

    def without(self, *, edge_choices: bool) -> Self:
        """With either the rules that choose edges, or all the other rules, out of force."""
        lifted = (f for f in fields(self) if f.metadata.get("chooses_edges") is edge_choices)
        defaults: dict[str, Any] = {each.name: each.default for each in lifted}
        return replace(self, **defaults)


MATCHING_PROBLEMS = "matching", "perfect-matching", "assignment"
RULE_KEYWORDS = "budget", "max_commitments", "risk", "tail"

EDGE_RULES = frozenset({"fixed", "forbidden"})
LIMITS = "limits"  # rows over the first stage, whatever their names
PLAN_RULES = EDGE_RULES | {LIMITS, "risk"}

# The rules that facts about vertices put in force, where they differ from the problem's defaults.
CAPACITIES = "capacities"  # some are above 1
ABSENCES = "capacities of 0"
DEMANDS = "demands"  # those that must be met are not the plain problem's
PENALTIES = "penalties"  # finite ones, above 0
VARYING = "capacities or demands that vary by scenario"
FACT_RULES = frozenset({CAPACITIES, ABSENCES, DEMANDS, PENALTIES, VARYING})
TERMINALS = "terminals"  # each scenario connects its own

# The keywords of an instance that make its model a program, unless its rules are all limits.
PROGRAM_RULES = frozenset({"rules", "units", "cancel_fee"})
