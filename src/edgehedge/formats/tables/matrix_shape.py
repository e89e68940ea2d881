"""Tells a matrix from a table of edges, by a table's first rows."""

from collections.abc import Sequence
from itertools import islice, pairwise
from statistics import median
from typing import Any, NamedTuple

from edgehedge.errors import InputError
from edgehedge.formats.cells.numbers import is_absent, is_number
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.files import limits
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.header import filled, has_ends, is_used
from edgehedge.formats.tables.names import cell_text, plain_name
from edgehedge.formats.tables.vocabulary import axis_names, names_a_thing, words

_ROWS = 200
_SCENARIO_WORDS = names.word_set("scenario s low high best worst good bad dry wet boom bust")
_EDGE_WORDS = names.FIRST_STAGE | names.WEIGHT | names.SCENARIO


class Shape(NamedTuple):
    """Where a matrix would be. `label` is the column of the rows' labels."""

    header: Row
    label: int
    is_matrix: bool  # or else it makes as good sense as a table of edges
    could_be_edges: bool


def matrix_shape(table: Table, reading: Reading) -> Shape | None:
    """None if the table makes no sense as a matrix, or the options say that it is none."""
    is_asked = reading.layout in MATRIX_LAYOUTS
    if not is_asked and (reading.layout or reading.columns or reading.scenarios is not None):
        return None
    if (header := _header(table, reading)) is None:
        if is_asked:
            raise InputError("a matrix needs a header of labels, and rows of numbers below it")
        return None
    names_edges = not _EDGE_WORDS.isdisjoint(map(plain_name, filled(header)[1:]))
    below = [row for row in table.head if row.line > header.line][:_ROWS]
    if not is_asked and (names_edges or has_ends(header)):
        across = set(map(cell_text, header.cells[1:]))  # vertices may be called u and v
        is_square = len(across) > 2 and across == set(_texts(below, 0)) - {""}
        return Shape(header, 0, True, False) if is_square and len(below) < 2 * len(across) else None
    if not is_asked and (any(map(_heads_edges, below[:12])) or any(map(_gives_odds, below))):
        return None
    is_indexed = _is_index(header.cells[0]) and _texts(below[:2], 0) == ["0", "1"]
    if is_indexed and not is_asked and any(map(_follows_edges, below)):
        return None
    rows = [row for row in below if _holds_weights(row)]
    ignored = {plain_name(name) or name for name in reading.ignore or ()}
    used = [
        column
        for column, cell in enumerate(header.cells[:40])
        if (cell_text(cell) or any(_texts(below, column)))
        and not {plain_name(cell), f"#{column + 1}", str(column + 1)} & ignored
    ]
    if len(used) > 2 and _is_index(header.cells[used[0]]) and _is_text(_texts(rows, used[1])):
        del used[0]
    if is_indexed and not is_asked and used[:1] == [0] and _is_text(_texts(rows, 2)):
        return None
    if (label := _label_elsewhere(header, rows, used, is_asked)) is not None:
        return Shape(header, label, True, False)
    if is_asked:
        return Shape(header, used[0] if used else 0, True, False)
    return _judged(header, rows, used) if len(used) > 2 and rows else None


def _judged(header: Row, rows: list[Row], used: list[int]) -> Shape | None:
    label, second = used[:2]
    corner, *across = (cell_text(header.cells[column]) for column in used)
    down, cells = _texts(rows, label), _texts(rows, second)
    if _is_text(cells) or any(plain_name(t) in names.PROBABILITY - {"p"} for t in down):
        return None
    if not _EDGE_WORDS.isdisjoint(map(plain_name, across)):
        return None
    labels = [text for text in down if text]
    is_distinct = len(set(labels)) == len(labels)
    has_corner = _is_index(corner) or all(axis_names(corner))
    same = set(map(str.casefold, labels)) & {
        cell_text(c).casefold() for c in header.cells[label + 1 :]
    }
    is_square = len(same) >= max(2, len(labels) - 1) and is_distinct
    if all(map(is_number, filter(None, across))):  # labels that are numbers, or no header at all
        run = [int(text) for text in across if _is_whole(text)]
        is_run = len(run) > 2 and all(b - a == 1 for a, b in pairwise(run))
        is_headed = has_corner or names_a_thing(corner) or is_run or is_square
        return Shape(header, label, True, False) if is_headed and not is_number(corner) else None
    if is_square or (not all(cells) and not names_a_thing(across[0])):  # an edge has no blank end
        return Shape(header, label, True, not is_square and not has_corner and cells.count("") < 2)
    others = [_texts(rows, column) for column in used[2:6]]
    if not any(map(is_number, cells)):  # all crosses, or one vertex that is called x
        is_crossed = is_distinct and all(map(is_absent, cells)) and len(across) > 2
        return Shape(header, label, len(rows) > 2, True) if is_crossed else None
    if names_a_thing(across[0]):
        is_label = not is_distinct or (all(map(_is_whole, cells)) and _stands_apart(cells, others))
        return None if is_label else Shape(header, label, False, False)
    is_series = bool(words(across[0])) and words(across[0]) == words(across[1])
    are_labels = all(_is_whole(text) or not (is_number(text) or is_absent(text)) for text in cells)
    if not is_distinct:
        is_grid = (is_series or has_corner) and not are_labels  # whose repeat will be refused
        is_near = len(set(labels)) >= 0.75 * len(labels) or not are_labels
        return Shape(header, label, is_grid, False) if is_grid or is_near else None
    if all(map(is_number, labels)):
        if _is_text(others[0]):  # an index, and then two ends
            return None
        is_edges = are_labels or not all(map(_is_whole, labels)) or set(cells) <= set(labels)
        if not corner and labels[:1] == ["0"]:  # a data frame's index, perhaps before two ends
            is_edges |= len(across) > 2 and all(map(_is_whole, filter(None, others[0])))
        return Shape(header, label, not is_edges, False)
    if not are_labels:
        return Shape(header, label, True, False)
    is_edges = not all(map(_is_whole, cells)) or bool(set(cells) & set(labels))
    if not (is_edges or is_series or has_corner):
        is_edges = _stands_apart(cells, others) or _name_stages(across)
    return Shape(header, label, not is_edges, not has_corner)


