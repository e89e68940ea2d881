"""A sheet that lists the scenarios, with their probabilities: down, or across."""

from typing import Any

from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import NotANumber, Numbers, is_blank, is_number
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.containers.table import ListTable, Row, Table
from edgehedge.formats.guess.companions import candidates
from edgehedge.formats.layouts.body import used_rows
from edgehedge.instance import Instance

_CHANCE, _NAME = words.PROBABILITY | {"weight"}, words.SCENARIO | {"name", "sheet"}
_KEY = "edges.probabilities"


def listed_scenarios(table: Table) -> dict[str, Any]:
    """Each scenario's probability; None for all, if the sheet gives only their names."""
    columns = candidates(_headed(table), _CHANCE | _NAME)
    chance, name = columns.claim("probability", _CHANCE), columns.claim("scenario", _NAME)
    spare = list(columns.free)
    if name is None and not spare:
        raise InputError("expected the columns scenario and probability")
    name = spare.pop(0) if name is None else name
    if chance is None and spare and not columns.is_text(spare[0]):
        chance = spare[0]
    found: dict[str, Any] = {}
    for row in used_rows(columns):
        label, cell = row.text(name), None if chance is None else row.at(chance)
        plain, place = plain_name(label), columns.place(row.line, chance)
        try:
            odds = None if is_blank(cell) else Numbers().probability(cell)
        except NotANumber as error:
            raise InputError(f"{place}: {error}") from None
        if (
            not label
            or plain in words.TOTAL
            or (plain in words.FIRST_STAGE and odds in (None, 0, 1))
        ):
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
        is_same = tuple(listed) == names and not has_own
        return dict.fromkeys(names, 1 / len(names)) if is_same else None
    found = {name: chances[name.casefold()] for name in names if name.casefold() in chances}
    if not len(found) == len(names) == len(chances):
        guess("left out, since its scenarios are not the table's; name them alike", _KEY)
    elif not has_own:
        note("the probabilities were taken from here")
        return found
    elif abs(instance.probabilities - list(found.values())).max() > 0.005:
        guess("left out, since the table of edges gives other probabilities; keep one", _KEY)
    return None


def _headed(table: Table) -> Table:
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
