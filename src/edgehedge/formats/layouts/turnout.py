"""Puts the vertex tables' facts and a log on an instance, with any scenarios that they make."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.errors import InputError, counted, listed, note, quoted
from edgehedge.formats.cells import days
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.layouts.requests import Log
from edgehedge.formats.layouts.vertices import VertexFacts, as_map
from edgehedge.formats.study.parts import Study
from edgehedge.instance import Instance, derived, facts_of, points_of, terms_of
from edgehedge.instance.facts import MATCHING_FACTS, Fact, Facts
from edgehedge.instance.probabilities import checked_probabilities
from edgehedge.parallel.resources import require_memory

DRAWS = 200


def with_turnout(instance: Instance, table: VertexFacts, log: Log | None, study: Study) -> Instance:
    instance = _spread(instance, table, log, study)
    own, chances = facts_of(instance), table.facts["chance"]
    demand = own.demand | _fact(instance, table, "demand", {}, -1)
    usual = {vertex: int(np.max(wanted)) for vertex, wanted in demand.items()}
    capacity = own.capacity | _fact(instance, table, "capacity", usual, 1)
    penalty = own.penalty | {v: given[None] for v, given in table.facts["penalty"].items()}
    names_terminals = own.terminals is not None or bool(table.facts["terminal"])
    is_terminal = _terminals(instance, table, names_terminals or bool(chances or log))
    # What follows from a chance or a log, and was not stated, is ignored where it has no use.
    implied = set(own.implied) - {role for role, given in table.facts.items() if given}
    if not capacity and (chances or (log and log.gives == "capacity")):
        implied.add("capacity")
    if not names_terminals:
        implied.add("terminals")
    # Vertices draw in the order of their labels, so that the order of no table matters.
    order = sorted(chances, key=lambda v: (cell_text(instance.vertices[v]), v))
    luck = np.random.default_rng(study.draw_seed or 0).random((len(is_terminal), len(order)))
    for vertex, draws in zip(order, luck.T, strict=True):
        there = (draws < chances[vertex][None]).astype(np.int32)
        capacity[vertex] = there * capacity.get(vertex, usual.get(vertex, 1))
        if vertex in demand:
            demand[vertex] = there * demand[vertex]
        is_unsaid = own.terminals is None and vertex not in table.facts["terminal"]
        is_terminal[:, vertex] = there * (is_terminal[:, vertex] | is_unsaid)
    if log:
        is_terminal[:, log.vertices] |= _count(instance, log, demand, capacity)
    shares_labels = len(set(instance.vertices)) < len(instance.vertices)
    terminals = tuple(np.flatnonzero(row).astype(np.int32) for row in is_terminal) or None
    if shares_labels and "terminals" in implied:
        terminals = None
    facts = Facts(capacity, demand, penalty, terminals)
    facts = facts._replace(
        by_side=own.by_side | frozenset(facts.given if shares_labels else ()),
        implied=frozenset(implied if terminals else implied.intersection(MATCHING_FACTS)),
    )
    return derived(instance, facts=facts, points=_points(instance, table))


def with_probabilities(
    instance: Instance, given: Mapping[str, Any] | Sequence[Any] | None
) -> Instance:
    """A study's, in order or by name, for the scenarios that there are in the end."""
    names = instance.scenario_names
    if isinstance(given, Mapping):
        by_row = dict(zip(_rows(instance, given), given.values(), strict=True))
        if lacking := [name for row, name in enumerate(names) if row not in by_row]:
            raise InputError(f"the scenario {quoted(lacking[0])} has no probability")
        given = [by_row[row] for row in range(len(names))]
    if not given:
        return instance
    return derived(instance, probabilities=checked_probabilities(given, names))


def _spread(instance: Instance, table: VertexFacts, log: Log | None, study: Study) -> Instance:
    """Over the scenarios that a chance, the log or the vertex tables make."""
    own, maker = instance.scenario_names, "the log" if log else "the vertex table"
    names = log.scenarios if log else list(table.scenarios)
    if table.facts["chance"]:
        return _drawn(instance, study, "a log" if log else names and "rows for single scenarios")
    if names and not own:
        raise InputError(f"{maker} makes scenarios, so the edges need a column of later weights")
    named = study.edges.probabilities  # a scenario among these may need no row of its own
    if names and not log and isinstance(named, Mapping) and named.keys() >= set(names):
        names = list(named)
    if names and len(own) == 1 and list(map(_key, names)) != [_key(own[0])]:
        return _repeated(instance, names, f"from {maker}")
    if log and (unseen := sorted(set(range(len(own))) - set(_rows(instance, names)))):
        note(f"the log has no request in {listed([quoted(own[row]) for row in unseen])}")
    if log and np.ptp(instance.probabilities) > 1e-12:
        note("the scenarios keep the probabilities that the edges give them")
    return instance


