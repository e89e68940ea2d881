"""Puts the edges, the vertex tables and the log together."""

from collections.abc import Sequence

from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.requests import Log
from edgehedge.formats.layouts.turnout import with_turnout
from edgehedge.formats.layouts.vertices import VertexFacts, VertexTable
from edgehedge.formats.study.attributes import with_ends_described
from edgehedge.formats.study.parts import Study
from edgehedge.instance import Instance, terms_of, two_sided


def with_sides(instance: Instance) -> Instance:
    """As other tables see it: with two sides, if its headings name two kinds of thing."""
    return two_sided(instance) if terms_of(instance).names_sides else instance


def assembled(
    instance: Instance, study: Study, tables: Sequence[VertexTable], log: Log | None
) -> Instance:
    if not tables and not log:
        return instance
    instance, facts = with_sides(instance), VertexFacts()
    lookup = Lookup(instance, terms_of(instance).ends)
    found = [(table, table.add_to(facts, lookup)) for table in tables]
    return with_ends_described(with_turnout(instance, facts, log, study), study, found)
