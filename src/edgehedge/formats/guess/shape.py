"""Tells a matrix from a table of edges, by a table's first rows."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

from edgehedge.errors import InputError
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_absent, is_number
from edgehedge.formats.cells.text import cell_text, is_error, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess.candidates import is_figure
from edgehedge.formats.guess.header import first_rows, full_header, has_ends, is_value
from edgehedge.formats.reading import Reading

_OF_EDGES = words.FIRST_STAGE | words.WEIGHT | words.SCENARIO


class Shape(NamedTuple):
    """Where a matrix would be. `label` is the column of the rows' labels."""

    header: Row
    label: int
    is_matrix: bool = True  # or else it makes as good sense as a table of edges
    could_be_edges: bool = False


def matrix_shape(table: Table, reading: Reading) -> Shape | None:
    """None if the table makes no sense as a matrix, or the options say that it is none."""
    if reading.layout or reading.columns or reading.scenarios is not None:
        return None
    if not (header := _header(table, reading)):
        return None
    below, rows, used = _body(table, header, reading)
    if has_ends(header) or not _OF_EDGES.isdisjoint(_across(header, min(used, default=0))):
        across = set(map(cell_text, header.cells[1:]))  # vertices may be called u and v
        is_square = len(across) > 2 and across == set(_texts(below, 0)) - {""}
        return Shape(header, 0) if is_square and len(below) < 2 * len(across) else None
    if any(map(_heads_edges, below[:12])) or any(_has_one_end(row, 0) for row in below):
        return None
    if _is_index(header.at(0)) and _texts(below[:2], 0) == ["0", "1"]:  # a data frame's
        has_text_end = used[:1] == [0] and _is_text(_texts(rows, 2))
        if has_text_end or any(_has_one_end(row, 1) for row in below):
            return None
    if (label := _label_elsewhere(header, rows, used, is_asked=False)) is not None:
        return Shape(header, label)
    verdict = _judged(header, rows, used) if len(used) > 2 and rows else None
    return verdict and Shape(header, used[0], *verdict)


def asked_shape(table: Table, reading: Reading) -> Shape:
    """Of a table that is known to be a matrix."""
    if not (header := _header(table, reading)):
        raise InputError("a matrix needs a header of labels, and rows of numbers below it")
    _, rows, used = _body(table, header, reading)
    label = _label_elsewhere(header, rows, used, is_asked=True)
    return Shape(header, min(used, default=0) if label is None else label)


def _header(table: Table, reading: Reading) -> Row | None:
    if table.has_own_header:
        return table.head[0]
    given = [row for row in first_rows(table) if row.line == reading.header_line]
    return max(given, default=None) if reading.header_line else full_header(first_rows(table))


def _body(table: Table, header: Row, reading: Reading) -> tuple[list[Row], list[Row], list[int]]:
    """The first rows; those of them that hold weights; and the first columns, without an index."""
    below = [row for row in table.head if row.line > header.line][:200]
    rows = list(filter(_holds_weights, below))
    ignored = {plain_name(name) or name for name in reading.ignore or ()}
    used = [c for c in range(len(header.cells[:40])) if header.text(c) or any(_texts(below, c))]
    used = [c for c in used if not {plain_name(header.at(c)), str(c + 1)} & ignored]
    has_index = len(used) > 2 and _is_index(header.at(used[0]))
    if has_index and _is_text(_texts(rows, used[1])) and not _is_text(_texts(rows, used[0])):
        del used[0]
    return below, rows, used


