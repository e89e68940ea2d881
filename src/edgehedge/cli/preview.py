"""What an instance was taken to mean, and its first edges, as lines for a terminal."""

import math
from typing import Any

from edgehedge.errors import counted, printable
from edgehedge.instance import Instance, attributes_of, terms_of
from edgehedge.report.understanding import understood
from edgehedge.result import Result
from edgehedge.statement import RULE_KEYWORDS, Statement

_EDGES, _SCENARIOS, _ATTRIBUTES, _LONGEST_CELL = 8, 4, 8, 24


def preview(instance: Instance, statement: Statement) -> list[str]:
    terms, names = terms_of(instance), instance.scenario_names
    ends, hidden = (
        instance.ends[:_EDGES],
        {*terms.unshown, terms.ends[1] if terms.is_matrix else ""},
    )
    attributes = [item for item in attributes_of(instance).items() if item[0] not in hidden]
    stages = [("first_stage", instance.first_stage), *zip(names, instance.scenarios, strict=True)]
    columns: list[list[Any]] = [["edge", *range(len(ends))]]
    for heading, role, vertices in zip(terms.ends, "uv", ends.T, strict=True):
        columns.append([heading or role, *(instance.vertices[vertex] for vertex in vertices)])
    for name, weights in stages[: 1 + _SCENARIOS]:
        columns.append([name, *("-" if math.isnan(one) else one for one in weights[:_EDGES])])
    columns += [[name, *each.listed(slice(_EDGES))] for name, each in attributes[:_ATTRIBUTES]]
    cells = [list(map(_cell, column)) for column in columns]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in cells]
    rest = {
        "edge": len(instance.ends) - _EDGES,
        "scenario": len(names) - _SCENARIOS,
        "attribute": len(attributes) - _ATTRIBUTES,
    }
    more = [counted(count, f"more {noun}") for noun, count in rest.items() if count > 0]
    return [
        *understood(_unsolved(instance, statement)),
        "",
        "The first edges as read, with - for unavailable:",
        *(f"  {'  '.join(row)}".rstrip() for row in zip(*padded, strict=True)),
        *[f"  ... and {', '.join(more)}"] * bool(more),
    ]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.12g}"
    text = "" if value is None else printable(value)
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 3]}..."


def _unsolved(instance: Instance, statement: Statement) -> Result:
    fields: dict[str, Any] = {name: getattr(statement, name) for name in RULE_KEYWORDS}
    fields |= dict.fromkeys(("value", "bound", "gap", "guarantee"))
    fields |= {name: [] for name in ("first_stage", "second_stage", "scenario_values", "history")}
    return Result(
        status="no_solution",
        seconds=0,
        message="",
        method="",
        problem=statement.problem,
        sense="minimize" if statement.minimize else "maximize",
        fixed=[],
        forbidden=[],
        evaluated=False,
        instance=instance,
        **fields,
    )
