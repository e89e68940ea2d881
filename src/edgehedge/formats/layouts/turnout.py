"""Puts a vertex table and a log on an instance, with any scenarios that they make."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.errors import InputError, counted, listed, note, quoted
from edgehedge.formats.cells import days
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.layouts.requests import Log
from edgehedge.formats.layouts.vertices import VertexFacts
from edgehedge.formats.study.parts import Study
from edgehedge.instance import Instance, derived, facts_of, points_of, terms_of
from edgehedge.instance.facts import MATCHING_FACTS, Fact, Facts
from edgehedge.instance.probabilities import checked_probabilities
from edgehedge.parallel.resources import require_memory

DRAWS = 200


def with_turnout(instance: Instance, table: VertexFacts, log: Log | None, study: Study) -> Instance:
    chances = {vertex: given[None] for vertex, given in table.facts["chance"].items()}
    if chances:
        if log or table.scenarios:
            other = "a log" if log else "rows for single scenarios"
            raise InputError(f"chance draws the scenarios, so it cannot go with {other}")
        instance = _drawn(instance, study)
    elif log:
        instance = _with_scenarios(instance, log.scenarios, "the log")
    elif table.scenarios:
        named = study.edges.probabilities  # a scenario among these may need no row of its own
        has_all = isinstance(named, Mapping) and named.keys() >= table.scenarios.keys()
        names = named if has_all and len(instance.scenarios) == 1 else table.scenarios
        instance = _with_scenarios(instance, list(names), "the vertex table")  # type: ignore[arg-type]
    rows = dict(zip(table.scenarios, _rows(instance, list(table.scenarios)), strict=True))
    own, count = facts_of(instance), len(instance.scenarios)
    demand = own.demand | _counts(instance, table, "demand", rows, {})
    usual = {vertex: int(np.max(wanted)) for vertex, wanted in demand.items()}
    capacity = own.capacity | _counts(instance, table, "capacity", rows, usual)
    penalty = own.penalty | {v: given[None] for v, given in table.facts["penalty"].items()}
    is_terminal = _terminals(instance, table, rows)
    implied = set(own.implied) - {name for name in table.facts if table.facts[name]}
    if chances or log:
        implied |= (
            {"capacity"}
            if not capacity and (chances or (log and log.gives == "capacity"))
            else set()
        )
        implied |= {"terminals"} if is_terminal is None else set()
    if chances:
        is_there = _attendance(instance, chances, study)
        if is_terminal is None:  # whoever may turn up is to be connected
            is_terminal = np.zeros((count, len(instance.vertices)), dtype=bool)
        unsaid = [vertex for vertex in chances if vertex not in table.facts["terminal"]]
        is_terminal[:, unsaid] |= own.terminals is None
        for vertex, there in is_there.items():
            capacity[vertex] = there * capacity.get(vertex, usual.get(vertex, 1))
            demand |= {vertex: there * demand[vertex]} if vertex in demand else {}
            is_terminal[:, vertex] &= there > 0
    if log:
        given = demand if log.gives == "demand" else capacity
        if overruled := [vertex for vertex in log.vertices if vertex in given]:
            how_many = counted(len(overruled), "vertex", "vertices")
            note(
                f"the log's counts replace the {log.gives} of {how_many}"
                f", such as {quoted(instance.vertices[overruled[0]])}"
            )
        counts = np.zeros((len(log.vertices), count), dtype=np.int32)
        np.add.at(counts.T, _rows(instance, log.scenarios), log.counts)
        given |= dict(zip(log.vertices, counts, strict=True))
        if is_terminal is None:
            is_terminal = np.zeros((count, len(instance.vertices)), dtype=bool)
        is_terminal[:, log.vertices] |= counts.T > 0
    shares_labels = len(set(instance.vertices)) < len(instance.vertices)
    terminals = None
    if is_terminal is not None and not (shares_labels and "terminals" in implied):
        terminals = tuple(np.flatnonzero(row).astype(np.int32) for row in is_terminal)
    facts = Facts(capacity, demand, penalty, terminals)
    facts = facts._replace(
        by_side=own.by_side | frozenset(facts.given if shares_labels else ()),
        implied=frozenset(implied & {*MATCHING_FACTS, *(["terminals"] if terminals else [])}),
    )
    return derived(instance, facts=facts, points=_points(instance, table))


def with_probabilities(
    instance: Instance, given: Mapping[str, Any] | Sequence[Any] | None
) -> Instance:
    """A study's, in order or by name, for the scenarios that there are in the end."""
    names = instance.scenario_names
    if isinstance(given, Mapping):
        by_row = dict(zip(_rows(instance, list(given)), given.values(), strict=True))
        for row in sorted(set(range(len(names))) - by_row.keys()):
            raise InputError(f"the scenario {quoted(names[row])} has no probability")
        given = [by_row[row] for row in range(len(names))]
    return (
        derived(instance, probabilities=checked_probabilities(given, names)) if given else instance
    )


