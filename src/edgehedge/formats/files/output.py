"""Files that appear whole or not at all. The path `-` is standard output."""

import gzip
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TextIO, cast

from edgehedge.errors import InputError

FilePath = str | os.PathLike[str]


def check_writable(path: FilePath, *, inputs: Iterable[FilePath] = ()) -> None:
    """Fail now, before any long work, if `path` cannot be written or is one of `inputs`."""
    if path == "-":
        return
    with _explained(path):
        if _is_stream(path):
            return
        for source in inputs:
            both = _target(source), _target(path)
            if all(map(os.path.exists, both)) and os.path.samefile(*both):
                raise InputError(f"cannot write {os.fspath(path)}: it is also an input")
        with _open_draft(path) as draft:
            pass
        os.unlink(draft.name)


def extension(path: FilePath) -> str:
    """In lower case, and without a final .gz."""
    return os.path.splitext(os.fspath(path).lower().removesuffix(".gz"))[1]


@contextmanager
def atomic_binary(path: FilePath) -> Iterator[IO[bytes]]:
    """A draft beside `path`, which replaces it only if the block ends without an error.

    It is compressed if the name ends in .gz.
    """
    with _replacing(path) as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as compressed:
                yield cast(IO[bytes], compressed)
        else:
            yield file


def write_binary(path: FilePath, data: bytes | memoryview) -> None:
    with atomic_binary(path) as file:
        refuse_terminal(file)
        file.write(data)


def refuse_terminal(file: IO[bytes]) -> None:
    if file.isatty():
        raise InputError("this format is binary, and is not written to a terminal")


@contextmanager
def _replacing(path: FilePath) -> Iterator[IO[bytes]]:
    with _explained(path):
        if path == "-":
            sys.stdout.flush()
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_stream(path):
            with open(path, "wb") as stream:
                yield stream
        else:
            draft = _open_draft(path)
            try:
                with draft:
                    with suppress(OSError):
                        os.chmod(draft.name, stat.S_IMODE(os.stat(_target(path)).st_mode))
                    yield draft
                    draft.flush()
                    os.fsync(draft.fileno())
                os.replace(draft.name, _target(path))
            finally:
                with suppress(FileNotFoundError):
                    os.unlink(draft.name)


@contextmanager
def atomic_text(path: FilePath) -> Iterator[TextIO]:
    """`atomic_binary` for UTF-8 text."""
    with atomic_binary(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", errors="backslashreplace", newline="")
        try:
            yield text
        finally:
            text.detach()  # which leaves the file open


def _is_stream(path: FilePath) -> bool:
    """A device or a pipe is written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _target(path: FilePath) -> str:
    return os.path.realpath(os.path.expanduser(path))


def _open_draft(path: FilePath) -> IO[bytes]:
    target = _target(path)
    if os.path.isdir(target) or os.fspath(path).endswith(os.sep):
        raise InputError(f"cannot write {os.fspath(path)}: it is a folder")
    with suppress(FileNotFoundError):
        os.stat(target)  # a name that is too long fails here
        if not os.access(target, os.W_OK):
            raise InputError(f"cannot write {os.fspath(path)}: it is read-only")
    return open(os.path.join(os.path.dirname(target), f".edgehedge-{os.urandom(6).hex()}"), "xb")


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path to write to, not {type(path).__name__}")
    if "\0" in os.fspath(path):
        raise InputError("a path cannot hold a NUL character")
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError:
        raise InputError(f"cannot write {os.fspath(path)}: its folder does not exist") from None
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
