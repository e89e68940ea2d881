"""The roles of the columns of a vertex table, and of a log of requests."""

from collections.abc import Collection
from dataclasses import replace

from edgehedge.errors import InputError, guess, quoted
from edgehedge.formats.cells import days, words
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.guess import header
from edgehedge.formats.guess.candidates import Candidates, skipped
from edgehedge.formats.layouts.body import used_rows
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.requests import RequestTable, waiting
from edgehedge.formats.layouts.vertices import FACTS
from edgehedge.formats.study.parts import Requests, Vertices
from edgehedge.instance import Instance

_ROLES = {
    "scenario": words.SCENARIO - {"stage"},
    "capacity": words.word_set("capacities cap supply"),
    "demand": words.word_set("demands"),
    "penalty": words.word_set("penalties"),
    "terminal": words.word_set("terminals"),
    "chance": words.PROBABILITY - {"p"},
    "side": words.word_set(""),
    "x": words.LONGITUDE,
    "y": words.LATITUDE,
}
_LABELS = words.word_set("vertex vertices name label node id")
_TIMES = words.word_set(
    "date time timestamp datetime day when at datum zeit tag jour fecha created"
)
_PERIODS = words.word_set("day date week month period run sample night tag jour")
_COUNTS = words.word_set("qty quantity count number seat unit item request")
VERTEX_HEADINGS = _LABELS.union(_ROLES, *_ROLES.values())
LOG_HEADINGS = _TIMES | _PERIODS | words.SCENARIO | {"vertex", "requestedat"}


class NoVertexTable(InputError):
    """The table has none of the columns, or no rows."""


