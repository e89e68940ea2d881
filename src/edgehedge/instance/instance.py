"""The `Instance`, and the two ways to make one without copying its arrays."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.errors import InputError, counted, keeping_notes, note, quoted
from edgehedge.instance import weights
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.facts import MATCHING_FACTS, NO_FACTS, Facts, checked_facts
from edgehedge.instance.graph import Graph, build_graph, coded_graph
from edgehedge.instance.probabilities import checked_probabilities
from edgehedge.instance.terms import Terms

Missing = Literal["unavailable", "zero", "error"]
_FACTS = (*MATCHING_FACTS, "terminals")
_CACHED = {"edges", "_exists", *_FACTS}
_INTERNAL = {
    name: f"_{name}"
    for name in ("facts", "terms", "notes", "reading", "points", "existed", "attributes")
}


class Instance:
    """A two-stage problem's data: validated once, immutable, arrays inside.

    The weights are copied once. NaN is an unavailable edge; an infinity is judged by `solve`,
    which knows the sense.

    Args:
        edges: m pairs of hashable labels, or an (m, 2) array.
        first_stage: m weights, known now.
        scenarios: r rows of m weights. With none, the first stage is the whole solution.
        probabilities: r shares of 1, equal by default.
        scenario_names: r names.
        vertices: Labels that come first, such as isolated ones; with `bipartite`, two lists.
        bipartite: An edge's two labels name different vertices, even if they are equal.
        missing: What a NaN or None among the weights is: "error", "unavailable" or "zero".
        capacity: By label, the most edges at a vertex: a whole number, or one for each scenario.
            With `bipartite`, this and the next two may be pairs of mappings, (left, right).
        demand: By label, the edges that a vertex wants, in the same form.
        penalty: By label, what each edge short of the demand counts against the plan.
        terminals: For each scenario, the labels of the vertices to connect.

    Attributes:
        ends: The positions in `vertices` of each edge's labels.
        left_count: With `bipartite`, so many vertices come first as the left side, and every edge
            goes from left to right.
    """

    vertices: tuple[Hashable, ...]
    ends: Indices
    bipartite: bool
    left_count: int
    first_stage: Floats
    scenarios: Floats
    probabilities: Floats
    scenario_names: tuple[str, ...]
    _reading: Mapping[str, Any] = MappingProxyType({})  # the keywords of `read` that made it
    _facts: Facts = NO_FACTS
    _notes: tuple[str, ...] = ()  # what was assumed or left out in making it
    _terms: Terms = Terms()
    _points: Floats | None = None  # where a vertex table draws each vertex
    _attributes: Mapping[str, Attribute] = MappingProxyType({})  # without u and v
    _existed: Mask | bool = False

    def __init__(
        self,
        edges: Any,
        first_stage: ArrayLike,
        scenarios: ArrayLike = (),
        probabilities: Any = None,
        *,
        scenario_names: Iterable[object] | None = None,
        vertices: Any = None,
        bipartite: bool = False,
        missing: Missing = "error",
        capacity: Any = None,
        demand: Any = None,
        penalty: Any = None,
        terminals: Any = None,
    ) -> None:
        if not isinstance(bipartite, int | np.bool_):
            raise InputError("bipartite must be True or False; vertices=(left, right) lists sides")
        graph = build_graph(edges, vertices, bool(bipartite))
        now = weights.copied_row(first_stage, len(graph.ends), "first_stage")
        later = weights.copied_rows(scenarios, len(graph.ends), "scenarios")
        facts = dict(zip(_FACTS, (capacity, demand, penalty, terminals), strict=True))
        arguments = graph, now, later, probabilities, scenario_names, missing
        self.__setstate__(_made(adopt, *arguments, **facts).__getstate__())

    @staticmethod
    def from_networkx(graph: Any, *args: Any, **options: Any) -> "Instance":
        """From a NetworkX graph whose edges carry the weights as attributes.

        Args:
            graph: An undirected graph or multigraph.
            *args: `first_stage`, the attribute with the weight now; `scenarios`, an attribute for
                each scenario, or one that holds all their weights; and `probabilities`.
            **options: Those by name, and `scenario_names`, `missing` and `bipartite`, which may
                list the left side; and the facts about vertices, as `Instance` takes them.

        Returns:
            An instance whose edges are in the order of `graph.edges`.
        """
        from edgehedge.formats.instances.graphs import from_networkx

        return _made(from_networkx, graph, *args, **options)

    @staticmethod
    def from_dataframe(frame: Any, **options: Any) -> "Instance":
        """From a table in memory.

        Args:
            frame: A pandas or Polars frame, in any layout that `read` takes.
            **options: The keywords of `read` for tables, and the facts about vertices.

        Returns:
            An instance whose labels keep their types.
        """
        from edgehedge.formats.containers.frames import from_dataframe

        return _made(from_dataframe, frame, **options)

    @staticmethod
    def from_matrices(first_stage: Any, *args: Any, **options: Any) -> "Instance":
        """From a matrix of weights now and a stack of later ones, dense or SciPy sparse.

        Args:
            first_stage: A row for each left vertex, and a column for each right one.
            *args: `scenarios`, a matrix for each, and `probabilities`.
            **options: Those by name, and `scenario_names`, `vertices`, `missing` and the facts
                about vertices.

        Returns:
            A bipartite instance whose edges are in row order.
        """
        from edgehedge.formats.instances.matrices import from_matrices

        return _made(from_matrices, first_stage, *args, **options)

    @staticmethod
    def from_adjacency(first_stage: Any, *args: Any, **options: Any) -> "Instance":
        """From square matrices of one graph: arrays, SciPy sparse matrices or frames.

        Each is symmetric or fills one triangle. The diagonal is ignored, and NaN is no edge.

        Args:
            first_stage: A row and a column for each vertex. Frames are matched by label.
            *args: `scenarios`, a matrix for each, and `probabilities`.
            **options: Those by name, and `scenario_names`, `vertices`, `missing` and the facts
                about vertices.

        Returns:
            An instance whose edges are in the row order of the upper triangle.
        """
        from edgehedge.formats.instances.adjacency import from_adjacency

        return _made(from_adjacency, first_stage, *args, **options)

    @cached_property
    def edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        """Each edge's two labels, in input order."""
        return tuple((self.vertices[u], self.vertices[v]) for u, v in self.ends.tolist())

    @cached_property
    def capacity(self) -> Any:
        """The capacities that were given, as they were given."""
        return self._facts.labelled("capacity", graph_of(self))

    @cached_property
    def demand(self) -> Any:
        """The demands that were given."""
        return self._facts.labelled("demand", graph_of(self))

    @cached_property
    def penalty(self) -> Any:
        """The penalties that were given."""
        return self._facts.labelled("penalty", graph_of(self))

    @cached_property
    def terminals(self) -> list[list[Hashable]] | None:
        """Each scenario's terminals; None if none were given."""
        if (stages := self._facts.terminals) is None:
            return None
        return [[self.vertices[vertex] for vertex in stage.tolist()] for stage in stages]

    @cached_property
    def _exists(self) -> Mask:
        """The edges that some stage has, here or in the instance whose scenarios these replace."""
        exists = np.isfinite(self.first_stage) | self._existed
        for rows in () if exists.all() else row_chunks(*self.scenarios.shape):
            exists |= np.isfinite(self.scenarios[rows]).any(axis=0)
        return exists

    def __repr__(self) -> str:
        vertices = counted(len(self.vertices), "vertex", "vertices")
        if self.bipartite:
            right = len(self.vertices) - self.left_count
            vertices = f"bipartite, {self.left_count:,} + {right:,} vertices"
        sizes = counted(len(self.ends), "edge"), counted(len(self.scenarios), "scenario")
        return f"<Instance: {vertices}, {', '.join(sizes)}>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance cannot be changed; build a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Instance cannot be changed; build a new one")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _CACHED}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            object.__setattr__(self, name, value)


