"""A frontier as a table, and as a page with its chart."""

from edgehedge.report import rules, words
from edgehedge.report.figures import amount, figure, percent
from edgehedge.report.page.render import filled
from edgehedge.report.pictures import style
from edgehedge.report.provisions import edge_name, how_many
from edgehedge.report.understanding import understood
from edgehedge.result import Result, as_read

_MOST_NAMED, _MOST_NAMED_ON_PAGE = 4, 20


def frontier_rows(plans: list[Result], most: int = _MOST_NAMED) -> list[tuple[str, ...]]:
    """A heading, and a row for each plan."""
    rows: list[tuple[str, ...]] = [
        ("Risk", f"Expected {words.outcome_noun(plans[0])}", "CVaR", "Gap", "Commit now to")
    ]
    for plan in plans:
        edges = plan.first_stage
        pairs = zip(edges[:most], plan.first_stage_units, strict=False)
        named = "; ".join(words.times(units) + edge_name(plan.instance, e) for e, units in pairs)
        what = named if 0 < len(edges) <= most else how_many(plan.instance, plan.first_stage_units)
        gap = "not known" if plan.gap is None else percent(plan.gap)
        gap = "proved" if plan.status == "optimal" else gap
        totals = amount(plan, plan.expected), amount(plan, plan.cvar)
        rows.append((f"{plan.risk:.6g}", *totals, gap, what))
    return rows


def _explanation(plan: Result) -> str:
    meaning = f"mean of the worst {percent(plan.tail)}" if plan.tail else "worst case"
    among = f" Only plans that {limits} were considered." if (limits := rules.limits(plan)) else ""
    if caveat := as_read(plan.notes):
        among += f" Gaps and proofs hold{caveat}."
    return f"CVaR is the {meaning}. Each plan is the best found for its risk.{among}"


def frontier_text(plans: list[Result]) -> str:
    rows = frontier_rows(plans)
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    lines = ["  ".join([*map(str.rjust, row, widths), row[-1]]) for row in rows]
    advice = "To see one in full, use solve with its --risk and the same --tail."
    return "\n".join(
        [*understood(plans[0], any_risk=True), "", *lines, "", _explanation(plans[0]), advice]
    )


def frontier_figure(plans: list[Result]) -> style.Figure:
    dots = {
        "type": "scatter",
        "mode": "lines+markers+text",
        "x": [plan.cvar for plan in plans],
        "y": [plan.expected for plan in plans],
        "text": [f"risk {plan.risk:.3g}" for plan in plans],
        "textposition": "top right",
        "cliponaxis": False,
        "hovertext": [f"mean {figure(plan.expected)}, CVaR {figure(plan.cvar)}" for plan in plans],
        "hoverinfo": "text",
        "marker": {"size": 11, "color": style.NOW},
        "line": {"color": style.MUTED, "dash": "dot"},
    }
    xaxis = style.axis(f"A bad day: the {rules.bad_day(plans[0].tail)}")
    yaxis = style.axis(f"Expected {words.outcome_noun(plans[0])}")
    margin = {"l": 8, "r": 60, "t": 28, "b": 8}
    return style.figure_of([dots], 420, xaxis=xaxis, yaxis=yaxis, margin=margin)


def frontier_page(plans: list[Result], title: str | None) -> str:
    return filled(
        "frontier.html",
        title or "Frontier",
        plans[0],
        understood=understood(plans[0], any_risk=True),
        explanation=_explanation(plans[0]),
        rows=frontier_rows(plans, _MOST_NAMED_ON_PAGE),
        figure=frontier_figure(plans),
    )
