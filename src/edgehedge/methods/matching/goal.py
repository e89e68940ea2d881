"""What a node's bound has to fall to."""

from dataclasses import dataclass

from edgehedge.methods.matching.context import Context
from edgehedge.methods.search import Search, gap_cutoff


@dataclass(frozen=True)
class Goal:
    """`value` is the best plan's or, while there is none, less than any plan's."""

    value: float
    step: float
    gap: float

    @classmethod
    def of(cls, search: Search, context: Context) -> "Goal":
        if search.plan is None:
            return cls(context.below_every_plan, 0.0, 0.0)
        return cls(search.value, context.step, search.gap)

    @property
    def worthless(self) -> float:
        """A plan worth no more than this is no better than the best."""
        return self.value + 0.99 * self.step

    @property
    def cutoff(self) -> float:
        """A node bounded by this need not be explored."""
        return max(self.worthless, gap_cutoff(self.value, min(self.gap, 1)))
