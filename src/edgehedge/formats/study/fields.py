"""Named values for some rows, and the roles that formulas make of them."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formulas import FormulaError, evaluated, names_in
from edgehedge.formats.cells.numbers import (
    NotANumber,
    Numbers,
    OtherMark,
    is_absent,
    is_blank,
    is_number,
)
from edgehedge.formats.cells.text import cell_text, is_error
from edgehedge.formats.containers.table import Row
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.study.attributes import typed
from edgehedge.formats.study.cells import FAILED_LOOKUP, anew, checked_meaning, meaning
from edgehedge.formats.study.parts import Formula, Part
from edgehedge.instance.attributes import Attribute, Values

T = TypeVar("T")
_DATE = re.compile(r"\d{4}-\d\d|\d+([-/])\d+\1\d+")
_POSITION = re.compile(r'"(#\d+)"')


class Field(NamedTuple):
    """What a name stands for in a formula."""

    written: Attribute
    meant: Attribute  # as numbers if it can be, with a study's `cells` in place of words
    # Where it first fails to hold a number or, with True, holds a spreadsheet's error.
    fault: Callable[[bool], str] = lambda only_errors: ""

    @classmethod
    def of(cls, values: Attribute | Values) -> "Field":
        attribute = values if isinstance(values, Attribute) else Attribute(values)
        return cls(attribute, attribute)


class Fields:
    """`section` is the study's table whose formulas these serve, and `place` names a row."""

    def __init__(self, section: str, height: int, place: Callable[[int], str]) -> None:
        self.section, self.height, self.place = section, height, place
        self.named: dict[str, Field] = {}
        self.used: set[str] = set()  # the names that formulas have read

    def evaluated(self, key: str, formula: Formula, *, as_weights: bool = False) -> Values:
        """A weight reads cells as they are meant, and other roles as they are written. Where that
        does not fit the formula, each tries the other."""
        known, used = self._known(formula), dict[str, Field]()
        try:
            used = {name: known[name] for name in names_in(formula, known)}
            if not used and _is_heading(key, formula):
                raise FormulaError(formula, "no column has that heading")
            self.used.update(used)
            if cause := first_fault(used.values(), only_errors=True):
                raise InputError(f"{self.section}.{key}: {cause}")
            written = {name: field.written for name, field in known.items()}
            meant = written | {n: f.meant for n, f in used.items() if not _is_quoted(f, formula)}
            try:
                return evaluated(formula, meant if as_weights else written, self.height)
            except FormulaError:
                return evaluated(formula, written if as_weights else meant, self.height)
        except FormulaError as error:
            where = "" if error.row is None else f"{self.place(error.row)}: "
            causes = filter(None, [f"{where}{error}", first_fault(used.values())])
            raise InputError(f"{self.section}.{key}: {'; '.join(causes)}") from None

    def weights(self, key: str, formula: Formula) -> Floats:
        values = self.evaluated(key, formula, as_weights=True)
        for at, value in enumerate(values if values.dtype == object else ()):
            if value is not None and (isinstance(value, str) or not is_number(value)):
                known = self._known(formula)
                cause = first_fault(known[name] for name in names_in(formula, known))
                cause = cause or f"{self.place(at)}: {quoted(value)} is not a number"
                raise InputError(f"{self.section}.{key}: {cause}")
        return values.astype(np.float64)

    def stages(self, formulas: dict[str, Formula]) -> Floats:
        """A row for each key. The first is `first_stage` to the others."""
        rows = np.empty((len(formulas), self.height))
        for row, (key, formula) in zip(rows, formulas.items(), strict=True):
            row[:] = self.weights(key, formula)
            self.named["first_stage"] = Field.of(rows[0])
        return rows

    def picked(self, where: Formula) -> Mask:
        mask = self.evaluated("where", where)
        if mask.dtype == object:
            mask = self.evaluated("where", where, as_weights=True)
        if mask.dtype != bool and not np.isin(mask, (0, 1)).all():
            raise InputError(f"{self.section}.where: {quoted(where)} is not true or false")
        return mask.astype(bool)

    def _known(self, formula: Formula) -> dict[str, Field]:
        return self.named