def _drawn(instance: Instance, study: Study, rival: object) -> Instance:
    draws, seed = study.draws or DRAWS, study.draw_seed or 0
    if rival:
        raise InputError(f"chance draws the scenarios, so it cannot go with {rival}")
    if len(instance.scenarios) != 1:
        raise InputError(
            "chance draws the scenarios, so the edges need one later column to serve them all, "
            f"and they have {len(instance.scenarios)}"
        )
    require_memory(draws, len(instance.ends) + len(instance.vertices))
    names = [f"draw {index + 1}" for index in range(draws)]
    instance = _repeated(instance, names, f"drawn by chance from seed {seed}")
    return derived(instance, reading={"draws": draws, "draw_seed": seed})


def _repeated(instance: Instance, names: list[str], origin: str) -> Instance:
    """The one later column serves every scenario."""
    require_memory(len(names) + 1, len(instance.ends))
    rows = np.zeros(len(names), dtype=np.intp)
    origin += f", each with the weights of {quoted(instance.scenario_names[0])}"
    return derived(
        instance,
        scenarios=instance.scenarios[rows],
        probabilities=np.full(len(names), 1 / len(names)),
        scenario_names=tuple(names),
        facts=facts_of(instance).in_scenarios(rows),
        terms=terms_of(instance)._replace(origin=origin),
    )


def _rows(instance: Instance, names: Collection[str]) -> list[int]:
    own = instance.scenario_names
    exact = {name: row for row, name in enumerate(own)}
    loose = {} if exact.keys() >= set(names) else {_key(name): row for name, row in exact.items()}
    if unknown := [name for name in names if name not in exact and _key(name) not in loose]:
        raise InputError(
            f"the scenario {quoted(unknown[0])} is not among those of the edges "
            f"({listed(list(map(quoted, own)))}); give them one later column, or one for each"
        )
    return [exact[name] if name in exact else loose[_key(name)] for name in names]


def _key(name: str) -> object:
    parts = days.date_parts(name)
    return parts if parts and not parts[3] else " ".join(name.casefold().split())


def _fact(instance: Instance, table: VertexFacts, role: str, usual: Fact, default: int) -> Fact:
    """In a scenario for which it has no row, a vertex has its `usual` value, or the `default`."""
    rows = dict(zip(table.scenarios, _rows(instance, table.scenarios), strict=True))
    fact: Fact = {}
    for vertex, given in table.facts[role].items():
        fact[vertex] = int(given[None]) if None in given else usual.get(vertex, default)
        if own := {rows[name]: value for name, value in given.items() if name is not None}:
            fact[vertex] = values = np.full(len(instance.scenarios), fact[vertex], dtype=np.int32)
            values[list(own)] = list(own.values())
            if values.min() < 0:
                raise InputError(
                    f"{quoted(instance.vertices[vertex])} has a {role} in some scenarios, but none "
                    f"in {quoted(instance.scenario_names[values.argmin()])}; add that row, or one "
                    "with a blank scenario for all the others"
                )
    return fact


def _terminals(instance: Instance, table: VertexFacts, has_any: bool) -> Mask:
    """By scenario, and then by vertex."""
    height = max(len(instance.scenarios), 1) if has_any else 0
    is_terminal = np.zeros((height, len(instance.vertices)), dtype=bool)
    for row, stage in zip(is_terminal, facts_of(instance).terminals or (), strict=False):
        row[stage] = True
    for vertex, given in _fact(instance, table, "terminal", {}, 0).items():
        is_terminal[:, vertex] = given
    return is_terminal


def _count(instance: Instance, log: Log, demand: Fact, capacity: Fact) -> Mask:
    """Enters the log's counts in the fact that it gives, and says where there are any."""
    fact = demand if log.gives == "demand" else capacity
    if overruled := [instance.vertices[vertex] for vertex in log.vertices if vertex in fact]:
        many = counted(len(overruled), "vertex", "vertices")
        note(f"the log's counts replace the {log.gives} of {many}, such as {quoted(overruled[0])}")
    counts = np.zeros((len(log.vertices), len(instance.scenarios)), dtype=np.int32)
    np.add.at(counts.T, _rows(instance, log.scenarios), log.counts)
    fact.update(zip(log.vertices, counts, strict=True))
    return counts.T > 0


def _points(instance: Instance, table: VertexFacts) -> Floats | None:
    if not table.points:
        return points_of(instance)
    if absent := [label for at, label in enumerate(instance.vertices) if at not in table.points]:
        note(
            f"the vertex table gives no place for {counted(len(absent), 'vertex', 'vertices')}, "
            f"such as {quoted(absent[0])}, so a report will use none"
        )
        return None
    points = np.array([table.points[vertex] for vertex in range(len(instance.vertices))])
    return as_map(points) if table.is_geographic else points
