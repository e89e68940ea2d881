"""What the two lossless formats share: the vertices, and finishing the instance."""

from collections.abc import Hashable
from typing import Any

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.files.documents import field
from edgehedge.formats.files.labels import label_from_json, label_to_json, saved_label
from edgehedge.formats.instances import saved_attributes, saved_facts, saved_provisions
from edgehedge.formats.layouts.labels import note_blanks
from edgehedge.formats.reading import Reading
from edgehedge.instance import Instance, adopt
from edgehedge.instance.graph import Graph, coded_graph

FORMAT, VERSION = "edgehedge-instance", 3


def heading(instance: Instance) -> dict[str, Any]:
    """All but the edges and the scenarios. The vertices are a list, or one for each side."""
    saved = [saved_label(label) for label in instance.vertices]
    if changed := [old for old, new in zip(instance.vertices, saved, strict=True) if old != new]:
        split = instance.left_count
        if len(set(saved[:split])) + len(set(saved[split:])) < len(saved):
            raise InputError("two vertices would be saved under the same text; relabel them")
        note(
            f"only text, numbers and tuples are saved as they are: {counted(len(changed), 'label')}"
            f" will read back as text, such as {quoted(changed[0])}"
        )
    labels = [label_to_json(label) for label in saved]
    facts, provisions = saved_facts.as_fields(instance), saved_provisions.as_fields(instance)
    sides = [labels[: instance.left_count], labels[instance.left_count :]]
    return {
        "format": FORMAT,
        "version": VERSION if provisions else 2 if facts else 1,
        "bipartite": instance.bipartite,
        "vertices": sides if instance.bipartite else labels,
        **facts,
        **provisions,
        **saved_attributes.as_fields(instance),
    }


def declared_vertices(document: dict[str, Any]) -> Any:
    """The `vertices` argument of an `Instance`."""
    if (listed := field(document, "vertices", list, default=None)) is None:
        return None
    if not field(document, "bipartite", bool, default=False):
        return _labels(listed)
    if len(listed) != 2 or not all(isinstance(side, list) for side in listed):
        raise InputError('with "bipartite", "vertices" must be two lists of labels')
    return [_labels(side) for side in listed]


def finished(
    graph: Graph, weights: Floats, chances: Any, names: list[str] | None, reading: Reading
) -> Instance:
    """Row 0 of `weights` is the first stage."""
    if reading.bipartite and not graph.bipartite:
        ends = set(graph.ends.ravel().tolist())
        if len(ends) < len(graph.vertices):
            raise InputError("--bipartite cannot tell which side an isolated vertex is on")
        graph = coded_graph(graph.vertices, graph.ends, None, bipartite=True)
    instance = adopt(graph, weights[0], weights[1:], chances, names, reading.missing)
    note_blanks(instance.first_stage, instance.scenarios)
    return instance


def described(instance: Instance, document: dict[str, Any]) -> Instance:
    """With the rest of the `heading`. Rules come last, since they read the attributes."""
    for part in (saved_facts, saved_attributes, saved_provisions):
        instance = part.with_saved(instance, document)
    return instance


def _labels(values: list[Any]) -> list[Hashable]:
    return [label_from_json(value) for value in values]
