"""The graph, with the committed edges and one scenario's completion marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.formats.results import entries
from edgehedge.instance import provisions_of
from edgehedge.report import rules
from edgehedge.report.pictures import style
from edgehedge.report.pictures.style import Figure, literal
from edgehedge.report.pictures.view import View
from edgehedge.result import Result

_MOST_LABELLED = 40


def graph_figure(result: Result, view: View, scenario: int | None) -> Figure:
    """The page's script finds the traces that it changes by their `meta`."""
    count = len(view.vertices)
    width = 4.0 if count <= 150 else 2.5 if count <= 1000 else 1.8
    added = [] if scenario is None else result.second_stage[scenario]
    others = view.edges if view.shows_unused else view.edges[:0]
    traces = [
        _edges(result, view, others, style.FAINT, 1 if len(others) < 300 else 0.5),
        _edges(result, view, added, style.LATER, 0.8 * width) | {"meta": "added"},
        _edges(result, view, result.first_stage, style.NOW, width),
    ]
    for trace, name in zip(traces, ("Not used", "Add later", "Commit now"), strict=True):
        trace["name"] = name
    given = provisions_of(result.instance)
    if given.has_fees or given.has_units:  # an edge may be added on top of its commitment
        later = traces.pop(1) | _edges(result, view, added, style.LATER, 0.6 * width)
        if given.has_fees:
            cancelled = [] if scenario is None else list(result.cancelled[scenario])
            trace = _edges(result, view, cancelled, style.CANCELLED, 1.3 * width)
            trace.get("line", {})["dash"] = "dot"
            traces.append(trace | {"meta": "cancelled", "name": "Cancel later"})
        traces.append(later)
    if given.has_units:
        traces.append(_units(result, view, entries.commitments(result), 0.4, style.NOW))
        if scenario is not None:
            traces.append(
                _units(result, view, entries.cancellations(result, scenario), 0.55, style.CANCELLED)
            )
            traces.append(
                _units(result, view, entries.additions(result, scenario), 0.7, style.LATER)
            )
    if view.form == "matrix":
        return style.figure_of(traces, 620, **_matrix_axes(result, view))
    traces.append(_vertices(result, view))
    if terminals := rules.terminals(result):
        is_known = scenario is not None or not result.instance.scenario_names
        x, y = vertex_points(view, terminals[scenario or 0]) if is_known else ([], [])
        marker = {"symbol": "square-open", "size": 15, "color": style.INK, "line": {"width": 2}}
        look = {"mode": "markers", "marker": marker, "hoverinfo": "skip", "name": "To connect"}
        traces.append({"type": "scatter", "meta": "terminals", "x": x, "y": y, **look})
    if view.form == "columns":
        left, right = _side_names(result, view, 16, 2)
        rows = max(len(left), len(right))
        is_wrapped = any("<br>" in name for name in left + right)
        sides, places = view.points.T
        axes = [
            style.named_axis(names, showgrid=False)
            | {"tickvals": places[sides == side].tolist(), "range": [rows - 0.5, -0.5]}
            for side, names in enumerate((left, right))
        ]
        traces.append({"type": "scatter", "x": [], "y": [], "yaxis": "y2", "showlegend": False})
        return style.figure_of(
            traces,
            40 + rows * (40 if is_wrapped or rows <= 12 else 19),
            xaxis=style.axis(visible=False, range=[-0.04, 1.04]),
            yaxis=axes[0],
            yaxis2=axes[1] | {"overlaying": "y", "side": "right"},
        )
    return style.figure_of(
        traces,
        420 if count <= 20 else 700,
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x" if view.keeps_shape else False},
    )


def vertex_points(view: View, vertices: Indices) -> Any:
    """The x values and the y values of those that are drawn."""
    return view.points[np.intersect1d(vertices, view.vertices)].T.tolist()


