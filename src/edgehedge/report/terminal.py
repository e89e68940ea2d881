"""A result in plain words."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from edgehedge.errors import counted, printable
from edgehedge.formats.results import entries
from edgehedge.instance import Instance, provisions_of, terms_of
from edgehedge.report import provisions, rules
from edgehedge.report.figures import amount, figure, percent
from edgehedge.report.provisions import edge_name
from edgehedge.report.understanding import pair_heading, understood
from edgehedge.result import Result, as_read

_MOST_EDGES_SHOWN = 40


class Row(NamedTuple):
    name: str
    product: str
    total: str
    edge: str


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{printable(text[1:])}."


def summary(result: Result, *, completions: bool = False, price: str = "") -> str:
    """What to commit to, what that is worth, and how far from the best it can be."""
    ending = f"Status: {result.status}, after {result.seconds:.2f} s"
    if result.value is None:
        return "\n".join([*understood(result), "", sentence(result.message), f"{ending}."])
    names = result.instance.scenario_names
    lines = [
        *understood(result),
        "",
        *_commitment(result, completions),
        *_listed("Cancelled later:", provisions.cancelled(result)),
        *rules.unserved(result),
        *_listed("Rules breached, at a penalty:", provisions.breached(result)),
        "",
    ]
    lines += [*_worth(result), _quality(result, result.value), *_restrictions(result)]
    lines += filter(None, [price])
    lines.append(f"{ending} ({result.problem}, method {result.method}).")
    if completions:
        lines += _completions(result)
    elif names or len(result.first_stage) > _MOST_EDGES_SHOWN:
        what = "what to add in each scenario" if names else "every edge"
        lines += ["", f"To see {what}, use --completions, or -o plan.csv."]
    return "\n".join(lines)


def _listed(heading: str, lines: list[str]) -> list[str]:
    return [heading, *(f"  {line}" for line in lines)] if lines else []


def _commitment(result: Result, in_full: bool) -> list[str]:
    edges = result.first_stage
    if not edges:
        waits = ": wait for the scenario" if result.instance.scenario_names else ""
        return [f"Commit to nothing now{waits}."]
    shown = entries.commitments(result)[: None if in_full else _MOST_EDGES_SHOWN]
    instance = result.instance
    heading = Row(pair_heading(instance), "", printable(terms_of(instance).today), "")
    lines = _aligned([heading] * bool(heading.name) + _edge_rows(instance, shown))
    if len(shown) < len(edges):
        lines.append(f"  ... and {len(edges) - len(shown):,} more")
    return [f"Commit now to {provisions.how_many(instance, result.first_stage_units)}:", *lines]


def _completions(result: Result) -> Iterator[str]:
    instance, unmet = result.instance, rules.shortfall_penalties(result).tolist()
    for index, name in enumerate(instance.scenario_names):
        ledger, total = _ledger(result, index, unmet[index]), result.scenario_values[index]
        yield ""
        yield (
            f"In {printable(name)} ({percent(instance.probabilities[index])}), "
            f"{provisions.response(result, index)}, "
            f"for a total of {amount(result, total)}{':' if ledger else '.'}"
        )
        yield from _aligned(ledger)


def _ledger(result: Result, scenario: int, unmet: float) -> list[Row]:
    """What a scenario adds; under rules, units or fees, with all else that makes up its total."""
    instance, added = result.instance, entries.additions(result, scenario)
    if not provisions_of(instance).given:
        return _edge_rows(instance, added)
    rows = _edge_rows(instance, entries.cancellations(result, scenario), "Cancel ")
    rows += _edge_rows(instance, added, "Add ")
    rows += [Row("Unmet demands", "", figure(unmet), "")] * bool(unmet)
    for rule, group, size, weight in entries.breaches(result, scenario):
        name = f"Breach {provisions.breach_name(rule, group)}"
        rows.append(Row(name, f"{figure(size)} x {figure(weight)} =", figure(size * weight), ""))
    now = Row("Committed now", "", figure(rules.worth(entries.commitments(result))), "")
    return [now] * bool(rows and result.first_stage) + rows


def _edge_rows(instance: Instance, listed: list[entries.Entry], verb: str = "") -> list[Row]:
    has_units = provisions_of(instance).has_units
    return [
        Row(
            verb + edge_name(instance, edge),
            f"{units:,} x {figure(weight)} =" if has_units else "",
            figure(units * weight),
            f"  (edge {edge})",
        )
        for edge, units, weight in listed
    ]


def _aligned(rows: list[Row]) -> list[str]:
    width, terms, digits = (max((len(row[at]) for row in rows), default=0) for at in range(3))
    width, terms = min(60, width), terms + bool(terms)
    return [
        f"  {name:<{width}}  {product + ' ' * bool(terms):>{terms}}{total:>{digits}}{edge}".rstrip()
        for name, product, total, edge in rows
    ]


def _worth(result: Result) -> Iterator[str]:
    noun = "cost" if result.sense == "minimize" else "value"
    shown = partial(amount, result)
    totals, mean = result.scenario_values, result.expected
    now, later, cancelling, paid = rules.split(result)
    penalties = f", {shown(paid)} in penalties" if paid else ""
    if not totals:
        yield f"Total {noun}: {shown(mean)}{f' ({shown(now)} in edges{penalties})' * bool(paid)}."
        return
    rest = f", {shown(cancelling)} in refunds and fees" * bool(cancelling) + penalties
    yield f"Expected {noun}: {shown(mean)} ({shown(now)} now, {shown(later)} later{rest})."
    yield (
        f"Over {counted(len(totals), 'scenario')}, the total runs from "
        f"{shown(min(totals))} to {shown(max(totals))}."
    )
    if result.risk:
        yield f"The {rules.bad_day(result.tail)} is {shown(result.cvar)}."
        yield f"Goal: {shown(result.value)}, which is {rules.goal_mixture(result)}."


def _quality(result: Result, value: float) -> str:
    caveat = as_read(result.notes)
    if result.status == "optimal":
        if result.evaluated:
            caveat = caveat and f",{caveat}"
            return f"Each scenario is completed in the best way for this commitment{caveat}."
        return f"This plan is proved to be the best{caveat}."
    reason = sentence(result.message)
    if result.bound is None or result.gap is None:
        if result._is_sampled:
            return reason
        return f"{reason} How far it is from the best is not known."
    text = (
        f"{reason}\nNo plan beats {amount(result, result.bound)}{caveat}, so this one is within "
        f"{amount(result, abs(result.bound - value))} of the best (gap {percent(result.gap)})."
    )
    if result.guarantee is not None:
        text += f"\nThe method guarantees a ratio of {result.guarantee:.4g} to the best{caveat}."
    return text


def _restrictions(result: Result) -> Iterator[str]:
    if (limits := rules.limits(result)) and not result.evaluated:
        yield f"Only plans that {limits} were considered."
    counts = dict(zip(result.fixed, result._statement.fixed_units, strict=False))
    least = {edge: f"at least {units:,} units of " for edge, units in counts.items() if units > 1}
    for edges, verb in ((result.fixed, "commit to"), (result.forbidden, "do not commit to")):
        if edges and not result.evaluated:
            listed = "; ".join(least.get(e, "") + edge_name(result.instance, e) for e in edges[:5])
            more = f"; and {len(edges) - 5} more" if len(edges) > 5 else ""
            yield f"Only plans that {verb} {listed}{more} were considered."
