"""Which columns of a wide table are the ends, the first stage and the scenarios."""

import math
from contextlib import suppress
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from edgehedge.errors import InputError, note
from edgehedge.formats.cells.numbers import NotANumber, Numbers, is_number
from edgehedge.formats.containers.table import Row
from edgehedge.formats.tables import doubts, names
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.names import cell_text, plain_name
from edgehedge.formats.tables.vocabulary import words
from edgehedge.instance.probabilities import sums_to_one


class WideColumns(NamedTuple):
    """The `doubtful` ones among `scenarios` count only if the probability row says so."""

    ends: list[int]
    first_stage: int
    scenarios: list[int]
    doubtful: list[int]


def wide_columns(columns: Columns) -> WideColumns:
    roles = columns.given("u", "v", "first_stage")
    for column in filter(columns.is_text, columns.named(names.SCENARIO)):
        raise InputError(
            f"{columns.title(column)} gives a scenario for each row, but the first stage has a "
            "column; make it rows with the scenario first_stage, or use --ignore"
        )
    chosen = columns.reading.scenarios
    asked = None if chosen is None else sorted({columns.find(n, "--scenario") for n in chosen})
    columns.take(asked or ())
    columns.claim_named_ends(roles)
    now = roles["first_stage"] if "first_stage" in roles else _first_stage(columns, roles)
    columns.claim_other_ends(roles, now)
    ends = [roles["u"], roles["v"]]
    if asked is not None:
        if set(asked) & {*ends, now}:
            raise InputError("--scenario names a column that has another role")
        return WideColumns(ends, now, asked, [])
    scenarios = _with_probabilities(columns, now) or _likely_scenarios(columns, now)
    columns.take(scenarios)
    remarks = [column for column in columns.free if columns.plain[column] or column > min(ends)]
    columns.note_ignored(remarks, "that cannot be scenarios (--scenario NAME overrules this)")
    straddles = bool(scenarios) and scenarios[0] < now < scenarios[-1]
    doubtful = [
        column
        for column in scenarios
        if columns.plain[column] in names.PERHAPS_SCENARIO
        or names.mentions_total(columns.names[column])
        or (straddles and column < now)
        or _counts_rows(columns, column)
    ]
    return WideColumns(ends, now, scenarios, doubtful)


def _first_stage(columns: Columns, roles: dict[str, int]) -> int:
    if (found := columns.claim("first_stage", names.FIRST_STAGE)) is not None:
        return found
    free = [column for column in columns.free if columns.plain[column] not in names.NEVER_SCENARIO]
    unclaimed_ends = sum(role not in roles for role in "uv")
    by_position = free[unclaimed_ends:][:1]
    if not columns.named(names.WEIGHT):
        by_position = _past_other_quantities(columns, free[unclaimed_ends:])[:1]
    if not (candidates := columns.named(names.WEIGHT)[:1] or by_position):
        raise InputError(
            "a table needs columns for the two ends of each edge and for its first-stage weight, "
            f"and this one has {columns.listed(range(len(columns.names)))}; --layout matrix reads "
            "a matrix"
        )
    (found,) = candidates
    if columns.is_text(found):
        raise InputError(
            f"no column is called first_stage, and {columns.title(found)} holds text; use --column "
            "first_stage=NAME, or for a row per weight --column scenario=NAME --column weight=NAME"
        )
    if candidates != by_position or columns.plain[found] not in names.WEIGHT:
        note(
            f"no column is called first_stage, so {columns.title(found)} was taken for it; "
            "--column first_stage=NAME chooses"
        )
    columns.take(candidates)
    for column in (c for c in columns.free if words(columns.names[c]) & {"now", "today"}):
        if not words(columns.names[found]) & {"now", "today"}:
            note(f"{columns.title(column)} speaks of today, but was not read as the first stage")
        break
    return found


def _past_other_quantities(columns: Columns, free: list[int]) -> list[int]:
    """`free`, from the first column that may hold today's weights."""
    numeric = [column for column in free[:40] if not columns.is_text(column)]
    if len(numeric) < 2 or numeric[0] != free[0]:
        return free
    sample = np.array([[_roughly(row, c) for row in columns.sample[:30]] for c in numeric])
    found = doubts.doubts([columns.names[column] for column in numeric], sample, False)
    skipped = next(at for at in range(len(numeric)) if at not in found or not found[at].is_settled)
    doubts.note_doubts(
        {columns.title(numeric[at]): found[at] for at in range(skipped + 1) if at in found},
        "first-stage weight",
        "--column first_stage=NAME overrules this",
        "--ignore NAME leaves a column out",
    )
    columns.take(numeric[:skipped])
    return numeric[skipped:]


def _roughly(row: Row, column: int) -> float:
    """A cell's size, before the table's decimal mark is known."""
    cell = row.cells[column] if column < len(row.cells) else None
    for mark in ".," if is_number(cell) else "":
        with suppress(NotANumber):
            return Numbers(mark, is_given=True).weight(cell)
    return math.nan


def _with_probabilities(columns: Columns, now: int) -> list[int] | None:
    """All the columns after the first stage, if a row near the top gives each a probability."""
    after = [column for column in columns.free if column > now]
    numbers = Numbers(".", is_given=True)
    for row in columns.sample[:3]:
        if row.cells and plain_name(row.cells[0]) in names.PROBABILITY:
            with suppress(NotANumber, IndexError):
                chances = [numbers.probability(row.cells[column]) for column in after]
                known = chances and all(map(math.isfinite, chances)) and max(chances) <= 1
                if known and len(after) == len(columns.free) and sums_to_one(chances):
                    return after
    return None


def _likely_scenarios(columns: Columns, now: int) -> list[int]:
    numeric = [column for column in columns.free if not columns.is_text(column)]
    for column in numeric:
        if column > now and not columns.names[column] and not _counts_rows(columns, column, 2):
            raise InputError(
                f"{columns.title(column)} holds numbers, but has no name; name it, or leave it "
                f"out with --ignore {columns.reference(column)}"
            )
    return [
        column
        for column in numeric
        if not names.never_scenario(columns.names[column])
        or (column > now and columns.plain[column] == "no")  # as in a vote, not a row's number
    ]


def _counts_rows(columns: Columns, column: int, least: int = 8) -> bool:
    texts = [text for cell in islice(columns.cells(column), 30) if (text := cell_text(cell))]
    if len(texts) < least or not all(text.isdecimal() and len(text) < 19 for text in texts):
        return False
    return all(int(after) - int(before) == 1 for before, after in pairwise(texts))
