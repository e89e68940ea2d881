"""The `Instance`, and the two ways to make one without copying its arrays."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from edgehedge.arrays import Floats, Indices, Mask, row_chunks
from edgehedge.errors import InputError, counted, keeping_notes, note, quoted
from edgehedge.instance import weights
from edgehedge.instance.attributes import Attribute, Attributes, checked_attributes
from edgehedge.instance.facts import (
    MATCHING_FACTS,
    NO_FACTS,
    Facts,
    checked_facts,
    scenarios_listed,
)
from edgehedge.instance.graph import Graph, build_graph, coded_graph
from edgehedge.instance.probabilities import checked_probabilities
from edgehedge.instance.rules import PROVISIONS, Provisions, Rule, checked_rules, rule_formulas
from edgehedge.instance.terms import Terms
from edgehedge.parallel.resources import require_memory

Missing = Literal["unavailable", "zero", "error"]
_FACTS = (*MATCHING_FACTS, "terminals")
_CACHED = {"edges", "attributes", "_exists", "_sided", *_FACTS}
_INTERNAL = {
    name: f"_{name}"
    for name in "facts terms notes reading points existed attributes provisions".split()  # noqa: SIM905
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
            A single row of `scenarios` serves as many scenarios as these facts list.
        demand: By label, the edges that a vertex wants, in the same form.
        penalty: By label, what each edge short of the demand counts against the plan.
        terminals: For each scenario, the labels of the vertices to connect. With at most one
            scenario, a flat list will do.
        attributes: By name, m values that describe the edges, such as their streets.
        rules: Limits on sums over groups of edges, each a `Rule`.
        units: The most times that an edge may be used in a scenario: a whole number or inf, m of
            them, or a formula over the attributes.
        cancel_fee: For cancelling a unit that was committed to, in the same forms; or a share of
            the first-stage weight's size, such as "30%". An edge with inf or a blank is firm.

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
    _provisions: Provisions = Provisions()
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
        attributes: Mapping[str, Any] | None = None,
        rules: Iterable[Rule] | None = None,
        units: Any = None,
        cancel_fee: Any = None,
    ) -> None:
        if not isinstance(bipartite, int | np.bool_):
            raise InputError("bipartite must be True or False; vertices=(left, right) lists sides")
        graph = build_graph(edges, vertices, bool(bipartite))
        now = weights.copied_row(first_stage, len(graph.ends), "first_stage")
        later = weights.copied_rows(scenarios, len(graph.ends), "scenarios")
        facts = dict(zip(_FACTS, (capacity, demand, penalty, terminals), strict=True))
        if len(later) > 1:  # so that a fault in the weights names its scenario
            scenario_names = _scenario_names(scenario_names, len(later))
        own_names = scenario_names if len(later) > 1 else None
        made = _made(
            partial(adopt, graph, now, later, None, own_names, missing),
            probabilities,
            scenario_names=scenario_names,
            attributes=attributes,
            rules=rules,
            units=units,
            cancel_fee=cancel_fee,
            **facts,
        )
        self.__setstate__(made.__getstate__())

    @staticmethod
    def from_networkx(
        graph: Any,
        first_stage: Hashable = "first_stage",
        scenarios: Any = None,
        probabilities: Any = None,
        **options: Any,
    ) -> "Instance":
        """From a NetworkX graph whose edges carry the weights as attributes.

        Args:
            graph: An undirected graph or multigraph.
            first_stage: The attribute with the weight now.
            scenarios: An attribute for each scenario, or one that holds all their weights.
            probabilities: As `Instance` takes them.
            **options: `scenario_names`, `missing` and `bipartite`, which may list the left side;
                and `attributes`, `rules`, `units`, `cancel_fee` and the facts about vertices, as
                `Instance` takes them. Their formulas may also name the edges' own data.

        Returns:
            An instance whose edges are in the order of `graph.edges`.
        """
        from edgehedge.formats.instances.graphs import from_networkx

        rules = options["rules"] = checked_rules(options.get("rules")) or None
        formulas = [options.get("units"), options.get("cancel_fee")]
        formulas += [each for rule in rules or () for each in rule_formulas(rule)]
        maker = partial(from_networkx, graph, formulas, first_stage, scenarios)
        return _made(maker, probabilities, **options)

    @staticmethod
    def from_dataframe(frame: Any, **options: Any) -> "Instance":
        """From a table in memory.

        Args:
            frame: A pandas or Polars frame, in any layout that `read` takes.
            **options: The keywords of `read` for tables; `probabilities` and `scenario_names`,
                which replace the table's; `attributes`, which join its own; `rules`, `units` and
                `cancel_fee`; and the facts about vertices.

        Returns:
            An instance whose labels keep their types.
        """
        from edgehedge.formats.tables.reading import from_dataframe

        options["rules"] = checked_rules(options.get("rules")) or None
        provisions = {name: options.get(name) for name in PROVISIONS}
        return _made(partial(from_dataframe, frame, provisions), **options)

    @staticmethod
    def from_matrices(
        first_stage: Any, scenarios: Any = (), probabilities: Any = None, **options: Any
    ) -> "Instance":
        """From a matrix of weights now and a stack of later ones, dense or SciPy sparse.

        Args:
            first_stage: A row for each left vertex, and a column for each right one.
            scenarios: A matrix for each.
            probabilities: As `Instance` takes them.
            **options: `scenario_names`, `vertices`, `missing`, the facts about vertices, `rules`;
                and `units`, `cancel_fee` and `attributes`, each of which may be a matrix.

        Returns:
            A bipartite instance whose edges are in row order.
        """
        from edgehedge.formats.instances.matrices import from_matrices

        maker = partial(from_matrices, first_stage, scenarios)
        return _made(maker, probabilities, _is_matrix=True, **options)

    @staticmethod
    def from_adjacency(
        first_stage: Any, scenarios: Any = (), probabilities: Any = None, **options: Any
    ) -> "Instance":
        """From square matrices of one graph: arrays, SciPy sparse matrices or frames.

        Each is symmetric or fills one triangle. The diagonal is ignored, and NaN is no edge.

        Args:
            first_stage: A row and a column for each vertex. Frames are matched by label.
            scenarios: A matrix for each.
            probabilities: As `Instance` takes them.
            **options: `scenario_names`, `vertices`, `missing`, the facts about vertices, `rules`;
                and `units`, `cancel_fee` and `attributes`, each of which may be a matrix.

        Returns:
            An instance whose edges are in the row order of the upper triangle.
        """
        from edgehedge.formats.instances.adjacency import from_adjacency

        maker = partial(from_adjacency, first_stage, scenarios)
        return _made(maker, probabilities, _is_matrix=True, **options)

    @cached_property
    def edges(self) -> tuple[tuple[Hashable, Hashable], ...]:
        """Each edge's two labels, in input order."""
        return tuple((self.vertices[u], self.vertices[v]) for u, v in self.ends.tolist())

    @cached_property
    def attributes(self) -> Mapping[str, tuple[Any, ...]]:
        """By name, a value for each edge, or None for a blank. `u` and `v` are the ends' labels."""
        return Attributes(graph_of(self), self._attributes)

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

    @property
    def rules(self) -> tuple[Rule, ...]:
        """The rules that were given."""
        return self._provisions.rules

    @property
    def units(self) -> Floats | None:
        """The most times that each edge may be used; None if that was not given."""
        return _read_only(self._provisions.units)

    @property
    def cancel_fee(self) -> Floats | None:
        """Each edge's fee, with inf where it cannot be cancelled; None if none was given."""
        return _read_only(self._provisions.fees)

    @cached_property
    def _exists(self) -> Mask:
        """The edges that some stage has, here or in the instance whose scenarios these replace."""
        exists = np.isfinite(self.first_stage) | self._existed
        for rows in () if exists.all() else row_chunks(*self.scenarios.shape):
            exists |= np.isfinite(self.scenarios[rows]).any(axis=0)
        return exists

    @cached_property
    def _sided(self) -> "Instance | None":
        """None if some vertex is on neither side."""
        graph = coded_graph(self.vertices, self.ends, None, bipartite=True)
        if len(graph.vertices) != len(self.vertices):
            return None
        places = np.empty(len(self.vertices), dtype=np.int32)
        places[self.ends] = graph.ends
        points = None if self._points is None else self._points[places.argsort()]
        given, facts = self._provisions, self._facts.renumbered(places)
        if given.largest is not None:
            given = given._replace(largest=given.largest[places.argsort()])
        return derived(self, **graph._asdict(), facts=facts, points=points, provisions=given)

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