def adopt(
    graph: Graph,
    now: Floats,
    later: Floats,
    probabilities: Any = None,
    scenario_names: Iterable[object] | None = None,
    missing: Missing = "error",
) -> Instance:
    """An instance that takes over these C-ordered arrays, of the right shapes, without a copy."""
    if not isinstance(missing, str) or missing not in get_args(Missing):
        raise InputError(f"missing must be unavailable, zero or error, not {quoted(missing)}")
    names = _scenario_names(scenario_names, len(later))
    chances = checked_probabilities(probabilities, names)
    weights.settle(graph, now, later, names, missing)
    if len(loops := np.flatnonzero(graph.ends[:, 0] == graph.ends[:, 1])):
        note(
            f"{counted(len(loops), 'self-loop')}, such as {graph.describe(int(loops[0]))}, will "
            "never be chosen; if the two ends are on different sides, use --bipartite"
        )
    instance = Instance.__new__(Instance)
    stages = {"first_stage": now, "scenarios": later, "probabilities": chances}
    instance.__setstate__({**graph._asdict(), **stages, "scenario_names": names})
    return instance


def derived(instance: Instance, **changes: Any) -> Instance:
    """A new instance that shares all of `instance` but `changes`, which must be valid.

    They are its attributes, or what `facts_of` and the like give, or the edges that `existed`.
    """
    other = Instance.__new__(Instance)
    renamed = {_INTERNAL.get(name, name): value for name, value in changes.items()}
    other.__setstate__(instance.__getstate__() | renamed)
    return other


