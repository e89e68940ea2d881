"""Numbers as the terminal shows them."""

import unicodedata
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal

from edgehedge.errors import printable
from edgehedge.instance import terms_of
from edgehedge.result import Result


def figure(number: float | None) -> str:
    """Seven significant digits, and every digit of an ordinary large number."""
    if number is None:
        return "none"
    return f"{number:.0f}" if 1e7 <= abs(number) < 1e15 else f"{number + 0.0:.7g}"


def amount(
    result: Result, number: float | None, shown: Callable[[float | None], str] = figure
) -> str:
    """A total in the instance's unit, if it has one: £4,894.13, or 12 km."""
    unit = printable(terms_of(result.instance).unit).strip()
    if not unit or number is None:
        return shown(number)
    if unicodedata.category(unit[-1]) != "Sc":  # a currency's sign
        return f"{shown(number)} {unit}"
    digits = shown(size := abs(number))
    if 0.1 <= size < 1e15:
        cents = Decimal(f"{size:.15g}").quantize(Decimal("0.01"), ROUND_HALF_UP)
        digits = f"{cents:,}".removesuffix(".00")
    return f"{'-' if number < 0 else ''}{unit}{digits}"


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 1e-6 or not share else "under 0.0001%"
