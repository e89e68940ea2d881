"""A log with a row for each request, as a count for each scenario and vertex."""

import datetime
from collections import Counter
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from edgehedge.arrays import Indices, Mask
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells import days
from edgehedge.formats.containers.table import Row, Table, Tally
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.lookup import Lookup
from edgehedge.formats.tables.names import cell_text, word_set
from edgehedge.formats.tables.records import Records
from edgehedge.formats.tables.vocabulary import words
from edgehedge.instance import terms_of
from edgehedge.parallel.resources import require_memory

_TIMES = word_set("date time timestamp datetime day when at datum zeit tag jour fecha created")
_PERIODS = word_set("day date week month period run sample night tag jour")
HEADINGS = _TIMES | _PERIODS | names.SCENARIO | {"vertex", "requestedat"}


class Log(NamedTuple):
    """`counts` has a row for each scenario, and a column for each of `vertices`."""

    scenarios: list[str]
    vertices: list[int]
    counts: Indices
    is_daily: bool


def read_log(table: Table, lookup: Lookup, reading: Reading) -> Log:
    instance = lookup.instance
    ends = {names.plain_name(end) for end in terms_of(instance).ends if end}
    records = Records(table, reading, HEADINGS | ends)
    when, is_daily = _time_column(records)
    waits = np.ones(len(instance.vertices), dtype=bool)
    waits[instance.ends[np.isfinite(instance.first_stage)]] = False
    where = _vertex_column(records, lookup, waits)
    records.note_ignored([c for c in records.unused() if records.plain[c]], "with no role in a log")
    periods, labels, tallies = _tallied(records, when, where, is_daily)
    if not periods:
        raise InputError("the log has no requests")
    scenarios, rows = _days(periods) if is_daily else (periods, np.arange(len(periods)))
    places = _vertices(records, lookup, where, labels)
    vertices = sorted(set(places) - {-1})
    columns = np.where(np.array(places) < 0, len(vertices), np.searchsorted(vertices, places))
    require_memory(len(scenarios), len(instance.vertices) + len(instance.ends))
    counts = np.zeros((len(scenarios), len(vertices) + 1), dtype=np.int32)
    for period, label, count in tallies:
        np.add.at(counts, (rows[period], columns[label]), count)
    if lost := int(counts[:, -1].sum()):
        label = next(label for label, place in zip(labels, places, strict=True) if place < 0)
        cause = "the vertex is blank" if label is None else lookup.unknown(label)
        note(f"left out {counted(lost, 'request')} of {int(counts.sum()):,}: in one, {cause}")
    records.note_skipped()
    lookup.note_respelled()
    is_absent = waits & np.isin(lookup.is_right, lookup.is_right[vertices])
    is_absent[vertices] = False
    if absent := np.flatnonzero(is_absent).tolist():
        note(
            f"the log never names {counted(len(absent), 'vertex', 'vertices')} with only later "
            f"edges, such as {quoted(instance.vertices[absent[0]])}: no requests there"
        )
    counts = np.pad(counts[:, :-1], ((0, 0), (0, len(absent))))
    return Log(scenarios, vertices + absent, counts, is_daily)


def _time_column(records: Records) -> tuple[int, bool]:
    """The column, and whether it holds dates or else the scenarios' names."""
    if (named := records.column("scenario", names.SCENARIO - {"stage"})) is not None:
        return named, False
    dated = []
    for column in records.free:
        is_named = bool(words(records.names[column]) & _TIMES)
        cells = [text for cell in islice(records.cells(column), 30) if (text := cell_text(cell))]
        if 2 * sum(bool(days.date_parts(text, numbers=is_named)) for text in cells) > len(cells):
            dated.append(column)
    found = [c for c in dated if words(records.names[c]) & {"request", "requested"}] or dated
    if not (found := found or records.named(_PERIODS)):
        raise InputError(
            "a log needs a column of dates or times, such as 2024-01-31 08:15, or one called "
            f"scenario; this has {records.listed(range(len(records.names)))}"
        )
    if not dated and any(":" in cell_text(cell) for cell in records.cells(found[0])):
        raise InputError(
            f"{records.title(found[0])} holds times, but no dates that can be read; write them as "
            "2024-01-31 08:15"
        )
    if len(dated) > 1:
        note(f"several columns hold dates: the days are those of {records.title(found[0])}")
    records.take(found[:1])
    return found[0], bool(dated)