def provisions_of(instance: Instance) -> Provisions:
    return instance._provisions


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
    if instance.bipartite or not instance._terms.may_have_sides:
        return instance
    return instance._sided or instance


def with_facts(instance: Instance, **facts: Any) -> Instance:
    """`instance` with these keywords of `Instance` in place of its own facts of those names."""
    if all(fact is None for fact in facts.values()):
        return instance
    kept = {name: getattr(instance, name) for name in _FACTS if facts.get(name) is None}
    checked = checked_facts(graph_of(instance), len(instance.scenarios), **facts | kept)
    return derived(instance, facts=checked._replace(implied=instance._facts.implied & set(kept)))


def with_attributes(instance: Instance, given: Any, is_matrix: bool = False) -> Instance:
    """`instance` with the keyword `attributes` of `Instance` added to its own."""
    if given is None:
        return instance
    added = checked_attributes(given, graph_of(instance), is_matrix)
    return derived(instance, attributes={**instance._attributes, **added})


def with_provisions(instance: Instance, is_matrix: bool = False, **given: Any) -> Instance:
    """`instance` with the keywords `rules`, `units` and `cancel_fee` of `Instance`."""
    if all(value is None for value in given.values()):
        return instance
    from edgehedge.formats.rules.provisions import provided

    return provided(instance, is_matrix=is_matrix, **given)


