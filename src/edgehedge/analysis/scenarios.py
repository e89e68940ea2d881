"""The same graph under other scenarios: a part of its own, or ones drawn at random."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError, quoted
from edgehedge.instance import (
    Instance,
    Missing,
    derived,
    existing_edges,
    facts_of,
    provisions_of,
    two_sided,
)
from edgehedge.instance.degrees import Degrees, distinct_rows
from edgehedge.instance.facts import NO_FACTS, Facts
from edgehedge.instance.rules import Provisions
from edgehedge.problems.protocol import BatchProblem

Sampler = Callable[["np.random.Generator", int], "ArrayLike | Instance"]
_settled: WeakKeyDictionary[Instance, Facts] = WeakKeyDictionary()
_largest: WeakKeyDictionary[Instance, Indices] = WeakKeyDictionary()


def with_scenarios(
    instance: Instance, weights: Floats, odds: Floats, names: Iterable[str], facts: Facts
) -> Instance:
    """`instance` with checked `weights` for its scenarios. The graph is shared, not rebuilt."""
    return derived(
        instance,
        scenarios=weights.view(),
        probabilities=odds / (odds.sum() or 1.0),
        scenario_names=tuple(names),
        facts=facts,
        existed=existing_edges(instance),
        provisions=_settled_provisions(instance),
    )


def _settled_provisions(instance: Instance) -> Provisions:
    """With the largest capacities, which commitments that can be cancelled must fit."""
    if not (given := provisions_of(instance)).has_fees or given.largest is not None:
        return given
    if instance not in _largest:
        _largest[instance] = distinct_rows(Degrees.of(instance).capacity).max(axis=0)
    return given._replace(largest=_largest[instance])


def for_workers(instance: Instance, problem: BatchProblem) -> Instance:
    """Without the attributes, which pickling would work out, unless the problem may read them."""
    return derived(instance, attributes={}) if problem.is_native else instance


def graph_only(instance: Instance) -> Instance:
    weights, facts = np.empty((0, len(instance.ends))), _settled_facts(instance).constant()
    return with_scenarios(instance, weights, np.empty(0), (), facts)


def part(instance: Instance, rows: NDArray[np.intp], odds: Floats) -> Instance:
    names = (instance.scenario_names[row] for row in rows.tolist())
    facts = _settled_facts(instance).in_scenarios(rows)
    return with_scenarios(instance, instance.scenarios[rows], odds, names, facts)


def _settled_facts(instance: Instance) -> Facts:
    """With the defaults that depend on all the scenarios worked out, so that a part keeps them."""
    if not (facts := facts_of(instance)).given:
        return facts
    if instance not in _settled:
        largest = {v: int(np.max(wanted)) for v, wanted in facts.demand.items() if np.ndim(wanted)}
        sided = two_sided(instance)  # as an assignment would have it
        excess = Degrees.of(sided).excess(sided)
        _settled[instance] = facts._replace(
            capacity=largest | facts.capacity,
            by_side=facts.by_side | ({"capacity"} if "demand" in facts.by_side else set()),
            excesses=(int(excess.min()), int(excess.max())),
        )
    return _settled[instance]


@lru_cache(maxsize=4)
def _draw_names(count: int) -> tuple[str, ...]:
    return tuple(f"draw {index + 1}" for index in range(count))


@dataclass(frozen=True)
class Source:
    """Independent draws: from `sampler`, or else from the instance's scenarios, by their odds."""

    instance: Instance
    sampler: Sampler | None
    missing: Missing
    facts: Facts = NO_FACTS  # as they were given, where there is a sampler
    needs_terminals: bool = False

    @classmethod
    def checked(
        cls,
        instance: Instance,
        sampler: Sampler | None,
        missing: Missing,
        needs_terminals: bool = False,
    ) -> "Source":
        if missing not in ("unavailable", "zero", "error"):
            raise InputError(f"missing must be 'unavailable', 'zero' or 'error', not {missing!r}")
        if sampler is None:
            if not len(instance.scenarios):
                raise InputError("there are no scenarios to draw from, and no sampler")
            return cls(instance, None, missing, needs_terminals=needs_terminals)
        try:
            inspect.signature(sampler).bind(None, None)
        except (TypeError, ValueError) as error:
            if isinstance(error, TypeError):  # the other: a compiled function with no signature
                raise InputError("sampler must be a function of (rng, count)") from None
        source = cls(graph_only(instance), sampler, missing, facts_of(instance), needs_terminals)
        # A sampler with randomness of its own would repeat its draws on every worker.
        once, again = (_contents(source.draw(np.random.default_rng(0), 2)) for _ in range(2))
        if not np.array_equal(once, again, equal_nan=True):
            raise InputError("the sampler must take all its randomness from the rng it is given")
        return source

    def draw(self, rng: "np.random.Generator", count: int) -> Instance:
        """The graph with `count` scenarios. Repeats from a pool are merged into one."""
        return self.draw_in_order(rng, count)[0]

    def draw_in_order(
        self, rng: "np.random.Generator", count: int
    ) -> tuple[Instance, NDArray[np.intp]]:
        """`draw`, and which of its scenarios each draw in turn gave."""
        if self.sampler is None:
            places = rng.random(count) * self._reached[-1]
            drawn = np.searchsorted(self._reached, places, side="right")
            rows, order, times = np.unique(drawn, return_inverse=True, return_counts=True)
            return part(self.instance, rows, times.astype(np.float64)), order
        if isinstance(answer := self.sampler(rng, count), Instance):
            weights, facts = answer.scenarios, self._drawn_facts(answer, count)
        elif varying := self._varying:
            raise InputError(
                f"the {' and '.join(varying)} of some vertex varies by scenario, so the sampler "
                "must return an Instance that has it, not weights alone"
            )
        else:
            weights, facts = self._weights(answer, count), facts_of(self.instance)
        if self.needs_terminals and facts.terminals is None:
            facts = facts._replace(terminals=self._constant_terminals * count)
        sample = with_scenarios(self.instance, weights, np.ones(count), _draw_names(count), facts)
        return sample, np.arange(count)

    @cached_property
    def _constant_terminals(self) -> tuple[Indices, ...]:
        stages = self.facts.terminals or ()
        if len({frozenset(stage.tolist()) for stage in stages}) > 1:
            raise InputError(
                "the terminals vary by scenario, so the sampler must return an Instance with them"
            )
        return stages[:1]

    @cached_property
    def _varying(self) -> list[str]:
        return self.facts.varying

    def _drawn_facts(self, drawn: Instance, count: int) -> Facts:
        """Those of `drawn`; and where it says nothing of a vertex, the instance's constant ones."""
        if len(drawn.scenarios) != count or np.ptp(drawn.probabilities) > 1e-12:
            raise InputError(
                f"asked for {count} scenarios, the sampler must return that many, equally likely"
            )
        _require_same_provisions(provisions_of(drawn), provisions_of(self.instance))
        own = facts_of(self.instance)
        new = facts_of(drawn).renumbered(_places(drawn, self.instance))
        capacity, demand = own.capacity | new.capacity, own.demand | new.demand
        for name, fact in (("capacity", capacity), ("demand", demand)):
            for vertex in getattr(self.facts, name).keys() - fact.keys():
                raise InputError(
                    f"the {name} of {quoted(self.instance.vertices[vertex])} varies by scenario, "
                    "so the sampler's Instance must have it"
                )
        for vertex in demand.keys() - self.facts.capacity.keys() - new.capacity.keys():
            largest = np.max(demand[vertex]), np.max(self.facts.demand.get(vertex, 0))
            capacity[vertex] = int(max(largest))
        penalty = own.penalty | new.penalty
        by_side = own.by_side | new.by_side
        implied = (own.implied | new.implied) - {*own.stated, *new.stated}
        return Facts(capacity, demand, penalty, new.terminals, by_side, own.excesses, implied)

    @cached_property
    def _reached(self) -> Floats:
        return np.cumsum(self.instance.probabilities)

    def _weights(self, drawn: ArrayLike, count: int) -> Floats:
        shape = count, len(self.instance.ends)
        try:
            weights = np.asarray(drawn).astype(np.float64, "C", casting="same_kind", copy=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"the sampler must return an array of real numbers: {error}") from None
        if weights.shape != shape:
            raise InputError(
                f"asked for {count} scenarios, the sampler must return the shape {shape}, "
                f"a row per scenario and a column per edge, not {weights.shape}"
            )
        if self.missing == "unavailable" or not np.isnan(weights.max(initial=0.0)):
            return weights
        if self.missing == "error":
            raise InputError(
                "the sampler returned NaN; pass missing='unavailable' or missing='zero'"
            )
        return np.where(np.isnan(weights), 0.0, weights)


