"""Tells a matrix from a table of edges, by a table's first rows."""

from itertools import pairwise
from statistics import median

from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import is_absent, is_number
from edgehedge.formats.cells.text import cell_text, is_error, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess.candidates import is_figure
from edgehedge.formats.guess.header import first_rows, full_header, has_ends, is_value
from edgehedge.formats.reading import MATRIX_LAYOUTS, Reading

_OF_EDGES = words.FIRST_STAGE | words.WEIGHT | words.SCENARIO


class Shape:
    """Where a matrix would have its `header`, and its column of labels; and whether the table
    `is_matrix`. If it `is_doubtful`, the other reading makes sense too."""

    def __init__(self, table: Table, reading: Reading, is_known: bool = False) -> None:
        top, line = first_rows(table), reading.header_line
        found = next((row for row in top if row.line == line), None) if line else full_header(top)
        self.header = header = table.head[0] if table.has_own_header else found or Row(0, [])
        self.below = [row for row in table.head if row.line > header.line][:200]
        self.rows = list(filter(_holds_weights, self.below))
        ignored = {plain_name(name) or name for name in reading.ignore or ()}
        used = [c for c in range(len(header.cells[:40])) if header.text(c) or any(self._all(c))]
        used = [c for c in used if not {plain_name(header.at(c)), str(c + 1)} & ignored]
        if used[2:] and plain_name(header.at(used[0])) in words.ROW_NUMBER:
            is_corner = all(map(words.names_a_thing, words.axis_names(header.at(used[1]))))
            if (is_corner or self._is_text(used[1])) and not self._is_text(used[0]):
                del used[0]  # an index
        is_known |= reading.layout in MATRIX_LAYOUTS
        self.used, self.label = used, min(used, default=0)
        self.is_matrix, self.is_doubtful = is_known, False
        if not is_known and (reading.layout or reading.columns or reading.scenarios is not None):
            return
        across = header.filled()[1:] if header.text(self.label) else header.filled()
        if not is_known and (has_ends(header) or _OF_EDGES & set(map(plain_name, across))):
            tops = set(map(cell_text, header.cells[1:]))  # vertices may be called u and v
            is_square = len(tops) > 2 and tops == set(self._all(0)) - {""}
            self.label, self.is_matrix = 0, is_square and len(self.below) < 2 * len(tops)
        elif (is_known or not self._has_rows_of_edges()) and used[2:] and self.rows:
            if (label := self._label_elsewhere(is_known)) is not None:
                self.label, self.is_matrix = label, True
            elif not is_known and not self._is_text(used[1]):
                self.is_matrix, self.is_doubtful = self._judged()

    def _all(self, column: int) -> list[str]:
        return [row.text(column) for row in self.below]

    def _texts(self, column: int) -> list[str]:
        """In the rows that hold weights."""
        return [row.text(column) for row in self.rows]

    def _is_text(self, column: int) -> bool:
        present = [text for text in self._texts(column) if not (is_absent(text) or is_error(text))]
        return 2 * sum(map(is_number, present)) < len(present)

    def _has_rows_of_edges(self) -> bool:
        """Such as their header, or a row of probabilities, which is blank under an end and the
        first stage. Behind a frame's index, an end of text or a row of totals tells as much."""
        for texts in (row.filled()[:12] for row in self.below[:12]):
            if not any(map(is_number, texts)) and _OF_EDGES & set(map(plain_name, texts[2:])):
                return True
        is_indexed = plain_name(self.header.at(0)) in words.ROW_NUMBER
        is_indexed &= self._all(0)[:2] == ["0", "1"]
        for start in (0, 1) if is_indexed else (0,):
            for label, end, now in (map(row.text, range(start, start + 3)) for row in self.below):
                is_odds = plain_name(label + end + now) in words.PROBABILITY and label != "P"
                if is_odds or (start and not end and words.is_summary(label)):
                    return True
        return is_indexed and self.label == 0 and self._is_text(2)

    def _label_elsewhere(self, is_known: bool) -> int | None:
        """The only column of text, where it is not the first and the numbers cannot be ends."""
        header, used = self.header, self.used
        worded = list(filter(self._is_text, {*used, len(header.cells) - 1}))
        if len(worded) != 1 or used[0] in worded:
            return None
        heading, labels = header.text(column := worded[0]), set(self._texts(column)) - {""}
        ends = [text for c in used[:2] if c != column for text in self._texts(c)]
        is_named = words.names_a_thing(heading) and not words.names_a_thing(header.at(used[0]))
        is_square = labels == set(map(cell_text, header.cells)) - {heading}
        is_sure = is_square or (is_named and (is_known or column != used[1]))
        is_likely = not all(map(_is_whole, ends)) and (is_named or not heading)
        return column if len(labels) == len(self.rows) and (is_sure or is_likely) else None

    def _judged(self) -> tuple[bool, bool]:
        """`is_matrix` and `is_doubtful`: does the second column hold weights, or labels?"""
        corner, *across = map(self.header.text, self.used)
        down, cells, *others = map(self._texts, self.used[:6])
        labels = list(filter(None, down))
        is_distinct = len(set(labels)) == len(labels)
        has_corner = plain_name(corner) in words.ROW_NUMBER or all(words.axis_names(corner))
        is_headed = has_corner or words.names_a_thing(corner)
        tops = {cell_text(cell).casefold() for cell in self.header.cells[self.label + 1 :]}
        if is_distinct and len(tops & set(map(str.casefold, labels))) >= max(2, len(labels) - 1):
            return not is_number(corner), False  # the same labels on both axes
        if all(map(is_number, filter(None, across))):  # labels that are numbers, or no header
            run = [int(text) for text in across if _is_whole(text)]
            is_run = len(run) > 2 and all(b - a == 1 for a, b in pairwise(run))
            return (is_headed or is_run) and not is_number(corner), not is_headed
        # One bad cell must not decide, so a lone word among numbers is not looked at.
        odd = [text for text in cells if not is_value(text)]
        has_words = len(odd) > 1 and not all(map(is_figure, odd))
        present = [text for text in cells if text and (has_words or text not in odd)]
        are_labels = all(_is_whole(text) or not is_value(text) for text in present)
        is_apart = are_labels and _stands_apart(present, others)
        if words.names_a_thing(across[0]):
            return False, is_distinct and any(map(is_number, cells)) and not is_apart
        if not all(cells):  # an edge has no blank end
            return True, cells.count("") < 2 and not has_corner and (is_apart or not is_distinct)
        if not any(map(is_number, cells)):  # all crosses, or one vertex that is called x
            may_be = is_distinct and not odd and len(across) > 2
            return may_be and len(cells) > 2, may_be
        is_grid = has_corner or words.words(across[0]) == words.words(across[1]) != set()
        if not is_distinct and is_grid and not are_labels:
            return True, False  # whose repeated label will be refused
        if not is_distinct:
            return False, not are_labels or len(set(labels)) >= 0.75 * len(labels)
        if all(map(is_number, labels)):
            is_edges = are_labels or not all(map(_is_whole, labels)) or set(present) <= set(labels)
            if not corner and labels[:1] == ["0"]:  # a frame's index, perhaps before two ends
                is_edges |= len(across) > 2 and all(map(_is_whole, filter(None, others[0])))
            may_be = not self._is_text(self.used[2])
            return may_be and not is_edges, may_be and (is_edges or not is_headed)
        has_labels = has_words or not set(present).isdisjoint(labels)
        if not are_labels or (is_grid and not has_labels):
            return True, False
        first, today, *later = map(words.words, across)
        is_today = bool(today & (words.WEIGHT | {"now", "today", "base", "w"}))
        is_today &= not today & words.TOTAL
        count = sum(bool(each & words.LATER) for each in later)
        has_stages = (is_today or count > 1) and not first & (words.WEIGHT | words.LATER)
        if has_labels or is_apart or has_stages:
            return False, True
        is_headed = words.names_a_thing(corner) or bool(words.words(corner) & words.AMOUNTS)
        return True, is_today or count > 0 or (len(across) == 2 and not is_headed)


def _stands_apart(cells: list[str], others: list[list[str]]) -> bool:
    """Whether whole numbers look like labels: a count, the only whole ones, or out of scale."""
    own = sorted(map(int, filter(_is_whole, cells)))
    numbers = [text for column in others for text in column if is_number(text)]
    rest = [int(text) for text in numbers if _is_whole(text)]
    if not own or not rest or (len(own) > 2 and len(rest) < 0.6 * len(numbers)):
        return bool(own)
    small, large = sorted((median(own), median(rest)))
    return (own[0] <= 1 and own[-1] <= len(own) < median(rest)) or large > 10 * max(small, 1)


def _is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) < 19


def _holds_weights(row: Row) -> bool:
    """As against a line of text, or of totals."""
    texts = Row(0, row.cells[:8]).filled()
    first, *rest = texts if texts[2:] else row.filled() or [""]
    is_total = plain_name(first) in words.TOTAL or (not row.text(1) and words.is_summary(first))
    return bool(rest) and not is_total and any(map(is_value, [first, *rest]))
