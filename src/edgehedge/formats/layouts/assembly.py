"""Puts the edges, the vertex tables and the log together."""

from collections.abc import Collection, Sequence

from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.requests import Log
from edgehedge.formats.layouts.turnout import with_turnout
from edgehedge.formats.layouts.vertices import VertexFacts, VertexTable, end_attributes
from edgehedge.formats.study.parts import Study
from edgehedge.instance import Instance, attributes_of, derived, terms_of, two_sided


def with_sides(instance: Instance) -> Instance:
    """As other tables see it: with two sides, if its headings name two kinds of thing."""
    return two_sided(instance) if terms_of(instance).names_sides else instance


def assembled(
    instance: Instance,
    study: Study,
    tables: Sequence[VertexTable],
    log: Log | None,
    paired: Collection[VertexTable] = (),
) -> Instance:
    """The edges have the attributes of the tables that were `paired` already."""
    attributes = {
        f"{name} (column)" if name in ("u", "v") else name: each
        for name, each in attributes_of(instance).items()
    }
    if tables or log:
        instance, facts, described = with_sides(instance), VertexFacts(), []
        lookup = Lookup(instance, terms_of(instance).ends)
        for table in tables:
            found = table.add_to(facts, lookup)
            described += (
                []
                if table in paired
                else [table.described(found, len(instance.vertices), table.attributes)]
            )
        attributes |= end_attributes(instance.ends, described, attributes)[0]
        instance = with_turnout(instance, facts, log, study)
    return derived(instance, attributes=attributes) if attributes else instance
