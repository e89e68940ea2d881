"""Which sheets hold what: a table of edges, one matrix, or a matrix for each stage."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from edgehedge.errors import (
    InputError,
    collecting_notes,
    counted,
    guess,
    listed,
    note,
    prefixed,
    quoted,
)
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import likeness, plain_name
from edgehedge.formats.containers.opening import sheet_named
from edgehedge.formats.containers.table import Table
from edgehedge.formats.guess import doubts
from edgehedge.formats.guess.header import looks_like_data
from edgehedge.formats.guess.listing import guess_listing, named_header
from edgehedge.formats.guess.matrix import guess_matrix, with_sides
from edgehedge.formats.guess.scenario_sheet import listed_scenarios
from edgehedge.formats.guess.shape import matrix_shape
from edgehedge.formats.layouts.columns import about, sheet_title
from edgehedge.formats.layouts.listing import Listing
from edgehedge.formats.layouts.matrix import Matrix, gather_matrix
from edgehedge.formats.layouts.stack import Stack
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading
from edgehedge.formats.study.parts import Edges

VERTICES, SCENARIOS = words.word_set("vertices vertex"), words.word_set("scenarios probabilities")
Sheets = Mapping[str, Table]


def wanted_sheets(wanted: str | None, names: list[str], shown: list[str]) -> list[str]:
    """The visible sheets, or the one `wanted`; and those of the rest that may go with them."""
    shown = shown if wanted is None else [sheet_named(names, wanted)]
    has_stages = wanted is None and any(
        plain_name(n) in SCENARIOS or words.words(n) & {"now", "today"} for n in names
    )
    return [
        *shown,
        *(n for n in names if n not in shown and (has_stages or plain_name(n) in VERTICES)),
    ]


def sheet_called(sheets: Sheets, spellings: frozenset[str]) -> str | None:
    return next((n for n in sheets if plain_name(n) in spellings and sheets[n].head), None)


def guess_edges(sheets: Sheets, part: Edges, reading: Reading) -> tuple[Edges, Listing | Stack]:
    """The study of the edges, and what was gathered for it. A lone table has an empty name."""
    if not sheets:
        raise InputError("the workbook has no sheet of cells")
    name = next(iter(sheets))
    if name and reading.sheet is None:
        aside = {sheet_called(sheets, SCENARIOS), sheet_called(sheets, VERTICES)}
        shown = {n: table for n, table in sheets.items() if not table.is_hidden}
        if not any(
            _rank(shown[n], reading) > 1 for n in shown.keys() - aside
        ):  # edges may be on either
            aside = {n for n in shown.keys() & aside if not named_header(shown[n], reading)}
        others = {n: table for n, table in shown.items() if n not in aside and table.head} or shown
        if (today := _first_stage(others, reading)) is not None:
            return _stack(today, others, sheets, part, reading)
        name = _chosen(others, reading)
    with about(sheet_title(name)):
        return _single(sheets[name], replace(part, sheet=name or None), reading)


def _single(table: Table, part: Edges, reading: Reading) -> tuple[Edges, Listing | Stack]:
    if reading.header is False:
        if reading.layout not in (None, *MATRIX_LAYOUTS):
            raise InputError(
                f"only a matrix can do without a header, and the layout is {reading.layout}"
            )
        part = replace(
            part, layout=reading.layout or "matrix", headings=(), ignore=reading.ignore or ()
        )
        return part, Stack({"": gather_matrix(table, part).trimmed(part)})
    shape = matrix_shape(table, reading)
    if shape is None or not shape.is_matrix:
        found = guess_listing(table, part, reading)
        if shape is not None:
            guess(
                "the table was read as a row for each edge, with its ends first; if it is a matrix, with a column for each vertex of one side, use --layout matrix",
                "edges.layout",
            )
        return found
    if shape.could_be_edges:
        guess(
            "the table was read as a matrix; if it has a row for each edge, and its second column holds labels, use --layout wide",
            "edges.layout",
        )
    part, matrix = guess_matrix(table, shape, replace(part, ignore=reading.ignore or ()))
    return with_sides(stack := Stack({"": matrix}), part, reading.layout), stack


def _rank(table: Table, reading: Reading) -> int:
    """3 for a table that names its weights, 2 for a matrix, 1 for any rows of numbers."""
    if (shape := matrix_shape(table, replace(reading, layout=None))) and shape.is_matrix:
        return 2
    return 3 if named_header(table, reading) else int(any(map(looks_like_data, table.head)))


def _chosen(sheets: Sheets, reading: Reading) -> str:
    ranks = (
        {name: _rank(table, reading) for name, table in sheets.items()} if len(sheets) > 1 else {}
    )
    found = [n for n in ranks if ranks[n] == 3] or [n for n in ranks if ranks[n]]
    if found[1:]:
        raise InputError(
            f"the sheets {', '.join(map(quoted, found))} all hold tables; choose one with --sheet"
        )
    name = (found or list(sheets))[0]
    _left_out(
        [n for n in sheets if n != name],
        sheets,
        f"to read only the sheet {quoted(name)}; --sheet chooses",
        "edges.sheet",
    )
    return name


def _left_out(names: list[str], sheets: Sheets, why: str, key: str) -> None:
    """It is a guess if any of them holds figures."""
    text = f"left out {counted(len(names), 'sheet')} ({listed(list(map(quoted, names)))}), {why}"
    if any(
        sum(any(map(is_number, row.filled())) for row in sheets[n].head[:30]) > 1 for n in names
    ):
        guess(text, key)
    elif names:
        note(text)


def _first_stage(sheets: Sheets, reading: Reading) -> str | None:
    """Its sheet, if this is a workbook of matrices."""
    if len(sheets) < 2 or set(reading.columns or ()) - {"first_stage"} or reading.header is False:
        return None
    shapes = {}
    for name, table in sheets.items():
        with suppress(InputError):
            shapes[name] = matrix_shape(
                table, replace(reading, columns=None, scenarios=None, ignore=None)
            )
    grids = [name for name, shape in shapes.items() if shape]
    if (given := (reading.columns or {}).get("first_stage")) is not None:
        return next((name for name in grids if plain_name(name) == plain_name(given)), None)
    if reading.layout not in MATRIX_LAYOUTS and any(
        named_header(sheets[n], reading) for n in sheets if n not in grids
    ):
        return None
    sure = [name for name in grids if plain_name(name) in words.FIRST_STAGE]
    found = (
        sure
        or [n for n in grids if words.words(n) & {"now", "today"}]
        or [n for n in grids if plain_name(n) in words.WEIGHT]
    )
    if len(found) != 1 and sum(bool(shape and shape.is_matrix) for shape in shapes.values()) > 1:
        raise InputError(
            f"the sheets {listed(list(map(quoted, grids)))} hold matrices, and it is not clear "
            "which is the first stage; call that one Now, or use --column first_stage=SHEET, or "
            "read one alone with --sheet"
        )
    if len(found) == 1 and not sure:
        guess(
            f"the sheet {quoted(found[0])} was taken for the first stage; --column first_stage=SHEET chooses",
            "edges.first_stage",
        )
    return found[0] if len(found) == 1 else None


def _stack(
    today: str, shown: Sheets, sheets: Sheets, part: Edges, reading: Reading
) -> tuple[Edges, Stack]:
    ignored = {plain_name(name) for name in reading.ignore or ()} & set(map(plain_name, sheets))
    part = replace(
        part, ignore=tuple(name for name in reading.ignore or () if plain_name(name) not in ignored)
    )
    asked = replace(reading, layout="matrix", ignore=part.ignore)
    remarks: dict[str, list[tuple[str, str]]] = {}  # sheets that are laid out alike share a note

    def matrix(name: str) -> tuple[Edges, Matrix]:
        with about(sheet_title(name)), collecting_notes(privately=True) as notes:
            found = guess_matrix(sheets[name], matrix_shape(sheets[name], asked), part)  # type: ignore[arg-type]
        for text, _ in notes:
            remarks.setdefault(text, []).append((name, text))
        return found

    found = {today: matrix(today)}
    wanted = _listed(shown, sheets, reading)
    for name in shown.keys() - {today} if wanted is None else ():
        if plain_name(name) in ignored or not _is_stage(sheets[name], found[today][1], asked, part):
            shown = {n: table for n, table in shown.items() if n != name}
    chosen = (
        [n for n in shown if n != today]
        if wanted is None
        else [_sheet_for(name, sheets) for name in wanted]
    )
    if len({today, *chosen}) <= len(chosen):
        raise InputError("a sheet is listed twice, or both as a scenario and the first stage")
    found |= {name: matrix(name) for name in chosen}
    for (name, text), *alike in remarks.values():
        note(
            prefixed(
                f"{sheet_title(name)}{f', and {len(alike):,} more alike' if alike else ''}: ", text
            )
        )
    spare = [
        n
        for n in sheets
        if n not in found and sheets[n].head and plain_name(n) not in ignored | VERTICES | SCENARIOS
    ]
    if wanted is None:
        _left_out(
            spare,
            sheets,
            "hidden, or not a matrix of these labels; --ignore SHEET confirms this",
            "edges.scenarios",
        )
        found = {
            name: found[name]
            for name in _without_doubts({name: each[1] for name, each in found.items()})
        }
    elif spare := [quoted(n) for n in spare if not sheets[n].is_hidden]:
        note(f"left out {counted(len(spare), 'sheet')}, not listed as a scenario: {listed(spare)}")
    chances = [] if wanted is None else list(wanted.values())
    first, stack = found[today][0], Stack({name: each[1] for name, each in found.items()})
    part = replace(
        first,
        layout="sheets",
        first_stage=today,
        scenarios={name: name for name in list(found)[1:]},
        probabilities=dict(zip(chosen, chances, strict=True))
        if chances and None not in chances
        else None,
        sheets={name: own for name, each in found.items() if (own := _differences(*each, first))},
    )
    return with_sides(stack, part, reading.layout), stack


def _listed(shown: Sheets, sheets: Sheets, reading: Reading) -> dict[str, Any] | None:
    """The sheets that are said to be the scenarios, with any probabilities."""
    if (name := sheet_called(sheets, SCENARIOS)) is None:
        return None if reading.scenarios is None else dict.fromkeys(reading.scenarios)
    with about(sheet_title(name)):
        chances = listed_scenarios(sheets[name])
    has_more = (
        reading.vertices is not None
        or reading.requests is not None
        or sheet_called(sheets, VERTICES)
    )
    if (
        len(shown) == 2
        and has_more
        and {*map(plain_name, chances)}.isdisjoint(map(plain_name, sheets))
    ):
        return None  # one later sheet serves the scenarios that another table makes
    if reading.scenarios not in (None, tuple(chances)):
        raise InputError("the sheet of scenarios says which they are, so --scenario cannot")
    return chances


def _differences(part: Edges, matrix: Matrix, first: Edges) -> dict[str, Any]:
    columns = matrix.body.columns
    spelled = {
        "header_line": columns.header.line,
        "u": columns.reference(matrix.body.keys[0]),
        "decimal": matrix.body.numbers.mark,
    }
    keys = (*spelled, "attributes", "skip", "ignore")
    return {
        key: spelled.get(key, getattr(part, key))
        for key in keys
        if getattr(part, key) != getattr(first, key)
    }


def _without_doubts(stack: dict[str, Matrix]) -> list[str]:
    first, titles = next(iter(stack.values())), list(stack)
    sample = np.full((len(stack), min(len(first.rows), 15), min(len(first.across), 15)), np.nan)
    for grid, matrix in zip(sample, stack.values(), strict=True):
        rows, columns = (
            {v: at for at, v in enumerate(axis)} for axis in (matrix.rows, matrix.across)
        )
        for row, column in np.ndindex(grid.shape):
            with suppress(KeyError):
                grid[row, column] = matrix.values[
                    rows[first.rows[row]], columns[first.across[column]]
                ]
    found = doubts.doubts(titles, sample.reshape(len(stack), -1))
    titled = {f"the sheet {quoted(titles[at])}": doubt for at, doubt in found.items()}
    doubts.own_up(
        titled,
        "scenario",
        "a sheet called Scenarios can list it",
        "--ignore SHEET leaves one out",
        "edges.scenarios",
    )
    return [name for at, name in enumerate(titles) if not (at in found and found[at].is_settled)]


def _sheet_for(scenario: str, sheets: Sheets) -> str:
    for spelled in (str.strip, str.casefold, plain_name, lambda name: name[:31].strip()):
        if len(found := [name for name in sheets if spelled(name) == spelled(scenario)]) == 1:
            return found[0]
    raise InputError(
        f"the scenario {quoted(scenario)} has no sheet; there are {listed([*map(quoted, sheets)])}"
    )


def _is_stage(table: Table, first: Matrix, asked: Reading, part: Edges) -> bool:
    """Whether a sheet has labels of both axes; or of one, and is a matrix beyond doubt."""
    cells = {likeness(cell) for row in table.head for cell in row.cells[:200] if cell != ""}
    found = [len(cells.intersection(map(likeness, axis))) for axis in (first.rows, first.across)]
    if all(found) or max(found) < 2:
        return min(found) > 0 and max(found) > 1
    with suppress(InputError), collecting_notes(privately=True) as notes:
        guess_matrix(table, matrix_shape(table, asked), part)  # type: ignore[arg-type]
        return not any(hasattr(text, "key") for text, _ in notes)
    return False
