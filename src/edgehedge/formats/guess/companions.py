"""The tables that go with the edges: of vertices, of requests, and of scenarios."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats.cells import days, words
from edgehedge.formats.cells.numbers import NotANumber, Numbers, is_blank, is_number
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.table import ListTable, Row, Table
from edgehedge.formats.guess import header
from edgehedge.formats.guess.candidates import Candidates
from edgehedge.formats.layouts.body import used_rows
from edgehedge.formats.layouts.lookup import Lookup
from edgehedge.formats.layouts.requests import RequestTable, waiting
from edgehedge.formats.layouts.vertices import FACTS
from edgehedge.formats.study.parts import Requests, Vertices
from edgehedge.instance import Instance

VERTEX_HEADINGS = words.LABEL.union(words.VERTEX_ROLES, *words.VERTEX_ROLES.values())
LOG_HEADINGS = words.TIME | words.PERIOD | words.SCENARIO | {"vertex", "requestedat"}
_CHANCE, _NAME = words.PROBABILITY | {"weight"}, words.SCENARIO | {"name", "sheet"}
_KEY = "edges.probabilities"
_COUNTS, _NO_COUNTS = ("capacity", "demand"), words.UNITS | {"hour", "hr"}


class NoVertexTable(InputError):
    """The table has none of the columns, or no rows."""


def _headed(table: Table, known: Collection[str]) -> Candidates:
    if table.has_own_header:
        return Candidates(table, table.head[0])
    if not (rows := header.first_rows(table)[:60]):
        raise InputError("it is empty")
    found = header.named_header(rows, known, 2) or header.full_header(rows) or rows[0]
    if any(text[0].isdigit() for text in found.filled()):
        raise InputError(f"{table.unit} {found.line} holds data where the header should be")
    return Candidates(table, found)


def guess_vertices(
    table: Table, part: Vertices, lookup: Lookup, section: str
) -> tuple[Vertices, Candidates]:
    columns, roles = _headed(table, VERTEX_HEADINGS), {}
    for role, names in words.VERTEX_ROLES.items():
        within = [c for c in columns.free if role in FACTS and role in columns.words(c)]
        if (found := columns.claim(role, names, within)) is not None:
            roles[role], meaning = found, "chance of turning up" if role == "chance" else role
            extra = columns.words(found) - {role, *names}  # such as a unit in brackets
            is_altered = extra if role == "chance" else role in _COUNTS and extra & _NO_COUNTS
            if is_altered or columns.plain[found] not in {role, *names}:
                cause = f"{columns.title(found)} was read as the {meaning}, by a word of its name"
                guess(f"{cause}; call it {role}, or give its role in a study", f"{section}.{role}")
    known, has_rows = f"{', '.join(FACTS)}, or x and y", any(map(Row.is_used, columns.sample))
    if not (roles.keys() - {"scenario", "side"} and columns.free and has_rows):
        raise NoVertexTable(f"it needs a column of labels, one of {known}, and rows below them")
    fits = {}
    for column in columns.free:
        name, plain = columns.names[column], columns.plain[column]
        hits = sum(bool(lookup.find(text)) for text in set(columns.texts(column, 2000)))
        is_named = plain in words.LABEL - {"id"} or lookup.side_called(name) is not None
        fits[column] = hits > 0, hits > 0 and is_named, hits > 0 and plain != "", hits
    label = roles["vertex"] = _best(columns, fits, section)
    for column in columns.named({"type", "kind"}) if lookup.graph.bipartite else ():
        if "side" not in roles and None not in map(lookup.side_called, columns.texts(column, 2000)):
            roles["side"] = columns.take([column])[0]
    columns.account(f"{section}.capacity", f"the roles are {known}, as headings or in a study")
    places = [roles.pop(axis) for axis in "xy" if axis in roles]
    if len(places) == 2:
        axes = ("longitude", "latitude") if columns.plain[places[1]] in words.LATITUDE else "xy"
        roles.update(zip(axes, places, strict=True))
    strangers = (row for row in used_rows(columns) if not lookup.find(table.label(row.at(label))))
    skip = [row.name(label) for row in columns.skipped(strangers, [label])]
    return replace(columns.cast(part, roles), skip=tuple(dict.fromkeys(skip))), columns


def guess_requests(
    table: Table, part: Requests, instance: Instance, lookup: Lookup
) -> tuple[Requests, RequestTable]:
    columns = _headed(table, LOG_HEADINGS | {*map(plain_name, lookup.headings)} - {""})
    role, when = _time_column(columns)
    where = _place_column(columns, instance, lookup)
    part = columns.cast(part, {role: when, "vertex": where})
    columns.account("requests.quantity", "each row is one request, unless a study has a quantity")
    log = RequestTable(columns, part)
    # A vertex with no day is a request that lacks one, and no line of text.
    rows = [row for row, _ in log.misfits if row.text(when) or not lookup.find(row.text(where))]
    skip = [row.name(when) for row in columns.skipped(rows, [when])]
    for text in () if log.is_daily else log.periods:
        is_prose = text.count(" ") > 2 and not log.has_requests(text)
        if is_prose or plain_name(text) in words.TOTAL | {columns.plain[when]}:
            skip.append(text)
    found = [lookup.find(label) for label in log.labels if label is not None]
    sure = {int(lookup.is_right[hit[0]]) for hit in found if len(hit) == 1}
    if len(sure) == 1 and any(hit[1:] for hit in found) and lookup.side_called(part.vertex) is None:
        part = replace(part, side=("left", "right")[sure.pop()])
    part = replace(part, skip=tuple(dict.fromkeys(skip)))
    if strangers := log.strangers(lookup, part):
        guess(f"{lookup.unknown(strangers[0])}; a study can skip such requests", "requests.unknown")
    return replace(part, unknown="skip" if strangers else "error"), log


def _best(columns: Candidates, fits: Mapping[int, tuple[int, ...]], section: str) -> int:
    """The column of labels. Only the first three marks of its fit are beyond doubt."""
    best, *others = sorted(fits, key=fits.__getitem__, reverse=True)
    if others and any(fits[best]) and fits[others[0]][:3] == fits[best][:3]:
        cause = f"several columns name vertices, and {columns.title(best)} was taken"
        guess(f"{cause}; call the right one vertex", f"{section}.vertex")
    return columns.take([best])[0]


def _time_column(columns: Candidates) -> tuple[str, int]:
    """Its role: it holds dates, or else the scenarios' names."""
    if (named := columns.claim("scenario", words.VERTEX_ROLES["scenario"])) is not None:
        return "scenario", named
    dated, advice = [], "write dates as in 2024-01-31 08:15"
    for column in columns.free:
        is_named, texts = bool(columns.words(column) & words.TIME), columns.texts(column, 30)
        if 2 * sum(bool(days.date_parts(text, numbers=is_named)) for text in texts) > len(texts):
            dated.append(column)
    requested = [column for column in dated if columns.words(column) & {"request", "requested"}]
    if not (found := requested or dated or columns.named(words.PERIOD)):
        raise InputError(f"a log needs a column of dates, or one called scenario; {advice}")
    title, texts = columns.title(found[0]), columns.texts(found[0], 2000)
    if not dated and any(":" in text for text in texts):
        raise InputError(f"{title} holds times, but no dates that can be read; {advice}")
    may_be_dates = any(len(text) > 4 and not text.isalpha() for text in texts)
    if (dated or found)[1:]:
        guess(f"several columns say when, and {title} was taken; a study chooses", "requests.time")
    elif not dated and may_be_dates and columns.plain[found[0]] in words.TIME:
        guess(f"{title} was read as names of scenarios; {advice}", "requests.scenario")
    return "time" if dated else "scenario", columns.take(found[:1])[0]


