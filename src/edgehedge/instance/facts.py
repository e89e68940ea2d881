"""Facts about vertices, as they were given: capacities, demands, penalties and terminals."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, counted, quoted
from edgehedge.instance.graph import Graph

MATCHING_FACTS = "capacity", "demand", "penalty"
_MOST_EDGES = 10**9  # fits 32 bits, twice over
_LARGEST_PENALTY = 1e250  # so that a sum of penalties times shortfalls cannot overflow

Fact = dict[int, Any]
"""By position among the vertices: a number, or an array with one for each scenario."""
Rows = slice | NDArray[np.intp]


class Facts(NamedTuple):
    """`by_side` names the facts that came as a mapping for each side. Nothing here is changed."""

    capacity: Fact
    demand: Fact
    penalty: Fact
    terminals: tuple[Indices, ...] | None = None
    by_side: frozenset[str] = frozenset()
    # How far the left side's demand exceeds the right's, in scenarios that these were taken from.
    excesses: tuple[int, ...] = ()
    # The facts, "terminals" included, that only say who turns up: a log or a `chance` made them.
    implied: frozenset[str] = frozenset()

    @property
    def given(self) -> list[str]:
        """Which of the matching problems' facts there are."""
        return [name for name in MATCHING_FACTS if getattr(self, name)]

    @property
    def stated(self) -> list[str]:
        """Which of those are not `implied`. A Steiner tree refuses these, and ignores the rest."""
        return [name for name in self.given if name not in self.implied]

    @property
    def states_terminals(self) -> bool:
        """Whether a problem that has no use for terminals should say so."""
        return self.terminals is not None and "terminals" not in self.implied

    @property
    def varying(self) -> list[str]:
        """Which of the given ones differ between scenarios."""
        return [name for name in self.given if any(map(np.ptp, getattr(self, name).values()))]

    def in_scenarios(self, rows: Rows) -> "Facts":
        """The facts of these scenarios, in this order."""
        capacity, demand = (
            {vertex: value[rows] if np.ndim(value) else value for vertex, value in fact.items()}
            for fact in (self.capacity, self.demand)
        )
        if (terminals := self.terminals) is not None:
            terminals = tuple(terminals[row] for row in np.arange(len(terminals))[rows])
        return self._replace(capacity=capacity, demand=demand, terminals=terminals)

    def renumbered(self, places: Indices) -> "Facts":
        """For a graph in which each vertex v is at `places[v]`."""
        capacity, demand, penalty = (
            {int(places[vertex]): value for vertex, value in fact.items()}
            for fact in (self.capacity, self.demand, self.penalty)
        )
        terminals = self.terminals and tuple(places[stage] for stage in self.terminals)
        return self._replace(capacity=capacity, demand=demand, penalty=penalty, terminals=terminals)

    def constant(self) -> "Facts":
        """Those that can go with any scenarios, since they are the same in each."""
        capacity, demand = (
            {vertex: int(np.max(value)) for vertex, value in fact.items() if not np.ptp(value)}
            for fact in (self.capacity, self.demand)
        )
        return self._replace(capacity=capacity, demand=demand, terminals=None)

    def labelled(self, name: str, graph: Graph) -> Any:
        """A fact as the keyword of its name takes it."""
        sides: tuple[dict[Hashable, Any], ...] = {}, {}
        for vertex, value in getattr(self, name).items():
            side = sides[name in self.by_side and vertex >= graph.left_count]
            side[graph.vertices[vertex]] = value.tolist() if np.ndim(value) else value
        left, right = map(MappingProxyType, sides)
        return (left, right) if name in self.by_side else left


NO_FACTS = Facts({}, {}, {})


def checked_facts(
    graph: Graph,
    scenario_count: int,
    capacity: Any = None,
    demand: Any = None,
    penalty: Any = None,
    terminals: Any = None,
) -> Facts:
    """The keywords of an `Instance`, by position."""
    given = dict(zip(MATCHING_FACTS, (capacity, demand, penalty), strict=True))
    if terminals is None and all(fact is None for fact in given.values()):
        return NO_FACTS
    places = _Places(graph)
    facts: dict[str, Fact] = {name: {} for name in given}
    for name, fact in given.items():
        for side, mapping in _mappings(fact, name, graph.bipartite):
            for label, value in mapping.items():
                vertex, what = places.find(label, side, name), f"the {name} of {quoted(label)}"
                is_count = name != "penalty"
                checked = (
                    _counts(value, what, scenario_count) if is_count else _penalty(value, what)
                )
                facts[name][vertex] = checked
    return Facts(
        facts["capacity"],
        facts["demand"],
        facts["penalty"],
        terminals=None if terminals is None else _terminals(terminals, graph, scenario_count),
        by_side=frozenset(n for n in given if facts[n] and not hasattr(given[n], "items")),
    )


def scenarios_listed(graph: Graph, given: Mapping[str, Any]) -> int:
    """How many scenarios these keywords of an `Instance` speak of: 1, unless one lists more."""
    listings = [
        value
        for name in ("capacity", "demand")
        for _, mapping in _mappings(given[name], name, graph.bipartite)
        for _, value in mapping.items()
    ]
    if isinstance(terminals := given["terminals"], Sized) and not _is_flat(terminals, graph):
        listings.append(terminals)
    sizes = (len(each) for each in listings if _is_listing(each) and isinstance(each, Sized))
    return next((size for size in sizes if size > 1), 1)