def _drawn(instance: Instance, study: Study) -> Instance:
    draws, seed = study.draws or DRAWS, study.draw_seed or 0
    if len(instance.scenarios) != 1:
        raise InputError(
            "chance draws the scenarios, so the edges need one later column to serve them all, "
            f"and they have {len(instance.scenarios)}"
        )
    require_memory(draws, len(instance.ends) + len(instance.vertices))
    names = [f"draw {index + 1}" for index in range(draws)]
    instance = _repeated(instance, names, f"drawn by chance from seed {seed}")
    return derived(instance, reading={"draws": draws, "draw_seed": seed})


def _attendance(instance: Instance, chances: dict[int, float], study: Study) -> Fact:
    """Vertices draw in the order of their labels, so that the order of no table matters."""
    order = sorted(chances, key=lambda v: (cell_text(instance.vertices[v]), v))
    luck = np.random.default_rng(study.draw_seed or 0).random((len(instance.scenarios), len(order)))
    return {v: (luck[:, at] < chances[v]).astype(np.int32) for at, v in enumerate(order)}


def _with_scenarios(instance: Instance, names: list[str], maker: str) -> Instance:
    own = instance.scenario_names
    if not own:
        raise InputError(f"{maker} makes scenarios, so the edges need a column of later weights")
    if len(own) == 1 and list(map(_key, names)) != [_key(own[0])]:
        return _repeated(instance, names, f"from {maker}")
    rows = _rows(instance, names)
    if maker == "the log" and (unseen := sorted(set(range(len(own))) - set(rows))):
        note(f"the log has no request in {listed([quoted(own[row]) for row in unseen])}")
    if maker == "the log" and np.ptp(instance.probabilities) > 1e-12:
        note("the scenarios keep the probabilities that the edges give them")
    return instance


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


def _rows(instance: Instance, names: Sequence[str]) -> list[int]:
    own = instance.scenario_names
    exact = {name: row for row, name in enumerate(own)}
    loose = {} if set(names) <= set(own) else {_key(name): row for row, name in enumerate(own)}
    rows = [exact[name] if name in exact else loose.get(_key(name), -1) for name in names]
    if -1 in rows:
        raise InputError(
            f"the scenario {quoted(names[rows.index(-1)])} is not among those of the edges "
            f"({listed(list(map(quoted, own)))}); give them one later column, or one for each"
        )
    return rows


def _key(name: str) -> object:
    parts = days.date_parts(name)
    return parts if parts and not parts[3] else " ".join(name.casefold().split())


def _by_scenario(given: dict[str | None, Any], rows: dict[str, int], usual: Any, count: int) -> Any:
    values = np.full(max(count, 1), given.get(None, usual), dtype=np.int32)
    for name, value in given.items():
        if name is not None:
            values[rows[name]] = value
    return values


def _counts(
    instance: Instance, table: VertexFacts, role: str, rows: dict[str, int], usual: dict[int, int]
) -> Fact:
    fact: Fact = {}
    for vertex, given in table.facts[role].items():
        if list(given) == [None]:
            fact[vertex] = int(given[None])
            continue
        default = -1 if role == "demand" else usual.get(vertex, 1)
        values: Indices = _by_scenario(given, rows, default, len(instance.scenarios))
        if values.min() < 0:
            raise InputError(
                f"{quoted(instance.vertices[vertex])} has a demand in some scenarios, but none in "
                f"{quoted(instance.scenario_names[values.argmin()])}; add that row, or one with a "
                "blank scenario for all the others"
            )
        fact[vertex] = values
    return fact


def _terminals(instance: Instance, table: VertexFacts, rows: dict[str, int]) -> Any:
    """A mask of scenarios by vertices; None if nothing speaks of terminals."""
    own, count = facts_of(instance).terminals, len(instance.scenarios)
    if own is None and not table.facts["terminal"]:
        return None
    is_terminal = np.zeros((max(count, 1), len(instance.vertices)), dtype=bool)
    for row, stage in zip(is_terminal, own or (), strict=False):
        row[stage] = True
    for vertex, given in table.facts["terminal"].items():
        is_terminal[:, vertex] = _by_scenario(given, rows, False, count)
    return is_terminal


def _points(instance: Instance, table: VertexFacts) -> Any:
    everyone = range(len(instance.vertices))
    if table.points and (absent := [v for v in everyone if v not in table.points]):
        note(
            f"the vertex table gives no place for {counted(len(absent), 'vertex', 'vertices')}, "
            f"such as {quoted(instance.vertices[absent[0]])}, so a report will use none"
        )
        return None
    return np.array([table.points[v] for v in everyone]) if table.points else points_of(instance)
