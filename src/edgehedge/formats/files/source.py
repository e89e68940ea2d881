"""Where the bytes come from: a file, a pipe or standard input, compressed with gzip or not."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, cast

from edgehedge.errors import InputError, printable
from edgehedge.formats.files import limits

_GZIP = b"\x1f\x8b"
_KEPT_IN_MEMORY = 16 << 20
_SUSPECT_EXPANSION = 30  # real tables expand 3 to 15 times


class Source:
    """Bytes that can be read from the start any number of times."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self._file = file
        self._stored = file.seek(0, os.SEEK_END)
        if self._stored > limits.FILE_BYTES:
            raise InputError(f"the file is over the limit of {limits.FILE_BYTES >> 30} GB")
        file.seek(0)
        self._compressed = file.read(2) == _GZIP
        self._is_measured = not self._compressed
        self.size = self._stored  # for gzip a hint only: the trailer holds it modulo 4 GB
        if self._compressed:
            file.seek(max(0, self._stored - 4))
            self.size = max(self._stored, int.from_bytes(file.read(4), "little"))

    def start(self, size: int) -> bytes:
        return next(self.chunks(size), b"")

    def chunks(self, size: int) -> Iterator[bytes]:
        self._file.seek(0)
        stream = gzip.GzipFile(fileobj=self._file, mode="rb") if self._compressed else self._file
        total = 0
        try:
            while chunk := stream.read(size + self._rest_of_line(size)):
                total += len(chunk)
                self.check_expansion(total)
                if not self._is_measured and total > _SUSPECT_EXPANSION * self._file.tell():
                    self._measure()
                yield chunk
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"the gzip data is damaged or cut short ({error})") from None

    def _measure(self) -> None:
        """Decompressing costs far less than parsing, so a file past the limit is found first."""
        self._is_measured, position = True, self._file.tell()
        self.size = sum(map(len, self.chunks(1 << 20)))
        self._file.seek(position)

    def _rest_of_line(self, size: int) -> int:
        """A large chunk that ends with a line need not be copied to cut it there."""
        if self._compressed or size < 1 << 20:
            return 0
        start = self._file.tell()
        self._file.seek(start + size)
        rest = self._file.read(1 << 16).find(b"\n") + 1
        self._file.seek(start)
        return rest

    def whole(self) -> bytes:
        parts, total = [], 0
        if not self._compressed:
            check_parsed_whole(self.size)
        for chunk in self.chunks(1 << 22):
            check_parsed_whole(total := total + len(chunk))
            parts.append(chunk)
        return b"".join(parts)

    def seekable(self) -> IO[bytes]:
        """For formats that keep an index at their end."""
        self._file.seek(0)
        return io.BytesIO(self.whole()) if self._compressed else self._file

    def check_expansion(self, size: int) -> None:
        most = max(limits.FREE_EXPANSION_BYTES, limits.EXPANSION * self._stored)
        if size > min(most, limits.FILE_BYTES):
            raise InputError(
                f"its {self._stored:,} bytes decompress to over {min(most, limits.FILE_BYTES):,}, "
                "which is past the limit; if the file is sound, save it uncompressed"
            )


def check_parsed_whole(size: int) -> None:
    if size > limits.PARSED_WHOLE_BYTES:
        raise InputError(
            f"it holds over {limits.PARSED_WHOLE_BYTES >> 30} GB, the limit for this format; "
            "use CSV, Parquet or npz"
        )


@contextmanager
def opened(path: Any) -> Iterator[Source]:
    """`path` is a path, `-` or an open file. An error inside the block gets the file's name."""
    is_path = isinstance(path, str | os.PathLike)
    if not is_path and not hasattr(path, "read"):
        raise InputError(
            f"expected a path or an open file, not {type(path).__name__}; Instance.from_dataframe, "
            "from_networkx and from_matrices take objects"
        )
    name = os.fsdecode(path) if is_path else str(getattr(path, "name", "the input"))
    name = "standard input" if is_path and path == "-" else name
    try:
        with _rewindable(path, is_path) as file:
            yield Source(file, name)
    except InputError as error:
        raise InputError(printable(f"{name}: {error}")) from None
    except OSError as error:
        raise InputError(printable(f"cannot read {name}: {error.strerror or error}")) from None


@contextmanager
def _rewindable(path: Any, is_path: bool) -> Iterator[IO[bytes]]:
    if not is_path:
        yield from _spooled(path)
    elif path == "-":
        if sys.stdin is None:
            raise InputError("it is closed")
        yield from _spooled(getattr(sys.stdin, "buffer", sys.stdin))
    elif "\0" in os.fsdecode(path):
        raise InputError("a path cannot hold a NUL character")
    else:
        with open(os.path.expanduser(path), "rb") as file:
            yield from [file] if os.path.isfile(file.name) else _spooled(file)


def _spooled(stream: IO[Any]) -> Iterator[IO[bytes]]:
    import tempfile

    with tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY) as copy:
        while copy.tell() <= limits.FILE_BYTES:
            try:
                chunk = stream.read(1 << 20)
            except ValueError as error:  # closed, or opened as text in the wrong encoding
                raise InputError(str(error)) from None
            if not chunk:
                break
            copy.write(chunk.encode(errors="replace") if isinstance(chunk, str) else chunk)
        yield cast(IO[bytes], copy)
