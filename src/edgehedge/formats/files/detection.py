"""Tells a file's format from its first bytes."""

import re

from edgehedge.errors import InputError
from edgehedge.formats.files.source import Source


def detected(source: Source, named: str | None) -> str:
    """`named` is the format that the name suggests, which is often wrong or absent."""
    start = source.start(512)
    if start.startswith(b"PK\x03\x04"):
        return "npz" if b".npy" in start[:80] or named == "npz" else "xlsx"
    if start.startswith(b"PAR1\x15"):
        return "parquet"
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or a password-protected workbook; save it as plain .xlsx")
    if re.match(rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf", start):
        raise InputError("it is compressed, and only gzip is undone here; decompress it first")
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n")
    if text[:8].upper() == b"33D32945" or re.match(
        rb"(?i)section[ \t]+(graph|comments?)\s*\n", text
    ):
        return "stp"
    if re.match(rb'\{\s*"', text):
        return "json"
    return "csv" if named in (None, "tsv") else named
