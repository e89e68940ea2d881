"""What every table format gives the reading layer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.text import cell_text

if TYPE_CHECKING:
    from edgehedge.formats.layouts.body import Body
    from edgehedge.formats.layouts.requests import RequestTable

HEAD_ROWS = 1200
Choice = Callable[[list[str], list[str]], Collection[str]]
"""From the names of all the sheets, and of the visible ones, to those that are wanted."""


class Row(NamedTuple):
    """A cell is text, a number, None or, in a data frame, any label."""

    line: int
    cells: list[Any]

    def at(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else None

    def text(self, column: int | None) -> str:
        return cell_text(self.at(column))

    def filled(self) -> list[str]:
        """The texts that are not blank; of a long row, those near its ends."""
        return list(filter(None, map(cell_text, self.cells[:60] + self.cells[60:][-60:])))

    def name(self, label: int | None = None) -> str:
        """What a study's `skip` calls the row: its label, or else its first filled cell."""
        return self.text(label) or next(iter(self.filled()), "")

    def is_used(self) -> bool:
        return any(map(cell_text, self.cells))


class Block(NamedTuple):
    """Rows of edges: codes for each key column, a row of `numbers` for each column of weights,
    and the other columns' cells as they stand, in arrays or series."""

    lines: Sequence[int]
    keys: list[Indices]
    numbers: Floats
    extras: list[Any]


class Tally(NamedTuple):
    """Rows of a log, as a count for each pair of positions among `periods` and `labels`."""

    lines: Sequence[int]
    periods: list[str]
    labels: list[Any]
    period_codes: Any
    label_codes: Any
    counts: Any


class Table(ABC):
    """`head` holds the first rows, from which the header and the columns' roles are found."""

    head: list[Row]
    unit = "row"
    likely_height = 0  # a guess at the number of rows
    delimiter: str | None = None
    spans: Mapping[int, list[range]] = {}  # by line, the columns of cells that are merged across
    left = 0  # the columns that a range has cut off
    is_hidden = has_doubtful_zeros = False  # of a sheet
    has_own_header = False  # whether the first row is known to be the header

    def parts(self, body: "Body") -> Iterator[list[Row] | Block]:
        """All rows in order. A plain stretch may come as a `Block`, if `body.is_plain` agrees."""
        return self.rows()

    @abstractmethod
    def rows(self) -> Iterator[list[Row]]:
        """All rows in order, some at a time."""

    def every_row(self) -> Iterator[Row]:
        return chain.from_iterable(self.rows())

    def tallies(self, log: "RequestTable") -> Iterator[list[Row] | Tally]:
        """`rows`, of a log. A stretch may come counted, if `log.is_period` accepts its periods."""
        return self.rows()

    def label(self, cell: Any) -> Hashable:
        """The label in a cell; None if it is blank."""
        return cell_text(cell) or None


class ListTable(Table):
    """Rows in memory. They may be taken from the table `like`, without its `left` first columns."""

    def __init__(self, rows: list[Row], like: Table | None = None, left: int = 0) -> None:
        self._rows, self.head = rows, rows[:HEAD_ROWS]
        if like is not None:
            kept = "label", "unit", "delimiter", "has_own_header", "has_doubtful_zeros"
            vars(self).update({name: getattr(like, name) for name in kept}, left=like.left + left)
            moved = like.spans.items()
            self.spans = {at: [range(s.start - left, s.stop - left) for s in w] for at, w in moved}

    def rows(self) -> Iterator[list[Row]]:
        for top in range(0, len(self._rows), HEAD_ROWS):
            yield self._rows[top : top + HEAD_ROWS]


def sheet_named(names: list[str], wanted: str) -> str:
    """In any case, or by its number."""
    found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    found += [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"no sheet {quoted(wanted)}; there are {', '.join(map(quoted, names))}")
    return found[0]
