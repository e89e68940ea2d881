"""A log with a row for each request, as a count for each scenario and vertex."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Indices, Mask
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells import days
from edgehedge.formats.cells.numbers import NotANumber
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Row, Tally
from edgehedge.formats.layouts.body import used_rows
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.labels import note_respelled
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.vertices import is_skipped
from edgehedge.formats.study.fields import Records
from edgehedge.formats.study.parts import Requests
from edgehedge.instance import Instance
from edgehedge.parallel.resources import require_memory


class Log(NamedTuple):
    """`counts` has a row for each scenario, and a column for each of `vertices`."""

    scenarios: list[str]
    vertices: list[int]
    counts: Indices
    gives: str


class RequestTable:
    """The whole log, read once. `misfits` are the rows that have no day or scenario."""

    def __init__(self, columns: Columns, part: Requests) -> None:
        self.columns, self.is_daily = columns, part.time is not None
        self._role = "time" if self.is_daily else "scenario"
        self.when, self.where = (
            columns.column(f) for f in (getattr(part, self._role), part.vertex)
        )
        self._skip = set(part.skip)
        self.misfits: list[tuple[Row, Any]] = []
        self.periods: dict[str, int] = {}
        self.labels: dict[Any, int] = {}
        self._tallies = []
        for tally in self._tallied(part):
            rows = [self.periods.setdefault(text, len(self.periods)) for text in tally.periods]
            places = [
                self.labels.setdefault(columns.table.label(c), len(self.labels))
                for c in tally.labels
            ]
            if rows:
                self._tallies.append(
                    (
                        np.array(rows)[tally.period_codes],
                        np.array(places)[tally.label_codes],
                        tally.counts,
                    )
                )

    def log(self, instance: Instance, lookup: Lookup, part: Requests) -> Log:
        for row, cell in self.misfits:
            if not is_skipped(row, self.when, part.skip):
                cause = f"{quoted(cell)} is not a date" if cell_text(cell) else "it is blank"
                raise InputError(
                    f"{self.columns.key(self._role)}{self.columns.place(row.line, self.when)}: {cause}"
                )
        periods = [text for text in self.periods if text not in part.skip]
        if not periods:
            raise InputError("the log has no requests")
        scenarios, rows = _days(periods) if self.is_daily else (periods, range(len(periods)))
        by_text = dict(zip(periods, rows, strict=True))
        rows = np.array([by_text.get(text, -1) for text in self.periods])
        places = self._vertices(lookup, part)
        vertices = sorted(set(places) - {-1})
        columns = np.where(np.array(places) < 0, len(vertices), np.searchsorted(vertices, places))
        require_memory(len(scenarios), len(instance.vertices) + len(instance.ends))
        counts = np.zeros((len(scenarios) + 1, len(vertices) + 1), dtype=np.int64)
        for period, label, count in self._tallies:
            np.add.at(counts, (rows[period], columns[label]), count)
        if (counts := counts[:-1]).max() > 1e9:
            raise InputError("a vertex has over 1,000,000,000 requests in one scenario")
        if lost := int(counts[:, -1].sum()):
            strangers = self.strangers(lookup, part)
            cause = lookup.unknown(strangers[0]) if strangers else "the vertex is blank"
            if part.unknown == "error" and strangers:
                raise InputError(
                    f'{self.columns.key("vertex")}{cause}; unknown = "skip" leaves such requests out'
                )
            note(f"left out {counted(lost, 'request')} of {int(counts.sum()):,}: in one, {cause}")
        is_absent = waiting(instance) & np.isin(lookup.is_right, lookup.is_right[vertices])
        is_absent[vertices] = False
        if absent := np.flatnonzero(is_absent).tolist():
            note(
                f"the log never names {counted(len(absent), 'vertex', 'vertices')} with only later "
                f"edges, such as {quoted(instance.vertices[absent[0]])}: no requests there"
            )
        return Log(
            scenarios,
            vertices + absent,
            np.pad(counts[:, :-1], ((0, 0), (0, len(absent)))).astype(np.int32),
            part.gives,
        )

    def strangers(self, lookup: Lookup, part: Requests) -> list[Any]:
        """The labels that are no vertex, in rows that are not skipped."""
        skipped = [at for text, at in self.periods.items() if text in part.skip]
        used = {
            at
            for periods, labels, _ in self._tallies
            for at in labels[~np.isin(periods, skipped)].tolist()
        }
        return [
            label
            for label, at in self.labels.items()
            if at in used and label is not None and not lookup.find(label)
        ]

    def has_requests(self, period: str) -> bool:
        own, blank = self.periods[period], self.labels.get(None, -1)
        return any((labels[periods == own] != blank).any() for periods, labels, _ in self._tallies)

    def _is_period(self, text: str) -> bool:
        return (
            days.date_parts(text, numbers=True) is not None
            if self.is_daily
            else bool(text) and text not in self._skip
        )

    def _tallied(self, part: Requests) -> Iterator[Tally]:
        columns, when, where = self.columns, self.when, self.where
        if when is not None and where is not None and part.where is None and part.quantity == 1:
            for piece in columns.table.tallies(
                columns.header, when, where, self.is_daily, self._is_period
            ):
                rows = () if isinstance(piece, Tally) else used_rows(columns, piece)
                yield (
                    piece
                    if isinstance(piece, Tally)
                    else self._counted((row, row.at(when), row.at(where), 1) for row in rows)
                )
            return
        records = Records(
            columns,
            part,
            [row for row in used_rows(columns) if not is_skipped(row, when, part.skip)],
            [part.quantity],
        )
        records = records.kept(records.picked(part.where))
        times, labels = (
            records.cells(role, getattr(part, role)) for role in (self._role, "vertex")
        )
        counts = records.converted(
            "quantity",
            part.quantity,
            lambda cell: _quantity(records.numbers.weight(cell), cell),
            as_weights=True,
        )
        for at in (
            at for at, count in enumerate(counts) if count is None and cell_text(labels[at])
        ):
            raise InputError(f"{records.where('quantity', part.quantity, at)}: it is blank")
        yield self._counted(
            zip(records.rows, times, labels, (count or 0 for count in counts), strict=True)
        )

    def _counted(self, requests: Iterable[tuple[Row, Any, Any, int]]) -> Tally:
        counts: Counter[tuple[str, str]] = Counter()
        for row, time, label, count in requests:
            text = days.without_clock(cell_text(time)) if self.is_daily else cell_text(time)
            if self._is_period(text):
                counts[text, cell_text(label)] += count
            else:
                self.misfits.append((row, time))
        each = np.arange(len(counts))
        texts, cells = [text for text, _ in counts], [cell for _, cell in counts]
        return Tally((), texts, cells, each, each, np.array([*counts.values()], dtype=np.int64))

    def _vertices(self, lookup: Lookup, part: Requests) -> list[int]:
        """Each label's vertex, or -1."""
        side = lookup.side_called(part.side or part.vertex)
        found = [lookup.find(label, side) for label in self.labels]
        for label in (label for label, hit in zip(self.labels, found, strict=True) if hit[1:]):
            raise InputError(
                f"{quoted(label)} is on both sides; head its column as that side is headed among "
                "the edges, or left or right, or give a study's side"
            )
        note_respelled(lookup.respelled(self.labels, found))
        return [hit[0] if hit else -1 for hit in found]


