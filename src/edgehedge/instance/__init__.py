"""A graph with its weights now and in each scenario."""

from edgehedge.instance.instance import (
    Instance,
    Missing,
    adopt,
    attributes_of,
    derived,
    existing_edges,
    facts_of,
    notes_of,
    points_of,
    provisions_of,
    reading_of,
    terms_of,
    two_sided,
    with_attributes,
    with_facts,
    with_provisions,
)

__all__ = [
    "Instance",
    "Missing",
    "adopt",
    "attributes_of",
    "derived",
    "existing_edges",
    "facts_of",
    "notes_of",
    "points_of",
    "provisions_of",
    "reading_of",
    "terms_of",
    "two_sided",
    "with_attributes",
    "with_facts",
    "with_provisions",
]