def _judged(header: Row, rows: list[Row], used: list[int]) -> tuple[bool, bool] | None:
    """Whether it is a matrix, and then whether it could be edges. The second column decides."""
    corner, *across = map(header.text, used)
    down, cells, *others = (_texts(rows, column) for column in used[:6])
    if _is_text(cells):
        return None
    labels = list(filter(None, down))
    is_distinct = len(set(labels)) == len(labels)
    has_corner = _is_index(corner) or all(words.axis_names(corner))
    is_headed = has_corner or words.names_a_thing(corner)
    tops = {cell_text(cell).casefold() for cell in header.cells[used[0] + 1 :]}
    if is_distinct and len(tops & set(map(str.casefold, labels))) >= max(2, len(labels) - 1):
        return None if is_number(corner) else (True, False)  # the same labels on both axes
    if all(map(is_number, filter(None, across))):  # labels that are numbers, or no header at all
        run = [int(text) for text in across if _is_whole(text)]
        is_run = len(run) > 2 and all(b - a == 1 for a, b in pairwise(run))
        return (True, not is_headed) if (is_headed or is_run) and not is_number(corner) else None
    # One bad cell must not decide, so a lone word among numbers is not looked at.
    odd = [text for text in cells if not is_value(text)]
    has_words = len(odd) > 1 and not all(map(is_figure, odd))
    present = [text for text in cells if text and (has_words or text not in odd)]
    are_labels = all(_is_whole(text) or not is_value(text) for text in present)
    is_apart = are_labels and _stands_apart(present, others)
    has_numbers = any(map(is_number, cells))
    if words.names_a_thing(across[0]):
        return (False, False) if is_distinct and has_numbers and not is_apart else None
    if not all(cells):  # an edge has no blank end
        return True, cells.count("") < 2 and not has_corner and (is_apart or not is_distinct)
    if not has_numbers:  # all crosses, or one vertex that is called x
        return (len(rows) > 2, True) if is_distinct and not odd and len(across) > 2 else None
    is_grid = has_corner or words.words(across[0]) == words.words(across[1]) != set()
    if not is_distinct:  # a matrix's repeated label will be refused
        is_edges = are_labels and len(set(labels)) < 0.75 * len(labels)
        return None if is_edges else (is_grid and not are_labels, False)
    if all(map(is_number, labels)):
        is_edges = are_labels or not all(map(_is_whole, labels)) or set(present) <= set(labels)
        if not corner and labels[:1] == ["0"]:  # a data frame's index, perhaps before two ends
            is_edges |= len(across) > 2 and all(map(_is_whole, filter(None, others[0])))
        return None if _is_text(others[0]) else (not is_edges, not is_headed)
    has_labels = has_words or not set(present).isdisjoint(labels)
    if not are_labels or (is_grid and not has_labels):
        return True, False
    first, today, *later = map(words.words, across)
    is_today = bool(today & (words.WEIGHT | words.TODAY | {"base", "w"}))
    is_today &= not today & words.TOTAL
    count = sum(bool(each & words.LATER) for each in later)
    has_stages = (is_today or count > 1) and not first & (words.WEIGHT | words.LATER)
    is_headed = words.names_a_thing(corner) or bool(words.words(corner) & words.AMOUNTS)
    could_be_edges = is_today or count > 0 or (len(across) == 2 and not is_headed)
    return not (has_labels or is_apart or has_stages), could_be_edges


def _label_elsewhere(header: Row, rows: list[Row], used: list[int], is_asked: bool) -> int | None:
    """The only column of text, where it is not the first and the numbers cannot be ends."""
    worded = [c for c in {*used, len(header.cells) - 1} if _is_text(_texts(rows[:30], c))]
    if len(used) < 3 or len(worded) != 1 or used[0] in worded:
        return None
    heading, labels = header.text(column := worded[0]), set(_texts(rows, column)) - {""}
    ends = [text for c in used[:2] if c != column for text in _texts(rows, c)]
    is_named = words.names_a_thing(heading) and not words.names_a_thing(header.at(used[0]))
    is_square = labels == set(map(cell_text, header.cells)) - {heading}
    is_sure = is_square or (is_named and (is_asked or column != used[1]))
    is_likely = not all(map(_is_whole, ends)) and (is_named or not heading)
    return column if len(labels) == len(rows) and (is_sure or is_likely) else None


def _stands_apart(cells: list[str], others: list[list[str]]) -> bool:
    """Whether whole numbers look like labels: a count, the only whole ones, or out of scale."""
    own = sorted(map(int, filter(_is_whole, cells)))
    numbers = [text for column in others for text in column if is_number(text)]
    rest = [int(text) for text in numbers if _is_whole(text)]
    if not own or not rest or (len(own) > 2 and len(rest) < 0.6 * len(numbers)):
        return bool(own)
    small, large = sorted((median(own), median(rest)))
    return (own[0] <= 1 and own[-1] <= len(own) < median(rest)) or large > 10 * max(small, 1)


def _across(header: Row, corner: int) -> list[str]:
    return list(map(plain_name, header.filled()[1:] if header.text(corner) else header.filled()))


def _texts(rows: list[Row], column: int) -> list[str]:
    return [row.text(column) for row in rows]


def _is_text(cells: list[str]) -> bool:
    present = [text for text in cells if not is_absent(text) and not is_error(text)]
    return 2 * sum(map(is_number, present)) < len(present)


def _is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _is_index(heading: object) -> bool:
    return plain_name(heading) in words.ROW_NUMBER


def _has_one_end(row: Row, start: int) -> bool:
    """A row of probabilities is blank under an end and the first stage. Behind a data frame's
    index, at `start` 1, a row of totals that is blank under an end tells as much."""
    label, end, now = map(row.text, range(start, start + 3))
    is_odds = plain_name(label + end + now) in words.PROBABILITY and label != "P"
    return is_odds or (start > 0 and not end and words.is_summary(label))


def _heads_edges(row: Row) -> bool:
    """Whether the row above it was only a title."""
    texts = row.filled()[:12]
    return not any(map(is_number, texts)) and not _OF_EDGES.isdisjoint(map(plain_name, texts[2:]))


def _holds_weights(row: Row) -> bool:
    """As against a line of text, or of totals."""
    if len(texts := Row(0, row.cells[:8]).filled()) < 3 and len(texts := row.filled()) < 2:
        return False
    is_total = plain_name(texts[0]) in words.TOTAL
    is_total |= not row.text(1) and words.is_summary(texts[0])
    return not is_total and any(map(is_value, texts))