class _Places:
    def __init__(self, graph: Graph) -> None:
        numbered = [(label, vertex) for vertex, label in enumerate(graph.vertices)]
        self._sides = {
            "left": dict(numbered[: graph.left_count]),
            "right": dict(numbered[graph.left_count :]),
        }

    def find(self, label: Any, side: str | None, name: str) -> int:
        sides = [self._sides[side]] if side else self._sides.values()
        try:
            found = [known[label] for known in sides if label in known]
        except TypeError:
            found = []
        if not found:
            place = f" on the {side} side" if side else ""
            raise InputError(f"{name} names {quoted(label)}, which is not a vertex{place}")
        if len(found) > 1:
            advice = "relabel one" if name == "terminals" else "give a pair: (left, right)"
            raise InputError(f"{name} names {quoted(label)}, which is on both sides; {advice}")
        return found[0]


def _mappings(fact: Any, name: str, bipartite: bool) -> list[tuple[str | None, Mapping[Any, Any]]]:
    if fact is None:
        return []
    if hasattr(fact, "items"):
        return [(None, fact)]
    is_pair = isinstance(fact, Sequence) and len(fact) == 2
    if is_pair and all(side is None or hasattr(side, "items") for side in fact):
        if not bipartite:
            raise InputError(f"{name} is a pair of mappings, which needs bipartite=True")
        sides = zip(("left", "right"), fact, strict=True)
        return [(side, mapping) for side, mapping in sides if mapping is not None]
    raise InputError(f"{name} must be a mapping from labels to numbers, not {quoted(fact)}")


def _is_listing(value: Any) -> bool:
    is_text_or_keyed = isinstance(value, str | bytes | Mapping)
    return isinstance(value, Iterable) and not is_text_or_keyed and getattr(value, "ndim", 1) > 0


def _counts(value: Any, what: str, scenario_count: int) -> int | Indices:
    if not _is_listing(value) or isinstance(value, set | frozenset):
        return _count(value, what)
    is_whole = type(value) is np.ndarray and value.dtype.kind in "iub" and value.ndim == 1
    if is_whole and value.min(initial=0) >= 0 and int(value.max(initial=0)) <= _MOST_EDGES:
        counts: Indices = value.astype(np.int32)
    else:
        counts = np.array([_count(entry, what) for entry in value], dtype=np.int32)
    if len(counts) != scenario_count or not scenario_count:
        raise InputError(
            f"{what} has {counted(len(counts), 'number')} for {counted(scenario_count, 'scenario')}"
        )
    return counts


def _count(value: Any, what: str) -> int:
    number = _real(value)
    if not 0 <= number <= _MOST_EDGES or number != int(number):
        raise InputError(
            f"{what} must be a whole number from 0 to {_MOST_EDGES:,}, or one for each scenario, "
            f"not {quoted(value.item() if isinstance(value, np.generic) else value)}"
        )
    return int(number)


def _penalty(value: Any, what: str) -> float:
    number = _real(value)
    if not 0 <= number <= _LARGEST_PENALTY and number != math.inf:
        raise InputError(
            f"{what} must be one number from 0 to {_LARGEST_PENALTY:g}, or inf for a demand that "
            f"must be met, not {quoted(value)}"
        )
    return number + 0.0


def _real(value: Any) -> float:
    """NaN for what is no number."""
    try:
        return float(value) if isinstance(value, Real | Decimal | np.bool_) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def _is_flat(terminals: Any, graph: Graph) -> bool:
    """Whether they are labels, and not lists of them. A label may itself be a tuple."""
    if not _is_listing(terminals):
        return False
    entries, known = list(terminals), set(graph.vertices)

    def is_known(entry: Any) -> bool:
        try:
            return entry in known
        except TypeError:
            return False

    if isinstance(terminals, set | frozenset) or not any(map(_is_listing, entries)):
        return True
    labels = sum(map(is_known, entries))
    return bool(labels) and not (len(entries) == 1 and all(map(is_known, entries[0])))


def _terminals(given: Any, graph: Graph, scenario_count: int) -> tuple[Indices, ...]:
    places = _Places(graph)
    if _is_listing(given) and not isinstance(given, set | frozenset):
        given = list(given)
    lists: list[Any] = given if isinstance(given, list) else [None]
    if scenario_count <= 1 and isinstance(given, Sized) and _is_flat(given, graph):
        lists = [given]
    if not all(map(_is_listing, lists)):
        raise InputError(
            f"terminals must hold a list of labels for each scenario, not {quoted(given)}"
        )
    if len(lists) != max(scenario_count, 1):
        raise InputError(
            f"terminals has {counted(len(lists), 'list')} for {counted(scenario_count, 'scenario')}"
        )
    stages = []
    for labels in lists:
        found = [places.find(label, None, "terminals") for label in labels]
        ordered = sorted(found) if isinstance(labels, set | frozenset) else dict.fromkeys(found)
        stages.append(np.array(list(ordered), dtype=np.int32))
    return tuple(stages)