def candidates(table: Table, known: Collection[str]) -> Candidates:
    if table.has_own_header:
        return Candidates(table, table.head[0])
    if not (rows := header.first_rows(table)[:60]):
        raise InputError("it is empty")
    wordy = [row for row in rows if not any(text[0].isdigit() for text in row.filled())]
    usual = sorted(len(row.filled()) for row in rows)[len(rows) // 2]
    full = (row for row in wordy if len(row.filled()) >= min(usual, max(2, usual - 1)))
    if (found := header.named_header(rows, known, 2) or next(full, None)) is None:
        raise InputError(f"{table.unit} {rows[0].line} holds data where the header should be")
    return Candidates(table, found)


def guess_vertices(
    table: Table, part: Vertices, lookup: Lookup, section: str
) -> tuple[Vertices, Candidates]:
    columns, roles = candidates(table, VERTEX_HEADINGS), {}
    for role, spellings in _ROLES.items():
        within = [
            c for c in columns.free if role in FACTS and role in words.words(columns.names[c])
        ]
        if (
            found := columns.claim(
                role, spellings, "keep one, with a row for each scenario if it varies", within
            )
        ) is not None:
            roles[role] = found
            if columns.plain[found] not in {role, *spellings}:
                guess(
                    f"{columns.title(found)} was read as the {role}{' of turning up' * (role == 'chance')}, from a word of its heading; call it {role}, or say what it means in a study",
                    f"{section}.{role}",
                )
    if (
        not roles.keys() - {"scenario", "side"}
        or not columns.free
        or not any(map(Row.is_used, columns.sample))
    ):
        raise NoVertexTable(
            f"a vertex table needs a column of labels, and one of {', '.join(FACTS)}, or x and y, "
            f"with rows below; this has {columns.listed()}"
        )
    roles["vertex"] = _label_column(columns, lookup, section)
    for column in (
        columns.named({"type", "kind"}) if lookup.graph.bipartite and "side" not in roles else ()
    ):
        if all(lookup.side_called(text) is not None for text in columns.texts(column, 2000)):
            roles["side"] = columns.take([column])[0]
    if numeric := columns.take(c for c in list(columns.free) if _holds_amounts(columns, c)):
        guess(
            f"the numbers under {columns.listed(numeric)} were given no role; the roles are "
            f"{', '.join(FACTS)}, x and y, as headings or in a study",
            f"{section}.capacity",
        )
    columns.note_others("with no role")
    places = {axis: roles.pop(axis) for axis in "xy" if axis in roles}
    if len(places) == 2:
        axes = ("longitude", "latitude") if columns.plain[places["y"]] in words.LATITUDE else "xy"
        roles.update(zip(axes, places.values(), strict=True))
    label = roles["vertex"]
    rows = skipped(
        columns,
        (r for r in used_rows(columns) if not lookup.find(table.label(r.at(label)))),
        [label],
    )
    skip = tuple(dict.fromkeys(cell_text(row.at(label)) or row.filled()[0] for row in rows))
    part = replace(part, header_line=header.header_line(table, columns.header), skip=skip)
    return replace(
        part, **dict(zip(roles, columns.references(roles.values()), strict=True))
    ), columns  # type: ignore[arg-type]


def guess_requests(
    table: Table, part: Requests, instance: Instance, lookup: Lookup
) -> tuple[Requests, RequestTable]:
    columns = candidates(table, LOG_HEADINGS | {*map(plain_name, lookup.headings)} - {""})
    role, when = _time_column(columns)
    where = _place_column(columns, instance, lookup)
    counts = [
        c
        for c in columns.free
        if _holds_amounts(columns, c) and all(map(str.isdecimal, columns.texts(c)))
    ]
    if counts := columns.take(
        c
        for c in counts
        if not (own := words.words(columns.names[c])) & words.MEASURES or own & _COUNTS
    ):
        guess(
            f"each row was counted as one request, whatever is under {columns.listed(counts)}; a study's quantity says otherwise",
            "requests.quantity",
        )
    columns.note_others("with no role in a log")
    part = replace(
        part, header_line=header.header_line(table, columns.header), vertex=columns.reference(where)
    )
    part = replace(part, **{role: columns.reference(when)})  # type: ignore[arg-type]
    log = RequestTable(columns, part)
    rows = skipped(columns, (row for row, _ in log.misfits), [when])
    skip = [cell_text(row.at(when)) or row.filled()[0] for row in rows]
    if not log.is_daily:
        skip += [
            text
            for text in log.periods
            if plain_name(text) in words.TOTAL | {columns.plain[when]}
            or (text.count(" ") > 2 and not log.has_requests(text))
        ]
    found = [lookup.find(label) for label in log.labels if label is not None]
    sure = {int(lookup.is_right[hit[0]]) for hit in found if len(hit) == 1}
    if len(sure) == 1 and any(hit[1:] for hit in found) and lookup.side_called(part.vertex) is None:
        part = replace(part, side=("left", "right")[sure.pop()])
    part = replace(part, skip=tuple(dict.fromkeys(skip)))
    if strangers := log.strangers(lookup, part):
        guess(
            f"requests at a label that is no vertex were left out: {lookup.unknown(strangers[0])}",
            "requests.unknown",
        )
    return replace(part, unknown="skip" if strangers else "error"), log


def _holds_amounts(columns: Candidates, column: int) -> bool:
    texts, own = columns.texts(column), words.words(columns.names[column])
    is_label = columns.plain[column] in words.ROW_NUMBER - {"number"} or own & {
        "id",
        "no",
        "phone",
        "code",
        "zip",
        "postcode",
    }
    return not is_label and 2 * sum(map(is_number, texts)) > len(texts)


def _label_column(columns: Candidates, lookup: Lookup, section: str) -> int:
    fits = {}
    for column in columns.free:
        hits = sum(bool(lookup.find(text)) for text in set(columns.texts(column, 2000)))
        is_named = (
            columns.plain[column] in _LABELS - {"id"}
            or lookup.side_called(columns.names[column]) is not None
        )
        fits[column] = hits > 0 and is_named, hits > 0 and columns.plain[column] != "", hits
    best, *others = sorted(fits, key=fits.__getitem__, reverse=True)
    if others and fits[others[0]][2] and fits[others[0]][:2] == fits[best][:2]:
        guess(
            f"several columns name vertices: the rows are about those of {columns.title(best)}; head the right one vertex",
            f"{section}.vertex",
        )
    return columns.take([best])[0]


def _time_column(columns: Candidates) -> tuple[str, int]:
    """Its role: it holds dates, or else the scenarios' names."""
    if (named := columns.claim("scenario", words.SCENARIO - {"stage"}, "keep one")) is not None:
        return "scenario", named
    dated = []
    for column in columns.free:
        is_named, texts = (
            bool(words.words(columns.names[column]) & _TIMES),
            columns.texts(column, 30),
        )
        if 2 * sum(bool(days.date_parts(text, numbers=is_named)) for text in texts) > len(texts):
            dated.append(column)
    found = [c for c in dated if words.words(columns.names[c]) & {"request", "requested"}] or dated
    if not (found := found or columns.named(_PERIODS)):
        raise InputError(
            f"a log needs a column of dates or times, such as 2024-01-31 08:15, or one called scenario; this has {columns.listed()}"
        )
    title, texts = columns.title(found[0]), columns.texts(found[0], 2000)
    if not dated and any(":" in text for text in texts):
        raise InputError(
            f"{title} holds times, but no dates that can be read; write them as 2024-01-31 08:15"
        )
    if dated[1:] or (not dated and found[1:]):
        guess(
            f"several columns say when: the scenarios are those of {title}; a study can choose another",
            "requests.time",
        )
    elif (
        not dated
        and columns.plain[found[0]] in _TIMES
        and any(len(text) > 4 and not text.isalpha() for text in texts)
    ):
        guess(
            f"{title} holds no dates that can be read, so each text, such as {quoted(texts[0])}, is a scenario; write dates as 2024-01-31",
            "requests.scenario",
        )
    return "time" if dated else "scenario", columns.take(found[:1])[0]


def _place_column(columns: Candidates, instance: Instance, lookup: Lookup) -> int:
    """Requests are likelier at vertices that have only later edges than at those that serve."""
    fits, waits = {}, waiting(instance)
    for column in columns.free:
        texts, name = set(columns.texts(column)), columns.plain[column]
        if (found := [hit for text in texts if (hit := lookup.find(text))]) or name == "vertex":
            is_end = lookup.side_called(columns.names[column]) is not None
            fits[column] = (
                name == "vertex",
                name not in words.ROW_NUMBER,
                2 * len(found) >= len(texts),
                any(waits[hit].any() for hit in found),
                is_end,
            )
    if not fits:
        raise InputError(
            f"no column names a vertex of the edges, among {columns.listed(columns.free)}"
        )
    best, *others = sorted(fits, key=fits.__getitem__, reverse=True)
    if others and fits[others[0]] == fits[best]:
        raise InputError(
            f"both {columns.title(best)} and {columns.title(others[0])} name vertices; call the one that says where the request is vertex"
        )
    if others and fits[others[0]][:3] == fits[best][:3]:
        guess(
            f"several columns name vertices: the requests are at those of {columns.title(best)}; head the right one vertex",
            "requests.vertex",
        )
    return columns.take([best])[0]
