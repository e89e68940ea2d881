"""What every table format gives the reading layer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from edgehedge.arrays import Floats, Indices
from edgehedge.formats.tables.names import cell_text
from edgehedge.instance.graph import Graph

if TYPE_CHECKING:
    from edgehedge.formats.tables.body import Body

HEAD_ROWS = 1200


class Row(NamedTuple):
    """A cell is text, a number, None or, in a data frame, any label."""

    line: int
    cells: list[Any]


class Block(NamedTuple):
    """Rows of edges: an array of codes for each key column, a row of `numbers` for each other."""

    lines: Sequence[int]
    keys: list[Indices]
    numbers: Floats


class Tally(NamedTuple):
    """Rows of a log, as a count for each pair of positions among `periods` and `labels`."""

    lines: Sequence[int]
    periods: list[str]
    labels: list[Any]
    period_codes: Any
    label_codes: Any
    counts: Any


class Contents(NamedTuple):
    """What a table held. Row 0 of `weights` is the first stage."""

    graph: Graph
    weights: Floats
    scenario_names: list[str]
    probabilities: list[float] | None


class Table(ABC):
    """`head` holds the first rows, from which the header and the columns' roles are found."""

    head: list[Row]
    unit = "row"
    likely_height = 0  # a guess at the number of rows
    delimiter: str | None = None
    spans: Mapping[int, list[range]] = {}  # by line, the columns of cells that are merged across
    has_own_header = False  # whether the first row is known to be the header

    @abstractmethod
    def parts(self, body: "Body") -> Iterator[list[Row] | Block]:
        """All rows in order. A plain stretch may come as a `Block`, if `body.is_plain` agrees."""

    @abstractmethod
    def rows(self) -> Iterator[list[Row]]:
        """All rows in order, some at a time."""

    def tallies(
        self, header: Row, when: int, where: int, is_daily: bool, is_period: Callable[[str], bool]
    ) -> Iterator[list[Row] | Tally]:
        """`rows`, of a log. A stretch may come counted, if `is_period` accepts all its periods."""
        return self.rows()

    def label(self, cell: Any) -> Hashable:
        """The label in a cell; None if it is blank."""
        return cell_text(cell) or None