def _place_column(columns: Candidates, instance: Instance, lookup: Lookup) -> int:
    """Requests are likelier at vertices that have only later edges than at those that serve."""
    fits, waits = {}, waiting(instance)
    for column in columns.free:
        texts, name = set(columns.texts(column)), columns.plain[column]
        if (found := list(filter(None, map(lookup.find, texts)))) or name == "vertex":
            sure = name == "vertex", name not in words.ROW_NUMBER, 2 * len(found) >= len(texts)
            is_end = lookup.side_called(columns.names[column]) is not None
            fits[column] = *sure, any(waits[hit].any() for hit in found), is_end
    if not fits:
        raise InputError(f"no column names a vertex of the edges, of {columns.listed()}")
    if (tied := [column for column, fit in fits.items() if fit == max(fits.values())])[1:]:
        raise InputError(f"{columns.listed(tied)} all name vertices; call the right one vertex")
    return _best(columns, fits, "requests")


def listed_scenarios(table: Table) -> dict[str, Any]:
    """Each scenario's probability; None for all, if the sheet gives only their names."""
    columns = _headed(_upright(table), _CHANCE | _NAME)
    chance, name = columns.claim("probability", _CHANCE), columns.claim("scenario", _NAME)
    spare = list(columns.free)
    if name is None and not spare:
        raise InputError("expected the columns scenario and probability")
    name = spare.pop(0) if name is None else name
    if chance is None and spare and not columns.is_text(spare[0]):
        chance = spare[0]
    found: dict[str, Any] = {}
    for row in used_rows(columns):
        label, cell = row.text(name), row.at(chance)
        plain, place = plain_name(label), columns.place(row.line, chance)
        try:
            odds = None if is_blank(cell) else Numbers().probability(cell)
        except NotANumber as error:
            raise InputError(f"{place}: {error}") from None
        is_today = plain in words.FIRST_STAGE and odds in (None, 0, 1)
        if not label or plain in words.TOTAL or is_today:
            continue
        if label in found:
            raise InputError(f"{columns.place(row.line)} lists {quoted(label)} again")
        if odds is not None or chance is None:
            found[label] = odds
        elif row.filled()[1:]:
            raise InputError(f"{place}: {quoted(label)} has no probability")
        elif len(label.split()) < 3:
            guess(f"{place}: {quoted(label)} was left out; give it a probability", _KEY)
    if chance is not None and "%" in columns.names[chance] and sum(found.values()) > 50:
        return {label: odds / 100 for label, odds in found.items()}
    return found


