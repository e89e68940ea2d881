"""Zip archives, which both xlsx and npz are."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from edgehedge.errors import InputError
from edgehedge.formats.files.source import Source

_USUAL = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,  # a member that is absent, or an unknown encoding
    OSError,
    OverflowError,
    RuntimeError,  # encrypted
    SyntaxError,  # XML
    ValueError,
)


@contextmanager
def opened_archive(source: Source, kind: str) -> Iterator[zipfile.ZipFile]:
    """Sizes are checked before anything is decompressed, and `zipfile` holds members to them."""
    try:
        with zipfile.ZipFile(source.seekable()) as archive:
            source.check_expansion(sum(member.file_size for member in archive.infolist()))
            if any(member.compress_type not in _USUAL for member in archive.infolist()):
                raise zipfile.BadZipFile("it is compressed in an unusual way")
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"not a sound {kind} file ({str(error)[:200]})") from None
