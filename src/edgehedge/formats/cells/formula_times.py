"""Dates, times and numbers that a formula meets as text, in which 9:00 would come after 18:00."""

import datetime
import re
from contextlib import suppress

import polars as pl

from edgehedge.errors import quoted
from edgehedge.formats.cells.days import date_parts
from edgehedge.formats.cells.formula_text import NUMBER

_ISO = r"^\d{4}-\d\d-\d\d"
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([ap])\.?m\.?)?$", re.IGNORECASE)
_ORDERS = "Lt", "LtEq", "Gt", "GtEq", "MinHorizontal", "MaxHorizontal"


def as_time(texts: pl.Series) -> pl.Series:
    """Times of day, or else dates, in any form that leaves no doubt."""
    if _CLOCK.match(_first(texts)):
        clocks = {text: _clock(text) for text in texts.drop_nulls().unique(maintain_order=True)}
        return texts.replace_strict(clocks, default=None, return_dtype=pl.Time)
    iso = pl.when(pl.lit(texts).str.contains(_ISO)).then(pl.lit(texts).str.replace("T", " "))
    forms = (iso.str.to_datetime(form, strict=False) for form in ("%F", "%F %R", "%F %T%.f"))
    times = pl.select(pl.coalesce(forms)).to_series()
    if others := texts.filter(times.is_null()).drop_nulls().unique(maintain_order=True).to_list():
        dates = texts.replace_strict(others, _dates(others), default=None, return_dtype=times.dtype)
        return times.fill_null(dates)
    return times


def compared(what: str, texts: list[pl.Series]) -> list[pl.Series]:
    """The operands of `what`: as times or numbers, if their spelling could change a comparison."""
    firsts = list(map(_first, texts))
    if what in _ORDERS and all(re.fullmatch(rf"-?{NUMBER}", first) for first in firsts):
        return [each.cast(pl.Float64) for each in texts]
    if what in _ORDERS:
        return list(map(as_time, texts)) if any(map(_is_time, firsts)) else texts
    if not all(map(_is_time, firsts)):
        return texts
    is_iso = [bool(re.fullmatch(_ISO, first)) for first in firsts]
    if "IsIn" in what and is_iso == [False, True]:
        return [as_time(texts[0]).dt.to_string("%F %T").str.strip_suffix(" 00:00:00"), texts[1]]
    has_clock = any(map(_CLOCK.search, firsts))
    is_respelled = has_clock or any(is_iso) != all(is_iso)
    return list(map(as_time, texts)) if what in ("Eq", "NotEq") and is_respelled else texts


def _first(texts: pl.Series) -> str:
    """Of a column, or of the list after IN."""
    found = texts.drop_nulls().first() if texts.dtype == pl.String else texts[0].first()
    return str(found or "")


def _is_time(text: str) -> bool:
    return bool(_CLOCK.match(text) or date_parts(text))


def _clock(text: str) -> datetime.time:
    if found := _CLOCK.match(text):
        hour, minute, second = (int(each or 0) for each in found.groups()[:3])
        if found[4]:
            hour = hour % 12 + (12 if found[4] in "pP" else 0)
        with suppress(ValueError):
            return datetime.time(hour, minute, second)
    raise pl.exceptions.ComputeError(f"{quoted(text)} is not a time of day, such as 18:30")


def _dates(texts: list[str]) -> list[datetime.datetime]:
    """With the day first throughout, or the month."""
    readings = [[_date(text, is_day_first) for text in texts] for is_day_first in (True, False)]
    whole = [dates for dates in readings if None not in dates]
    if not whole or whole[0] != whole[-1]:
        raise pl.exceptions.ComputeError(
            f"{quoted(texts[0])} is not a date beyond doubt; write a date as 2026-01-31"
        )
    return list(filter(None, whole[0]))


def _date(text: str, is_day_first: bool) -> datetime.datetime | None:
    clock = _CLOCK.search(text)
    day = text[: clock.start()].rstrip(" T,") if clock else text
    # A time in another form would be lost, and in 26-03-04 either end may be the year.
    is_unclear = len(re.findall(r"\d+", day)) > 3 or re.fullmatch(r"\d\d-\d\d-\d\d", day)
    if is_unclear or not (parts := date_parts(day)):
        return None
    year, first, second, is_open = parts
    with suppress(ValueError):
        date = datetime.date(year, *((second, first) if is_open and is_day_first else parts[1:3]))
        return datetime.datetime.combine(date, _clock(clock[0]) if clock else datetime.time())
    return None
