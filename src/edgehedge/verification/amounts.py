"""The units that a saved plan has on each edge, and whether the edges allow them."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from edgehedge.errors import counted, quoted
from edgehedge.formats.results.saved_result import SavedEdge, SavedResult
from edgehedge.instance import Instance, provisions_of


class Amounts(NamedTuple):
    """In one scenario, or in the only stage: the units by edge."""

    place: str
    committed: Counter[int]
    added: Counter[int]
    cancelled: Counter[int]

    @property
    def held(self) -> Counter[int]:
        return self.committed - self.cancelled + self.added


def by_edge(edges: list[SavedEdge]) -> Counter[int]:
    units: Counter[int] = Counter()
    for edge in edges:
        units[edge.edge] += edge.units
    return units


def amounts_of(saved: SavedResult) -> list[Amounts]:
    first = by_edge(saved.first_stage)
    return [
        Amounts(f"scenario {quoted(s.name)}", first, by_edge(s.second_stage), Counter(s.cancelled))
        for s in saved.scenarios
    ] or [Amounts("the first stage", first, Counter(), Counter())]


def cancelling_faults(instance: Instance, amounts: Amounts) -> Iterator[str]:
    fees = provisions_of(instance).fees
    for edge, units in amounts.cancelled.items():
        if units > (had := amounts.committed[edge]):
            yield f"edge {edge} has {counted(units, 'unit')} cancelled, but {had:,} committed"
        elif fees is None or not math.isfinite(fees[edge]):
            yield f"edge {edge} is cancelled, but has no cancel_fee"


def unit_faults(instance: Instance, units: Counter[int]) -> Iterator[str]:
    allowed = provisions_of(instance).units
    for edge, uses in units.items():
        if uses > (most := 1 if allowed is None else allowed[edge]):
            times = "twice" if uses == 2 else f"{uses:,} times"
            yield f"edge {edge} is used {times}" + f", but has {most:,.0f} units" * bool(most != 1)
        elif instance.ends[edge, 0] == instance.ends[edge, 1]:
            yield f"edge {edge} is a self-loop"
