"""Named values for some rows, and the roles that formulas make of them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.formulas import FormulaError, evaluated, names_in
from edgehedge.formats.cells.numbers import NotANumber, Numbers, OtherMark, is_absent, is_number
from edgehedge.formats.cells.text import cell_text, is_error
from edgehedge.formats.containers.table import Row
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.study.parts import Formula, Part
from edgehedge.instance.attributes import Attribute, Values

T = TypeVar("T")
_is_code = re.compile(r"0\d|\+|\d{16}").match  # as a number, it would not come out as it went in


class Fields:
    """`faults[name]` says where a column first fails to hold a number, or, if asked, a value."""

    def __init__(self, section: str, height: int, place: Callable[[int], str]) -> None:
        self.section, self.height, self.place = section, height, place
        self.values: dict[str, Attribute] = {}
        self.meant: dict[str, Attribute] = {}  # with a study's `cells` in place of words
        self.faults: dict[str, Callable[[bool], str]] = {}

    def evaluated(
        self, key: str, formula: Formula, instead: Mapping[str, Attribute] | None = None
    ) -> Values:
        values, used = {**self.values, **(instead or {})}, []
        try:
            used = names_in(formula, values)
            if cause := self._fault(used, only_errors=True):
                raise InputError(f"{self.section}.{key}: {cause}")
            return evaluated(formula, values, self.height)
        except FormulaError as error:
            where = "" if error.row is None else f"{self.place(error.row)}: "
            cause = "" if where else self._fault(used, only_errors=False)
            raise InputError(
                f"{self.section}.{key}: {where}{error}{cause and '; '}{cause}"
            ) from None

    def weights(self, key: str, formula: Formula) -> Floats:
        try:
            values = self.evaluated(key, formula, self.meant)
        except InputError:  # it may compare the words themselves
            values = self.evaluated(key, formula)
        if values.dtype == object and (rows := np.flatnonzero(np.not_equal(values, None))).size:  # type: ignore[call-overload]
            if not all(is_number(values[row]) and not isinstance(values[row], str) for row in rows):
                cause = self._fault(names_in(formula, self.values), only_errors=False)
                cause = cause or f"{self.place(rows[0])}: {quoted(values[rows[0]])} is not a number"
                raise InputError(f"{self.section}.{key}: {cause}")
        return values.astype(np.float64)

    def stages(self, formulas: Mapping[str, Formula]) -> Floats:
        """A row for each key. The first is `first_stage` to the others."""
        rows = np.empty((len(formulas), self.height))
        for row, (key, formula) in zip(rows, formulas.items(), strict=True):
            row[:] = self.weights(key, formula)
            self.values["first_stage"] = self.meant["first_stage"] = Attribute(rows[0])
        return rows

    def picked(self, where: Formula | None) -> Mask:
        if where is None:
            return np.ones(self.height, dtype=bool)
        if (mask := self.evaluated("where", where)).dtype != bool and not np.isin(
            mask, (0, 1)
        ).all():
            raise InputError(f"{self.section}.where: {quoted(where)} is not true or false")
        return mask.astype(bool)

    def _fault(self, names: Iterable[str], only_errors: bool) -> str:
        causes = (self.faults[name](only_errors) for name in names if name in self.faults)
        return next(filter(None, causes), "")


class Records(Fields):
    """A table's rows. The columns that `formulas` mention must agree on the decimal mark."""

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
        texts = [each for each in (*formulas, part.where) if isinstance(each, str)]
        self._formulas = texts
        plain = set(map(columns.column, texts))
        expressions = "\n".join(text for text in texts if columns.column(text) is None)
        used = [
            c
            for c, name in enumerate(columns.names)
            if c in plain or (name and name in expressions)
        ]
        self.numbers = columns.with_numbers(partial(self._weighed, used, plain), part)
        for column in range(len(columns.names)):
            name = columns.reference(column)
            self.values[name] = Attribute(partial(self._typed, column, False))
            self.meant[name] = (
                Attribute(partial(self._typed, column, True)) if part.cells else self.values[name]
            )
            self.faults[name] = partial(self._first_fault, column)

    def kept(self, mask: Mask) -> "Records":
        """Anew, since without the other rows a column may hold only numbers."""
        rows = [row for row, is_kept in zip(self.rows, mask.tolist(), strict=True) if is_kept]
        return (
            self
            if mask.all()
            else Records(self.columns, self.part, rows, self._formulas, self._origin)
        )

    def cells(self, key: str, formula: Formula) -> list[Any]:
        """A column's cells as they stand, or else a formula's values, with None for a blank."""
        if (column := self.columns.column(formula)) is not None:
            return [row.at(column) for row in self.rows]
        values = self.evaluated(key, formula).tolist()
        return [
            None if v != v else int(v) if type(v) is float and v.is_integer() else v for v in values
        ]

    def converted(
        self, key: str, formula: Formula, convert: Callable[[Any], T], *, as_weights: bool = False
    ) -> list[T]:
        found: list[T] = []
        is_worked_out = as_weights and self.columns.column(formula) is None
        cells = self.weights(key, formula).tolist() if is_worked_out else self.cells(key, formula)
        try:
            found.extend(map(convert, cells))
        except NotANumber as error:
            raise InputError(f"{self.where(key, formula, len(found))}: {error}") from None
        return found

    def where(self, key: str, formula: Formula | None, at: int) -> str:
        return self.columns.key(key) + self.columns.place(
            self.rows[at].line, self.columns.column(formula)
        )

    def weights(self, key: str, formula: Formula) -> Floats:
        if self.columns.column(formula) is None:
            return super().weights(key, formula)
        plain = self.numbers.plain(self.cells(key, formula))
        return (
            np.array(self.converted(key, formula, self.numbers.weight)) if plain is None else plain
        )

    def _typed(self, column: int, with_words: bool) -> Values:
        return typed([row.at(column) for row in self.rows], self.numbers, with_words=with_words)

    def _weighed(self, columns: list[int], plain: set[int | None], numbers: Numbers) -> Numbers:
        for column in columns:
            cells = [row.at(column) for row in self.rows]
            if numbers.plain(cells) is not None:
                continue
            texts = {cell: at for at, cell in enumerate(cells) if isinstance(cell, str)}
            if column in plain or all(
                is_number(t) or is_absent(t) or t in numbers.words for t in texts
            ):
                for text, at in texts.items():
                    try:
                        numbers.weight(text)
                    except OtherMark as error:
                        raise OtherMark(
                            f"{self.columns.place(self.rows[at].line, column)}: {error}"
                        ) from None
                    except NotANumber:
                        continue
        return numbers

    def _first_fault(self, column: int, only_errors: bool) -> str:
        if self.values[self.columns.reference(column)].values.dtype != object:
            return ""
        cells = [row.at(column) for row in self.rows]
        if only_errors:
            suspects = [at for at, cell in enumerate(cells) if type(cell) is str and is_error(cell)]
        else:
            suspects = (
                list(range(len(cells))) if any(map(is_number, cells)) or self.part.cells else []
            )
        for at in suspects:
            try:
                self.numbers.weight(cells[at])
            except NotANumber as error:
                return f"{self._origin}{self.columns.place(self.rows[at].line, column)}: {error}"
        return ""


def typed(cells: Sequence[Any], numbers: Numbers, *, with_words: bool = False) -> Values:
    """Numbers, if every cell is one beyond doubt or is blank; or else the cells, without padding."""
    numbers = numbers.anew(with_words)
    is_usual = {str, float, int, type(None)}.issuperset(map(type, cells))
    if is_usual and (with_words or not any(type(c) is str and _is_code(c) for c in cells)):
        with suppress(NotANumber, InputError):
            if (values := numbers.plain(list(cells))) is None:
                values = np.fromiter(map(numbers.weight, cells), np.float64, len(cells))
            numbers.conclude(None)
            if with_words or not all(map(math.isnan, values)):
                return values
    tidy = ((cell_text(cell) or None) if isinstance(cell, str | float) else cell for cell in cells)
    return np.fromiter(tidy, object, len(cells))
