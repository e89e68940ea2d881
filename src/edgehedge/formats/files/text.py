"""Text in any encoding, as UTF-8 in pieces of whole lines."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress

from edgehedge.errors import InputError, note, quoted
from edgehedge.formats.files import limits
from edgehedge.formats.files.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORD = rb"[^\s,;|\"]{0,20}"
# Runs of high bytes, UTF-8 sequences, and bytes that Western text has no use for.
_NOT_WESTERN = re.compile(
    rb"[\x81-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]"
    rb"|[\x81-\x83\x86-\x89\x8d\x8f\x90\x98\x9d\xa6\xa8\xac\xaf\xb8]"
    rb"|(?<![A-Za-z])[\xa1-\xff]{2}(?![A-Za-z])"
)
_OTHER_CODE_PAGES = ("cp1252", "cp1251", "gbk", "cp932", "cp949")


class Text:
    """A mark decides the encoding, or else the option, or else the first bytes beyond ASCII.

    Of the legacy code pages only the Western one is taken unasked, and then with a note.
    """

    def __init__(self, source: Source, encoding: str | None) -> None:
        self._source = source
        start = source.start(512)
        self._guessing = encoding is None
        self._encoding = None if encoding is None else _known(encoding)
        if start.startswith(codecs.BOM_UTF8):
            self._encoding, self._guessing = "utf-8", False
        elif marked := [name for mark, name in _MARKS if start.startswith(mark)]:
            self._encoding, self._guessing = marked[0], False
        elif encoding is None and 4 * start.count(0) > len(start):
            even, odd = start[::2].count(0), start[1::2].count(0)
            if max(even, odd) > 8 * min(even, odd):
                self._encoding, self._guessing = f"utf-16-{'be' if even > odd else 'le'}", False

    def whole(self) -> str:
        self._source.whole()  # enforces the limit
        return b"".join(self.pieces(1 << 22, limits.PARSED_WHOLE_BYTES)).decode()

    def pieces(self, size: int, longest_line: int = limits.LINE_BYTES) -> Iterator[bytes]:
        """About `size` bytes at a time, without the byte-order mark."""
        chunks = self._source.chunks(size)
        transcoded = not self._guessing and self._encoding != "utf-8"
        lines = _whole_lines(self._transcoded(chunks) if transcoded else chunks, longest_line)
        before = 0
        for piece in lines:
            clean = piece if transcoded or piece.isascii() else self._checked(piece, before)
            yield clean if before else clean.removeprefix(codecs.BOM_UTF8)
            before += len(piece)

    def _transcoded(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")()
        line = 1
        try:
            for chunk in chunks:
                yield (clean := decoder.decode(chunk).encode())
                line += count_lines(clean)
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                line += error.object[: error.start].count(b"\n")
            raise InputError(
                f"line {line}: this is not {self._encoding} text; --encoding names another"
            ) from None

    def _checked(self, piece: bytes, before: int) -> bytes:
        if self._encoding != "cp1252":
            try:
                piece.decode()
                self._encoding = "utf-8"
                return piece
            except UnicodeDecodeError as error:
                position = error.start
        if self._encoding != "utf-8":
            if (foreign := _NOT_WESTERN.search(piece)) is None:
                if self._encoding is None:
                    example = _word_at(piece, position).decode("cp1252")
                    note(
                        f"the file is not UTF-8, so it was read as Western European (cp1252), as "
                        f"in {quoted(example)}; if that looks wrong, use --encoding"
                    )
                self._encoding = "cp1252"
                return piece.decode("cp1252").encode()
            position = foreign.start()
        line = self._line_at(before + position)
        raise InputError(f"line {line}: {_advice(_word_at(piece, position))}")

    def _line_at(self, offset: int) -> int:
        line = 1
        for piece in _whole_lines(self._source.chunks(1 << 22), limits.PARSED_WHOLE_BYTES):
            line += count_lines(piece[:offset])
            if (offset := offset - len(piece)) <= 0:
                break
        return line


def count_lines(piece: bytes) -> int:
    """How many lines end in `piece`, by LF, CRLF or CR."""
    return piece.count(b"\n") + piece.count(b"\r") - piece.count(b"\r\n")


def _whole_lines(chunks: Iterator[bytes], longest: int) -> Iterator[bytes]:
    waiting: list[bytes] = []
    length = 0
    for chunk in chunks:
        # A CR at the very end may be half of a CRLF.
        if cut := (chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1):
            is_whole = cut == len(chunk) and not length
            yield chunk if is_whole else b"".join([*waiting, memoryview(chunk)[:cut]])
            waiting, length = [], 0
        waiting.append(chunk[cut:])
        if (length := length + len(chunk) - cut) > longest:
            raise InputError(f"a line is longer than the limit of {longest >> 20} MB")
    if length:
        yield b"".join(waiting)


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {quoted(encoding)}; try utf-8 or cp1252") from None
    return codecs.lookup(encoding).name


def _word_at(piece: bytes, position: int) -> bytes:
    before = re.findall(_WORD + rb"\Z", piece[max(0, position - 20) : position])[0]
    return bytes(before + re.findall(_WORD, piece[position : position + 20])[0])


def _advice(word: bytes) -> str:
    readings = []
    for encoding in _OTHER_CODE_PAGES:
        with suppress(UnicodeError):
            readings.append(f"{encoding} gives {quoted(word.decode(encoding))}")
    return (
        "the text is not UTF-8, or mixes encodings; name its encoding with --encoding"
        f"{' (' + ', '.join(readings) + ')' if readings else ''}, or save it as UTF-8"
    )
