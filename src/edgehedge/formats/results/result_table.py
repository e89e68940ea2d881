"""A plan as a table: a row for each chosen edge."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import repeat
from typing import Any

from edgehedge.errors import InputError, note, optional_module, quoted
from edgehedge.formats.files.output import FilePath, atomic_text, extension
from edgehedge.formats.results.entries import additions, breaches, cancellations, commitments
from edgehedge.formats.results.result_file import charged_shortfalls, result_version
from edgehedge.formats.tables.delimited_writing import write_rows
from edgehedge.formats.tables.workbook_writing import write_sheets
from edgehedge.instance import attributes_of, provisions_of, terms_of
from edgehedge.instance.attributes import ENDS
from edgehedge.result import Result
from edgehedge.statement import RULE_KEYWORDS

_HEADER = ("scenario", "probability", "edge", "u", "v", "weight")
_BREACHES = ("scenario", "rule", "group", "amount", "penalty")
_SUMMARY = ("problem", "sense", "method", "status", "value", "bound", "gap", "seconds", "message")
_MOST_DIGITS = 15  # that a spreadsheet keeps


def write_result_table(result: Result, path: FilePath, attributes: bool | None) -> None:
    usual, plan = _header(result), list(_rows(result))
    header = _own_header(result, usual) if extension(path) == ".xlsx" else usual
    further = _further_columns(result, plan, attributes, header)
    header += tuple(further)
    s, p, edges, u, v, w, *more = _columns(plan, usual)
    cells = (map(_cell, column) for column in (*more, *further.values()))
    rows = list(zip(s, p, map(float, edges), map(str, u), map(str, v), w, *cells, strict=True))
    names = result.instance.scenario_names or ["first_stage"]
    unmet = [
        (name, str(each["vertex"]), float(each["short"]))
        for name, row in zip(names, charged_shortfalls(result), strict=True)
        for each in row
    ]
    broken = [
        (names[row], rule, group, amount, amount * abs(weight))
        for row in range(len(result.breaches))
        for rule, group, amount, weight in breaches(result, row)
    ]
    if extension(path) != ".xlsx":
        if rest := ["unmet demands"] * bool(unmet) + ["breaches of rules"] * bool(broken):
            note(f"the table lists edges alone; .xlsx and .json also list the {' and '.join(rest)}")
        with atomic_text(path) as file:
            return write_rows(file, [header, *rows], "\t" if extension(path) == ".tsv" else ",")
    instance = result.instance
    summary = [("format", "edgehedge-result"), ("version", float(result_version(result)))]
    summary += [(name, getattr(result, name)) for name in _SUMMARY]
    if result_version(result) > 1:
        figures = {name: getattr(result, name) for name in ("expected", "cvar", *RULE_KEYWORDS)}
        summary += [(name, float(value)) for name, value in figures.items() if value is not None]
    for name, edges in (("fixed", result.fixed), ("forbidden", result.forbidden)):
        summary += [(f"{name} edge", float(edge)) for edge in edges]
    summary += [("first stage", terms_of(instance).today)] if terms_of(instance).today else []
    guesses = result.guesses
    summary += [("guess" if text in guesses else "note", text) for text in result.notes]
    columns = instance.scenario_names, instance.probabilities.tolist(), result.scenario_values
    outcomes = list(zip(*columns, strict=False))  # none without a plan
    return write_sheets(
        path,
        [
            ("plan", header, len(rows), rows),
            ("scenarios", ("scenario", "probability", "value"), len(outcomes), outcomes),
            ("summary", ("name", "value"), len(summary), summary),
            *([("unmet", ("scenario", "vertex", "short"), len(unmet), unmet)] if unmet else []),
            *([("breaches", _BREACHES, len(broken), broken)] if broken else []),
        ],
    )


def _columns(rows: list[tuple[Any, ...]], header: tuple[str, ...]) -> list[list[Any]]:
    return [[row[index] for row in rows] for index in range(len(header))]


def _header(result: Result) -> tuple[str, ...]:
    given = provisions_of(result.instance)
    return _HEADER + ("units",) * given.has_units + ("action",) * given.has_fees


def _own_header(result: Result, usual: tuple[str, ...]) -> tuple[str, ...]:
    """With the table's own names for the ends, unless two columns would share a name."""
    u, v = (own or end for own, end in zip(terms_of(result.instance).ends, "uv", strict=True))
    header = tuple({"u": u, "v": v}.get(name, name) for name in usual)
    return header if len({name.casefold() for name in header}) == len(header) else usual