def edge_points(result: Result, view: View, edges: Sequence[int] | Indices) -> Any:
    """For each edge, its x values and its y values: a segment's, or in a matrix a dot's."""
    ends = view.points[result.instance.ends[np.asarray(edges, dtype=np.intp)]]
    if view.form == "matrix":
        return ends[:, ::-1, 1:]
    # Six digits of the picture's extent: more would only make the page larger.
    extent = float(np.ptp(view.points, axis=0).max()) if len(ends) else 0.0
    return ends.transpose(0, 2, 1).round(5 - int(np.floor(np.log10(extent or 1.0))))


def _edges(
    result: Result, view: View, edges: Sequence[int] | Indices, colour: str, width: float
) -> dict[str, Any]:
    shapes = edge_points(result, view, np.intersect1d(edges, view.edges)).tolist()
    x, y = ([at for shape in shapes for at in (*shape[side], None)] for side in (0, 1))
    if view.form == "matrix":
        look = {"mode": "markers", "marker": {"color": colour, "size": 2 + 1.5 * width}}
    else:
        look = {"mode": "lines", "line": {"color": colour, "width": width}}
    hover = "x+y" if view.form == "matrix" else "skip"
    return {"type": "scatter", "x": x, "y": y, "hoverinfo": hover, **look}


def _units(
    result: Result, view: View, listed: list[entries.Entry], along: float, colour: str
) -> dict[str, Any]:
    """The counts, so far `along` their edges: written out if they are few, or else on hovering."""
    units = {edge: count for edge, count, _ in listed}
    edges = np.intersect1d(list(units), view.edges).astype(np.int32)
    shapes = edge_points(result, view, edges)
    x, y = ((1 - along) * shapes[:, :, 0] + along * shapes[:, :, -1]).T.tolist()
    return {
        "type": "scatter",
        "mode": "markers+text" if len(edges) <= _MOST_LABELLED else "markers",
        "x": x,
        "y": y,
        "text": [f"{units[edge]:,}" for edge in edges.tolist()],
        "textposition": "top center",
        "textfont": {"size": 12, "color": colour, "shadow": "auto"},
        "marker": {"opacity": 0, "color": colour},
        "hoverinfo": "text",
        "showlegend": False,
    }


def _vertices(result: Result, view: View) -> dict[str, Any]:
    instance, count = result.instance, len(view.vertices)
    labels = [instance.vertices[vertex] for vertex in view.vertices.tolist()]
    is_committed = np.isin(view.vertices, instance.ends[result.first_stage])
    is_labelled = view.form == "free" and count <= _MOST_LABELLED
    return {
        "type": "scatter",
        "meta": "vertices",
        "mode": "markers+text" if is_labelled else "markers",
        "x": view.points[view.vertices, 0].tolist(),
        "y": view.points[view.vertices, 1].tolist(),
        "text": [literal(label, 20, 2) for label in labels],
        "textposition": "top center",
        "textfont": {"size": 12, "shadow": "auto"},
        "hovertext": [literal(label) for label in labels],
        "hoverinfo": "text",
        "marker": {
            "size": 9 if count <= 150 else 4,
            "opacity": 1 if count <= 1000 else 0,
            "color": np.where(is_committed, style.NOW, style.MUTED).tolist(),
            "line": {"width": 0},
        },
        "showlegend": False,
    }


def _side_names(result: Result, view: View, width: int, lines: int) -> list[list[str]]:
    sides = (view.vertices[view.points[view.vertices, 0] == side].tolist() for side in (0, 1))
    return [[literal(result.instance.vertices[at], width, lines) for at in side] for side in sides]


def _matrix_axes(result: Result, view: View) -> dict[str, Any]:
    """Plotly thins out ticks that it places itself, so they are renamed, not listed."""
    left, right = (
        style.axis(
            labelalias={str(place): name for place, name in enumerate(names)},
            range=[-1, len(names)][::direction],
            tickformat="d",
            fixedrange=False,
        )
        for names, direction in zip(_side_names(result, view, 16, 1), (-1, 1), strict=True)
    )
    return {"xaxis": right, "yaxis": left}
