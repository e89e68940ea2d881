"""The kinds of value in a study. Each function returns its field's form, or raises `Unfit`."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from fractions import Fraction
from typing import Any

from edgehedge.errors import note, quoted

Kind = Callable[[Any], Any]
UNAVAILABLE = "unavailable"
_RANGE = re.compile(r"([A-Z]+)([1-9][0-9]{0,9}):([A-Z]+)([1-9][0-9]{0,9})?")


class Unfit(Exception):
    """Its text follows the key's name."""


def fitting(value: Any, fits: object, wanted: str) -> Any:
    if not fits:
        shown = str(value).lower() if isinstance(value, bool) else quoted(value)
        raise Unfit(f"must be {wanted}, not {shown}")
    return value


def seconds(text: str) -> float | None:
    return None if text.lower() in ("none", "inf") else float(text.removesuffix("s"))


def share(text: str) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def gap(text: str) -> float:
    if (value := share(text)) >= 1 and not text.endswith("%"):
        note(f"--gap {text} accepts a gap of {100 * value:g}%: did you mean {text}%?")
    return value


def text(value: Any) -> Any:
    return fitting(value, isinstance(value, str), "text in quotes")


def path(value: Any) -> Any:
    if re.search(r"[\x00-\x1f]", text(value)):
        raise Unfit(f"is {quoted(value)}, since a backslash begins an escape; write / instead")
    return fitting(value, value, "a file's name")


def truth(value: Any) -> Any:
    return fitting(value, isinstance(value, bool), "true or false")


def name(value: Any) -> str:
    """A heading, label or sheet, which TOML may have taken for a number or a date."""
    return str(fitting(value, not isinstance(value, bool | list | dict), "a name in quotes"))


def formula(value: Any) -> Any:
    if isinstance(value, str | datetime.date | datetime.time):
        return str(value)
    fitting(value, isinstance(value, bool) or _is_number(value), "a heading, formula or number")
    return int(value) if isinstance(value, bool) else value


def one_of(*choices: str) -> Kind:
    return lambda value: fitting(value, value in choices, f"one of {_listed(choices)}")


def whole(least: int) -> Kind:
    wanted = f"a whole number of at least {least}"
    return lambda value: fitting(value, type(value) is int and value >= least, wanted)


def number(spelled: Callable[[str], float | None], least: float, most: float, wanted: str) -> Kind:
    """A number, or text as the flag takes it."""

    def kind(value: Any) -> float | None:
        found: float | None = math.nan
        with suppress(ValueError, ArithmeticError):
            found = spelled(str(value).strip())
        fitting(value, found is None or least <= found <= most, wanted)
        return found

    return kind


def list_of(kind: Kind) -> Kind:
    """One text stands for a list of one."""

    def each(value: Any) -> tuple[Any, ...]:
        fitting(value, isinstance(value, list | str), "a list in [ ]")
        items = [value] if isinstance(value, str) else value
        return tuple(_within(f"item {at}", kind, item) for at, item in enumerate(items, 1))

    return each


def table_of(kind: Kind) -> Kind:
    def each(value: Any) -> dict[str, Any]:
        fitting(value, isinstance(value, dict), "a table in { }")
        return {key: _within(f"for {quoted(key)}", kind, item) for key, item in value.items()}

    return each


names: Callable[[Any], tuple[str, ...]] = list_of(name)
_probability = number(
    lambda text: float(Fraction(text)) if "/" in text else share(text),
    0,
    1,
    'from 0 to 1, such as 0.25, "25%" or "1/4"',
)


def probabilities(value: Any) -> Any:
    return (table_of if isinstance(value, dict) else list_of)(_probability)(value)


def scenarios(value: Any) -> Any:
    if isinstance(value, dict):
        return table_of(formula)(value)
    if twice := [heading for heading, count in Counter(names(value)).items() if count > 1]:
        raise Unfit(f"lists {quoted(twice[0])} twice")
    return {heading: heading for heading in names(value)}


def pair(value: Any) -> Any:
    return names(fitting(value, isinstance(value, list) and len(value) == 2, "a list of two names"))


def edge(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 3 and type(value[2]) is int:
        return (*pair(value[:2]), _within("its count", whole(0), value[2]))
    if isinstance(value, list):
        return pair(value)
    fits = isinstance(value, str) or (type(value) is int and value >= 0)
    return fitting(value, fits, 'two labels, as in ["a", "b"], or an index')


def cell(value: Any) -> float:
    if value == UNAVAILABLE:
        return math.nan
    return float(fitting(value, _is_number(value), f'a number or "{UNAVAILABLE}"'))


def cell_range(value: Any) -> str:
    plain = re.sub(r"[$\s]", "", str(value).upper())
    found = _RANGE.fullmatch(plain)
    fitting(value, found, 'like "A4:P16", or "A4:P" to read to the last row')
    left, top, right, bottom = found.groups() if found else ()
    is_ordered = (len(left), left) <= (len(right), right) and int(top) <= int(bottom or top)
    fitting(value, is_ordered, "from the top left cell to the bottom right one")
    return plain


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and (abs(value) < 1e308 or abs(value) == math.inf)


def _listed(choices: Collection[str]) -> str:
    return ", ".join(f'"{choice}"' for choice in choices)


def _within(place: str, kind: Kind, value: Any) -> Any:
    try:
        return kind(value)
    except Unfit as fault:
        raise Unfit(f"{place} {fault}") from None
