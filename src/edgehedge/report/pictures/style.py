"""What the figures share."""

import html
import textwrap
from typing import Any

from edgehedge.errors import printable

Figure = dict[str, Any]

# Blue and orange stay apart under every common kind of colour blindness.
NOW, LATER, FAINT, MUTED, INK = "#1256a8", "#e8820c", "#cfd4da", "#7b8591", "#1d2530"
CANCELLED = "#e06fb4"  # and dotted, so that it needs no colour
FONT = {"family": "system-ui, sans-serif", "size": 13, "color": INK}


def literal(label: object, width: int = 60, lines: int = 6) -> str:
    """A user's text, wrapped. Plotly would read tags in it as markup, and $ as mathematics."""
    text = printable(label)
    parts = textwrap.wrap(text[: width * lines + 1], width, break_on_hyphens=False) or [""]
    if len(parts) > lines:
        parts[lines - 1 :] = [f"{parts[lines - 1]}…"]
    return "<br>".join(html.escape(part, quote=False).replace("$", "&#36;") for part in parts)


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8, "font": {"size": 13}},
        "automargin": True,
        "gridcolor": "#e9ecef",
        "zeroline": False,
        "fixedrange": True,
        **settings,
    }


def named_axis(names: list[str], **settings: Any) -> dict[str, Any]:
    """An axis with a row for each name, the first at the top."""
    rows: dict[str, Any] = {"tickvals": list(range(len(names))), "range": [len(names) - 0.5, -0.5]}
    return axis(ticktext=names, ticklabelstandoff=6, **rows, **settings)


def figure_of(traces: list[dict[str, Any]], height: int, **layout: Any) -> Figure:
    common = {
        "font": FONT,
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    }
    return {"data": traces, "layout": common | layout}
