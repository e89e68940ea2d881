"""Which sheets hold what: a table of edges, one matrix, or a matrix for each stage."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from edgehedge.errors import Guess, InputError, collecting_notes, guess, listed, note, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import likeness, plain_name
from edgehedge.formats.containers.table import Table, sheet_named
from edgehedge.formats.guess import companions, doubts, header, listing
from edgehedge.formats.guess.matrix import Grid, with_sides
from edgehedge.formats.guess.shape import Shape
from edgehedge.formats.layouts.columns import about, sheet_title
from edgehedge.formats.layouts.listing import Listing
from edgehedge.formats.layouts.matrix import Matrix, gather_matrix
from edgehedge.formats.layouts.stack import Stack
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading
from edgehedge.formats.study.parts import Edges

VERTICES, SCENARIOS = words.word_set("vertices vertex"), words.word_set("scenarios probabilities")
_KEEP, _DROP = "a sheet called Scenarios can list it", "--ignore SHEET leaves one out"


def wanted_sheets(wanted: str | None, names: list[str], shown: list[str]) -> list[str]:
    """The visible sheets, or the one `wanted`; and those of the rest that may go with them."""
    shown = shown if wanted is None else [sheet_named(names, wanted)]
    has_stages = any(plain_name(n) in SCENARIOS or words.words(n) & words.TODAY for n in names)
    more = [n for n in names if (has_stages and wanted is None) or plain_name(n) in VERTICES]
    return list(dict.fromkeys(shown + more))


def sheet_called(sheets: dict[str, Table], spellings: frozenset[str]) -> str | None:
    return next((n for n in sheets if plain_name(n) in spellings and sheets[n].head), None)


class Book:
    """A file's tables, by sheet. A lone table has an empty name."""

    def __init__(self, sheets: dict[str, Table], reading: Reading) -> None:
        self.sheets, self.reading = sheets, reading
        self.aside = {sheet_called(sheets, SCENARIOS), sheet_called(sheets, VERTICES)}

    def guess_edges(self, part: Edges) -> tuple[Edges, Listing | Stack]:
        """The study of the edges, and what was gathered for it."""
        if (name := next(iter(self.sheets), None)) is None:
            raise InputError("the workbook has no sheet of cells")
        if name and self.reading.sheet is None:
            shown = [n for n, table in self.sheets.items() if table.head and not table.is_hidden]
            ranks = {n: self._rank(n) for n in shown}
            if all(ranks[n] < 2 for n in shown if n not in self.aside):  # those may hold the edges
                self.aside -= {n for n in shown if ranks[n] == 3}
            shown = [n for n in shown if n not in self.aside] or shown or [name]
            if (today := self._first_stage(shown)) is not None:
                return self._stack(today, shown, part)
            found = [n for n in shown if ranks.get(n) == 3] or list(filter(ranks.get, shown))
            if found[1:]:
                raise InputError(f"the sheets {_names(found)} all hold tables; --sheet chooses")
            name = (found or shown)[0]
            self._leave_out([n for n in shown if n != name], "--sheet chooses", "edges.sheet")
        with about(sheet_title(name)):
            part = replace(part, sheet=name or None, ignore=self.reading.ignore or ())
            return self._single(self.sheets[name], part)

    def _single(self, table: Table, part: Edges) -> tuple[Edges, Listing | Stack]:
        if self.reading.header is False:
            if (layout := self.reading.layout or "matrix") not in MATRIX_LAYOUTS:
                raise InputError(f"only a matrix can do without a header, and this is {layout}")
            part = replace(part, layout=layout, headings=())
            return part, Stack({"": gather_matrix(table, part).trimmed(part)})
        if (shape := Shape(table, self.reading)).is_doubtful:
            kind, other = ("a matrix", "wide") if shape.is_matrix else ("a list of edges", "matrix")
            guess(f"the table was read as {kind}; if not, use --layout {other}", "edges.layout")
        if not shape.is_matrix:
            return listing.guess_listing(table, part, self.reading)
        part, matrix = Grid(table, shape, part.ignore).guessed(part)
        return with_sides(stack := Stack({"": matrix}), part, self.reading.layout), stack

    def _rank(self, name: str) -> int:
        """3 for a table that names its weights, 2 for a matrix, 1 for any rows of numbers."""
        if Shape(table := self.sheets[name], replace(self.reading, layout=None)).is_matrix:
            return 2
        has_numbers = any(map(header.looks_like_data, table.head))
        return 3 if listing.named_header(table, self.reading) else int(has_numbers)

    def _leave_out(self, names: list[str], advice: str, key: str | None) -> None:
        """It is a guess if any of them holds figures, unless there is no `key` left to settle."""
        text = f"left out the sheet{'s' if names[1:] else ''} {_names(names)}; {advice}"
        tops = ([row.filled() for row in self.sheets[name].head[:30]] for name in names)
        if key and any(sum(any(map(is_number, row)) for row in top) > 1 for top in tops):
            guess(text, key)
        elif names:
            note(text)

    def _first_stage(self, shown: list[str]) -> str | None:
        """Its sheet, if this is a workbook of matrices."""
        given, advice = self.reading.columns or {}, "--column first_stage=SHEET chooses"
        if len(shown) < 2 or given.keys() - {"first_stage"} or self.reading.header is False:
            return None
        bare = replace(self.reading, columns=None, scenarios=None, ignore=None)
        shapes = {name: Shape(self.sheets[name], bare) for name in shown}
        grids = [name for name in shown if shapes[name].is_matrix or shapes[name].is_doubtful]
        if given:
            return next((n for n in grids if plain_name(n) == plain_name(*given.values())), None)
        if any(listing.named_header(self.sheets[n], bare) for n in shown if n not in grids):
            return None
        sure = [name for name in grids if plain_name(name) in words.FIRST_STAGE]
        found = sure or [name for name in grids if words.words(name) & words.TODAY]
        found = found or [name for name in grids if plain_name(name) in words.WEIGHT]
        if len(found) != 1 and sum(shape.is_matrix for shape in shapes.values()) > 1:
            cause = f"of the matrices in {_names(grids)}, it is not clear which is the first stage"
            raise InputError(f"{cause}; call it Now, or {advice}, or --sheet reads one alone")
        if len(found) == 1 and not sure:
            guess(f"{sheet_title(found[0])} was taken for today's; {advice}", "edges.first_stage")
        return found[0] if len(found) == 1 else None

    def _stack(self, today: str, shown: list[str], part: Edges) -> tuple[Edges, Stack]:
        ignored, sheets = self.reading.ignore or (), set(map(plain_name, self.sheets))
        part = replace(part, ignore=tuple(n for n in ignored if plain_name(n) not in sheets))
        spare = [n for n, table in self.sheets.items() if table.head and n != today]
        spare = [n for n in spare if plain_name(n) not in map(plain_name, ignored)]
        first, matrix, said = self._matrix(today, part)
        if (wanted := self._listed(shown)) is None:
            chosen = [n for n in spare if n in shown and self._is_stage(n, matrix, part)]
        else:
            chosen = list(map(self._sheet_for, wanted))
        if len({today, *chosen}) <= len(chosen):
            raise InputError("a sheet is listed twice, or both as a scenario and the first stage")
        matrices, own, remarks = {today: matrix}, {}, dict.fromkeys(said, today)
        for name in chosen:
            found, matrices[name], said = self._matrix(name, part)
            own[name] = _differences(found, matrices[name], first)
            remarks |= {text: name for text in said if text not in remarks}
        for text, name in remarks.items():  # sheets that are laid out alike share a note
            with about(sheet_title(name)):
                note(text)
        spare = [name for name in spare if name not in (*chosen, *self.aside)]
        self._leave_out(spare, f"{_KEEP}, and {_DROP}", None if wanted else "edges.scenarios")
        matrices = _without_doubts(matrices) if wanted is None else matrices
        labels = {name: set(map(likeness, m.rows + m.across)) for name, m in matrices.items()}
        if unlike := [name for name in labels if labels[name] != labels[today]]:
            cause = f"the labels in {_names(unlike)} are not those in {quoted(today)}"
            guess(f"{cause}; give each sheet them all, or confirm this in a study", "edges.sheets")
        later = {name: name for name in matrices if name != today}
        part = replace(first, layout="sheets", first_stage=today, scenarios=later)
        part = replace(part, sheets={name: own[name] for name in later if own[name]})
        if wanted and None not in wanted.values():
            part = replace(part, probabilities=dict(zip(chosen, wanted.values(), strict=True)))
        else:
            doubts.check_shares("the sheets' names", later, "a sheet called Scenarios")
        return with_sides(stack := Stack(matrices), part, self.reading.layout), stack

    def _matrix(self, name: str, part: Edges) -> tuple[Edges, Matrix, list[str]]:
        """With its notes, held back."""
        with about(sheet_title(name)), collecting_notes(privately=True) as notes:
            shape = Shape(self.sheets[name], replace(self.reading, ignore=part.ignore), True)
            return *Grid(self.sheets[name], shape, part.ignore).guessed(part), [n for n, _ in notes]

    def _listed(self, shown: list[str]) -> dict[str, Any] | None:
        """The sheets that are said to be the scenarios, with any probabilities."""
        reading, name = self.reading, sheet_called(self.sheets, SCENARIOS)
        if name is None:
            return None if reading.scenarios is None else dict.fromkeys(reading.scenarios)
        with about(sheet_title(name)):
            chances = companions.listed_scenarios(self.sheets[name])
        others = reading.vertices, reading.requests, sheet_called(self.sheets, VERTICES)
        names_no_sheet = set(map(plain_name, chances)).isdisjoint(map(plain_name, self.sheets))
        if len(shown) == 2 and names_no_sheet and any(other is not None for other in others):
            return None  # one later sheet serves the scenarios that another table makes
        if reading.scenarios not in (None, tuple(chances)):
            raise InputError("the sheet of scenarios says which they are, so --scenario cannot")
        return chances

    def _sheet_for(self, name: str) -> str:
        for spelled in (str.strip, str.casefold, plain_name, lambda text: text[:31].strip()):
            if len(found := [n for n in self.sheets if spelled(n) == spelled(name)]) == 1:
                return found[0]
        raise InputError(f"the scenario {quoted(name)} has no sheet, of {_names([*self.sheets])}")

    def _is_stage(self, name: str, first: Matrix, part: Edges) -> bool:
        """Whether a sheet has labels of both axes; or of one, and is a matrix beyond doubt."""
        cells = {likeness(c) for row in self.sheets[name].head for c in row.cells[:200] if c != ""}
        few, most = sorted(len(cells & {*map(likeness, a)}) for a in (first.rows, first.across))
        if most > 1 and not few:
            with suppress(InputError):
                return not any(isinstance(text, Guess) for text in self._matrix(name, part)[2])
        return most > 1 and few > 0


def _names(sheets: list[str]) -> str:
    return listed(list(map(quoted, sheets)))


def _differences(part: Edges, matrix: Matrix, first: Edges) -> dict[str, Any]:
    """The keys in which a sheet departs from the first. A study cannot write None for one."""
    columns = matrix.body.columns
    own = {"header_line": columns.header.line, "u": columns.reference(matrix.body.keys[0])}
    own |= {key: getattr(part, key) for key in ("attributes", "skip", "ignore")}
    own |= {"decimal": matrix.body.numbers.mark}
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
