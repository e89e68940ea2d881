"""The day of a date or a time, as people and programs write them."""

import datetime
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

from edgehedge.errors import InputError, counted, note, quoted

Parts = tuple[int, int, int, bool]
"""The year, two numbers, and whether it is open which of those is the month; if not, the first."""

_MONTHS = (
    "jan ene gen|feb fév fev|mar mär mrz mrt|apr avr abr|may mai mei mag|jun juin giu|jul juil lug"
    "|aug aoû aou ago|sep set|oct okt ott out|nov|dec dez déc dic"
)
_MONTH = {name: at for at, each in enumerate(_MONTHS.split("|"), 1) for name in each.split()}
_CLOCK = re.compile(
    r"(?:(?<=\d)T|[ ,_]+(?:at )?)\d{1,2}[:h]\d\d.*|(?<=\d{4}) \d{1,2}\.\d\d.*|T\d+Z?$"
)
_DATE_AND_MORE = re.compile(r"(\d{1,4}([-/.])\w{1,9}\2\d{1,4}|\d{8})[ T_,-]+\d")
_COMPACT = re.compile(  # 202401310815, which as Unix time would be in 2033 or later
    r"((?:199|20\d)\d(?:0[1-9]|1[0-2])[0-3]\d)[0-2]\d(?:[0-5]\d(?:[0-5]\d(?:[.,]?\d+)?)?)?"
)
_NUMERIC = re.compile(r"(\d{1,4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,4})[.日]?")
_WEEKDAY = re.compile(r"^[^\W\d]{2,10}\.?,? (?=\d+[-/.]\w|\d+\w*\.? [^\W\d]|[^\W\d])")
_EXCEL_EPOCH, _DAY = datetime.date(1899, 12, 30), datetime.timedelta(days=1)


def without_clock(text: str) -> str:
    if found := _DATE_AND_MORE.match(text) or _COMPACT.fullmatch(text):
        return found[1]
    return _CLOCK.sub("", text[:80])


@lru_cache(maxsize=4096)
def date_parts(text: str, *, numbers: bool = False) -> Parts | None:
    """With `numbers`, 20240131, a spreadsheet's day number and Unix time are dates too."""
    text = _WEEKDAY.sub("", without_clock(text))
    if found := _NUMERIC.fullmatch(text):
        a, b, c = map(int, found.groups())
        is_year_first = len(found[1]) == 4
        parts = (a, b, c, False) if is_year_first else (_year(c), a, b, True)
        return parts if _date(parts, False) or _date(parts, True) else None
    if numbers and re.fullmatch(r"\d{5,19}([.,]\d+)?", text):
        return _numbered(float(text.replace(",", ".")))
    names, figures = re.findall(r"[^\W\d]{3,}", text.casefold()), re.findall(r"\d{1,4}", text)
    if len(names) != 1 or len(figures) != 2:
        return None
    day, year = figures[::-1] if len(figures[0]) == 4 else figures
    month = _MONTH.get(names[0][:4]) or _MONTH.get(names[0][:3], 0)
    parts = _year(int(year)), month, int(day), False
    return parts if _date(parts, False) else None


def certain_dates(values: Iterable[object]) -> dict[str, datetime.date]:
    """Of the texts that are dates, unless it is open which of their numbers is the month."""
    texts = (value for value in values if isinstance(value, str))
    parts = {text: found for text in texts if (found := date_parts(text))}
    tried = ({t: date for t in parts if (date := _date(parts[t], way))} for way in (True, False))
    readings = [dates for dates in tried if len(dates) == len(parts)]
    return readings[0] if readings and readings[0] == readings[-1] else {}


def days_of(texts: Sequence[str]) -> tuple[list[str], list[int]]:
    """A log's days in order, and which of them each text is."""
    dates = _in_one_order(texts)
    days = {day: at for at, day in enumerate(sorted(set(dates)))}
    first, last = min(days), max(days)
    if lacking := (last - first).days + 1 - len(days):
        gap = next(day + _DAY for day in days if day + _DAY not in days)
        note(
            f"no row for {counted(lacking, 'day')} between {first} and {last}, such as {gap}; only "
            f"the other {len(days):,} are scenarios. To count a day without requests, give it a "
            "row with a blank vertex"
        )
    return list(map(str, days)), [days[date] for date in dates]


def _in_one_order(texts: Sequence[str]) -> list[datetime.date]:
    """Day first or month first throughout. If both fit, the shorter span wins."""
    parts = [each for text in texts if (each := date_parts(text, numbers=True))]
    tried = ([date for each in parts if (date := _date(each, way))] for way in (True, False))
    if not (readings := [dates for dates in tried if len(dates) == len(parts)]):
        raise InputError("some dates have the day first, and others the month; use one order")
    best = min(readings, key=lambda dates: max(dates) - min(dates))
    if open_ones := [at for at, date in enumerate(readings[0]) if date != readings[-1][at]]:
        text, date = texts[open_ones[0]], best[open_ones[0]]
        note(f"{quoted(text)} was read as {date}; the other order gives the same plan")
    return best


def _date(parts: Parts, day_first: bool) -> datetime.date | None:
    year, a, b, is_open = parts
    with suppress(ValueError):
        return datetime.date(year, *((b, a) if is_open and day_first else (a, b)))
    return None


def _year(year: int) -> int:
    return year + 2000 if year < 100 else year


def _numbered(number: float) -> Parts | None:
    if 19_000_101 <= number <= 21_001_231:
        parts = int(number) // 10_000, int(number) // 100 % 100, int(number) % 100, False
        return parts if _date(parts, False) else None
    if 20_000 < number < 80_000:
        date = _EXCEL_EPOCH + int(number) * _DAY
    elif fits := [number / 1000**k for k in range(4) if 3e8 < number / 1000**k < 1.99e9]:
        date = datetime.datetime.fromtimestamp(fits[0], datetime.UTC).date()
    else:
        return None
    return date.year, date.month, date.day, False
