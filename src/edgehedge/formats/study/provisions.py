"""A study's rules, units and fees, which may read whatever its edges' formulas may."""

from edgehedge.formats.rules.provisions import provided, spare_columns
from edgehedge.formats.study.describing import Described, Tables
from edgehedge.formats.study.parts import Formula, Study
from edgehedge.formats.study.weighing import edge_fields
from edgehedge.instance import Instance, attributes_of, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.instance import graph_of
from edgehedge.instance.rules import rule_formulas


def formulas_of(study: Study) -> list[Formula]:
    own = [each for each in (study.edges.units, study.edges.cancel_fee) if each is not None]
    return own + [each for rule in study.rules for each in rule_formulas(rule)]


def with_stated_provisions(instance: Instance, study: Study, tables: Tables) -> Instance:
    if not formulas_of(study):
        return instance
    part, graph = study.edges, graph_of(instance)
    own = {}
    if part.layout == "wide" and not part.pairs:  # a scenario's column has a role, too
        later = dict(zip(instance.scenario_names, instance.scenarios, strict=True))
        for name, heading in part.scenarios.items():
            if name == heading and name in later:
                own[name] = Attribute(later[name])
    fields = edge_fields(graph, {**own, **spare_columns(instance), **attributes_of(instance)})
    Described(fields, graph, terms_of(instance).ends, tables)
    spare = {name: field.written for name, field in fields.named.items()}
    return provided(instance, study.rules, part.units, part.cancel_fee, spare=spare)