def _label_elsewhere(header: Row, rows: list[Row], used: list[int], is_asked: bool) -> int | None:
    """The only column of text, where it is not the first and the numbers cannot be ends."""
    if len(used) < 3 or _is_text(_texts(rows[:30], used[0])):
        return None
    used = sorted({*used, len(header.cells) - 1})
    worded = [column for column in used if _is_text(_texts(rows[:30], column))]
    if len(worded) != 1 or len({*(labels := _texts(rows, worded[0]))} - {""}) < len(labels):
        return None
    heading = cell_text(header.cells[worded[0]])
    ends = [text for column in used[:2] if column not in worded for text in _texts(rows, column)]
    is_square = {*labels} == {*map(cell_text, header.cells)} - {heading}
    is_named = names_a_thing(heading) and not names_a_thing(header.cells[used[0]])
    is_sure = is_square or (is_named and (is_asked or worded[0] != used[1]))
    return (
        worded[0]
        if is_sure or (not all(map(_is_whole, ends)) and (is_named or not heading))
        else None
    )


def _header(table: Table, reading: Reading) -> Row | None:
    """The first row that is about as wide as the widest, unless it only groups the columns."""
    if table.has_own_header:
        return table.head[0]
    used = (row for row in table.head if row.line <= limits.HEADER_LINE + 1 and is_used(row))
    if reading.header_line is not None:
        return next((row for row in used if row.line == reading.header_line), None)
    rows = list(islice(used, 40))
    counts = [len(filled(row)) for row in rows]
    widest = max(counts, default=0)
    for at, row in enumerate(rows[:-1]):
        if counts[at] < max(2, min(widest - 2, 0.7 * widest)):
            continue
        following = filled(rows[at + 1])
        is_grouping = counts[at + 1] > counts[at] and not any(
            is_number(text) or is_absent(text) for text in following
        )
        is_title = bool(cell_text(row.cells[0])) and counts[at] == 2 < widest
        if not is_grouping and not is_title:
            return row
    return None


def _stands_apart(cells: list[str], others: Sequence[list[str]]) -> bool:
    """Whether whole numbers look like labels beside the other columns: a count, the only
    whole ones, or out of scale."""
    own = sorted(map(int, cells))
    rest = [int(text) for column in others for text in column if _is_whole(text)]
    numbers = [text for column in others for text in column if is_number(text)]
    if not rest or (len(own) > 2 and len(rest) < 0.6 * len(numbers)):
        return True
    is_count = own[0] <= 1 and own[-1] <= len(own) < median(rest)
    small, large = sorted((median(own), median(rest)))
    return is_count or large > 10 * max(small, 1)


def _name_stages(across: list[str]) -> bool:
    """Whether the headings after the first read like a first stage and its scenarios."""
    first, today, *later = (words(heading) for heading in across)
    is_today = today & (names.WEIGHT | {"now", "today", "base", "w"}) and not today & names.TOTAL
    has_scenarios = sum(bool(each & _SCENARIO_WORDS) for each in later) > 1
    return bool(is_today or has_scenarios) and not first & (names.WEIGHT | _SCENARIO_WORDS)


def _texts(rows: list[Row], column: int) -> list[str]:
    return [cell_text(row.cells[column]) if column < len(row.cells) else "" for row in rows]


def _is_text(cells: list[str]) -> bool:
    present = [text for text in cells if not is_absent(text) and not text.startswith("#")]
    return 2 * sum(map(is_number, present)) < len(present)


def _is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _is_index(heading: Any) -> bool:
    return plain_name(heading) in names.ROW_NUMBER


def _gives_odds(row: Row) -> bool:
    """A row of probabilities is blank under an end and the first stage."""
    first = [text for cell in row.cells[:3] if (text := cell_text(cell))]
    return len(first) == 1 and plain_name(first[0]) in names.PROBABILITY and first[0] != "P"


def _follows_edges(row: Row) -> bool:
    """A row of probabilities or totals, behind a data frame's index, that is blank under an end."""
    rest = Row(row.line, row.cells[1:])
    label, end = ([*map(cell_text, rest.cells[:2]), "", ""])[:2]
    return _gives_odds(rest) or (bool(label) and not end and names.is_summary(label))


def _heads_edges(row: Row) -> bool:
    """Whether the row above it was only a title."""
    texts = filled(Row(row.line, row.cells[:12]))
    return not any(map(is_number, texts)) and not _EDGE_WORDS.isdisjoint(map(plain_name, texts[2:]))


def _holds_weights(row: Row) -> bool:
    """As against a line of text, or of totals."""
    texts = filled(Row(row.line, row.cells[:8]))
    texts = texts if len(texts) > 2 else filled(row)
    if len(texts) < 2 or plain_name(texts[0]) in names.TOTAL:
        return False
    if names.is_summary(texts[0]) and not cell_text(row.cells[1]):
        return False
    return any(is_number(text) or is_absent(text) for text in texts)
