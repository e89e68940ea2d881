"""The same graph under other scenarios: a part of its own, or ones drawn at random."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgehedge.arrays import Floats
from edgehedge.errors import InputError
from edgehedge.instance import Instance, Missing, derived

Sampler = Callable[["np.random.Generator", int], ArrayLike]


def with_scenarios(
    instance: Instance, weights: Floats, odds: Floats, names: Iterable[str]
) -> Instance:
    """`instance` with checked `weights` for its scenarios. The graph is shared, not rebuilt."""
    chances = odds / (odds.sum() or 1.0)
    return derived(
        instance, scenarios=weights.view(), probabilities=chances, scenario_names=tuple(names)
    )


def graph_only(instance: Instance) -> Instance:
    return with_scenarios(instance, np.empty((0, len(instance.ends))), np.empty(0), ())


def part(instance: Instance, rows: NDArray[np.intp], odds: Floats) -> Instance:
    names = (instance.scenario_names[row] for row in rows.tolist())
    return with_scenarios(instance, instance.scenarios[rows], odds, names)


@lru_cache(maxsize=4)
def _draw_names(count: int) -> tuple[str, ...]:
    return tuple(f"draw {index + 1}" for index in range(count))


@dataclass(frozen=True)
class Source:
    """Independent draws: from `sampler`, or else from the instance's scenarios, by their odds."""

    instance: Instance
    sampler: Sampler | None
    missing: Missing

    @classmethod
    def checked(cls, instance: Instance, sampler: Sampler | None, missing: Missing) -> "Source":
        if missing not in ("unavailable", "zero", "error"):
            raise InputError(f"missing must be 'unavailable', 'zero' or 'error', not {missing!r}")
        if sampler is None:
            if not len(instance.scenarios):
                raise InputError("there are no scenarios to draw from, and no sampler")
            return cls(instance, None, missing)
        try:
            inspect.signature(sampler).bind(None, None)
        except (TypeError, ValueError) as error:
            if isinstance(error, TypeError):  # the other: a compiled function with no signature
                raise InputError("sampler must be a function of (rng, count)") from None
        source = cls(graph_only(instance), sampler, missing)
        # A sampler with randomness of its own would repeat its draws on every worker.
        once, again = (source.draw(np.random.default_rng(0), 2).scenarios.copy() for _ in range(2))
        if not np.array_equal(once, again, equal_nan=True):
            raise InputError("the sampler must take all its randomness from the rng it is given")
        return source

    def draw(self, rng: "np.random.Generator", count: int) -> Instance:
        """The graph with `count` scenarios. Repeats from a pool are merged into one."""
        if self.sampler is None:
            places = rng.random(count) * self._reached[-1]
            drawn = np.searchsorted(self._reached, places, side="right")
            rows, times = np.unique(drawn, return_counts=True)
            return part(self.instance, rows, times.astype(np.float64))
        weights = self._weights(self.sampler(rng, count), count)
        return with_scenarios(self.instance, weights, np.ones(count), _draw_names(count))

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
