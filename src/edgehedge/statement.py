"""What is being solved, apart from the data; and the ways in which solving it can end."""

from dataclasses import dataclass, fields
from typing import Any, Literal

Status = Literal[
    "optimal", "gap_limit", "time_limit", "interrupted", "feasible", "infeasible", "no_solution"
]


@dataclass(frozen=True, kw_only=True)
class Statement:
    """The problem, the sense and the rules. A user's own problem has an `oracle`.

    Every field after `minimize` is a rule, in force unless it has its default. So a new one is
    refused by each method, and turns each shortcut off, until they declare that it suits them.
    """

    problem: str = "matching"
    oracle: Any = None
    minimize: bool = False
    fixed: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()
    evaluated: bool = False  # the first stage is exactly `fixed`

    @property
    def rules(self) -> frozenset[str]:
        rules = fields(self)[3:]
        return frozenset(rule.name for rule in rules if getattr(self, rule.name) != rule.default)


EDGE_RULES = frozenset({"fixed", "forbidden"})
