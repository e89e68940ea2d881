"""A result in plain words."""

from collections.abc import Iterator
from functools import partial

from edgehedge.arrays import Floats
from edgehedge.errors import counted, printable
from edgehedge.instance import Instance, terms_of
from edgehedge.report import rules
from edgehedge.report.figures import amount, figure, percent
from edgehedge.report.understanding import pair_heading, understood
from edgehedge.result import Result, as_read

_MOST_EDGES_SHOWN = 40


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{printable(text[1:])}."


def edge_name(instance: Instance, edge: int) -> str:
    return " - ".join(printable(instance.vertices[vertex]) for vertex in instance.ends[edge])


def summary(result: Result, *, completions: bool = False, price: str = "") -> str:
    """What to commit to, what that is worth, and how far from the best it can be."""
    ending = f"Status: {result.status}, after {result.seconds:.2f} s"
    if result.value is None:
        return "\n".join([*understood(result), "", sentence(result.message), f"{ending}."])
    instance, names = result.instance, result.instance.scenario_names
    lines = [
        *understood(result),
        "",
        *_commitment(result, completions),
        *rules.unserved(result),
        "",
    ]
    lines += [*_worth(result), _quality(result, result.value), *_restrictions(result)]
    lines += filter(None, [price])
    lines.append(f"{ending} ({result.problem}, method {result.method}).")
    if completions:
        for index, name in enumerate(names):
            added, total = result.second_stage[index], amount(result, result.scenario_values[index])
            lines += [
                "",
                f"In {printable(name)} ({percent(instance.probabilities[index])}), add "
                f"{counted(len(added), 'edge') if added else 'nothing'}, "
                f"for a total of {total}{':' if added else '.'}",
                *_edge_lines(instance, added, instance.scenarios[index]),
            ]
    elif names or len(result.first_stage) > _MOST_EDGES_SHOWN:
        what = "what to add in each scenario" if names else "every edge"
        lines += ["", f"To see {what}, use --completions, or -o plan.csv."]
    return "\n".join(lines)


def _commitment(result: Result, in_full: bool) -> list[str]:
    edges = result.first_stage
    if not edges:
        waits = ": wait for the scenario" if result.instance.scenario_names else ""
        return [f"Commit to nothing now{waits}."]
    shown = edges if in_full else edges[:_MOST_EDGES_SHOWN]
    instance = result.instance
    heading = pair_heading(instance), printable(terms_of(instance).today)
    lines = _edge_lines(instance, shown, instance.first_stage, heading)
    if len(shown) < len(edges):
        lines.append(f"  ... and {len(edges) - len(shown):,} more")
    return [f"Commit now to {counted(len(edges), 'edge')}:", *lines]


def _edge_lines(
    instance: Instance, edges: list[int], weights: Floats, heading: tuple[str, str] = ("", "")
) -> list[str]:
    rows = [(*heading, "")] if heading[0] else []
    rows += [(edge_name(instance, e), figure(weights[e]), f"  (edge {e})") for e in edges]
    width = min(60, max((len(name) for name, _, _ in rows), default=0))
    digits = max((len(weight) for _, weight, _ in rows), default=0)
    return [f"  {name:<{width}}  {weight:>{digits}}{edge}".rstrip() for name, weight, edge in rows]


def _worth(result: Result) -> Iterator[str]:
    noun = "cost" if result.sense == "minimize" else "value"
    shown = partial(amount, result)
    totals, mean = result.scenario_values, result.expected
    now, later, paid = rules.split(result)
    penalties = f", {shown(paid)} in penalties" if paid else ""
    if not totals:
        yield f"Total {noun}: {shown(mean)}{f' ({shown(now)} in edges{penalties})' * bool(paid)}."
        return
    yield f"Expected {noun}: {shown(mean)} ({shown(now)} now, {shown(later)} later{penalties})."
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
    for edges, verb in ((result.fixed, "commit to"), (result.forbidden, "do not commit to")):
        if edges and not result.evaluated:
            listed = "; ".join(edge_name(result.instance, edge) for edge in edges[:5])
            more = f"; and {len(edges) - 5} more" if len(edges) > 5 else ""
            yield f"Only plans that {verb} {listed}{more} were considered."
