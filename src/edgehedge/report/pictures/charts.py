"""The outcomes, the course of the search, and the comparison with other ways to decide."""

import math
from typing import Any

import numpy as np

from edgehedge.analysis.statistics import outcomes
from edgehedge.analysis.yardsticks import Comparison
from edgehedge.arrays import Floats
from edgehedge.report.figures import figure, percent
from edgehedge.report.pictures import style
from edgehedge.report.pictures.style import Figure, literal
from edgehedge.report.words import goal_title, outcome_noun, rounded
from edgehedge.result import Result

_MOST_NAMED = 12


def outcomes_figure(result: Result) -> Figure:
    """A bar for each scenario if they are few, or else a histogram of probability."""
    values, chances = outcomes(result)
    title = f"Total {outcome_noun(result)}"
    at = {"x0": result.expected, "x1": result.expected, "yref": "paper", "y0": 0, "y1": 1}
    line = {"color": style.INK, "dash": "dot", "width": 1.5}
    expected = {
        "x": result.expected,
        "yref": "paper",
        "y": 1,
        "yanchor": "bottom",
        "showarrow": False,
    }
    marks = {
        "shapes": [{"type": "line", "line": line, **at}],
        "annotations": [{"text": f"Expected: {rounded(result.expected)}", **expected}],
    }
    bars: dict[str, Any] = {"type": "bar", "marker": {"color": "#8db4e2"}, "hoverinfo": "text"}
    if len(values) <= _MOST_NAMED:
        names = [
            f"{literal(name, 16, 1)} ({percent(chance)})"
            for name, chance in zip(result.instance.scenario_names, chances, strict=True)
        ]
        totals = [rounded(value) for value in values]
        bars |= {"orientation": "h", "x": values.tolist(), "text": totals}
        bars |= {"hovertext": totals, "insidetextanchor": "start"}
        yaxis = style.named_axis(names, showgrid=False)
        height = max(220, 90 + 32 * len(names))
        return style.figure_of([bars], height, xaxis=style.axis(title), yaxis=yaxis, **marks)
    bins = _round_bins(values[chances > 0])
    heights, _ = np.histogram(values, bins, weights=chances)
    bars |= {"x": ((bins[1:] + bins[:-1]) / 2).tolist(), "y": heights.tolist()}
    bars["hovertext"] = [
        f"{rounded(start)} to {rounded(end)}: {percent(height)}"
        for start, end, height in zip(bins, bins[1:], heights, strict=False)
    ]
    yaxis = style.axis("Probability", tickformat=".1~%")
    return style.figure_of([bars], 300, xaxis=style.axis(title), yaxis=yaxis, bargap=0.06, **marks)


def _round_bins(values: Floats) -> Floats:
    """A width of 1, 2 or 5 times a power of ten, so that whole outcomes do not form a comb."""
    low, high = float(values.min()), float(values.max())
    extent = high - low if high - low > 1e-9 * abs(high) else 0.1 * abs(high) or 1.0
    least = extent / min(40, 3 * math.isqrt(len(values)))
    unit = 10.0 ** math.floor(math.log10(least))
    width = next(step * unit for step in (1, 2, 5, 10, 20) if step * unit >= least)
    first, last = math.floor(low / width - 1e-6), math.floor(high / width + 1e-6)
    return np.arange(first, last + 2, dtype=np.float64) * width


def _room(low: float, high: float) -> float:
    """An axis across mere rounding has no ticks, and Plotly cannot then place its title."""
    return high - low if high - low > 1e-9 * abs(high) else abs(high) * 0.02 or 1.0


def history_figure(result: Result) -> Figure:
    history = result.history
    traces = [
        {
            "type": "scatter",
            "name": name,
            "x": [point.seconds for point in history],
            "y": [getattr(point, field) for point in history],
            "mode": "lines+markers",
            "marker": {"size": 4},
            "line": {"shape": "hv", "color": colour, "dash": dash},
        }
        for field, name, colour, dash in (
            ("bound", "No plan beats this", style.MUTED, "dash"),
            ("value", "Best plan so far", style.NOW, "solid"),
        )
    ]
    yaxis = style.axis(goal_title(result))
    # The first bounds are loose enough to flatten all that follows: they run off the chart.
    values = [point.value for point in history if point.value is not None]
    if values and result.bound is not None:
        low, high = min(*values, result.bound), max(*values, result.bound)
        room = _room(low, high)
        below, above = (1.0, 0.1) if result.sense == "minimize" else (0.1, 1.0)
        yaxis["range"] = [low - below * room, high + above * room]
    xaxis = style.axis("Seconds", exponentformat="none")
    return style.figure_of(traces, 300, xaxis=xaxis, yaxis=yaxis, showlegend=True)


def comparison_figure(result: Result, others: Comparison) -> Figure:
    """Dots, best at the top: bars from zero would hide differences of a few per cent."""
    rows = {
        "Perfect foresight": others.wait_and_see,
        "<b>This plan</b>": result.value,
        "Plan for the mean": others.mean_value,
        "Decide all now": others.all_now,
        "Wait for all": others.waiting,
    }
    known = {name: value for name, value in rows.items() if value is not None}
    sign = 1 if result.sense == "minimize" else -1
    names = sorted(known, key=lambda name: sign * float(f"{known[name]:.10g}"))
    values = [known[name] for name in names]
    low, high = min(values), max(values)
    room = _room(low, high)
    dots = {
        "type": "scatter",
        "mode": "markers+text",
        "x": values,
        "y": list(range(len(names))),
        "text": [f" {rounded(value)} " for value in values],
        "textposition": [f"middle {'left' if x > low + room / 2 else 'right'}" for x in values],
        "hovertext": [figure(value) for value in values],
        "hoverinfo": "text",
        "marker": {
            "size": 12,
            "color": [style.NOW if "This plan" in name else style.MUTED for name in names],
            "symbol": ["circle-open" if "foresight" in name else "circle" for name in names],
        },
    }
    names += [f"{name}: no plan" for name in rows if name not in known]
    title = goal_title(result)
    xaxis = style.axis(title, range=[low - room / 12, high + room / 12], nticks=5)
    return style.figure_of([dots], 260, xaxis=xaxis, yaxis=style.named_axis(names))