def _read_only(array: Floats | None) -> Floats | None:
    return None if array is None else np.broadcast_to(array, array.shape)


def _made(
    maker: Callable[..., Instance],
    /,
    probabilities: Any = None,
    *,
    scenario_names: Iterable[object] | None = None,
    attributes: Any = None,
    _is_matrix: bool = False,
    **options: Any,
) -> Instance:
    """What every constructor adds to the graph and the weights, and its notes."""
    facts = {name: options.pop(name, None) for name in _FACTS}
    provisions = {name: options.pop(name, None) for name in PROVISIONS}
    with keeping_notes() as notes:
        instance = maker(**options)
        if len(instance.scenarios) == 1:
            instance = _repeated(instance, scenarios_listed(graph_of(instance), facts))
        if scenario_names is not None:
            names = _scenario_names(scenario_names, len(instance.scenarios))
            instance = derived(instance, scenario_names=names)
        if probabilities is not None:
            chances = checked_probabilities(probabilities, instance.scenario_names)
            instance = derived(instance, probabilities=chances)
        instance = with_attributes(with_facts(instance, **facts), attributes, _is_matrix)
        instance = with_provisions(instance, _is_matrix, **provisions)
    return derived(instance, notes=tuple(notes)) if notes else instance


def _repeated(instance: Instance, count: int) -> Instance:
    """Its only scenario, so many times."""
    if count == 1:
        return instance
    require_memory(count + 1, len(instance.ends))
    rows = np.zeros(count, dtype=np.intp)
    return derived(
        instance,
        scenarios=instance.scenarios[rows],
        probabilities=np.ones(count) / count,
        scenario_names=_scenario_names(None, count),
        facts=instance._facts.in_scenarios(rows),
    )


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
