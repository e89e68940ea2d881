"""A sheet that lists the scenarios, with their probabilities: down, or across."""

from collections.abc import Iterator
from typing import Any

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import is_number
from edgehedge.formats.containers.table import Row, Table
from edgehedge.formats.reading import Reading
from edgehedge.formats.tables import names
from edgehedge.formats.tables.header import filled
from edgehedge.formats.tables.names import cell_text, plain_name
from edgehedge.formats.tables.records import Records

_CHANCE = names.PROBABILITY | {"weight"}


def read_chances(table: Table, reading: Reading) -> dict[str, Any]:
    """Each scenario's probability; None for all, if the sheet gives only their names."""
    records = Records(
        _headed(table), reading, names.SCENARIO | names.PROBABILITY | {"name", "weight"}
    )
    chance = records.column("probability", _CHANCE)
    name = records.column("scenario", names.SCENARIO | {"name", "sheet"})
    spare = [column for column in records.unused() if column not in (name, chance)]
    name = spare.pop(0) if name is None and spare else name
    chance = spare[0] if chance is None and spare and not records.is_text(spare[0]) else chance
    if name is None:
        raise InputError("expected the columns scenario and probability")
    found: dict[str, Any] = {}
    for row in records.rows():
        label = cell_text(row.cells[name])
        odds = None if chance is None else records.probability(row, chance)
        is_today = plain_name(label) in names.FIRST_STAGE and odds in (None, 0, 1)
        if not label or plain_name(label) in names.TOTAL or is_today:
            continue
        if odds is None and chance is not None:
            if records.is_footnote(row):
                continue
            raise InputError(f"{records.place(row, chance)}: {quoted(label)} has no probability")
        if label in found:
            raise InputError(f"{records.place(row)} lists {quoted(label)} again")
        found[label] = odds
    if chance is not None and "%" in records.names[chance] and sum(found.values()) > 50:
        return {label: odds / 100 for label, odds in found.items()}
    return found


class _Listed(Table):
    def __init__(self, rows: list[Row]) -> None:
        self.head = [Row(0, ["scenario", "probability"]), *rows]

    def rows(self) -> Iterator[list[Row]]:
        yield self.head

    def parts(self, body: object) -> Iterator[list[Row]]:
        return self.rows()


def _headed(table: Table) -> Table:
    """With a header and a row for each scenario, if it runs across or has no header."""
    rows = [row for row in table.head if len(filled(row)) > 1]
    if len(rows) == 2 and plain_name(filled(rows[1])[0]) in _CHANCE:
        pairs = zip(rows[0].cells, rows[1].cells, strict=False)
        return _Listed([Row(rows[1].line, [*pair]) for pair in pairs if _is_odds(pair[1])])
    if rows and all(len(filled(row)) == 2 and _is_odds(filled(row)[1]) for row in rows):
        return _Listed([Row(row.line, [*filled(row)]) for part in table.rows() for row in part])
    return table


def _is_odds(cell: Any) -> bool:
    return all(map(is_number, cell_text(cell).split("/")))
