"""A plan as a table: a row for each chosen edge."""

from collections.abc import Iterator
from typing import Any

from edgehedge.errors import InputError, note, optional_module, quoted
from edgehedge.formats.files.output import FilePath, atomic_text, extension
from edgehedge.formats.results.result_file import charged_shortfalls, result_version
from edgehedge.formats.tables.delimited_writing import write_rows
from edgehedge.formats.tables.workbook_writing import write_sheets
from edgehedge.instance import terms_of
from edgehedge.result import Result
from edgehedge.statement import RULE_KEYWORDS

_HEADER = ("scenario", "probability", "edge", "u", "v", "weight")
_SUMMARY = ("problem", "sense", "method", "status", "value", "bound", "gap", "seconds", "message")


def write_result_table(result: Result, path: FilePath) -> None:
    rows = [(s, p, float(edge), str(u), str(v), w) for s, p, edge, u, v, w in _rows(result)]
    stages = zip(
        result.instance.scenario_names or ["first_stage"], charged_shortfalls(result), strict=True
    )
    unmet = [
        (name, str(each["vertex"]), float(each["short"])) for name, row in stages for each in row
    ]
    if extension(path) != ".xlsx":
        if unmet:
            note("the table lists edges alone; .xlsx and .json also list the unmet demands")
        with atomic_text(path) as file:
            return write_rows(file, [_HEADER, *rows], "\t" if extension(path) == ".tsv" else ",")
    instance = result.instance
    summary = [("format", "edgehedge-result"), ("version", float(result_version(result)))]
    summary += [(name, getattr(result, name)) for name in _SUMMARY]
    if result_version(result) > 1:
        figures = {name: getattr(result, name) for name in ("expected", "cvar", *RULE_KEYWORDS)}
        summary += [(name, float(value)) for name, value in figures.items() if value is not None]
    for name, edges in (("fixed", result.fixed), ("forbidden", result.forbidden)):
        summary += [(f"{name} edge", float(edge)) for edge in edges]
    summary += [("first stage", terms_of(instance).today)] if terms_of(instance).today else []
    summary += [("note", text) for text in result.notes]
    columns = instance.scenario_names, instance.probabilities.tolist(), result.scenario_values
    outcomes = list(zip(*columns, strict=False))  # none without a plan
    return write_sheets(
        path,
        [
            ("plan", _own_header(result), len(rows), rows),
            ("scenarios", ("scenario", "probability", "value"), len(outcomes), outcomes),
            ("summary", ("name", "value"), len(summary), summary),
            *([("unmet", ("scenario", "vertex", "short"), len(unmet), unmet)] if unmet else []),
        ],
    )


def _own_header(result: Result) -> tuple[str, ...]:
    """With the table's own names for the ends, unless two columns would share a name."""
    u, v = (own or usual for own, usual in zip(terms_of(result.instance).ends, "uv", strict=True))
    header = tuple({"u": u, "v": v}.get(name, name) for name in _HEADER)
    return header if len({name.casefold() for name in header}) == len(header) else _HEADER


def to_dataframe(result: Result, library: str) -> Any:
    rows = list(_rows(result))
    columns = {name: [row[index] for row in rows] for index, name in enumerate(_HEADER)}
    kinds = {type(label) for end in "uv" for label in columns[end]}
    is_mixed = len(kinds) > 1 or not kinds <= {str, int, float}
    if library == "pandas":
        pandas = optional_module("pandas", "a pandas data frame")
        ends = {end: pandas.Series(columns[end], dtype=object) for end in "uv" if is_mixed}
        return pandas.DataFrame(columns | ends)
    if library != "polars":
        raise InputError(f"library must be 'pandas' or 'polars', not {quoted(library)}")
    import polars as pl

    objects = {end: pl.Series(columns[end], dtype=pl.Object) for end in "uv" if is_mixed}
    return pl.DataFrame(columns | objects)


def _rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The first stage has probability 1, so probability × weight sums to the edges' mean worth."""
    instance = result.instance
    stages = zip(
        ("first_stage", *instance.scenario_names),
        (1.0, *instance.probabilities.tolist()),
        (instance.first_stage, *instance.scenarios),
        (result.first_stage, *result.second_stage),
        strict=False,
    )
    for name, chance, weights, edges in stages:
        for edge, (u, v) in zip(edges, instance.ends[edges].tolist(), strict=True):
            labels = instance.vertices[u], instance.vertices[v]
            yield name, chance, edge, *labels, float(weights[edge])
