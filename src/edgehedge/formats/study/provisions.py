"""A study's rules, units and fees, which may read whatever its edges' formulas may."""

from typing import TYPE_CHECKING

from edgehedge.formats.rules.provisions import provided, spare_columns
from edgehedge.formats.study.fields import Fields
from edgehedge.formats.study.parts import Formula, Study
from edgehedge.instance import Instance, attributes_of, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.instance import graph_of
from edgehedge.instance.rules import rule_formulas

if TYPE_CHECKING:
    from edgehedge.formats.study.weighing import Describer


def formulas_of(study: Study) -> list[Formula]:
    own = [each for each in (study.edges.units, study.edges.cancel_fee) if each is not None]
    return own + [each for rule in study.rules for each in rule_formulas(rule)]


def with_stated_provisions(instance: Instance, study: Study, describer: "Describer") -> Instance:
    if not formulas_of(study):
        return instance
    part, graph = study.edges, graph_of(instance)
    fields = Fields("edges", len(graph.ends), graph.describe)
    if part.layout == "wide" and not part.pairs:  # a scenario's column has a role, too
        later = dict(zip(instance.scenario_names, instance.scenarios, strict=True))
        for name, heading in part.scenarios.items():
            if name == heading and name in later:
                fields.values[name] = Attribute(later[name])
    fields.values |= {**spare_columns(instance), **attributes_of(instance)}
    describer.describe(fields, graph, terms_of(instance).ends)
    return provided(instance, study.rules, part.units, part.cancel_fee, spare=fields.values)
