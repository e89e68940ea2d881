"""What the input was taken to mean, in its author's words, for the top of a summary or report."""

from collections.abc import Iterator

import numpy as np

from edgehedge.errors import counted, listed, printable, quoted
from edgehedge.formats.cells.words import plural
from edgehedge.instance import Instance, facts_of, provisions_of, terms_of
from edgehedge.report import provisions, rules
from edgehedge.report.figures import percent
from edgehedge.result import Result

_MOST_NAMED, _MOST_RULES = 8, 20


def understood(result: Result, *, any_risk: bool = False, each_rule: bool = True) -> list[str]:
    """Sentences: the graph, the stages, the sense, and any rules."""
    instance, problem = result.instance, result.problem.replace("-", " ")
    is_cost = result.sense == "minimize"
    sense = "costs, so less is better" if is_cost else "values, so more is better"
    sentences = [_graph(instance), _stages(instance), f"Weights are {sense}. Problem: {problem}."]
    found = [*_facts(result), *provisions.allowances(result)]
    found += [f"plans {limits}"] if (limits := rules.limits(result)) else []
    found += [f"the goal is {rules.goal_mixture(result)}"] if result.risk and not any_risk else []
    sentences += [f"Rules: {'; '.join(found)}."] * bool(found)
    own = provisions_of(instance).rules if each_rule else ()
    for rule in own[:_MOST_RULES]:
        sentences.append(f"Rule {quoted(rule.name)}: {provisions.meaning(result, rule)}.")
    if rest := [quoted(rule.name) for rule in own[_MOST_RULES:]]:
        sentences.append(f"And {counted(len(rest), 'more rule')}: {listed(rest)}.")
    return list(map(printable, sentences))


def pair_heading(instance: Instance, between: str = " - ") -> str:
    """The table's own names for an edge's ends; empty if it had not both."""
    ends = terms_of(instance).ends
    return printable(between.join(ends)) if all(ends) else ""


def _graph(instance: Instance) -> str:
    terms, count = terms_of(instance), len(instance.vertices)
    edges = counted(len(instance.ends), "edge")
    if not instance.bipartite and not (terms.may_have_sides and terms.names_sides):
        names = f" ({pair_heading(instance, ', ')})" if all(terms.ends) else ""
        return f"Read {counted(count, 'vertex', 'vertices')}{names}, joined by {edges}."
    left = instance.left_count or int(np.count_nonzero(np.bincount(instance.ends[:, 0])))
    plain = ("row", "column") if terms.is_matrix else ("left vertex", "right vertex")
    sides = []
    for size, heading, other, first in zip(
        (left, count - left), terms.ends, plain, (0, left), strict=True
    ):
        if noun := plural(heading):
            sides.append(counted(size, heading.lower(), noun))
        elif heading:
            sides.append(f"{size:,} of {quoted(heading)}")
        else:
            some = instance.vertices[first : first + min(size, 2)] if terms.is_matrix else ()
            examples = f" ({', '.join(map(str, some))[:60]}{', ...' * (size > 2)})" * bool(some)
            many = other.replace("vertex", "vertice") + "s"
            sides.append(counted(size, other, many) + examples)
    return f"Read {sides[0]} paired with {sides[1]}, by {edges}."


def _stages(instance: Instance) -> str:
    terms, names = terms_of(instance), instance.scenario_names
    place = f"the {'sheet' if terms.is_matrix else 'column'} {quoted(terms.today)}"
    if not names:
        return f"There is one stage{f', {place},' if terms.today else ''} and no scenarios."
    if len(names) <= _MOST_NAMED:
        chances = map(percent, instance.probabilities)
        which = ", ".join(f"{name[:40]} ({p})" for name, p in zip(names, chances, strict=True))
    else:
        which = f"{names[0][:40]} to {names[-1][:40]}"
        which += ", equally likely" * bool(np.ptp(instance.probabilities) < 1e-12)
    today = f"Today is {place}. " if terms.today else ""
    origin = f", {terms.origin}" if terms.origin else ""
    return f"{today}Later, {counted(len(names), 'scenario')}{origin}: {which}."


def _facts(result: Result) -> Iterator[str]:
    facts = facts_of(result.instance)
    for name in facts.given if rules.has_degrees(result) else ():
        varies = ", by scenario" * (name in facts.varying)
        yield f"a {name} for {counted(len(getattr(facts, name)), 'vertex', 'vertices')}{varies}"
    if sizes := sorted({len(stage) for stage in rules.terminals(result)}):
        least = f"{sizes[0]:,} to " * (len(sizes) > 1)
        yield f"{least}{counted(sizes[-1], 'terminal')} to connect"
