"""An analysis, a holdout or a sampling run as strict JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

from edgehedge.analysis.backtest import Holdout
from edgehedge.analysis.sample_average import SampleAverage
from edgehedge.analysis.worth import Analysis
from edgehedge.formats.files.labels import label_to_json
from edgehedge.formats.results.result_file import result_document, result_version
from edgehedge.instance import provisions_of
from edgehedge.result import Result

Document = dict[str, Any]


def as_json(document: Document) -> str:
    """A line for each key, in ASCII, so that no label can steer a terminal."""
    lines = (f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    return "{" + ",\n ".join(lines) + "}"


def analysis_document(analysis: Analysis, reading: Mapping[str, Any]) -> Document:
    instance = analysis.result.instance

    def named(edge: int) -> Document:
        u, v = (label_to_json(instance.vertices[vertex]) for vertex in instance.ends[edge])
        return {"edge": edge, "u": u, "v": v}

    for_mean = analysis.mean_value_first_stage
    has_amounts = provisions_of(instance).given
    return {
        "format": "edgehedge-analysis",
        "version": result_version(analysis.result),
        **_fields(analysis.result, "problem sense status bound gap"),
        **_fields(analysis, "value wait_and_see mean_value evpi vss evpi_interval vss_interval"),
        **_fields(analysis, "message spread"),
        "mean_value_first_stage": None if for_mean is None else list(map(named, for_mean)),
        **_fields(analysis, "mean_value_first_stage_units" if has_amounts else ""),
        "commitments": [
            named(edge.edge)
            | _fields(edge, "loss replanned_loss replanned_interval")
            | {"essential": edge.loss == math.inf}
            for edge in analysis.commitments
        ],
        "result": result_document(analysis.result, reading),
    }


def frontier_document(plans: list[Result], reading: Mapping[str, Any]) -> Document:
    results = [result_document(plan, reading) for plan in plans]
    version = 3 if any(result["version"] == 3 for result in results) else 1
    return {"format": "edgehedge-frontier", "version": version, "results": results}


def holdout_document(test: Holdout, names: tuple[str, ...]) -> Document:
    return {
        **_fields(test, "value waiting wait_and_see spread"),
        "planned": _fields(test.planned, "status value bound gap"),
        "held_out": [names[scenario] for scenario in test.held_out],
    }


def sampling_document(run: SampleAverage) -> Document:
    return _fields(run, "gap gap_interval confidence unproved gaps")


def _fields(record: object, names: str) -> Document:
    return {name: _plain(getattr(record, name)) for name in names.split()}


def _plain(value: Any) -> Any:
    """JSON has no infinity: it becomes null."""
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
