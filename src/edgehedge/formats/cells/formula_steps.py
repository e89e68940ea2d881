"""An SQL expression, parsed by Polars and worked out one operation at a time.

Run whole, it would hide a division by zero inside a comparison, wrap whole numbers round, and
turn numbers into text. Between the steps every number is a float, and each result is checked.
"""

import io
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import polars as pl

from edgehedge.errors import printable, quoted
from edgehedge.formats.cells.formula_text import TOO_LARGE
from edgehedge.formats.cells.formula_times import as_time, compared

FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException, UnicodeError)
_OPERANDS = ("predicate", "truthy", "falsy", "left", "right", "expr")
_ARITHMETIC = re.compile(
    r"\b(Plus|Minus|Add|Sub|Mul|Multiply|Div|TrueDivide|Rem|Modulus|Pow|Log|Exp|Abs|Sign|Floor|Ceil"
    r"|Round|Truncate|Trigonometry|Atan2)\b"
)


class Fault(Exception):
    """The cause alone. `row` is given only where trying fewer rows would not find it."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        self.cause, self.row = cause, row


def parsed(sql: str) -> "Step":
    try:
        expression = pl.sql_expr(sql)
        return Step(json.loads(expression.meta.serialize(format="json")))
    except RecursionError:
        raise Fault(TOO_LARGE) from None
    except FAILURES as error:
        raise Fault(f"it cannot be read: {_cause(error)}") from None


class Step:
    """A node of Polars' tree, with the columns 0, 1... in place of its operands."""

    def __init__(self, node: dict[str, Any]) -> None:
        ((self.kind, body),) = node.items()
        self.operands: list[Step] = []
        self.column = body if self.kind == "Column" else None
        self.what = ""
        if self.kind in ("BinaryExpr", "Ternary", "Function", "Cast"):
            self.what = str(body.get("op") or body.get("function") or body.get("dtype") or "")
            holder = body.get("input", body)
            for key in filter(body.get, _OPERANDS) if holder is body else range(len(holder)):
                self.operands.append(Step(holder[key]))
                holder[key] = {"Column": str(len(self.operands) - 1)}
        elif self.kind not in ("Column", "Literal"):
            raise Fault("it cannot be worked out from one row")
        self.expression = pl.Expr.deserialize(io.StringIO(json.dumps(node)), format="json")
        if found := re.search(r"'Round': \{'decimals': (\d+)", self.what):
            # A half rounds as in spreadsheets, and not to the even neighbour.
            self.expression = pl.col("0").round(int(found[1]), mode="half_away_from_zero")

    def on(self, columns: Mapping[str, pl.Series], counts: pl.Series | None = None) -> pl.Series:
        """One value, or one for each row. Only a row that `counts` can be at fault."""
        if self.column is not None:
            return columns[self.column]
        values: list[pl.Series] = []
        for operand in self.operands:
            needed = self._needs_next(values)
            if counts is not None:
                needed = counts if needed is None else needed & counts
            values.append(operand.on(columns, needed))
        try:
            result = self._applied(values)
        except FAILURES as error:
            if counts is None:
                raise Fault(_cause(error)) from None
            try:
                result = self._applied([_only(counts, each) for each in values])
            except FAILURES as again:
                raise Fault(_cause(again)) from None
        if result.dtype.is_float():
            self._check(result, values, counts)
        return result

    def _needs_next(self, values: list[pl.Series]) -> pl.Series | None:
        """The rows whose result the operands so far leave open; None for all."""
        if values and self.what == "Coalesce":
            return _select(pl.all_horizontal(pl.all().is_null()), values)
        if not values or (self.kind != "Ternary" and self.what not in ("And", "Or")):
            return None
        if values[0].dtype not in (pl.Boolean, pl.Null):
            raise Fault("WHEN, AND and OR need conditions, such as x > 0")
        holds = values[0].cast(pl.Boolean).fill_null(self.what == "And")
        return ~holds if self.what == "Or" or values[1:] else holds

    def _applied(self, values: list[pl.Series]) -> pl.Series:
        values = self._suited(values)
        result = _select_with_blanks(self.expression, values)
        if result.dtype == pl.Duration and values:
            return result.dt.total_microseconds() / 86_400e6
        return result.cast(pl.Float64) if result.dtype.is_numeric() else result

    def _suited(self, values: list[pl.Series]) -> list[pl.Series]:
        """The operands as this operation should see them."""
        what, texts = self.what, [each for each in values if each.dtype == pl.String]
        if "Concat" in what or (self.kind == "Cast" and "String" in what):
            return [_as_text(each) for each in values]
        if "Strptime" in what and "'format': None" in what:  # or Polars would guess the form
            times = as_time(values[0]) if values[0].dtype == pl.String else values[0]
            return [times.dt.to_string("%F" if "'Date'" in what else "%F %T"), *values[1:]]
        if "StringExpr" in what:
            return values
        if "OffsetBy" in what:
            return [as_time(values[0]), values[1]] if values[0].dtype == pl.String else values
        if texts and (
            "TemporalExpr" in what
            or (self.kind == "Cast" and "Date" in what)
            or any(each.dtype in (pl.Date, pl.Datetime, pl.Time) for each in values)
        ):
            return [as_time(each) if each.dtype == pl.String else each for each in values]
        # Polars writes || as a sum of two casts to text.
        is_join = all(each.kind == "Cast" and "String" in each.what for each in self.operands)
        is_sum = bool(_ARITHMETIC.search(what)) and not is_join
        mixed = values[1:] if self.kind == "Ternary" else values
        if texts and (is_sum or any(each.dtype in (pl.Float64, pl.Boolean) for each in mixed)):
            raise _text_for_number(texts[0])
        if any(v.dtype.is_temporal() for v in mixed) and any(v.dtype.is_float() for v in mixed):
            raise Fault("a date is used with a number; a later date is date + INTERVAL '1 day'")
        if texts and all(each.dtype in (pl.String, pl.List(pl.String)) for each in values):
            return compared(what, values)
        if is_sum:
            return [each.cast(pl.Float64) if each.dtype == pl.Boolean else each for each in values]
        return values

    def _check(self, result: pl.Series, values: list[pl.Series], counts: pl.Series | None) -> None:
        if result.is_finite().all():
            return
        is_new = result.is_infinite()
        for each in values:
            if each.dtype.is_float():
                is_new &= ~each.is_infinite().fill_null(False)
        is_bad = is_new | result.is_nan()
        if re.search(r"\b(Div|TrueDivide|Rem|Modulus)\b", self.what):
            is_zero = (values[1].cast(pl.Float64) == 0) & result.is_not_null()
            if (is_zero if counts is None else is_zero & counts).any():
                raise Fault("it divides by zero")
        if (is_bad if counts is None else is_bad & counts).any():
            raise Fault("a result is too large, or is not a number")