def _require_same_provisions(drawn: Provisions, own: Provisions) -> None:
    tables: dict[str, Any] = {
        "units": (drawn.units, own.units),
        "cancel_fee": (drawn.fees, own.fees),
    }
    for name in drawn.given:
        if not (drawn.rules == own.rules if name == "rules" else np.array_equal(*tables[name])):
            raise InputError(
                f"the sampler's Instance has its own {name}, which cannot vary from draw to draw: "
                "state that in the instance that is sampled for"
            )


def _places(drawn: Instance, instance: Instance) -> Indices:
    """Where the vertices of `drawn` are in `instance`."""
    if drawn.vertices == instance.vertices and np.array_equal(drawn.ends, instance.ends):
        return np.arange(len(drawn.vertices), dtype=np.int32)
    known = {(v < instance.left_count, label): v for v, label in enumerate(instance.vertices)}
    keys = [(v < drawn.left_count, label) for v, label in enumerate(drawn.vertices)]
    places = np.array([known.get(key, -1) for key in keys], dtype=np.int32)
    if (places < 0).any() or not np.array_equal(places[drawn.ends], instance.ends):
        raise InputError("the sampler's Instance must have the same sides, and edges in order")
    return places


def _contents(sample: Instance) -> Floats:
    facts = facts_of(sample)
    given = *facts.capacity.values(), *facts.demand.values(), *(facts.terminals or ())
    return np.hstack([sample.scenarios.ravel(), *given])
