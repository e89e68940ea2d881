"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.text import NEVER_CALCULATED, UNCALCULATED, cell_text
from edgehedge.instance.weights import exact_float

CROSSES = frozenset("xX×✗✘")
_BLANK_WORDS = "- -- – — nan -nan na n/a #n/a <na> null none \\n"
BLANKS = frozenset(("", *_BLANK_WORDS.split()))
_PLAIN_SIGNS = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
    | dict.fromkeys(map(ord, "−–‐‑﹣"), ord("-"))
    | dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f"), ord(" "))
    | {ord("’"): ord("'")}
)
_CURRENCY = (
    r"[A-Z]{0,2}\$|[¢£¥\u20a0-\u20c0฿￠￡￥￦元円]|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
)
_ONLY_DIGITS = re.compile(r"[0-9.eE+\- ]*")
_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}


class NotANumber(Exception):
    """The message is the cause, without the place."""


class OtherMark(NotANumber):
    """The cell is a number only with the other decimal mark."""


class Numbers:
    """Reads a table's numbers with one decimal mark, and keeps track of whether that is safe.

    1.234 and 1,234 each have two readings. They are `doubtful` until some other cell, which can
    be read only with this mark, makes it `settled`.
    """

    words: Mapping[str, float] = {}  # that a study gives numbers
    is_literal = True  # whether every number, and a blank, means what it says

    def __init__(
        self, mark: str = ".", is_given: bool = True, is_usual: bool = False, crosses: bool = True
    ) -> None:
        self.mark, self.crosses = mark, crosses
        self.settled = is_given or is_usual
        self._is_given, self._is_usual = is_given, is_usual
        self._other = "," if mark == "." else "."
        self._currency: str | None = None
        self.doubtful = self.doubt = ""  # the first cell with two readings, and what to say of it

    def plain(self, cells: Sequence[Any]) -> Floats | None:
        """All of `cells` at once, if none of them needs a closer look."""
        with suppress(TypeError, ValueError):
            joined = " ".join(cells)
            unmarked = "." not in joined
            is_clear = self.is_literal and (unmarked or (self.settled and self.mark == "."))
            if is_clear and _ONLY_DIGITS.fullmatch(joined):
                values = np.array([float(cell or "nan") for cell in cells])
                return None if np.isinf(values).any() else values
        return None

    def weight(self, cell: Any) -> float:
        if type(cell) is float:
            return cell
        if not isinstance(cell, str):
            try:
                return exact_float(cell, "this column")
            except InputError as error:
                raise NotANumber(error) from None
        text = cell_text(cell)
        if text.lower() in BLANKS:
            return math.nan
        if text in CROSSES:
            if not self.crosses:
                raise NotANumber(
                    f"{quoted(text)} means unavailable, which --missing zero or error rules out; "
                    "write inf for a cost, or -inf for a value"
                )
            return math.nan
        if text == UNCALCULATED:
            raise NotANumber(f"{text} is {NEVER_CALCULATED}")
        value, other = _parsed(text, self.mark), _parsed(text, self._other)
        if value is None:
            if other is not None:
                raise OtherMark(f"{quoted(text)} has {_MARK_NAMES[self._other]}")
            raise NotANumber(f"{quoted(text)} is not a number")
        number, currency = value
        if math.isinf(number) and any(map(str.isdigit, text)):
            raise NotANumber(f"{quoted(text)} is beyond the range of float64")
        if other is None:
            self.settled = True
        elif other[0] != number:
            self.doubtful = self.doubtful or text
        if currency and currency != (first := self._currency or currency):
            raise NotANumber(f"{quoted(text)} is in {currency}, but an earlier cell is in {first}")
        self._currency = self._currency or currency
        return number

    def probability(self, cell: Any) -> float:
        """NaN for a blank. No probability has thousands, so a mark in one is the decimal mark."""
        chance = math.nan
        if not isinstance(cell, str) or cell == UNCALCULATED:
            chance = self.weight(cell)
        elif (text := cell_text(cell).translate(_PLAIN_SIGNS)).lower() not in BLANKS:
            top, slash, bottom = text.replace(",", ".").removesuffix("%").partition("/")
            try:
                chance = float(top) / (float(bottom) if slash else 100 if "%" in text else 1)
            except (ValueError, ArithmeticError):
                chance = math.inf
            self.settled |= self.mark in text
            if self._other in text and not self._is_given and math.isfinite(chance):
                raise OtherMark(f"{quoted(text)} has {_MARK_NAMES[self._other]}")
        if chance < 0 or math.isinf(chance):
            raise NotANumber(f"{quoted(cell)} is not a probability, such as 0.25, 25% or 1/4")
        return chance

    def conclude(self, delimiter: str | None) -> bool:
        """Whether the reading can stand. If by custom alone, there is still a `doubt`."""
        if not (text := self.doubtful) or self._is_given:
            return True
        ours, theirs = ((_parsed(text, mark) or (0,))[0] for mark in (self.mark, self._other))
        if not self.settled:
            self.doubt = (
                f"{quoted(text)} may be {ours:.15g} (--decimal {self.mark}) or {theirs:.15g} "
                f"(--decimal {self._other}), and no other cell shows which"
            )
        elif (self._is_usual and "," in text) or delimiter == self.mark:
            other = f"--decimal {self._other} reads {theirs:g}"
            self.doubt = f"{quoted(text)} was read as {ours:.15g}; {other}"
        return self.settled


