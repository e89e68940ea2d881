"""A line that follows long work."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from edgehedge.report.figures import figure, percent
from edgehedge.result import Progress

_SECONDS_BETWEEN_LINES = 5.0  # where a line cannot be redrawn, as in a log file


class ProgressLine:
    """`search` is a `progress` function, or None off a terminal; `steps` is told "n of m"."""

    def __init__(self, stream: TextIO, noun: str) -> None:
        self._stream, self._noun, self._count = stream, noun, ""
        self._is_live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._last = time.monotonic()
        self.search: Callable[[Progress], None] | None = self._show if self._is_live else None

    def steps(self, done: int, total: int) -> None:
        self._count = f"{done:,} of {total:,} {self._noun}  "
        if self._is_live:
            self.redraw(f"{self._count}(Ctrl-C stops)")
        elif time.monotonic() - self._last > _SECONDS_BETWEEN_LINES:
            self._last = time.monotonic()
            with suppress(OSError):
                print(self._count.strip(), file=self._stream, flush=True)

    def redraw(self, line: str) -> None:
        if self._is_live:
            with suppress(OSError):
                width = os.get_terminal_size(self._stream.fileno()).columns or 80
                self._stream.write(f"\r\x1b[K{line[: width - 1]}\r")
                self._stream.flush()

    def _show(self, point: Progress) -> None:
        gap = "none" if point.gap is None else percent(point.gap)
        self.redraw(
            f"{self._count}{point.seconds:5.1f} s  value {figure(point.value)}  "
            f"bound {figure(point.bound)}  gap {gap}  (Ctrl-C stops)"
        )


@contextmanager
def live_progress(stream: TextIO, noun: str = "solves") -> Iterator[ProgressLine]:
    line = ProgressLine(stream, noun)
    try:
        yield line
    finally:
        line.redraw("")
