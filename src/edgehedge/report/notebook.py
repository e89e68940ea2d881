"""A result in a notebook."""

from html import escape
from typing import Any

from edgehedge.analysis.statistics import outcomes
from edgehedge.errors import InputError, counted, optional_module, printable, quoted
from edgehedge.instance import provisions_of, terms_of
from edgehedge.report import provisions, words
from edgehedge.report.page.ledger import scenario_table
from edgehedge.report.understanding import understood
from edgehedge.result import Coordinates, Result, scenario_index

_MOST_ROWS = 15


def as_html(result: Result) -> str:
    """Plain HTML, with no script, that needs no extra."""
    instance = result.instance
    facts = f"{result.status}; {result.problem}, method {result.method}, {result.seconds:.2f} s"
    parts = [
        _tag("p", " ".join(understood(result)), "small"),
        _tag("p", words.decision(result), "b"),
        _tag("p", words.assurance(result)),
    ]
    if result.first_stage:
        rows: list[Any] = [
            (edge, *instance.edges[edge], words.rounded(instance.first_stage[edge]))
            for edge in result.first_stage[:_MOST_ROWS]
        ]
        u, v = terms_of(instance).ends
        header: tuple[str, ...] = "edge", u or "u", v or "v", "weight now"
        if provisions_of(instance).has_units:
            header += ("units",)
            rows = [
                (*row, f"{n:,}") for row, n in zip(rows, result.first_stage_units, strict=False)
            ]
        if any(details := words.described(instance, result.first_stage[:_MOST_ROWS])):
            header += ("attributes",)
            rows = [(*row, line) for row, line in zip(rows, details, strict=True)]
        parts.append(_table(header, rows, len(result.first_stage)))
    if result.scenario_values and provisions_of(instance).given:
        header, *rows = scenario_table(result, _MOST_ROWS)
        parts.append(_table(header, rows, len(result.scenario_values)))
    elif result.scenario_values:
        values, chances = outcomes(result)
        stages = zip(instance.scenario_names, chances, result.second_stage, values, strict=True)
        rows = [
            (name, f"{chance:.3g}", len(added), words.rounded(value))
            for _, (name, chance, added, value) in zip(range(_MOST_ROWS), stages, strict=False)
        ]
        header = "scenario", "probability", "edges added", f"total {words.outcome_noun(result)}"
        parts.append(_table(header, rows, len(values)))
    for heading, lines in (
        ("Cancelled later", provisions.cancelled(result)),
        ("Rules breached", provisions.breached(result)),
    ):
        if lines:
            parts.append(
                _tag("p", heading, "b") + f"<ul>{''.join(_tag('li', x) for x in lines)}</ul>"
            )
    # The classes keep a notebook from typesetting labels that hold dollar signs.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}{_tag("small", facts)}</div>'
    )


def plot(
    result: Result, kind: str, scenario: int | str | None, coordinates: Coordinates | None
) -> Any:
    figures = optional_module("plotly.graph_objects", "a plot")
    optional_module("scipy", "a plot")
    from edgehedge.report.pictures import charts, graph, view

    if kind == "graph":
        if scenario is not None and result.value is None:
            raise InputError(f"there is no plan to complete: {result.message}")
        index = None if scenario is None else scenario_index(result, scenario)
        figure = graph.graph_figure(result, view.choose_view(result, coordinates), index)
        figure["layout"]["showlegend"] = True
    elif kind == "outcomes":
        if not result.scenario_values:
            raise InputError("there are no outcomes to plot: that needs a plan and scenarios")
        figure = charts.outcomes_figure(result)
    elif kind == "history":
        figure = charts.history_figure(result)
    else:
        raise InputError(f"kind must be 'graph', 'outcomes' or 'history', not {quoted(kind)}")
    return figures.Figure(figure)


def _tag(name: str, text: object, inner: str = "span") -> str:
    return f"<{name}><{inner}>{escape(printable(text))}</{inner}></{name}>"


def _table(header: tuple[str, ...], rows: list[Any], total: int) -> str:
    lines = ["".join(_tag("th", cell) for cell in header)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
    more = _tag("p", f"… and {counted(total - len(rows), 'more row')}") if total > len(rows) else ""
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>{more}"
