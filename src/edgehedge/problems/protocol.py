"""What counts as a solution: the paper's problem Π, given by its completion oracle."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError
from edgehedge.instance import Instance, facts_of
from edgehedge.instance.degrees import Degrees
from edgehedge.instance.facts import Rows
from edgehedge.kernels import Control


@runtime_checkable
class Problem(Protocol):
    """A family of feasible edge sets. It always maximises; an unavailable edge weighs −inf."""

    def complete(
        self, instance: Instance, weights: Floats, fixed: Sequence[int]
    ) -> Sequence[int] | None:
        """Complete a partial solution in the best way.

        Args:
            instance: The graph and its data.
            weights: One for each edge, to be maximised.
            fixed: The edges that are already chosen.

        Returns:
            The heaviest edges to add to `fixed` so that the whole is feasible; None if none do.
        """

    def is_feasible(self, instance: Instance, edges: Sequence[int]) -> bool:
        """Check a solution.

        Args:
            instance: The graph and its data.
            edges: Edge indices, ascending.

        Returns:
            Whether `edges` is a whole solution.
        """


class Structure(Enum):
    """What a problem's solutions are, exactly. Engines and extensive forms each need one."""

    UNKNOWN = auto()
    MATCHING = auto()  # the edge sets that keep to `degrees`; without `rules`, matchings
    SPANNING_TREE = auto()
    STEINER_TREE = auto()  # the edge sets that connect the scenario's terminals


class Completion(NamedTuple):
    added: Indices | None
    gap: float = 0.0  # how much heavier the best completion may be


class Unproved(InputError):
    """The best completion was asked for, and is too hard to prove."""


class BatchProblem(ABC):
    """A `Problem` as the methods use it: many completions at a time, under a clock."""

    name: str
    structure = Structure.UNKNOWN
    edges_are_optional = False  # any part of a solution is one, so a bad later weight is free
    is_native = False  # reads only the instance's graph, releases the GIL, and is trusted
    reads_blanks = False  # `complete_each` takes NaN for −inf
    needs_costs = False  # it can only be minimised
    rules: frozenset[str] = frozenset()  # that the facts about vertices put in force

    @abstractmethod
    def complete_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        """`complete` for each row of `weights`. The weights of `fixed` play no part.

        It is exact. Where completing is NP-hard, it may raise `Unproved` instead.
        """

    def attempt_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Completion]:
        """`complete_each` with a limited effort, which settles for what it finds."""
        return list(map(Completion, self.complete_each(instance, weights, fixed, control)))

    def sketch_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        """Good completions, in a few passes over the weights, which may have NaN for −inf.

        A row may have one though none is found.
        """
        return self.complete_each(instance, np.fmax(weights, -np.inf), fixed, control)

    @abstractmethod
    def is_feasible(self, instance: Instance, edges: Sequence[int] | Indices) -> bool: ...

    def are_feasible(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> bool:
        """Whether `first` makes a solution with each of `second`."""
        distinct = {id(added): added for added in second}.values()
        return all(self.is_feasible(instance, np.concatenate([first, added])) for added in distinct)

    def adapted(self, instance: Instance) -> Instance:
        """The instance as this problem reads it."""
        return instance

    def validate(self, instance: Instance) -> None:  # noqa: B027
        """Raise `InputError` if the problem makes no sense on this instance."""

    def on(self, instance: Instance) -> "BatchProblem":
        """This problem under the instance's facts, for weights with a row for each scenario."""
        self._refuse(facts_of(instance).given)
        return self

    def _refuse(self, given: Sequence[str]) -> None:
        if given:
            raise InputError(
                f"{self.name} cannot honour the {' or '.join(given)} of a vertex: capacities, "
                "demands and penalties belong to matching, perfect-matching and assignment"
            )

    def skeleton(self, instance: Instance) -> tuple[int, Indices]:
        """The vertex count and the ends of the graph that `structure` speaks of."""
        return len(instance.vertices), instance.ends

    def scenario_facts(self, instance: Instance) -> list[Indices]:
        """Arrays with a number for each scenario. Those that agree in all differ only in weight."""
        return []

    def in_scenarios(self, rows: Rows) -> "BatchProblem":
        """The problem for weights that have only these scenarios' rows."""
        return self

    def in_common(self) -> "BatchProblem":
        """The problem for one row of weights, whose solutions are solutions in every scenario."""
        return self

    def degrees(self, instance: Instance) -> Degrees:
        """Each vertex's capacity, demand and penalty. Only matchings have them."""
        raise NotImplementedError

    def penalties(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> Floats:
        """What each scenario pays for the demands that `first` and its `second` leave unmet."""
        return np.zeros(len(second))

    def overload(self, instance: Instance, first: Indices) -> str | None:
        """The capacity, given as a fact, that these commitments exceed in some scenario."""
        return None

    def size_range(self, instance: Instance) -> tuple[int, int]:
        """The fewest and the most edges that a solution can have."""
        return 0, len(instance.ends)

    def obstacle(self, instance: Instance, weights: Floats, fixed: Indices) -> str:
        """Why `complete` gives None here, in words that name the vertices at fault."""
        return "the available edges hold no solution"