def _vertex_column(records: Records, lookup: Lookup, waits: Mask) -> int:
    """Requests are likelier at vertices that have only later edges than at those that serve."""
    fits = {}
    for column in records.free:
        cells = set(map(cell_text, islice(records.cells(column), 300))) - {""}
        found = [hit for cell in cells if (hit := lookup.find(cell, noting=False))]
        if found or records.plain[column] == "vertex":
            fits[column] = (
                records.plain[column] == "vertex",
                records.plain[column] not in names.ROW_NUMBER,
                2 * len(found) >= len(cells),
                any(waits[hit].any() for hit in found),
                lookup.side_called(records.names[column]) is not None,
            )
    if not fits:
        raise InputError(
            f"no column names a vertex of the edges, among {records.listed(records.unused())}"
        )
    best, *others = sorted(fits, key=fits.__getitem__, reverse=True)
    if others and fits[others[0]] == fits[best]:
        raise InputError(
            f"both {records.title(best)} and {records.title(others[0])} name vertices; call the "
            "one that says where the request is vertex"
        )
    if others:
        note(f"several columns name vertices: the requests are at those of {records.title(best)}")
    records.take([best])
    return best


def _tallied(
    records: Records, when: int, where: int, is_daily: bool
) -> tuple[list[str], list[Any], list[tuple[Any, Any, Any]]]:
    """The distinct periods and labels, and arrays of positions among those with their counts."""
    periods: dict[str, int] = {}
    labels: dict[Any, int] = {}
    tallies = []

    def is_period(text: str) -> bool:
        if is_daily:
            return days.date_parts(text, numbers=True) is not None
        return bool(text) and names.plain_name(text) not in names.TOTAL | {records.plain[when]}

    def counted_rows(rows: list[Row]) -> Tally:
        counts: Counter[tuple[str, Any]] = Counter()
        for row in records.tidied(rows):
            text = cell_text(row.cells[when])
            text = days.without_clock(text) if is_daily else text
            is_alone = not is_daily and not cell_text(row.cells[where]) and " " in text
            if is_period(text) and not (is_alone and text.count(" ") > 2):
                counts[text, records.table.label(cell_text(row.cells[where]))] += 1
            elif not records.is_footnote(row):
                cause = f"{quoted(row.cells[when])} is not a date" if text else "it is blank"
                raise InputError(f"{records.place(row, when)}: {cause}")
        each = np.arange(len(counts))
        texts, cells = [text for text, _ in counts], [cell for _, cell in counts]
        return Tally((), texts, cells, each, each, np.array([*counts.values()], dtype=np.int32))

    for part in records.table.tallies(records.header, when, where, is_daily, is_period):
        tally = part if isinstance(part, Tally) else counted_rows(part)
        rows = [periods.setdefault(cell_text(text), len(periods)) for text in tally.periods]
        columns = [labels.setdefault(records.table.label(c), len(labels)) for c in tally.labels]
        if rows:
            places = np.array(rows)[tally.period_codes], np.array(columns)[tally.label_codes]
            tallies.append((*places, tally.counts))
    return list(periods), list(labels), tallies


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


def _vertices(records: Records, lookup: Lookup, where: int, labels: list[Any]) -> list[int]:
    """Each label's vertex, or -1."""
    found = [lookup.find(label) for label in labels]
    if any(len(each) > 1 for each in found):
        side = lookup.side_called(records.names[where])
        sure = {int(lookup.is_right[each[0]]) for each in found if len(each) == 1}
        if side is None and len(sure) != 1:
            label = next(v for v, each in zip(labels, found, strict=True) if len(each) > 1)
            raise InputError(
                f"{quoted(label)} is on both sides; head {records.title(where)} as that side is "
                "headed among the edges, or left or right"
            )
        found = [lookup.find(label, min(sure) if side is None else side) for label in labels]
    return [each[0] if each else -1 for each in found]