def waiting(instance: Instance) -> Mask:
    """The vertices that have only later edges."""
    waits = np.ones(len(instance.vertices), dtype=bool)
    waits[instance.ends[np.isfinite(instance.first_stage)]] = False
    return waits


def _quantity(number: float, cell: Any) -> int | None:
    if number == number and not (0 <= number <= 1e9 and number.is_integer()):
        raise NotANumber(
            f"a quantity is a whole number from 0 to 1,000,000,000, not {quoted(cell)}"
        )
    return int(number) if number == number else None


def _days(texts: list[str]) -> tuple[list[str], Any]:
    """The days in order, and which of them each text is."""
    parts = [each for text in texts if (each := days.date_parts(text, numbers=True))]
    if (dates := days.dates_of(texts, parts)) is None:
        raise InputError("some dates have the day first, and others the month; use one order")
    ordinals, rows = np.unique([date.toordinal() for date in dates], return_inverse=True)
    if lacking := int(ordinals[-1] - ordinals[0]) + 1 - len(ordinals):
        first = datetime.date.fromordinal(ordinals[(np.diff(ordinals) > 1).argmax()] + 1)
        note(
            f"no row for {counted(lacking, 'day')} between {min(dates)} and {max(dates)}, such as "
            f"{first}; only the other {len(ordinals):,} are scenarios. To count a day without "
            "requests, give it a row with a blank vertex"
        )
    return [str(datetime.date.fromordinal(day)) for day in ordinals.tolist()], rows