# What the rest of the library reads, and an instance does not show to its users.


def facts_of(instance: Instance) -> Facts:
    return instance._facts


def attributes_of(instance: Instance) -> Mapping[str, Attribute]:
    return instance._attributes


def terms_of(instance: Instance) -> Terms:
    return instance._terms


def notes_of(instance: Instance) -> tuple[str, ...]:
    return instance._notes


def reading_of(instance: Instance) -> Mapping[str, Any]:
    return instance._reading


def points_of(instance: Instance) -> Floats | None:
    return instance._points


def existing_edges(instance: Instance) -> Mask:
    return instance._exists


def graph_of(instance: Instance) -> Graph:
    return Graph(instance.vertices, instance.ends, instance.bipartite, instance.left_count)


def two_sided(instance: Instance) -> Instance:
    """`instance` with its table's label columns as sides, where that changes no edge or fact."""
    has_more = instance._facts.given or instance._facts.terminals or instance._points is not None
    if instance.bipartite or not instance._terms.may_have_sides or has_more:
        return instance
    graph = coded_graph(instance.vertices, instance.ends, None, bipartite=True)
    return derived(instance, **graph._asdict())


def with_facts(instance: Instance, **facts: Any) -> Instance:
    """`instance` with these keywords of `Instance` in place of its own facts of those names."""
    if all(fact is None for fact in facts.values()):
        return instance
    kept = {name: getattr(instance, name) for name in _FACTS if facts.get(name) is None}
    checked = checked_facts(graph_of(instance), len(instance.scenarios), **facts | kept)
    return derived(instance, facts=checked._replace(implied=instance._facts.implied & set(kept)))


def _made(maker: Callable[..., Instance], /, *args: Any, **options: Any) -> Instance:
    """What every constructor adds: the facts among its `options`, and its notes."""
    facts = {name: options.pop(name, None) for name in _FACTS}
    with keeping_notes() as notes:
        instance = with_facts(maker(*args, **options), **facts)
    return derived(instance, notes=tuple(notes)) if notes else instance


def _scenario_names(given: Iterable[object] | None, count: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"s{index + 1}" for index in range(count))
    if isinstance(given, str | bytes | set) or not isinstance(given, Iterable):
        raise InputError(f"scenario_names must be a list of names, not {quoted(given)}")
    names = tuple(map(str, given))
    if len(names) != count:
        raise InputError(f"{counted(len(names), 'scenario name')} for {counted(count, 'scenario')}")
    if len(set(names)) < count:
        raise InputError(f"two scenarios are named {quoted(Counter(names).most_common(1)[0][0])}")
    return names
