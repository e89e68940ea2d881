"""Formulas: a number, an attribute's name, or an SQL expression over the attributes of one row."""

import datetime
import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.formats.cells.formula_text import NUMBER, FormulaError, translated
from edgehedge.formats.containers.polars_support import polars_can_run
from edgehedge.instance.attributes import Attribute, Values

if TYPE_CHECKING:
    import polars as pl

__all__ = ["Expression", "FormulaError", "evaluated", "names_in"]


def names_in(formula: str | float, names: Collection[str]) -> list[str]:
    """The attributes that a formula reads."""
    if isinstance(formula, str) and formula in names:
        return [formula]
    return [] if _number(formula) is not None else translated(str(formula), names)[1]


def evaluated(formula: str | float, columns: Mapping[str, Attribute], height: int) -> NDArray[Any]:
    """Floats with NaN for NULL, bools with false, or else objects with None."""
    if isinstance(formula, str) and formula in columns:
        values = _narrowed(columns[formula].values)
        return values.astype(bool) if _kinds(values) == {bool} else values
    if (number := _number(formula)) is not None:
        return np.full(height, number)
    expression = Expression(str(formula), columns)
    return expression.on([expression.column(columns[n].values) for n in expression.names], height)


class Expression:
    """An SQL expression, parsed once for many blocks of rows."""

    def __init__(self, formula: str, names: Collection[str]) -> None:
        self._formula = formula
        sql, self.names = ("c0", [formula]) if formula in names else translated(formula, names)
        if not polars_can_run():
            raise FormulaError(
                formula,
                "it needs Polars, which cannot run in a forked process (start processes with "
                "'spawn'), or without AVX2 (install 'polars[rtcompat]')",
            )
        from edgehedge.formats.cells.formula_steps import Fault, parsed

        try:
            self._root = parsed(sql)
        except Fault as fault:
            raise FormulaError(formula, fault.cause) from None

    @staticmethod
    def column(values: Values) -> "pl.Series":
        """An attribute's values as `on` takes them. A mixture of kinds is text."""
        import polars as pl

        values = _narrowed(values)
        if values.dtype != object:
            series = pl.Series(values, nan_to_null=True)
        elif (kinds := _kinds(values)) in ({bool}, {datetime.date}):
            series = pl.Series([v.item() if isinstance(v, np.bool_) else v for v in values])
        elif kinds and all(issubclass(kind, datetime.date) for kind in kinds):
            series = pl.Series([v and datetime.datetime(*v.timetuple()[:6]) for v in values])
        else:
            try:
                texts = values.tolist() if kinds == {str} else list(map(_text, values))
                series = pl.Series(texts, dtype=pl.String)
            except UnicodeError:
                series = pl.Series([v and v.encode(errors="replace").decode() for v in texts])
        is_blank = 0 < len(series) == series.null_count()
        return pl.Series([None]).new_from_index(0, len(series)) if is_blank else series

    def on(self, columns: "list[pl.Series]", height: int) -> NDArray[Any]:
        """As `evaluated`, from one column for each of `names`."""
        import polars as pl

        result = self._result(columns, height)
        if result.dtype == pl.Boolean:
            values = result.fill_null(False).to_numpy(writable=True)
        elif result.dtype in (pl.Float64, pl.Null):
            values = result.cast(pl.Float64).to_numpy(writable=True)
        elif result.dtype in (pl.String, pl.Time) or (
            result.dtype in (pl.Date, pl.Datetime)
            and result.dt.year().is_between(1, 9999).sum() == result.count()
        ):
            values = np.array(result.to_list(), dtype=object)
        else:
            raise FormulaError(self._formula, "it gives no number, condition, text or date")
        return values if len(values) == height else values.repeat(height)

    def _result(self, columns: "list[pl.Series]", height: int) -> "pl.Series":
        from edgehedge.formats.cells.formula_steps import FAILURES, Fault

        def tried(start: int, stop: int) -> "pl.Series | Fault":
            try:
                return self._root.on({f"c{at}": c[start:stop] for at, c in enumerate(columns)})
            except Fault as fault:
                return fault
            except FAILURES:
                return Fault("its values are not of kinds that go together")

        if not isinstance(fault := tried(0, height), Fault):
            return fault
        if fault.row is not None or isinstance(tried(0, 0), Fault):
            raise FormulaError(self._formula, fault.cause, None if fault.row == -1 else fault.row)
        start, stop = 0, height  # rows are independent, so halving finds the first bad one
        while stop - start > 1:
            middle = (start + stop) // 2
            is_before = isinstance(tried(start, middle), Fault)
            start, stop = (start, middle) if is_before else (middle, stop)
        if isinstance(first := tried(start, stop), Fault):
            fault = first
        raise FormulaError(self._formula, fault.cause, start)


def _number(formula: str | float) -> float | None:
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, str) and not re.fullmatch(rf"[-+]?{NUMBER}", formula.strip()):
        return None
    with suppress(OverflowError):
        if math.isfinite(number := float(formula)) or formula in (math.inf, -math.inf):
            return number
    raise FormulaError(formula, "it is too large, or is not a number")


def _kinds(values: Values) -> set[type]:
    kinds = set(map(type, values)) - {type(None)} if values.dtype == object else set()
    return {bool if kind is np.bool_ else kind for kind in kinds}


def _narrowed(values: Values) -> Values:
    """Numbers as floats, unless they are ids too long for a float to tell apart."""
    if values.dtype.kind in "fb":
        return values if values.dtype == bool else values.astype(float, copy=False)
    values = values.astype(object, copy=False)
    kinds = _kinds(values)
    if not kinds or bool in kinds or not all(issubclass(kind, Real | Decimal) for kind in kinds):
        return values
    is_long = any(isinstance(v, int | np.integer) and abs(int(v)) > 2**53 for v in values)
    return values if is_long else values.astype(float)


def _text(value: object) -> str | None:
    if isinstance(value, float):
        return None if math.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    return None if value is None else str(value)
