"""Writes a result: the JSON file, or a table for a spreadsheet."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, optional_module
from edgehedge.formats.files.labels import label_to_json, ranks_among_parallel_edges
from edgehedge.formats.files.output import FilePath, atomic_text, check_writable, extension
from edgehedge.formats.results.saved_result import FORMAT, TABLES, VERSION
from edgehedge.instance import facts_of, provisions_of, reading_of, terms_of
from edgehedge.result import Result
from edgehedge.statement import RULE_KEYWORDS

_NOT_FOR_RESULTS = (".xls", ".ods", ".parquet", ".npz", ".html", ".mps", ".smps", ".stp", ".sstp")


def check_result_path(path: FilePath, *inputs: FilePath) -> None:
    """Fail before the solve if `write_result` would fail after it."""
    check_writable(path, inputs=inputs)
    if extension(path) in _NOT_FOR_RESULTS:
        raise InputError(f"cannot write {path}: a result is saved as .json, {', '.join(TABLES)}")
    if extension(path) == ".xlsx":
        optional_module("xlsxwriter", "writing xlsx")


def write_result(
    result: Result,
    path: FilePath,
    reading: Mapping[str, Any] | None = None,
    attributes: bool | None = None,
) -> None:
    """`reading` holds the keywords that the instance was read with, where it does not know them."""
    check_result_path(path)
    if extension(path) in TABLES:
        from edgehedge.formats.results.result_table import write_result_table

        return write_result_table(result, path, attributes)
    with atomic_text(path) as file:
        file.write(result_json(result, reading) + "\n")


def result_json(result: Result, reading: Mapping[str, Any] | None = None) -> str:
    """Strict JSON, with a line for each figure and for each scenario."""
    document = result_document(result, reading)
    scenarios = ",".join(f"\n  {_dumps(scenario)}" for scenario in document.pop("scenarios"))
    lines = [f"{_dumps(key)}: {_dumps(value)}" for key, value in document.items()]
    return "{" + ",\n ".join([*lines, f'"scenarios": [{scenarios}]']) + "}"


def result_document(result: Result, reading: Mapping[str, Any] | None = None) -> dict[str, Any]:
    instance = result.instance
    labels = [label_to_json(label) for label in instance.vertices]
    ranks = ranks_among_parallel_edges(instance)

    def described(edges: list[int], weights: Floats) -> list[dict[str, Any]]:
        columns = edges, instance.ends[edges].tolist(), weights[edges].tolist()
        return [
            {"edge": edge, "u": labels[u], "v": labels[v], "weight": _finite(weight)}
            | ({"parallel": ranks[edge]} if edge in ranks else {})
            for edge, (u, v), weight in zip(*columns, strict=True)
        ]

    options = {
        "bipartite": False,
        "missing": "unavailable",
        **reading_of(instance),
        **(reading or {}),
    }
    planned, has_amounts = result.value is not None, bool(provisions_of(instance).given)
    document = {
        "format": FORMAT,
        "version": result_version(result),
        **{name: getattr(result, name) for name in _FIGURES},
        "reading": options | {"bipartite": instance.bipartite},
    }
    if result.fixed or result.forbidden or result.evaluated or result._is_sampled:
        document["restrictions"] = {
            "fixed": described(result.fixed, instance.first_stage),
            "forbidden": described(result.forbidden, instance.first_stage),
            "evaluated": result.evaluated,
        }
        if has_amounts:
            units = result._statement.fixed_units or [1] * len(result.fixed)
            document["restrictions"]["fixed_units"] = list(map(int, units))
    unmet = charged_shortfalls(result)
    document["first_stage"] = described(result.first_stage, instance.first_stage)
    if has_amounts:
        document["first_stage_units"] = result.first_stage_units
        rules, has_fees = provisions_of(instance).rules, provisions_of(instance).has_fees
        document["made_under"] = {"rules": [rule.name for rule in rules], "cancel_fee": has_fees}
    if not instance.scenario_names:
        document["unmet"] = unmet[0]
        document |= {"breaches": _breaches(result, 0)} if has_amounts else {}
    document["scenarios"] = [
        {
            "name": name,
            "probability": float(instance.probabilities[index]),
            "value": result.scenario_values[index] if planned else None,
            "second_stage": described(
                result.second_stage[index] if planned else [], instance.scenarios[index]
            ),
            "unmet": unmet[index],
        }
        | (_amounts(result, index) if has_amounts else {})
        for index, name in enumerate(instance.scenario_names)
    ]
    return document


def _amounts(result: Result, scenario: int) -> dict[str, Any]:
    planned = result.value is not None
    cancelled = result.cancelled[scenario] if planned else {}
    return {
        "second_stage_units": result.second_stage_units[scenario] if planned else [],
        "cancelled": {str(edge): units for edge, units in cancelled.items()},
        "breaches": _breaches(result, scenario),
    }


def _breaches(result: Result, scenario: int) -> list[dict[str, Any]]:
    return [breach._asdict() for breach in result.breaches[scenario]] if result.breaches else []


_FIGURES = "problem sense method status value bound gap seconds guarantee message".split()  # noqa: SIM905
_FIGURES += ["expected", "cvar", *RULE_KEYWORDS, "notes", "guesses"]


def result_version(result: Result) -> int:
    """The earliest whose readers would not take the plan for an answer to another question."""
    if provisions_of(result.instance).given:
        return VERSION
    is_new = result._statement.rules & {*RULE_KEYWORDS} or result.problem in (
        "spanning-forest",
        "steiner-tree",
    )
    is_read_anew = terms_of(result.instance).is_matrix or terms_of(result.instance).origin
    return 2 if is_new or is_read_anew or facts_of(result.instance).given else 1


def charged_shortfalls(result: Result) -> list[list[dict[str, Any]]]:
    """For each scenario, or for the only stage, the unmet demands that have a penalty."""
    instance = result.instance
    charged = sorted(vertex for vertex, penalty in facts_of(instance).penalty.items() if penalty)
    if not charged or result.value is None:
        return [[] for _ in range(max(len(instance.scenarios), 1))]
    labels = [label_to_json(instance.vertices[vertex]) for vertex in charged]
    return [
        [
            {"vertex": label, "short": short}
            for label, short in zip(labels, row, strict=True)
            if short
        ]
        for row in result._shortfalls()[:, charged].tolist()
    ]


def _finite(number: float) -> float | None:
    return number if abs(number) < np.inf else None


def _dumps(value: object) -> str:
    return json.dumps(value, allow_nan=False)  # ASCII, so no label can steer a terminal
