"""Which sheets hold what: a table of edges, one matrix, or a matrix for each stage."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from edgehedge.errors import Guess, InputError, collecting_notes, guess, listed, note, quoted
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
from edgehedge.formats.guess.shape import asked_shape, matrix_shape
from edgehedge.formats.layouts.columns import about, sheet_title
from edgehedge.formats.layouts.listing import Listing
from edgehedge.formats.layouts.matrix import Matrix, gather_matrix
from edgehedge.formats.layouts.stack import Stack
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading
from edgehedge.formats.study.parts import Edges

VERTICES, SCENARIOS = words.word_set("vertices vertex"), words.word_set("scenarios probabilities")
Sheets = Mapping[str, Table]
_KEEP, _DROP = "a sheet called Scenarios can list it", "--ignore SHEET leaves one out"


def wanted_sheets(wanted: str | None, names: list[str], shown: list[str]) -> list[str]:
    """The visible sheets, or the one `wanted`; and those of the rest that may go with them."""
    shown = shown if wanted is None else [sheet_named(names, wanted)]
    has_stages = any(plain_name(n) in SCENARIOS or words.words(n) & words.TODAY for n in names)
    more = [n for n in names if (has_stages and wanted is None) or plain_name(n) in VERTICES]
    return list(dict.fromkeys(shown + more))


def sheet_called(sheets: Sheets, spellings: frozenset[str]) -> str | None:
    return next((n for n in sheets if plain_name(n) in spellings and sheets[n].head), None)


def guess_edges(sheets: Sheets, part: Edges, reading: Reading) -> tuple[Edges, Listing | Stack]:
    """The study of the edges, and what was gathered for it. A lone table has an empty name."""
    if (name := next(iter(sheets), None)) is None:
        raise InputError("the workbook has no sheet of cells")
    if name and reading.sheet is None:
        shown = {n: table for n, table in sheets.items() if not table.is_hidden}
        aside = shown.keys() & {sheet_called(sheets, SCENARIOS), sheet_called(sheets, VERTICES)}
        if all(_rank(shown[n], reading) < 2 for n in shown.keys() - aside):  # they may hold edges
            aside = {n for n in aside if not named_header(shown[n], reading)}
        others = {n: table for n, table in shown.items() if n not in aside and table.head} or shown
        if (today := _first_stage(others, reading)) is not None:
            return _stack(today, others, sheets, part, reading)
        ranks = {n: _rank(table, reading) for n, table in others.items() if len(others) > 1}
        if (found := [n for n in ranks if ranks[n] == 3] or [n for n in ranks if ranks[n]])[1:]:
            raise InputError(f"the sheets {_names(found)} all hold tables; choose one with --sheet")
        name = (found or list(others))[0]
        _leave_out([n for n in others if n != name], sheets, "--sheet chooses", "edges.sheet")
    with about(sheet_title(name)):
        return _single(sheets[name], replace(part, sheet=name or None), reading)


def _single(table: Table, part: Edges, reading: Reading) -> tuple[Edges, Listing | Stack]:
    is_asked, part = reading.layout in MATRIX_LAYOUTS, replace(part, ignore=reading.ignore or ())
    if reading.header is False:
        if reading.layout and not is_asked:
            raise InputError(f"only a matrix can do without a header, and this is {reading.layout}")
        part = replace(part, layout=reading.layout or "matrix", headings=())
        return part, Stack({"": gather_matrix(table, part).trimmed(part)})
    shape = asked_shape(table, reading) if is_asked else matrix_shape(table, reading)
    if shape and not shape.is_matrix:
        guess("each row was read as an edge; for a matrix, use --layout matrix", "edges.layout")
    elif shape and shape.could_be_edges:
        guess("it was read as a matrix; if each row is an edge, use --layout wide", "edges.layout")
    if not shape or not shape.is_matrix:
        return guess_listing(table, part, reading)
    part, matrix = guess_matrix(table, shape, part)
    return with_sides(stack := Stack({"": matrix}), part, reading.layout), stack


def _rank(table: Table, reading: Reading) -> int:
    """3 for a table that names its weights, 2 for a matrix, 1 for any rows of numbers."""
    if (shape := matrix_shape(table, replace(reading, layout=None))) and shape.is_matrix:
        return 2
    return 3 if named_header(table, reading) else int(any(map(looks_like_data, table.head)))


def _names(sheets: list[str]) -> str:
    return listed(list(map(quoted, sheets)))


def _leave_out(names: list[str], sheets: Sheets, advice: str, key: str | None) -> None:
    """It is a guess if any of them holds figures, unless there is no `key` left to settle."""
    counts = [sum(any(map(is_number, r.filled())) for r in sheets[n].head[:30]) for n in names]
    text = f"left out the sheet{'s' if names[1:] else ''} {_names(names)}; {advice}"
    if key and max(counts, default=0) > 1:
        guess(text, key)
    elif names:
        note(text)


def _first_stage(sheets: Sheets, reading: Reading) -> str | None:
    """Its sheet, if this is a workbook of matrices."""
    if len(sheets) < 2 or set(reading.columns or ()) - {"first_stage"} or reading.header is False:
        return None
    bare = replace(reading, columns=None, scenarios=None, ignore=None)
    shapes = {name: matrix_shape(table, bare) for name, table in sheets.items()}
    grids = [name for name in sheets if shapes[name] or reading.layout in MATRIX_LAYOUTS]
    if (given := (reading.columns or {}).get("first_stage")) is not None:
        return next((name for name in grids if plain_name(name) == plain_name(given)), None)
    if any(named_header(sheets[name], reading) for name in sheets if name not in grids):
        return None
    sure = [name for name in grids if plain_name(name) in words.FIRST_STAGE]
    found = sure or [name for name in grids if words.words(name) & words.TODAY]
    found = found or [name for name in grids if plain_name(name) in words.WEIGHT]
    advice = "--column first_stage=SHEET chooses"
    if len(found) != 1 and sum(not (shape := shapes[n]) or shape.is_matrix for n in grids) > 1:
        cause = f"the sheets {_names(grids)} hold matrices, but which is the first stage?"
        raise InputError(f"{cause} Call it Now; or {advice}, and --sheet reads one alone")
    if len(found) == 1 and not sure:
        guess(f"{sheet_title(found[0])} was taken for today's; {advice}", "edges.first_stage")
    return found[0] if len(found) == 1 else None


def _stack(
    today: str, shown: Sheets, sheets: Sheets, part: Edges, reading: Reading
) -> tuple[Edges, Stack]:
    ignored = set(map(plain_name, reading.ignore or ())) & set(map(plain_name, sheets))
    ignore = tuple(name for name in reading.ignore or () if plain_name(name) not in ignored)
    part, reading = replace(part, ignore=ignore), replace(reading, ignore=ignore)
    parts, matrices, said = {}, {}, set[str]()

    def read(name: str) -> None:
        with about(sheet_title(name)):
            with collecting_notes(privately=True) as notes:
                shape = asked_shape(sheets[name], reading)
                parts[name], matrices[name] = guess_matrix(sheets[name], shape, part)
            for text in (text for text, _ in notes if text not in said or isinstance(text, Guess)):
                said.add(text)  # sheets that are laid out alike share a note
                note(text)

    read(today)
    wanted = _listed(shown, sheets, reading)
    spare = [n for n in sheets if n != today and sheets[n].head and plain_name(n) not in ignored]
    if wanted is None:
        chosen = [n for n in spare if n in shown and _is_stage(shown[n], matrices[today], part)]
    else:
        chosen = [_sheet_for(name, sheets) for name in wanted]
    if len({today, *chosen}) <= len(chosen):
        raise InputError("a sheet is listed twice, or both as a scenario and the first stage")
    for name in chosen:
        read(name)
    spare = [n for n in spare if n not in chosen and plain_name(n) not in VERTICES | SCENARIOS]
    _leave_out(spare, sheets, f"{_KEEP}, and {_DROP}", None if wanted else "edges.scenarios")
    matrices = _without_doubts(matrices) if wanted is None else matrices
    labels = {name: set(map(likeness, m.rows + m.across)) for name, m in matrices.items()}
    if unlike := [name for name in labels if labels[name] != labels[today]]:
        cause = f"the labels in {_names(unlike)} are not those in {quoted(today)}"
        guess(f"{cause}; give each sheet all of them, or confirm this in a study", "edges.sheets")
    own = {
        n: keys for n, m in matrices.items() if (keys := _differences(parts[n], m, parts[today]))
    }
    part = replace(parts[today], layout="sheets", first_stage=today, sheets=own)
    part = replace(part, scenarios={name: name for name in matrices if name != today})
    if wanted and None not in wanted.values():
        part = replace(part, probabilities=dict(zip(chosen, wanted.values(), strict=True)))
    return with_sides(stack := Stack(matrices), part, reading.layout), stack


def _listed(shown: Sheets, sheets: Sheets, reading: Reading) -> dict[str, Any] | None:
    """The sheets that are said to be the scenarios, with any probabilities."""
    if (name := sheet_called(sheets, SCENARIOS)) is None:
        return None if reading.scenarios is None else dict.fromkeys(reading.scenarios)
    with about(sheet_title(name)):
        chances = listed_scenarios(sheets[name])
    others = reading.vertices, reading.requests, sheet_called(sheets, VERTICES)
    names_no_sheet = set(map(plain_name, chances)).isdisjoint(map(plain_name, sheets))
    if len(shown) == 2 and names_no_sheet and any(other is not None for other in others):
        return None  # one later sheet serves the scenarios that another table makes
    if reading.scenarios not in (None, tuple(chances)):
        raise InputError("the sheet of scenarios says which they are, so --scenario cannot")
    return chances


def _differences(part: Edges, matrix: Matrix, first: Edges) -> dict[str, Any]:
    """The keys in which a sheet departs from the first. A study cannot write None for one."""
    body = matrix.body
    own = {"header_line": body.columns.header.line, "u": body.columns.reference(body.keys[0])}
    own |= {key: getattr(part, key) for key in ("attributes", "skip", "ignore")}
    return {key: own[key] for key in own if getattr(part, key) != getattr(first, key)}


def _without_doubts(stack: dict[str, Matrix]) -> dict[str, Matrix]:
    first, names, sample = next(iter(stack.values())), list(stack), []
    pairs = [(u, v) for u in first.rows[:15] for v in first.across[:15]]
    for m in stack.values():
        rows, tops = ({label: at for at, label in enumerate(axis)} for axis in (m.rows, m.across))
        cells = {(u, v): m.values[rows[u], tops[v]] for u, v in pairs if u in rows and v in tops}
        sample.append([cells.get(pair, np.nan) for pair in pairs])
    found = {names[at]: doubt for at, doubt in doubts.doubts(names, np.array(sample), 1).items()}
    titled = {f"the {sheet_title(name)}": doubt for name, doubt in found.items()}
    doubts.own_up(titled, "scenario", _KEEP, _DROP, "edges.scenarios")
    return {name: stack[name] for name in names if name not in found or not all(found[name])}


def _sheet_for(scenario: str, sheets: Sheets) -> str:
    for spelled in (str.strip, str.casefold, plain_name, lambda name: name[:31].strip()):
        if len(found := [name for name in sheets if spelled(name) == spelled(scenario)]) == 1:
            return found[0]
    raise InputError(f"the scenario {quoted(scenario)} has no sheet, of {_names(list(sheets))}")


def _is_stage(table: Table, first: Matrix, part: Edges) -> bool:
    """Whether a sheet has labels of both axes; or of one, and is a matrix beyond doubt."""
    cells = {likeness(cell) for row in table.head for cell in row.cells[:200] if cell != ""}
    found = [len(cells.intersection(map(likeness, axis))) for axis in (first.rows, first.across)]
    if all(found) or max(found) < 2:
        return min(found) > 0 and max(found) > 1
    with suppress(InputError), collecting_notes(privately=True) as notes:
        guess_matrix(table, asked_shape(table, Reading(ignore=part.ignore)), part)
        return not any(isinstance(text, Guess) for text, _ in notes)
    return False
