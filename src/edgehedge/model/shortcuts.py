"""Ways to save work that hold only under some rules. Under any other, each is off."""

from enum import Enum, auto

from edgehedge.statement import EDGE_RULES, FACT_RULES, LIMITS, PLAN_RULES, PROGRAM_RULES, TERMINALS


class Shortcut(Enum):
    ONE_SCENARIO = auto()  # with one scenario, a best plan is one ordinary solve (Claim 1)
    DOMINATED_EDGES_WAIT = auto()  # an edge worth no more now than later waits (Claim 2)
    FREE_EDGES_ARE_BOUGHT = auto()  # a Steiner plan may as well have every edge that is free now
    SPLIT_COMPONENTS = auto()  # the graph's components are independent problems
    MERGE_SCENARIOS = auto()  # scenarios with equal weights and facts are one
    VERTICES_DECIDE = auto()  # the best matching now on given vertices is the heaviest
    ROUND_TO_STEP = auto()  # a plan's value is a sum of weights and penalties, each times a share
    # Spanning trees
    TAKE_OFF_CONSTANT = auto()  # an amount that all weights share adds the same to every plan
    DROP_USELESS = auto()  # an edge that can never gain stays out of the first stage
    TAKE_SURE = auto()  # an edge that can never lose goes into it
    KRUSKAL_AMONG_HEAVY = auto()  # of edges that outweigh what they displace, the heaviest forest
    SPLIT_CANDIDATES = auto()  # edges that share no cycle in any scenario are independent


HOLDS_UNDER = {
    # The stages of one scenario share its vertices' facts, and its CVaR is its total.
    Shortcut.ONE_SCENARIO: EDGE_RULES | FACT_RULES | {"risk", TERMINALS},
    # Waiting keeps every degree. An edge that makes room in a limit does not count as dominated.
    Shortcut.DOMINATED_EDGES_WAIT: EDGE_RULES | FACT_RULES | {LIMITS, TERMINALS},
    Shortcut.FREE_EDGES_ARE_BOUGHT: EDGE_RULES | {TERMINALS},
    Shortcut.SPLIT_COMPONENTS: EDGE_RULES,  # a component's model is made without facts
    Shortcut.MERGE_SCENARIOS: PLAN_RULES | FACT_RULES | PROGRAM_RULES | {TERMINALS},
    Shortcut.VERTICES_DECIDE: EDGE_RULES | FACT_RULES | {"risk"},
    Shortcut.ROUND_TO_STEP: PLAN_RULES | FACT_RULES | {TERMINALS},
    Shortcut.TAKE_OFF_CONSTANT: PLAN_RULES,
    # An edge that makes room in a limit is kept. The rest wait until no limit can bind any more.
    Shortcut.DROP_USELESS: PLAN_RULES,
    Shortcut.TAKE_SURE: PLAN_RULES,
    Shortcut.KRUSKAL_AMONG_HEAVY: PLAN_RULES,
    Shortcut.SPLIT_CANDIDATES: EDGE_RULES | {LIMITS},
}