class Records(Fields):
    """A table's rows, whose roles `part` gives. The columns that `formulas` mention must agree on
    the decimal mark. `origin` names the table, for a fault that is met elsewhere."""

    def __init__(
        self,
        columns: Columns,
        part: Part,
        rows: list[Row],
        formulas: Iterable[Formula | None],
        origin: str = "",
    ) -> None:
        super().__init__(columns.section, len(rows), lambda at: columns.place(rows[at].line))
        self.columns, self.part, self.rows, self._origin = columns, part, rows, origin
        self._formulas = [each for each in formulas if isinstance(each, str)]
        self.numbers = columns.with_numbers(self._settled, part)
        self._own = [self._field(column) for column in range(len(columns.names))]
        self.named |= {columns.reference(column): own for column, own in enumerate(self._own)}

    @classmethod
    def where_holds(
        cls,
        columns: Columns,
        part: Part,
        rows: list[Row],
        formulas: Collection[Formula | None],
        origin: str = "",
    ) -> Self:
        """Of the rows that `where` picks. The others' cells count only if `where` reads them."""
        if part.where is not None:
            mask = cls(columns, part, rows, [part.where]).picked(part.where)
            rows = [row for row, holds in zip(rows, mask, strict=True) if holds]
        return cls(columns, part, rows, formulas, origin)

    def kept(self, mask: Iterable[bool]) -> "Records":
        """Anew, since without the other rows a column may hold only numbers."""
        rows = [row for row, is_kept in zip(self.rows, mask, strict=True) if is_kept]
        if len(rows) == self.height:
            return self
        return Records(self.columns, self.part, rows, self._formulas, self._origin)

    def cells(self, role: str) -> list[Any]:
        """A column's cells as they stand, or else a formula's values, with None for a blank."""
        formula = getattr(self.part, role)
        if (column := self.columns.column(formula)) is not None or formula is None:
            return [row.at(column) for row in self.rows]
        return Attribute(self.evaluated(role, formula)).listed()

    def converted(self, role: str, convert: Callable[[Any], T], is_fact: bool = False) -> list[T]:
        """A fact is read as a weight is, with a study's `cells` in place of words."""
        formula = getattr(self.part, role)
        if self.columns.column(formula) is not None:
            cells = self._each(
                role, formula, partial(self._meaning, role, is_fact), self.cells(role)
            )
        else:
            cells = self.weights(role, formula).tolist() if is_fact else self.cells(role)
        return self._each(role, formula, convert, cells)

    def weights(self, key: str, formula: Formula) -> Floats:
        if (column := self.columns.column(formula)) is None:
            return super().weights(key, formula)
        cells = [row.at(column) for row in self.rows]
        if (plain := self.numbers.plain(cells)) is not None:
            return plain
        return np.array(self._each(key, formula, self.numbers.weight, cells))

    def fault(self, key: str, at: int, cause: object, formula: Formula | None = None) -> InputError:
        column = self.columns.column(getattr(self.part, key, None) if formula is None else formula)
        place = self.columns.place(self.rows[at].line, column)
        return InputError(f"{self.columns.key(key)}{place}: {cause}")

    def _each(
        self, key: str, formula: Formula, convert: Callable[[Any], T], cells: list[Any]
    ) -> list[T]:
        found: list[T] = []
        try:
            found.extend(map(convert, cells))
        except NotANumber as error:
            raise self.fault(key, len(found), error, formula) from None
        return found

    def _meaning(self, role: str, is_fact: bool, cell: Any) -> Any:
        """Whoever is unavailable has no capacity and no chance, rather than the usual ones."""
        if not is_fact and cell_text(cell) != FAILED_LOOKUP:
            return cell
        meant = checked_meaning(self.numbers, cell)
        is_away = type(meant) is float and math.isnan(meant) and not is_blank(cell)
        if is_away and role in ("capacity", "chance"):
            return 0.0
        return meant

    def _known(self, formula: Formula) -> dict[str, Field]:
        """With the columns that `formula` names by position."""
        places = {name: self.columns.column(name) for name in _POSITION.findall(str(formula))}
        return self.named | {name: self._own[at] for name, at in places.items() if at is not None}

    def _field(self, column: int) -> Field:
        written, meant = (Attribute(partial(self._typed, column, way)) for way in (False, True))
        return Field(written, meant, partial(self._fault, column))

    def _typed(self, column: int, is_meant: bool) -> Values:
        return typed([row.at(column) for row in self.rows], self.numbers, is_meant=is_meant)

    def _settled(self, numbers: Numbers) -> Numbers:
        """Shows `numbers` the cells that formulas will read. A column of words has no say."""
        plain = set(map(self.columns.column, self._formulas))
        text = "\n".join(each for each in self._formulas if self.columns.column(each) is None)
        for column, name in enumerate(self.columns.names):
            is_read = (name and name.replace('"', '""') in text) or f'"#{column + 1}"' in text
            if column not in plain and not is_read:
                continue
            cells = [row.at(column) for row in self.rows]
            if numbers.plain(cells) is not None:
                continue
            texts = {cell: at for at, cell in enumerate(cells) if isinstance(cell, str)}
            words = (t for t in texts if not is_number(meaning(numbers, t)) and not is_absent(t))
            if column in plain or all(meaning(numbers, word) is not word for word in words):
                self._show(numbers, column, texts)
        return numbers

    def _show(self, numbers: Numbers, column: int, texts: dict[str, int]) -> None:
        for text, at in texts.items():
            try:
                numbers.weight(text)
            except OtherMark as error:
                place = self.columns.place(self.rows[at].line, column)
                raise OtherMark(f"{self.columns.key('decimal')}{place}: {error}") from None
            except NotANumber:  # whoever needs the number will say so
                continue

    def _fault(self, column: int, only_errors: bool) -> str:
        cells = [row.at(column) for row in self.rows]
        if not only_errors and not any(is_number(meaning(self.numbers, cell)) for cell in cells):
            return ""  # a column of words
        numbers = anew(self.numbers, with_words=True)
        for row, cell in zip(self.rows, cells, strict=True):
            try:
                if not only_errors or (type(cell) is str and _is_failure(cell.strip())):
                    numbers.weight(cell)
            except NotANumber as error:
                lead = f"{self._origin}: " if self._origin else ""
                return f"{lead}{self.columns.place(row.line, column)}: {error}"
        return ""


def first_fault(fields: Iterable[Field], only_errors: bool = False) -> str:
    return next(filter(None, (field.fault(only_errors) for field in fields)), "")


def _is_heading(key: str, formula: Formula) -> bool:
    """Whether it is in a list of scenarios, or is a date: 2026-04 was not meant as 2022."""
    is_listed = key == f"scenarios.{formula}"
    return isinstance(formula, str) and (is_listed or bool(_DATE.fullmatch(formula)))


def _is_failure(text: str) -> bool:
    return text == FAILED_LOOKUP or bool(is_error(text))


def _is_quoted(field: Field, formula: Formula) -> bool:
    """Whether the formula speaks of one of the field's words, as in grade = 'A'."""
    if "'" not in str(formula) or field.written.values.dtype != object:
        return False
    words = {value for value in field.written.values if isinstance(value, str)}
    return any(f"'{word}'" in str(formula) for word in words)
