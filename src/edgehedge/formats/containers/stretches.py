"""What the fast parsers of delimited text share: working one piece ahead."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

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
