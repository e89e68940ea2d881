"""The JSON instance: strict JSON, and lossless."""

import json
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.files.documents import field, parse_document
from edgehedge.formats.files.labels import label_from_json, label_to_json
from edgehedge.formats.files.output import FilePath, atomic_text
from edgehedge.formats.files.source import Source
from edgehedge.formats.files.text import Text
from edgehedge.formats.instances import saved_attributes, saved_facts, saved_graph
from edgehedge.formats.layouts.labels import note_lookalikes
from edgehedge.formats.reading import Reading, Writing
from edgehedge.instance import Instance
from edgehedge.instance.graph import build_graph
from edgehedge.instance.rules import PROVISIONS
from edgehedge.instance.weights import copied_row
from edgehedge.parallel.resources import require_memory

_KEYS = {"format", "version", "bipartite", "vertices", "edges", "first_stage", "scenarios"}
_SCENARIO_KEYS = {"name", "probability", "weights"}
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    labels = [label_to_json(label) for label in instance.vertices]
    fields = saved_graph.heading(instance)
    fields["edges"] = [[labels[u], labels[v]] for u, v in instance.ends.tolist()]
    fields["first_stage"] = _listed(instance.first_stage)
    scenarios = instance.scenario_names, instance.probabilities.tolist(), instance.scenarios
    with atomic_text(path) as file:
        file.write("{" + "".join(f'"{key}": {json.dumps(v)},\n ' for key, v in fields.items()))
        file.write('"scenarios": [')
        for index, (name, chance, row) in enumerate(zip(*scenarios, strict=True)):
            scenario = {"name": name, "probability": chance, "weights": _listed(row)}
            file.write(f"{',' if index else ''}\n  {json.dumps(scenario)}")
        file.write("]}\n")


def read(source: Source, reading: Reading) -> Instance:
    text = Text(source, reading.encoding).whole()
    document = parse_document(text, saved_graph.FORMAT, saved_graph.VERSION)
    edges = [_pair(pair, index) for index, pair in enumerate(field(document, "edges", list))]
    bipartite = field(document, "bipartite", bool, default=False)
    graph = build_graph(edges, declared := saved_graph.declared_vertices(document), bipartite)
    listed = set() if declared is None else set().union(*(declared if bipartite else [declared]))
    for label in graph.vertices if declared is not None else ():
        if label not in listed:
            raise InputError(f'an edge has the end {quoted(label)}, which "vertices" does not list')
    if declared is None:
        note_lookalikes(graph)
    scenarios = field(document, "scenarios", list)
    require_memory(len(scenarios) + 1, len(edges))
    weights = np.empty((len(scenarios) + 1, len(edges)))
    weights[0] = _weights(field(document, "first_stage", list), len(edges), '"first_stage"')
    names, chances, unknown = [], [], set(document) - _KEYS - {saved_attributes.KEY, *PROVISIONS}
    unknown -= saved_facts.KEYS if document["version"] > 1 else set()
    for index, scenario in enumerate(scenarios):
        place = f"scenarios[{index}]"
        row = field(scenario, "weights", list, place)
        weights[index + 1] = _weights(row, len(edges), f"{place}.weights")
        names.append(str(field(scenario, "name", (str, int), place, f"s{index + 1}")))
        chances.append(field(scenario, "probability", (float, int, str), place, None))
        unknown |= set(scenario) - _SCENARIO_KEYS
    if unknown:
        note(f"ignored the unknown keys {', '.join(map(quoted, sorted(unknown)[:8]))}")
    is_equal = all(chance is None for chance in chances)
    instance = saved_graph.finished(graph, weights, None if is_equal else chances, names, reading)
    return saved_graph.described(instance, document)


def _pair(pair: Any, index: int) -> tuple[Hashable, Hashable]:
    if not isinstance(pair, list) or len(pair) != 2:
        raise InputError(f"edges[{index}] must be a list of two labels, not {quoted(pair)}")
    return label_from_json(pair[0]), label_from_json(pair[1])


def _listed(weights: Floats) -> list[Any]:
    """An unavailable edge is null, and an infinity is "inf" or "-inf"."""
    values: list[Any] = weights.tolist()
    for edge in np.flatnonzero(~np.isfinite(weights)).tolist():
        values[edge] = None if math.isnan(values[edge]) else str(values[edge])
    return values


def _weights(values: list[Any], count: int, place: str) -> Floats:
    for edge, value in enumerate(values if set(map(type, values)) - {float, int} else ()):
        if isinstance(value, str) and value in _INFINITIES:
            values[edge] = _INFINITIES[value]
        elif isinstance(value, str | bool | list | dict):
            raise InputError(f"{place}[{edge}] must be a number or null, not {quoted(value)}")
    return copied_row(values, count, place)
