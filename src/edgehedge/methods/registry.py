"""The methods, and what each can honour. A new one is a new file and a line in `METHODS`."""

from collections.abc import Callable
from functools import partial
from pkgutil import resolve_name
from typing import NamedTuple

from edgehedge.errors import InputError, listed, quoted
from edgehedge.instance import provisions_of
from edgehedge.methods.safety_net import with_safety_net
from edgehedge.model.limits import RuleLimit
from edgehedge.model.model import Model
from edgehedge.problems.protocol import Structure
from edgehedge.search.state import Search
from edgehedge.statement import EDGE_RULES, FACT_RULES, PLAN_RULES, PROGRAM_RULES, TERMINALS


class Method(NamedTuple):
    """A function of one `Search`, for these `rules`; and for one `structure`, if it needs one."""

    function: str
    rules: frozenset[str] = EDGE_RULES
    structure: Structure | None = None
    has_net: bool = False  # it counts its work, and HiGHS joins in if that grows large

    def suits(self, model: Model) -> bool:
        fits = self.structure in (None, model.problem.structure)
        return fits and model.rules <= self.rules


_MIP = Method("mip.engine:mip", PLAN_RULES | FACT_RULES | PROGRAM_RULES | {TERMINALS})
# `auto` is the first of these that suits the model.
ENGINES = (
    Method("matching.engine:run", PLAN_RULES | FACT_RULES, Structure.MATCHING, has_net=True),
    Method("spanning_tree.engine:run", PLAN_RULES, Structure.SPANNING_TREE, has_net=True),
    Method(
        "steiner_tree.engine:run", PLAN_RULES | {TERMINALS}, Structure.STEINER_TREE, has_net=True
    ),
    Method("oracle.engine:run", PLAN_RULES),
    Method(
        "program.engine:run",
        PLAN_RULES | FACT_RULES | PROGRAM_RULES,
        Structure.MATCHING,
        has_net=True,
    ),
    _MIP,
)
_PAPER_RULES = EDGE_RULES | FACT_RULES | {TERMINALS}
METHODS = {
    "auto": ENGINES,
    "myopic": (Method("paper.approximation:myopic", _PAPER_RULES),),
    "apx": (Method("paper.approximation:apx", _PAPER_RULES),),
    "refined-apx": (Method("paper.approximation:refined_apx", _PAPER_RULES),),
    "heuristic": (Method("paper.approximation:heuristic", _PAPER_RULES),),
    "chain-dp": (Method("paper.forests.methods:chain_dp"),),
    "tree-dp": (Method("paper.forests.methods:tree_dp"),),
    "mip": (_MIP,),
}


def find_method(name: str, model: Model) -> Callable[[Search], None]:
    """Imported on demand, so that the command starts fast."""
    for method in METHODS[name]:
        if method.suits(model):
            function: Callable[[Search], None] = resolve_name(
                f"edgehedge.methods.{method.function}"
            )
            return partial(with_safety_net, function) if method.has_net else function
    unmet = model.rule_names(model.rules - METHODS[name][-1].rules)
    sums = {"rules", *(limit.name for limit in model.limits if isinstance(limit, RuleLimit))}
    if sums.intersection(unmet):  # each rule is named once, however many groups it has
        names = [quoted(rule.name) for rule in provisions_of(model.instance).rules]
        rules = f"the rule{'s' * (len(names) > 1)} {listed(names)}"
        unmet = [*(each for each in unmet if each not in sums), rules]
    advice = "; use 'auto'" if any(method.suits(model) for method in ENGINES) else ""
    raise InputError(f"the method {name!r} cannot honour {' or '.join(unmet)}{advice}")