def _select(expression: pl.Expr, values: list[pl.Series]) -> pl.Series:
    height = next((len(each) for each in values if len(each) != 1), 1)
    frame = pl.DataFrame(
        {
            str(at): each if len(each) == height else each.new_from_index(0, height)
            for at, each in enumerate(values)
        }
    )
    return frame.select(expression).to_series()


def _select_with_blanks(expression: pl.Expr, values: list[pl.Series]) -> pl.Series:
    """A column of blanks has no type, so it takes whichever the operation needs."""
    if any(each.dtype == pl.Null for each in values):
        for kind in (pl.Null, pl.Boolean, pl.Float64, pl.String, pl.Datetime):
            with suppress(*FAILURES):
                typed = [each.cast(kind) if each.dtype == pl.Null else each for each in values]
                result = _select(expression, typed)
                is_blank = result.dtype != pl.Boolean and result.null_count() == len(result)
                return pl.Series([None]) if is_blank else result
    return _select(expression, values)


def _only(counts: pl.Series, values: pl.Series) -> pl.Series:
    if len(values) == 1 and counts.any():
        return values
    return _select(pl.when(pl.col("0")).then(pl.col("1")), [counts, values])


def _as_text(values: pl.Series) -> pl.Series:
    return values.cast(pl.String).str.strip_suffix(".0") if values.dtype.is_float() else values


def _text_for_number(texts: pl.Series) -> Fault:
    """Where most of a column is numbers, the cell that made it text is the one to show."""
    is_word = texts.is_not_null() & texts.cast(pl.Float64, strict=False).is_null()
    rows = (is_word if is_word.any() else texts.is_not_null()).arg_true()
    shown = f"the text {quoted(texts[rows[0]])}" if len(rows) else "text"
    cause = f"{shown} is used as a number, or with one; CAST converts, and || joins text"
    return Fault(cause, rows[0] if len(rows) and len(texts) > 1 else -1)


def _cause(error: BaseException) -> str:
    """Polars' first line, without the names that only it knows."""
    line = str(error).partition("\n")[0]
    line = re.sub(r" in column '\w*' for \d+ out of \d+ values| for series with .*", "", line)
    return printable(re.sub(r"unable to parse .*", "it is not an SQL expression", line)[:200])
