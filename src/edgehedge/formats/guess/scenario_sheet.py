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

_CHANCE = words.PROBABILITY | {"weight"}
_NAME = words.SCENARIO | {"name", "sheet"}


def listed_scenarios(table: Table) -> dict[str, Any]:
    """Each scenario's probability; None for all, if the sheet gives only their names."""
    columns = candidates(_headed(table), _CHANCE | _NAME)
    chance, name = (
        columns.claim("probability", _CHANCE, "keep one"),
        columns.claim("scenario", _NAME, "keep one"),
    )
    spare = list(columns.free)
    name = spare.pop(0) if name is None and spare else name
    chance = spare[0] if chance is None and spare and not columns.is_text(spare[0]) else chance
    if name is None:
        raise InputError("expected the columns scenario and probability")
    found: dict[str, Any] = {}
    for row in used_rows(columns):
        label, cell = cell_text(row.at(name)), None if chance is None else row.at(chance)
        try:
            odds = None if is_blank(cell) else Numbers().probability(cell)
        except NotANumber as error:
            raise InputError(f"{columns.place(row.line, chance)}: {error}") from None
        if (
            not label
            or plain_name(label) in words.TOTAL
            or (plain_name(label) in words.FIRST_STAGE and odds in (None, 0, 1))
        ):
            continue
        if label in found:
            raise InputError(f"{columns.place(row.line)} lists {quoted(label)} again")
        if odds is not None or chance is None:
            found[label] = odds
        elif row.filled()[1:]:
            raise InputError(
                f"{columns.place(row.line, chance)}: {quoted(label)} has no probability"
            )
        elif len(label.split()) < 3:
            guess(
                f"{columns.place(row.line)}, {quoted(label)}, has no probability, and was read as a remark",
                "edges.probabilities",
            )
    if chance is not None and "%" in columns.names[chance] and sum(found.values()) > 50:
        return {label: odds / 100 for label, odds in found.items()}
    return found


def fitting(listed: dict[str, Any], instance: Instance, has_own: bool) -> dict[str, float] | None:
    """The probabilities by the instance's own names, if they fit and nothing contradicts them."""
    chances, names = (
        {name.casefold(): odds for name, odds in listed.items()},
        instance.scenario_names,
    )
    odds = [chances.get(name.casefold()) for name in names]
    if not any(chances.values()):
        return (
            dict.fromkeys(names, 1 / len(names))
            if list(listed) == list(names) != [] and not has_own
            else None
        )
    if len(chances) != len(names) or None in odds:
        guess(
            "left out, since it does not give each of the table's scenarios a probability",
            "edges.probabilities",
        )
    elif not has_own:
        note("the probabilities were taken from here")
        return dict(zip(names, odds, strict=True))  # type: ignore[arg-type]
    elif abs(instance.probabilities - odds).max() > 0.005:
        guess("left out, since the table of edges gives other probabilities", "edges.probabilities")
    return None


def _headed(table: Table) -> Table:
    """With a header and a row for each scenario, if it runs across or has no header."""
    rows, header = (
        [row for row in table.head if len(row.filled()) > 1],
        Row(0, ["scenario", "probability"]),
    )
    if len(rows) == 2 and plain_name(rows[1].filled()[0]) in _CHANCE:
        pairs = [
            [*pair]
            for pair in zip(rows[0].cells, rows[1].cells, strict=False)
            if cell_text(pair[1])
        ]
        return ListTable([header, *(Row(rows[1].line, pair) for pair in pairs[1:])])
    if (
        rows
        and all(len(row.filled()) == 2 for row in rows)
        and all(map(is_number, rows[0].filled()[1].split("/")))
    ):
        return ListTable(
            [header, *(Row(row.line, [*row.filled()]) for part in table.rows() for row in part)]
        )
    return table
