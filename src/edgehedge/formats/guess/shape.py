"""Tells a matrix from a table of edges, by a table's first rows."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from edgehedge.errors import InputError
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_absent, is_number
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess.candidates import is_faulty, is_summary
from edgehedge.formats.guess.header import first_rows, full_header, has_ends, is_value
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading

_LATER = words.word_set("scenario s low high best worst good bad dry wet boom bust later")
_EDGE_WORDS = words.FIRST_STAGE | words.WEIGHT | words.SCENARIO


class Shape(NamedTuple):
    """Where a matrix would be. `label` is the column of the rows' labels."""

    header: Row
    label: int
    is_matrix: bool = True  # or else it makes as good sense as a table of edges
    could_be_edges: bool = False


def matrix_shape(table: Table, reading: Reading) -> Shape | None:
    """None if the table makes no sense as a matrix, or the options say that it is none."""
    is_asked = reading.layout in MATRIX_LAYOUTS
    if not is_asked and (reading.layout or reading.columns or reading.scenarios is not None):
        return None
    top = first_rows(table)
    given = next((row for row in top if row.line == reading.header_line), None)
    if not (
        header := table.head[0]
        if table.has_own_header
        else given
        if reading.header_line
        else full_header(top)
    ):
        if is_asked:
            raise InputError("a matrix needs a header of labels, and rows of numbers below it")
        return None
    below = [row for row in table.head if row.line > header.line][:200]
    rows = list(filter(_holds_weights, below))
    ignored = {plain_name(name) or name for name in reading.ignore or ()}
    used = [
        column
        for column, cell in enumerate(header.cells[:40])
        if (cell_text(cell) or any(_texts(below, column)))
        and not {plain_name(cell), str(column + 1)} & ignored
    ]
    is_indexed = _is_index(header.at(0)) and _texts(below[:2], 0) == ["0", "1"]
    if (
        len(used) > 2
        and _is_index(header.at(used[0]))
        and _is_text(_texts(rows, used[1]))
        and not _is_text(_texts(rows, used[0]))
    ):
        del used[0]
    if not is_asked:
        if has_ends(header) or not _EDGE_WORDS.isdisjoint(
            map(plain_name, header.filled()[bool(cell_text(header.at(max(used[:1], default=0)))) :])
        ):
            across = set(map(cell_text, header.cells[1:]))  # vertices may be called u and v
            is_square = len(across) > 2 and across == set(_texts(below, 0)) - {""}
            return Shape(header, 0) if is_square and len(below) < 2 * len(across) else None
        if any(map(_heads_edges, below[:12])) or any(_has_one_end(row, 0) for row in below):
            return None
        if is_indexed and (
            any(_has_one_end(row, 1) for row in below)
            or (used[:1] == [0] and _is_text(_texts(rows, 2)))
        ):
            return None
    if (label := _label_elsewhere(header, rows, used, is_asked)) is not None or is_asked:
        return Shape(header, max(used[:1], default=0) if label is None else label)
    verdict = _judged(header, rows, used) if len(used) > 2 and rows else None
    return verdict and Shape(header, used[0], *verdict)


def _judged(header: Row, rows: list[Row], used: list[int]) -> tuple[bool, bool] | None:
    """Whether it is a matrix, and then whether it could be edges. The second column decides."""
    corner, *across = (cell_text(header.cells[column]) for column in used)
    down, cells, *others = (_texts(rows, column) for column in used[:6])
    if _is_text(cells):
        return None
    labels = list(filter(None, down))
    is_distinct = len(set(labels)) == len(labels)
    has_corner = _is_index(corner) or all(words.axis_names(corner))
    same = {label.casefold() for label in labels} & {
        cell_text(c).casefold() for c in header.cells[used[0] + 1 :]
    }
    is_square = len(same) >= max(2, len(labels) - 1) and is_distinct
    if all(map(is_number, filter(None, across))):  # labels that are numbers, or no header at all
        run = [int(text) for text in across if _is_whole(text)]
        is_run = len(run) > 2 and all(b - a == 1 for a, b in pairwise(run))
        is_headed = has_corner or words.names_a_thing(corner) or is_square
        return (True, not is_headed) if (is_headed or is_run) and not is_number(corner) else None
    if is_square:
        return True, False
    # One bad cell must not decide, so a lone word among numbers is not looked at.
    odd = [text for text in cells if not is_value(text)]
    has_words = len(odd) > 1 and not all(map(is_faulty, odd))
    present = [text for text in cells if text and (has_words or text not in odd)]
    is_series = words.words(across[0]) == words.words(across[1]) != set()
    are_labels = all(_is_whole(text) or not is_value(text) for text in present)
    numbers = list(filter(_is_whole, present))
    is_apart = are_labels and bool(numbers) and _stands_apart(numbers, others)
    if words.names_a_thing(across[0]):
        return (
            None
            if not is_distinct or is_apart or not any(map(is_number, cells))
            else (False, False)
        )
    if not all(cells):  # an edge has no blank end
        return True, cells.count("") < 2 and not has_corner and (is_apart or not is_distinct)
    if not any(map(is_number, cells)):  # all crosses, or one vertex that is called x
        return (len(rows) > 2, True) if is_distinct and not odd and len(across) > 2 else None
    if not is_distinct:
        is_grid = (is_series or has_corner) and not are_labels  # whose repeat will be refused
        return (
            (is_grid, False) if not are_labels or len(set(labels)) >= 0.75 * len(labels) else None
        )
    is_shared = bool(set(present) & set(labels))
    if all(map(is_number, labels)):
        is_edges = are_labels or not all(map(_is_whole, labels)) or set(present) <= set(labels)
        if not corner and labels[:1] == ["0"]:  # a data frame's index, perhaps before two ends
            is_edges |= len(across) > 2 and all(map(_is_whole, filter(None, others[0])))
        return (
            None
            if _is_text(others[0])
            else (not is_edges, not has_corner and not words.names_a_thing(corner))
        )
    if not are_labels or ((is_series or has_corner) and not has_words and not is_shared):
        return True, False
    first, today, *later = map(words.words, across)
    is_today = (
        bool(today & (words.WEIGHT | {"now", "today", "base", "w"})) and not today & words.TOTAL
    )
    stages = 2 * is_today + sum(bool(each & _LATER) for each in later)
    is_edges = (
        has_words or is_shared or is_apart or (stages > 1 and not first & (words.WEIGHT | _LATER))
    )
    is_headed = words.names_a_thing(corner) or bool(
        words.words(corner) & (words.WEIGHT | words.MEASURES)
    )
    return not is_edges, stages > 0 or (len(across) == 2 and not is_headed)