def roughly(cell: Any) -> float:
    """A cell's size, before the table's decimal mark is known; NaN if it is no number."""
    for mark in ".," if is_number(cell) else "":
        with suppress(NotANumber):
            return Numbers(mark).weight(cell)
    return math.nan


def coordinate(cell: Any) -> float:
    """It has no thousands, so either mark is a decimal mark."""
    with suppress(ValueError):
        if abs(number := float(cell_text(cell).replace(",", ".").replace("−", "-"))) < 1e100:
            return number
    raise NotANumber(f"{quoted(cell)} is not a number")


def is_absent(cell: Any) -> bool:
    """Whether a cell among weights is blank or crossed out. Elsewhere x is a word."""
    return is_blank(cell) or cell_text(cell) in CROSSES


def is_blank(cell: Any) -> bool:
    """Whether a cell holds no weight. A label such as NA is not blank: see `Table.label`."""
    return cell_text(cell).lower() in BLANKS


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) < 500 and _reads_as_number(cell)
    return hasattr(cell, "__float__") and not is_blank(cell)


@lru_cache(maxsize=4096)  # a table's first rows are looked at many times
def _reads_as_number(cell: str) -> bool:
    text = cell_text(cell)
    return any(_parsed(text, mark) is not None for mark in ".,")


@lru_cache(maxsize=4096)
def _parsed(text: str, mark: str) -> tuple[float, str | None] | None:
    """The number and its currency."""
    if len(text) > 400:
        return None
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS).replace("∞", "inf")
    bracketed = "(" in text and text.count("(") == text.count(")") == 1  # an accountant's minus
    if bracketed and not re.search(r"\d.*\(|\).*\d", text):
        text = text.replace("(", "-").replace(")", "").strip()
    if (found := _pattern(mark).fullmatch(text)) is None:
        return None
    sign, before, late_sign, digits, after = found.groups()
    if (sign and late_sign) or (before and after):
        return None
    if digits == "-":  # how the accounting style writes zero
        return (0.0, before or after) if before or (after and after != "%") else None
    digits = re.sub(rf"[ '{',' if mark == '.' else '.'}]", "", digits).replace(",", ".")
    number = float(f"{sign or late_sign}{digits}")
    return (number / 100, None) if after == "%" else (number, before or after)


@cache
def _pattern(mark: str) -> re.Pattern[str]:
    groups = r"[1-9]\d{0,2}(?:[ '%s]\d{3})+" % ("," if mark == "." else ".")
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    digits = (
        rf"(?:{groups}{lakhs})(?:[{mark}]\d*)?"
        rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?|(?ai:inf|infinity)|-"
    )
    return re.compile(rf"([-+]?) *({_CURRENCY})? *([-+]?)({digits}) *({_CURRENCY}|%)?")
