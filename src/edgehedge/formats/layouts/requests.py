"""A log with a row for each request, as a count for each scenario and vertex."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Indices, Mask
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells import days
from edgehedge.formats.cells.text import cell_text
from edgehedge.formats.containers.table import Row, Tally
from edgehedge.formats.layouts.body import unskipped, used_rows
from edgehedge.formats.layouts.columns import Columns
from edgehedge.formats.layouts.lookup import Lookup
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
        self.columns, self.is_daily, self._skip = columns, part.time is not None, set(part.skip)
        self.role = "time" if self.is_daily else "scenario"
        self.when, self.where = map(columns.column, (getattr(part, self.role), part.vertex))
        self.misfits: list[tuple[Row, Any]] = []
        self.periods: dict[str, int] = {}
        self.labels: dict[Any, int] = {}
        tallies = [np.empty((3, 0), dtype=np.int64)]
        for tally in self.tallies(part):
            periods = _codes(self.periods, tally.periods)[tally.period_codes]
            labels = _codes(self.labels, map(columns.table.label, tally.labels))[tally.label_codes]
            tallies.append(np.array([periods, labels, tally.counts], dtype=np.int64))
        self._period, self._label, self._count = np.concatenate(tallies, axis=1)

    def tallies(self, part: Requests) -> Iterator[Tally]:
        for piece in self.columns.table.tallies(self):
            if not isinstance(piece, Tally):
                rows = used_rows(self.columns, piece)
                piece = self.tally((row, row.at(self.when), row.at(self.where), 1) for row in rows)
            yield piece

    def tally(self, requests: Iterable[tuple[Row, Any, Any, int]]) -> Tally:
        """From each request's row, period, label and quantity."""
        counts: Counter[tuple[str, str]] = Counter()
        for row, time, label, count in requests:
            text = days.without_clock(cell_text(time)) if self.is_daily else cell_text(time)
            if self.is_period(text):
                counts[text, cell_text(label)] += count
            else:
                self.misfits.append((row, time))
        texts, labels = [text for text, _ in counts], [label for _, label in counts]
        return Tally((), texts, labels, slice(None), slice(None), list(counts.values()))

    def is_period(self, text: str) -> bool:
        if self.is_daily:
            return days.date_parts(text, numbers=True) is not None
        return bool(text) and text not in self._skip

    def has_requests(self, period: str) -> bool:
        labels = self._label[self._period == self.periods[period]]
        return bool((labels != self.labels.get(None, -1)).any())

    def strangers(self, lookup: Lookup, part: Requests) -> list[Any]:
        """The labels that are no vertex, in rows that are not skipped."""
        is_kept = np.array([text not in part.skip for text in self.periods], dtype=bool)
        uses = np.bincount(self._label[is_kept[self._period]], minlength=len(self.labels))
        used = (label for label, at in self.labels.items() if uses[at] and label is not None)
        return [label for label in used if not lookup.find(label)]

    def log(self, instance: Instance, lookup: Lookup, part: Requests) -> Log:
        scenarios, rows = self._scenarios(part)
        found = self._vertices(lookup, part)
        vertices = sorted(set(found) - {-1})
        places = np.where(np.array(found) < 0, -1, np.searchsorted(vertices, found))
        require_memory(len(scenarios), len(instance.vertices) + len(instance.ends))
        # The last row takes the periods that are skipped, and the last column the strangers.
        counts = np.zeros((len(scenarios) + 1, len(vertices) + 1), dtype=np.int64)
        np.add.at(counts, (np.array(rows)[self._period], places[self._label]), self._count)
        if (counts := counts[:-1]).max() > 1e9:
            raise InputError("a vertex has over 1,000,000,000 requests in one scenario")
        if not (strangers := self.strangers(lookup, part)):
            counts[~counts[:, :-1].any(axis=1), -1] = 0  # such a row marks a day without requests
        if lost := int(counts[:, -1].sum()):
            cause = lookup.unknown(next(iter(strangers), None))
            note(f"left out {counted(lost, 'request')} of {int(counts.sum()):,}: in one, {cause}")
        is_absent = waiting(instance) & np.isin(lookup.is_right, lookup.is_right[vertices])
        is_absent[vertices] = False
        if absent := np.flatnonzero(is_absent).tolist():
            note(
                f"the log never names {counted(len(absent), 'vertex', 'vertices')} with only later "
                f"edges, such as {quoted(instance.vertices[absent[0]])}: no requests there"
            )
        padded = np.pad(counts[:, :-1], ((0, 0), (0, len(absent)))).astype(np.int32)
        return Log(scenarios, vertices + absent, padded, part.gives)

    def _scenarios(self, part: Requests) -> tuple[list[str], list[int]]:
        """Their names, and which of them each period is, or -1."""
        for row, cell in self.misfits:
            if unskipped([row], self.when, part.skip):
                place = self.columns.key(self.role) + self.columns.place(row.line, self.when)
                cause = f"{quoted(cell)} is not a date" if cell_text(cell) else "it is blank"
                raise InputError(f"{place}: {cause}")
        periods = [text for text in self.periods if text not in part.skip]
        if not periods or self.labels.keys() <= {None}:
            raise InputError("the log has no requests")
        names, rows = days.days_of(periods) if self.is_daily else (periods, range(len(periods)))
        by_text = dict(zip(periods, rows, strict=True))
        return names, [by_text.get(text, -1) for text in self.periods]

    def _vertices(self, lookup: Lookup, part: Requests) -> list[int]:
        """Each label's vertex, or -1."""
        side = lookup.side_called(part.side or part.vertex)
        found = [lookup.find(label, side) for label in self.labels]
        if twice := [label for label, hit in zip(self.labels, found, strict=True) if hit[1:]]:
            raise InputError(
                f"{quoted(twice[0])} is on both sides; head its column as that side is headed "
                "among the edges, or left or right, or give a study's side"
            )
        lookup.note_respelled(self.labels, found)
        return [hit[0] if hit else -1 for hit in found]


def waiting(instance: Instance) -> Mask:
    """The vertices that have only later edges."""
    waits = np.ones(len(instance.vertices), dtype=bool)
    waits[instance.ends[np.isfinite(instance.first_stage)]] = False
    return waits


def _codes(known: dict[Any, int], items: Iterable[Any]) -> Indices:
    return np.array([known.setdefault(item, len(known)) for item in items], dtype=np.int32)
