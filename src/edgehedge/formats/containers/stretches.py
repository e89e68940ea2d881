"""Fast parsers of plain stretches of delimited text, which work one piece ahead."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

from edgehedge.formats.cells.days import without_clock
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Tally
from edgehedge.kernels._tables import tally

Scan = TypeVar("Scan")


class StretchParser(ABC, Generic[Scan]):
    def __init__(self) -> None:
        self._ahead: dict[int, Future[Scan | None]] = {}

    @abstractmethod
    def scan(self, piece: bytes) -> Scan | None:
        """The part of the work that needs no other piece, and frees the interpreter."""

    def scanned(self, piece: bytes) -> Scan | None:
        ahead = self._ahead.pop(id(piece), None)
        return ahead.result() if ahead else self.scan(piece)

    def parsing_ahead(self, pieces: Iterator[bytes], helpers: int) -> Iterator[bytes]:
        """The same pieces. While the caller deals with one, the next is being scanned."""
        with ThreadPoolExecutor(helpers) as pool:
            current = next(pieces, None)
            while current is not None:
                if (following := next(pieces, None)) is not None:
                    self._ahead[id(following)] = pool.submit(self.scan, following)
                yield current
                self._ahead.pop(id(current), None)
                current = following


class TallyParser(StretchParser[Tally]):
    """Counts for a `RequestTable`. It gives up on a stretch with a row that is not a request."""

    def __init__(self, log: Any) -> None:
        super().__init__()
        self._log, self._shape = log, (log.columns.table.delimiter, len(log.columns.names))

    def scan(self, piece: bytes) -> Tally | None:
        found = tally(piece, *self._shape, self._log.when, self._log.where, self._log.is_daily)
        return None if found is None else Tally(range(found[0]), *found[1:])

    def parse(self, piece: bytes, line: int) -> Tally | None:
        if (found := self.scanned(piece)) is None:
            return None
        periods = list(map(cell_text, found.periods))
        if self._log.is_daily:
            periods = [without_clock(text).removesuffix(" at").rstrip(", ") for text in periods]
        is_plain = not any('"' in text for text in (*periods, *found.labels))
        if not (is_plain and all(map(self._log.is_period, periods)) and all(found.labels)):
            return None
        return found._replace(lines=range(line, line + len(found.lines)), periods=periods)
