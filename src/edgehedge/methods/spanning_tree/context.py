"""What the searches of one run share."""

from dataclasses import dataclass

from edgehedge.arrays import Floats
from edgehedge.methods.spanning_tree.part import Part
from edgehedge.model.model import Model
from edgehedge.model.shortcuts import Shortcut
from edgehedge.search.state import Search


@dataclass(eq=False)
class Context:
    search: Search
    model: Model  # with the weights that the parts are made of
    shares: Floats  # each scenario's part in a change of prices
    negligible: float = 0.0  # a gain or loss of at most this counts as a tie
    step: float = 0.0  # every plan's value is a multiple of it
    candidates: int = 0  # in all pieces together
    tolerance: float = 0.0  # how far short of its best plan a search may end, per candidate

    def may_split(self, part: Part) -> bool:
        return not part.is_coupled and self.model.allows(Shortcut.SPLIT_CANDIDATES)