def _label_elsewhere(header: Row, rows: list[Row], used: list[int], is_asked: bool) -> int | None:
    """The only column of text, where it is not the first and the numbers cannot be ends."""
    if len(used) < 3 or _is_text(_texts(rows[:30], used[0])):
        return None
    worded = [c for c in sorted({*used, len(header.cells) - 1}) if _is_text(_texts(rows[:30], c))]
    if len(worded) != 1 or len({*(labels := _texts(rows, worded[0]))} - {""}) < len(labels):
        return None
    heading = cell_text(header.cells[worded[0]])
    ends = [text for column in used[:2] if column not in worded for text in _texts(rows, column)]
    is_square = {*labels} == {*map(cell_text, header.cells)} - {heading}
    is_named = words.names_a_thing(heading) and not words.names_a_thing(header.cells[used[0]])
    is_sure = is_square or (is_named and (is_asked or worded[0] != used[1]))
    return (
        worded[0]
        if is_sure or (not all(map(_is_whole, ends)) and (is_named or not heading))
        else None
    )


def _stands_apart(cells: list[str], others: list[list[str]]) -> bool:
    """Whether whole numbers look like labels beside the other columns: a count, the only
    whole ones, or out of scale."""
    own = sorted(map(int, cells))
    numbers = [text for column in others for text in column if is_number(text)]
    if not (rest := [int(text) for text in numbers if _is_whole(text)]) or (
        len(own) > 2 and len(rest) < 0.6 * len(numbers)
    ):
        return True
    small, large = sorted((median(own), median(rest)))
    return (own[0] <= 1 and own[-1] <= len(own) < median(rest)) or large > 10 * max(small, 1)


def _texts(rows: list[Row], column: int) -> list[str]:
    return [cell_text(row.at(column)) for row in rows]


def _is_text(cells: list[str]) -> bool:
    present = [text for text in cells if not is_absent(text) and not text.startswith("#")]
    return 2 * sum(map(is_number, present)) < len(present)


def _is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _is_index(heading: object) -> bool:
    return plain_name(heading) in words.ROW_NUMBER


def _has_one_end(row: Row, start: int) -> bool:
    """A row of probabilities is blank under an end and the first stage. Behind a data frame's
    index, at `start` 1, a row of totals that is blank under an end tells as much."""
    label, end, now = (cell_text(row.at(start + at)) for at in range(3))
    is_odds = plain_name(label + end + now) in words.PROBABILITY and label != "P"
    return is_odds or (start > 0 and bool(label) and not end and is_summary(label))


def _heads_edges(row: Row) -> bool:
    """Whether the row above it was only a title."""
    texts = row.filled()[:12]
    return not any(map(is_number, texts)) and not _EDGE_WORDS.isdisjoint(map(plain_name, texts[2:]))


def _holds_weights(row: Row) -> bool:
    """As against a line of text, or of totals."""
    if len(texts := Row(0, row.cells[:8]).filled()) < 3:
        texts = row.filled()
    if (
        len(texts) < 2
        or plain_name(texts[0]) in words.TOTAL
        or (is_summary(texts[0]) and not cell_text(row.at(1)))
    ):
        return False
    return any(map(is_value, texts))