def fitting(listed: dict[str, Any], instance: Instance, has_own: bool) -> dict[str, float] | None:
    """The probabilities by the instance's own names, if they fit and nothing contradicts them."""
    names, chances = instance.scenario_names, {n.casefold(): p for n, p in listed.items()}
    if not any(chances.values()):  # it gives only their order
        return dict.fromkeys(names, 1 / len(names)) if (*listed,) == names and not has_own else None
    found = {name: chances[name.casefold()] for name in names if name.casefold() in chances}
    if not len(found) == len(names) == len(chances):
        guess("left out, since its scenarios are not the table's; name them alike", _KEY)
    elif not has_own:
        note("the probabilities were taken from here")
        return found
    elif abs(instance.probabilities - list(found.values())).max() > 0.005:
        guess("left out, since the table of edges gives other probabilities; keep one", _KEY)
    return None


def _upright(table: Table) -> Table:
    """With a header and a row for each scenario, if it runs across or has no header."""
    rows = [row for row in table.head if len(row.filled()) > 1]
    header = Row(0, ["scenario", "probability"])
    if len(rows) == 2 and plain_name(rows[1].filled()[0]) in _CHANCE:
        pairs = [[rows[0].at(c), cell] for c, cell in enumerate(rows[1].cells) if cell_text(cell)]
        return ListTable([header, *(Row(rows[1].line, pair) for pair in pairs[1:])])
    are_pairs = {len(row.filled()) for row in rows} == {2}
    if are_pairs and all(map(is_number, rows[0].filled()[1].split("/"))):
        return ListTable([header, *(Row(r.line, r.filled()) for run in table.rows() for r in run)])
    return table
