"""Which sheets of a workbook hold what: a table of edges, or a matrix for each stage."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from edgehedge.errors import InputError, collecting_notes, counted, listed, note, quoted
from edgehedge.formats.containers.table import Table
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading
from edgehedge.formats.tables import doubts, names
from edgehedge.formats.tables.header import find_header, looks_like_data, named_header
from edgehedge.formats.tables.matrix import Matrix, read_matrix
from edgehedge.formats.tables.matrix_shape import matrix_shape
from edgehedge.formats.tables.matrix_stack import Stack, stacked_instance
from edgehedge.formats.tables.names import plain_name
from edgehedge.formats.tables.reader import note_blanks, read_table
from edgehedge.formats.tables.records import about
from edgehedge.formats.tables.scenario_table import read_chances
from edgehedge.formats.tables.vertices import likeness
from edgehedge.formats.tables.vocabulary import words
from edgehedge.instance import Instance

VERTICES = names.word_set("vertices vertex")
SCENARIOS = names.word_set("scenarios probabilities")
Sheets = Mapping[str, Table]


def in_sheet(name: str) -> AbstractContextManager[None]:
    return about(f"sheet {quoted(name)}")


def sheet_called(sheets: Sheets, spellings: frozenset[str]) -> str | None:
    return next((n for n in sheets if plain_name(n) in spellings and sheets[n].head), None)


def read_sheets(sheets: Sheets, hidden: Sheets, reading: Reading) -> tuple[Instance, list[str]]:
    """The edges, and the sheets that held them. The caller deals with a sheet of vertices."""
    if not sheets:
        raise InputError("the workbook has no sheet of cells")
    listing = sheet_called({**sheets, **hidden}, SCENARIOS)
    # A table of edges may itself be on a sheet of either name.
    aside = {listing, sheet_called(sheets, VERTICES)}
    rest = [table for name, table in sheets.items() if name not in aside]
    if not any(_is_named(table, reading) or _is_matrix(table) for table in rest):
        aside = {name for name in sheets if name in aside and not _is_named(sheets[name], reading)}
    others = {name: table for name, table in sheets.items() if name not in aside and table.head}
    others = others or dict(sheets)
    if (today := _first_stage(others, reading)) is None:
        name = _chosen(others, reading)
        try:
            return read_table(others[name], reading), [name]
        except InputError as error:
            raise InputError(f"sheet {quoted(name)}: {error}") from None
    chances = None
    if listing is not None:
        with in_sheet(listing):
            chances = read_chances({**sheets, **hidden}[listing], reading)
    used = [] if listing is None else [listing]
    if (
        chances
        and len(others) == 2
        and {*map(plain_name, chances)}.isdisjoint(map(plain_name, sheets))
        and (reading.has_companions or sheet_called(sheets, VERTICES))
    ):
        chances, used = None, []  # one later sheet serves the scenarios that another table makes
    stack = _stack(today, others, hidden, chances, reading)
    odds = None if chances is None or None in chances.values() else list(chances.values())
    instance = stacked_instance(stack, odds, reading)
    if reading.missing == "unavailable":
        note_blanks(instance.first_stage, instance.scenarios)
    return instance, [*stack, *used]


def _first_stage(sheets: Sheets, reading: Reading) -> str | None:
    """Its sheet, if this is a workbook of matrices."""
    given = (reading.columns or {}).get("first_stage")
    plain = replace(reading, columns=None, scenarios=None, ignore=None)
    if len(sheets) < 2 or set(reading.columns or ()) - {"first_stage"}:
        return None
    shapes = {}
    for name, table in sheets.items():
        with suppress(InputError):
            shapes[name] = matrix_shape(table, plain)
    grids = [name for name, shape in shapes.items() if shape]
    if given is not None:
        return next((name for name in grids if plain_name(name) == plain_name(given)), None)
    if reading.layout not in MATRIX_LAYOUTS and any(
        _is_named(sheets[name], reading) for name in sheets if name not in grids
    ):
        return None
    found = (
        [name for name in grids if plain_name(name) in names.FIRST_STAGE]
        or [name for name in grids if words(name) & {"now", "today"}]
        or [name for name in grids if plain_name(name) in names.WEIGHT]
    )
    if len(found) != 1 and sum(bool(shape and shape.is_matrix) for shape in shapes.values()) > 1:
        raise InputError(
            f"the sheets {listed(list(map(quoted, grids)))} hold matrices, and it is not clear "
            "which is the first stage; call that one Now, or use --column first_stage=SHEET, or "
            "read one alone with --sheet"
        )
    return found[0] if len(found) == 1 else None


def _stack(
    today: str, sheets: Sheets, hidden: Sheets, chances: dict[str, Any] | None, reading: Reading
) -> Stack:
    everything = {**sheets, **hidden}
    ignored = {plain_name(name) for name in reading.ignore or ()} & set(map(plain_name, everything))
    columns = tuple(name for name in reading.ignore or () if plain_name(name) not in ignored)
    each = replace(reading, layout="matrix", columns=None, scenarios=None, ignore=columns)

    remarks: dict[str, list[tuple[str, str]]] = {}  # sheets that are laid out alike share a note

    def matrix(name: str) -> Matrix:
        with in_sheet(name), collecting_notes(privately=True) as notes:
            shape = matrix_shape(everything[name], each)
            assert shape is not None
            found = read_matrix(everything[name], shape, each)
        for text, _ in notes:
            remarks.setdefault("titles" if "above the header" in text else text, []).append(
                (name, text)
            )
        return found

    stack = {today: matrix(today)}
    wanted = chances if reading.scenarios is None else reading.scenarios
    if wanted is not None and chances is not None and list(wanted) != list(chances):
        raise InputError("the sheet of scenarios says which they are, so --scenario cannot")
    if wanted is None:
        chosen = [
            name
            for name, table in sheets.items()
            if name != today
            and plain_name(name) not in ignored
            and _is_stage(table, stack[today], each)
        ]
    else:
        chosen = [_sheet_for(name, everything) for name in wanted]
        if len({today, *chosen}) <= len(chosen):
            raise InputError("a sheet is listed twice, or both as a scenario and the first stage")
    stack |= {name: matrix(name) for name in chosen}
    for (name, text), *alike in remarks.values():
        note(f"sheet {quoted(name)}{f', and {len(alike):,} more alike' if alike else ''}: {text}")
    spare = [n for n in (sheets if wanted else everything) if n not in stack and everything[n].head]
    if spare := [quoted(n) for n in spare if plain_name(n) not in ignored | VERTICES | SCENARIOS]:
        why = "not listed as a scenario" if wanted else "hidden, or not a matrix of these labels"
        note(f"left out {counted(len(spare), 'sheet')}, {why}: {listed(spare)}")
    return stack if wanted is not None else _without_doubts(stack)


def _without_doubts(stack: Stack) -> Stack:
    first = next(iter(stack.values()))
    sample = np.full((len(stack), min(len(first.rows), 15), min(len(first.columns), 15)), np.nan)
    for grid, matrix in zip(sample, stack.values(), strict=True):
        rows, columns = ({v: at for at, v in enumerate(axis)} for axis in matrix[:2])
        for row, column in np.ndindex(grid.shape):
            with suppress(KeyError):
                place = rows[first.rows[row]], columns[first.columns[column]]
                grid[row, column] = matrix.values[place]
    titles = list(stack)
    found = doubts.doubts(titles, sample.reshape(len(stack), -1))
    doubts.note_doubts(
        {f"the sheet {quoted(titles[at])}": doubt for at, doubt in found.items()},
        "scenario",
        "a sheet called Scenarios can list it",
        "--ignore SHEET leaves one out",
    )
    dropped = {titles[at] for at, doubt in found.items() if doubt.is_settled}
    return {name: matrix for name, matrix in stack.items() if name not in dropped}


def _sheet_for(scenario: str, sheets: Sheets) -> str:
    for spelled in (str.strip, str.casefold, plain_name, lambda name: name[:31].strip()):
        if len(found := [name for name in sheets if spelled(name) == spelled(scenario)]) == 1:
            return found[0]
    raise InputError(
        f"the scenario {quoted(scenario)} has no sheet; there are {listed([*map(quoted, sheets)])}"
    )


def _is_stage(table: Table, first: Matrix, reading: Reading) -> bool:
    """Whether a sheet has labels of both axes; or of one, and is a matrix beyond doubt."""
    cells = {likeness(cell) for row in table.head for cell in row.cells[:200] if cell != ""}
    found = [len(cells.intersection(map(likeness, axis))) for axis in (first.rows, first.columns)]
    if all(found) or max(found) < 2:
        return min(found) > 0 and max(found) > 1
    with suppress(InputError), collecting_notes(privately=True) as notes:
        shape = matrix_shape(table, reading)
        is_read = shape is not None and read_matrix(table, shape, reading).values.size > 0
        return is_read and not any("as a vertex" in text for text, _ in notes)
    return False


def _is_matrix(table: Table) -> bool:
    shape = matrix_shape(table, Reading())
    return shape is not None and shape.is_matrix


def _is_named(table: Table, reading: Reading) -> bool:
    return named_header([row for row in table.head if any(row.cells)], reading) is not None


def _chosen(sheets: Sheets, reading: Reading) -> str:
    plausible, named = [], []
    for name, table in sheets.items():
        with suppress(InputError):
            shape = matrix_shape(table, reading)
            if shape and shape.is_matrix:
                plausible.append(name)
                continue
            find_header(table, reading)
            if _is_named(table, reading):
                named.append(name)
            elif any(map(looks_like_data, table.head)):
                plausible.append(name)
    found = named or plausible
    if len(found) > 1:
        raise InputError(
            f"the sheets {', '.join(map(quoted, found))} all hold tables; choose one with --sheet"
        )
    name = (found or list(sheets))[0]
    if (used := sum(bool(table.head) for table in sheets.values())) > 1:
        note(f"read only the sheet {quoted(name)} of {used}; --sheet chooses another")
    return name