def _further_columns(
    result: Result, rows: list[tuple[Any, ...]], wanted: bool | None, header: tuple[str, ...]
) -> dict[str, list[Any]]:
    """The chosen edges' attributes, under names that differ from those in `header`."""
    if wanted not in (None, False, True):
        raise InputError(f"attributes must be True or False, not {quoted(wanted)}")
    if not (terms_of(result.instance).is_stated if wanted is None else wanted):
        return {}
    edges = [row[2] for row in rows]
    terms = terms_of(result.instance)
    hidden = {*ENDS, *(() if wanted else terms.unshown)}
    if terms.is_matrix and terms.ends[1] in header:
        hidden.add(terms.ends[1])  # the name of the only header row, whose labels are there already
    own = {n: each for n, each in attributes_of(result.instance).items() if n not in hidden}
    taken, columns = {name.casefold() for name in header}, {}
    for name, attribute in own.items():
        heading = name
        while (
            heading.casefold() in taken
            or heading in columns
            or (heading != name and heading in own)
        ):
            heading += " (attribute)"
        columns[heading] = attribute.listed(edges)
    return columns


def _cell(value: Any) -> Any:
    """A number, or else text, as a long id must be if it is to keep its digits."""
    if type(value) is int and abs(value) < 10**_MOST_DIGITS:
        return float(value)
    return value if isinstance(value, float | None) else str(value)


def _column_type(values: list[Any]) -> type:
    """The one type that holds them all unchanged, blanks aside."""
    kinds = set(map(type, values)) - {type(None)} or {str}
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if kinds == {int, float} and largest < 2**53:
        return float
    is_plain = len(kinds) == 1 and kinds <= {str, int, float, bool, date, datetime}
    return kinds.pop() if is_plain and largest < 2**63 else object


def to_dataframe(result: Result, library: str, attributes: bool | None) -> Any:
    header, rows = _header(result), list(_rows(result))
    columns: dict[str, Any] = dict(zip(header, _columns(rows, header), strict=True))
    kinds = {type(label) for end in "uv" for label in columns[end]}
    is_mixed = len(kinds) > 1 or not kinds <= {str, int, float}
    further = _further_columns(result, rows, attributes, header)
    if library == "pandas":
        pandas = optional_module("pandas", "a pandas data frame")
        ends = {end: pandas.Series(columns[end], dtype=object) for end in "uv" if is_mixed}
        for name, values in further.items():
            kind = _column_type(values)
            dtype: Any = kind if kind in (object, float) else None
            dtype = "Int64" if kind is int and None in values else dtype  # floats would round them
            columns[name] = pandas.Series(values, dtype=dtype)
        return pandas.DataFrame(columns | ends)
    if library != "polars":
        raise InputError(f"library must be 'pandas' or 'polars', not {quoted(library)}")
    import polars as pl

    objects = {end: pl.Series(columns[end], dtype=pl.Object) for end in "uv" if is_mixed}
    for name, values in further.items():
        dtypes = {object: pl.Object, float: pl.Float64, str: pl.String}
        objects[name] = pl.Series(values, dtype=dtypes.get(_column_type(values)))
    return pl.DataFrame(columns | objects)


def _rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The first stage has probability 1, so probability × weight × units sums to the expected
    total, penalties aside."""
    instance, given = result.instance, provisions_of(result.instance)
    has_units, has_fees = given.has_units, given.has_fees
    stages = [("first_stage", 1.0, "commit", commitments(result))]
    for at in range(len(result.second_stage)):
        scenario = instance.scenario_names[at], float(instance.probabilities[at])
        stages += [(*scenario, "cancel", cancellations(result, at))] if has_fees else []
        stages.append((*scenario, "add", additions(result, at)))
    for name, chance, action, entries in stages:
        if entries:
            edges, units, weights = zip(*entries, strict=True)
            ends = instance.ends[list(edges)].T.tolist()
            columns = edges, *([instance.vertices[at] for at in end] for end in ends), weights
            more = [units] * has_units + [repeat(action)] * has_fees
            yield from zip(repeat(name), repeat(chance), *columns, *more)
