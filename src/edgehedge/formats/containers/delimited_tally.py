"""Counts the requests in plain stretches of a log, by a compiled loop."""

from collections.abc import Callable

from edgehedge.formats.cells.days import without_clock
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.stretches import StretchParser
from edgehedge.formats.containers.table import Tally
from edgehedge.kernels._tables import tally


class TallyParser(StretchParser[Tally]):
    """Gives up on a stretch with any row that is not a request, which the careful path explains."""

    def __init__(
        self,
        delimiter: str,
        width: int,
        columns: tuple[int, int],
        is_daily: bool,
        is_period: Callable[[str], bool],
    ) -> None:
        super().__init__()
        self._layout = delimiter, width, *columns, is_daily
        self._is_daily, self._is_period = is_daily, is_period

    def scan(self, piece: bytes) -> Tally | None:
        found = None if self._layout[0] == " " else tally(piece, *self._layout)
        return None if found is None else Tally(range(found[0]), *found[1:])

    def parse(self, piece: bytes, line: int) -> Tally | None:
        if (found := self.scanned(piece)) is None:
            return None
        periods = list(map(cell_text, found.periods))
        if self._is_daily:
            periods = [without_clock(text).removesuffix(" at").rstrip(", ") for text in periods]
        is_plain = not any('"' in text for text in (*periods, *found.labels))
        if not (is_plain and all(map(self._is_period, periods)) and all(found.labels)):
            return None
        return found._replace(lines=range(line, line + len(found.lines)), periods=periods)
