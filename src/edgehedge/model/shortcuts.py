"""Ways to save work that hold only under some rules. Under any other, each is off."""

from enum import Enum, auto

from edgehedge.statement import EDGE_RULES


class Shortcut(Enum):
    ONE_SCENARIO = auto()  # with one scenario, a best plan is one ordinary solve (Claim 1)
    DOMINATED_EDGES_WAIT = auto()  # an edge worth no more now than later waits (Claim 2)
    SPLIT_COMPONENTS = auto()  # the graph's components are independent problems
    MERGE_SCENARIOS = auto()  # scenarios with equal weights are one
    ROUND_TO_STEP = auto()  # a plan's value is a sum of terms w₀ and p·w
    FORCED_CHOICES = auto()  # a tree's edge that gains whatever else is chosen is taken


HOLDS_UNDER = dict.fromkeys(Shortcut, EDGE_RULES)
