"""CSV and TSV. Python's parser has the last word; faster ones speed through the plain stretches."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.polars_support import polars_can_run
from edgehedge.formats.containers.table import HEAD_ROWS, Block, Row, Table, Tally
from edgehedge.formats.files.source import Source
from edgehedge.formats.files.text import Text, count_lines
from edgehedge.formats.study.parts import Part

if TYPE_CHECKING:
    from edgehedge.formats.layouts.body import Body
    from edgehedge.formats.layouts.requests import RequestTable

_DELIMITERS = ",;\t|"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SMALL = 1 << 16  # bytes
BULK_FROM = 1 << 21  # bytes; below this, importing Polars costs more than it saves
_GUARDED_FORMULA = re.compile(r"'+[=+\-@]")
_END = "end"


class DelimitedTable(Table):
    unit = "line"
    delimiter: str

    def __init__(self, source: Source, part: Part, headings: Collection[str] = ()) -> None:
        """`headings` are names that the header may have."""
        self._text = Text(source, part.encoding)
        self._size = source.size
        start = b""
        for piece in self._text.pieces(_SMALL):
            start += piece
            if count_lines(start) >= 40 + (part.header_line or 0) or len(start) > 1 << 20:
                break
        self.likely_height = int(1.05 * self._size * count_lines(start) / max(len(start), 1))
        declared = re.match(rb'"?sep=([\t -~])"?[,;]*[\r\n]', start, re.IGNORECASE)
        self._first_line = 2 if declared else 1
        given = part.delimiter or {"tsv": "\t"}.get(part.format or "")
        given = given or (declared[1].decode() if declared else None)
        present = [mark for mark in _DELIMITERS if mark.encode() in start] or [","]
        self.delimiter = _checked_delimiter(given) or present[0]
        if not given and present[1:]:
            self.delimiter = max(present, key=partial(_fit, start, headings))
        self.head = _first_rows(start, self.delimiter, HEAD_ROWS)[self._first_line - 1 :]

    def label(self, cell: Any) -> Hashable:
        """An apostrophe that keeps a label from being a formula is no part of it."""
        text = cell_text(cell)
        return text[1:] if text[:1] == "'" and _GUARDED_FORMULA.match(text) else text or None

    def parts(self, body: "Body") -> Iterator[list[Row] | Block]:
        bulk = None
        if self._size >= BULK_FROM and body.numbers.is_literal and polars_can_run():
            from edgehedge.formats.containers.delimited_bulk import BulkParser

            bulk = BulkParser(body, self.delimiter)
        # A matrix has few rows for its width: in one piece, none of the work would overlap.
        size = _piece_size(len(body.columns.names) // (4 if body.marks else 1))
        return self._stretches(body.columns.header.line, size, bulk)

    def rows(self) -> Iterator[list[Row]]:
        return self._stretches(0, _piece_size(0), None)

    def tallies(self, log: "RequestTable") -> Iterator[list[Row] | Tally]:
        from edgehedge.formats.containers.stretches import TallyParser

        is_plain = self._size >= _SMALL and self.delimiter != " "
        bulk = TallyParser(log) if is_plain else None
        return self._stretches(log.columns.header.line, _piece_size(0), bulk, helpers=2)

    def _stretches(self, header_line: int, size: int, bulk: Any, helpers: int = 1) -> Iterator[Any]:
        """Lists of rows, and whatever `bulk` makes of the stretches that it accepts."""
        pieces = self._text.pieces(size)
        pieces = bulk.parsing_ahead(pieces, helpers) if bulk else pieces
        line, unfinished = 1, b""
        for piece in pieces:
            waiting = [piece]
            while waiting:
                piece = waiting.pop()
                in_body = line > header_line and not unfinished
                if bulk and in_body and (block := bulk.parse(piece, line)):
                    line += len(block.lines)
                    yield block
                elif len(halves := _split(piece, in_body and bool(bulk))) > 1:
                    waiting += reversed(halves)
                elif piece.isspace() and not unfinished:
                    line += count_lines(piece)
                else:
                    rows, line, unfinished = _rows(unfinished + piece, self.delimiter, line)
                    yield [row for row in rows if row.line >= self._first_line]
        if unfinished:
            raise InputError(f"line {line}: a quotation mark is opened and never closed")


def _piece_size(width: int) -> int:
    """Each piece costs a little for each column, so a very wide table gets larger ones."""
    return max(1 << 22, min(width << 14, 1 << 25))


def _split(piece: bytes, evenly: bool) -> list[bytes]:
    """Whole lines: in eighths, so that an odd row slows down few others, or a small first part."""
    step = len(piece) // 8 if evenly else _SMALL // 16
    cuts = [0]
    while len(piece) > 4 * _SMALL and (evenly or len(cuts) == 1):
        if not 0 < (cut := piece.find(b"\n", cuts[-1] + step) + 1) < len(piece):
            break
        cuts.append(cut)
    return [piece[start:end] for start, end in zip(cuts, [*cuts[1:], len(piece)], strict=True)]


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(piece: bytes, delimiter: str, first: int) -> tuple[list[Row], int, bytes]:
    """The rows, the next line's number, and the lines of a last row whose quotes are still open."""
    lines = io.StringIO(piece.decode(), newline="").readlines()
    reader = _reader([*lines, _END], delimiter)
    rows, done = [], 0
    try:
        for cells in reader:
            if (end := reader.line_num) > len(lines):
                break
            if end > done + 1:  # a stray quotation mark must not swallow rows
                next(_reader(lines[done:end], delimiter, strict=True))
            rows.append(Row(first + done, cells))
            done = end
    except csv.Error as error:
        cause = "a quotation mark is not closed where its cell ends"
        if "field limit" in str(error):
            cause = f"a cell has over {csv.field_size_limit():,} characters, or {cause}"
        raise InputError(f"line {first + done}: {cause}") from None
    return rows, first + done, "".join(lines[done:]).encode()


def _first_rows(start: bytes, delimiter: str, count: int) -> list[Row]:
    lines = islice(io.StringIO(start.decode(), newline=""), count)
    rows, line, unfinished = _rows("".join(lines).encode(), delimiter, 1)
    if unfinished and not rows:
        raise InputError(f"line {line}: a quotation mark is opened and never closed")
    return rows


def _fit(start: bytes, headings: Collection[str], delimiter: str) -> tuple[bool, int, int]:
    """How well the first lines split at `delimiter`."""
    with suppress(InputError):
        rows = [row for row in _first_rows(start, delimiter, 100) if len(row.cells) > 1]
        widths = Counter(len(row.cells) for row in rows)
        count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
        full = [row for row in rows if len(row.cells) >= width and count > 1]
        is_named = any(plain_name(text) in headings for row in full[:20] for text in row.filled())
        cells = [text for row in rows[-20:] for text in row.filled()[:20]]
        return is_named, sum(map(is_number, cells)), count * width
    return False, 0, 1


def _checked_delimiter(given: str | None) -> str | None:
    delimiter = given and _SPELLED.get(given, given)
    if delimiter is not None and not re.fullmatch(r"[\t !#-*,/:-@\[-`{-~]", delimiter):
        raise InputError(f"the delimiter must be one sign, such as ; or tab, not {quoted(given)}")
    return delimiter
