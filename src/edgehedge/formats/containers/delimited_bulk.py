"""Parses large, plain stretches of a delimited file with Polars.

It gives up on whatever it might read otherwise than the careful path would.
"""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

from edgehedge.arrays import Indices
from edgehedge.formats.containers.stretches import StretchParser
from edgehedge.formats.containers.table import Block
from edgehedge.formats.layouts.body import Body
from edgehedge.formats.layouts.coder import Coder

_THREE_DECIMALS = re.compile(rb"[.,]\d{3}(?!\d)")
_PLAIN_LABEL = r"^[!#-&(-~]([ !#-~]*[!#-~])?$"  # ASCII; no padding, quotes or opening apostrophe
_OVERFLOWING = re.compile(rb"[eE]\+?\d{3}|\d{200}")


class BulkParser(StretchParser[pl.DataFrame]):
    def __init__(self, body: Body, delimiter: str) -> None:
        self._body, self._delimiter = body, delimiter
        super().__init__()
        self._keys = [_KeyColumn(coder) for coder in body.coders[1:]]
        self._keys.insert(0, self._keys[0])  # both ends share their labels
        kinds: dict[int, pl.DataType] = dict.fromkeys(body.weights, pl.Float64())
        # Parsing as text and then casting is faster than parsing as categories.
        self._casts = [
            pl.col(str(column)).cast(key.kind).to_physical().fill_null(0).alias(f"key {at}")
            for at, (column, key) in enumerate(zip(body.keys, self._keys, strict=True))
        ]
        width = len(body.columns.names)
        self._schema = pl.Schema({str(c): kinds.get(c, pl.String()) for c in range(width)})

    def scan(self, piece: bytes) -> pl.DataFrame | None:
        marks = [mark for mark in self._body.marks if mark.encode() in piece]
        # Polars takes a start such as x^ for that of zlib's, gzip's or zstd's data.
        shield = b"\n" * piece.startswith((b"x", b"\x1f", b"("))
        try:
            frame = pl.read_csv(
                shield + piece,
                skip_lines=len(shield),
                has_header=False,
                separator=self._delimiter,
                schema=self._schema,
                decimal_comma=self._body.numbers.mark == ",",
                null_values=marks or None,
            )
            return frame.with_columns(self._casts)
        except pl.exceptions.PolarsError:
            return None

    def parse(self, piece: bytes, line: int) -> Block | None:
        body = self._body
        if not self._has_clear_numbers(piece) or (frame := self.scanned(piece)) is None:
            return None
        columns, width = frame.get_columns(), len(self._schema)
        if not self._is_regular(piece, columns[:width]):
            return None
        for column in set(range(len(columns))).difference(body.weights):
            frame.drop_in_place(columns[column].name)  # far quicker than selecting thousands
        numbers = frame.to_numpy(order="fortran").T
        if body.weights != (ascending := sorted(set(body.weights))):
            numbers = numbers[np.searchsorted(ascending, body.weights)]
        if np.isinf(numbers).any() and _OVERFLOWING.search(piece):
            return None
        keys = [key.codes(c) for c, key in zip(columns[width:], self._keys, strict=True)]
        extras = [columns[column] for column in body.extras]
        block = Block(range(line, line + frame.height), keys, numbers, extras)
        has_odd_labels = any(codes.min() < 0 for codes in keys)
        return block if not has_odd_labels and body.is_plain(block) else None

    def _has_clear_numbers(self, piece: bytes) -> bool:
        numbers = self._body.numbers
        if numbers.mark == "," and (self._delimiter == "," or re.search(rb"\.\d", piece)):
            return False  # Polars takes a point for a decimal mark in any case
        return numbers.settled or not _THREE_DECIMALS.search(piece)

    def _is_regular(self, piece: bytes, columns: list[pl.Series]) -> bool:
        """Whether each line is one full row. Polars pads a short row with nulls."""
        height = len(columns[0])
        if not height or not piece.endswith(b"\n"):
            return False
        if any(columns[column].null_count() < height for column in self._body.columns.empty):
            return False
        raw = np.frombuffer(piece, dtype=np.uint8)
        if b"\r" in piece and (raw[np.flatnonzero(raw == ord("\r")) + 1] != ord("\n")).any():
            return False
        if b'"' in piece and (_count(raw, '"') % 2 or _count(raw, "\n") != height):
            return False
        if not columns[-1].null_count():
            return True
        inside = 0  # delimiters within quotes
        for column in columns if b'"' in piece else ():
            if column.dtype != pl.Float64:
                inside += int(column.str.count_matches(self._delimiter, literal=True).sum())
        return _count(raw, self._delimiter) - inside == height * (len(columns) - 1)


class _KeyColumn:
    """Polars numbers the distinct texts, and only new ones pass through Python."""

    def __init__(self, coder: Coder) -> None:
        self._coder = coder
        self._categories = pl.Categories.random()
        self.kind = pl.Categorical(self._categories)
        self._alive = pl.Series([""], dtype=self.kind)  # Polars forgets categories not in use
        self._codes: Indices = np.zeros(1, dtype=np.int32)

    def codes(self, categories: pl.Series) -> Indices:
        """−1 for a text whose quotes the two parsers might not agree on."""
        physical = categories.to_numpy()
        if (count := int(physical.max()) + 1) > len(self._codes):
            fresh = pl.Series(np.arange(len(self._codes), count, dtype=np.uint32))
            texts = fresh.cat.to(self.kind).cast(pl.String)
            is_plain = texts.str.contains(_PLAIN_LABEL) & ~texts.str.contains("(?i)^prob")
            codes, mask = np.empty(len(texts), dtype=np.int32), is_plain.to_numpy()
            codes[mask] = self._coder.plain_codes(texts.filter(is_plain).to_list())
            others = texts.filter(~is_plain).to_list()
            codes[~mask] = [-1 if '"' in text else self._coder[text] for text in others]
            self._codes = np.concatenate([self._codes, codes], dtype=np.int32)
        return self._codes.take(physical, mode="wrap")  # which skips checks


def _count(raw: NDArray[np.uint8], character: str) -> int:
    return int(np.count_nonzero(raw == ord(character)))
