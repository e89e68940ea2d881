"""Which columns of a wide table are the first stage and the scenarios."""

import re
from collections import Counter
from contextlib import suppress
from itertools import pairwise

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, guess, note, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import CROSSES, NotANumber, Numbers, roughly
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.guess import doubts
from edgehedge.formats.guess.candidates import Candidates, is_summary, mentions_total
from edgehedge.formats.layouts.wide import Wide
from edgehedge.formats.study.parts import Edges
from edgehedge.instance.probabilities import sums_to_one

NEVER_SCENARIO = (
    words.ROW_NUMBER
    | words.TOTAL
    | words.EDGE
    | words.REMARK
    | words.word_set("name label key uuid")
)
_PERHAPS_SCENARIO = (words.WEIGHT | words.FIRST_STAGE | words.SCENARIO | words.PROBABILITY) - {
    "p"
} | words.word_set(
    "mean average avg median min minimum max maximum std stdev sd count expected length distance km "
    "miles capacity duration lat lon lng latitude longitude type category group code rank priority "
    "year date variance difference diff u v"
)
_KEEP = "--scenario NAME for each scenario, or a probability row, overrules this"
_DROP = "--ignore NAME leaves a column out"
_KEY = "edges.scenarios"


def is_never_scenario(name: str) -> bool:
    return (
        bool(re.search(r"(?:^|[\W_])id\W*$", name.casefold())) or plain_name(name) in NEVER_SCENARIO
    )


def first_stage(columns: Candidates, roles: dict[str, int]) -> int:
    for column in filter(columns.is_text, columns.named(words.SCENARIO)):
        raise InputError(
            f"{columns.title(column)} gives a scenario for each row, but the first stage has a "
            "column; make it rows with the scenario first_stage, or use --ignore"
        )
    if (found := roles.get("first_stage")) is not None or (
        found := columns.claim("first_stage", words.FIRST_STAGE)
    ) is not None:
        return found
    free = [column for column in columns.free if columns.plain[column] not in NEVER_SCENARIO]
    free = free[sum(end not in roles for end in "uv") :]
    named = columns.named(words.WEIGHT)
    if not (choices := named or _past_other_quantities(columns, free)):
        raise InputError(
            "a table needs columns for the two ends of each edge and for its first-stage weight, "
            f"and this one has {columns.listed()}; --layout matrix reads a matrix"
        )
    (found,) = columns.take(choices[:1])
    if columns.is_text(found):
        raise InputError(
            f"no column is called first_stage, and {columns.title(found)} holds text; use --column "
            "first_stage=NAME, or for a row per weight --column scenario=NAME --column weight=NAME"
        )
    todays = [c for c in (found, *columns.free) if words.words(columns.names[c]) & {"now", "today"}]
    if named[:1] != free[:1] or named[1:] or todays[:1] not in ([], [found]):
        hint = (
            "" if named or "u" in roles or not free[2:] else ", and --layout matrix reads a matrix"
        )
        rival = (
            f", though {columns.title(todays[0])} speaks of today"
            if todays[:1] not in ([], [found])
            else ""
        )
        guess(
            f"no column is called first_stage, so {columns.title(found)} was taken for it{rival}; "
            f"--column first_stage=NAME chooses{hint}",
            "edges.first_stage",
        )
    return found


def candidates(columns: Candidates, roles: dict[str, int], part: Edges) -> list[int]:
    """The columns to read as numbers, since they may be scenarios."""
    now = roles["first_stage"]
    after = [column for column in columns.free if column > now]
    for row in columns.sample[:3]:
        if plain_name(row.at(0)) in words.PROBABILITY and after == list(columns.free):
            with suppress(NotANumber):
                chances = [Numbers().probability(row.at(column)) for column in after]
                if max(chances, default=2) <= 1 and sums_to_one(chances):
                    return columns.take(after)
    found = []
    for column in columns.free:
        name, texts = columns.names[column], columns.texts(column, 2000)
        if columns.is_text(column) and not (
            set(texts) <= CROSSES and part.missing == "unavailable"
        ):
            if texts and (
                set(texts) <= CROSSES
                or all(re.match(r"\W?\d[\d.,]* [a-z]", text) for text in texts)
            ):
                guess(
                    f"{columns.title(column)} was not read as a scenario, since it holds text such as {quoted(texts[0])}; {_DROP}",
                    _KEY,
                )
        elif column > now and not name and not _counts_rows(columns, column, 2):
            raise InputError(
                f"{columns.title(column)} holds numbers, but has no name; name it, or leave it out with --ignore '#{column + 1}'"
            )
        elif _is_boolean(columns, column) and not _is_boolean(columns, now):
            continue
        elif not is_never_scenario(name) or (
            column > now and columns.plain[column] == "no"
        ):  # as in a vote
            found.append(column)
    columns.take(found)
    columns.note_others("since they cannot be scenarios (--scenario NAME overrules this)")
    return found


def by_name(columns: Candidates, later: list[int]) -> dict[str, str]:
    uses = Counter(columns.names[column] for column in later)
    return {
        columns.names[c] if uses[columns.names[c]] == 1 else f"#{c + 1}": columns.reference(c)
        for c in later
    }


def scenarios(
    table: Wide, columns: Candidates, later: list[int], *, is_asked: bool
) -> dict[str, str]:
    """Those of the columns `later` that are scenarios, now that all their numbers are known."""
    named, kept = by_name(columns, later), later
    if table.chances and not is_asked and sums_to_one(list(table.chances.values())):
        kept = [c for c, role in zip(later, table.roles[1:], strict=True) if role in table.chances]
        if others := sorted(set(later) - set(kept)):
            note(
                f"kept only as attributes, since they have no probability: {columns.listed(others)}"
            )
    elif not table.body.probability_rows and not is_asked:
        kept = _without_doubts(table, columns, later)
    for name, count in Counter(columns.names[column] for column in kept).most_common(1):
        if count > 1:
            first, second, *_ = (c + 1 for c in kept if columns.names[c] == name)
            raise InputError(f"columns {first} and {second} are both named {quoted(name)}")
    is_kept = np.isin(table.body.weights, [table.body.weights[0], *kept])
    _check_last_row(table, table.weights[np.flatnonzero(is_kept)[:8]])
    top = table.weights[is_kept, :50]
    if not table.chances and len(kept) > 2 and _is_sum(top[-1], top[1:-1], 4):
        raise InputError(
            f"{columns.title(kept[-1])} is the sum of the scenarios before it; leave it out with "
            f"--ignore {columns.listed(kept[-1:])}, or add a probability row"
        )
    return {name: named[name] for name, is_in in zip(named, is_kept[1:], strict=True) if is_in}


def _without_doubts(table: Wide, columns: Candidates, later: list[int]) -> list[int]:
    stages, now = table.body.weights, table.body.weights[0]
    headings = [columns.names[column] for column in stages]
    found = doubts.doubts(headings, table.weights[:, : doubts.SAMPLE])
    # Cost now and Cost later leave no room for a third column that is no cost.
    own = [words.words(heading) for heading in headings]
    theme = (own[0] - {"now", "today"} | {"later"}) & set().union(*own[1:])
    for at, column in enumerate(later, 1):
        if columns.is_text(column) and np.isnan(table.weights[at]).all():
            is_ticks = len(columns.texts(column, 2000)) < len(columns.texts(now, 2000))
            found[at] = doubts.Doubt("it holds only crosses", "blanks" * is_ticks)
        elif theme and not theme & own[at]:
            found.setdefault(
                at, doubts.Doubt(f"its name does not say {min(theme)!r}, as another's does", "")
            )
    kept = [
        column for at, column in enumerate(later, 1) if not (at in found and found[at].is_settled)
    ]
    for column in kept:
        if (
            columns.plain[column] in _PERHAPS_SCENARIO
            or mentions_total(columns.names[column])
            or column < now < later[-1]
            or _counts_rows(columns, column, 8)
        ):
            raise InputError(
                f"{columns.title(column)} holds numbers, but does not look like a scenario; "
                f"leave it out with --ignore {columns.listed([column])}, or confirm the "
                "scenarios with --scenario NAME for each, or with a probability row"
            )
    doubts.own_up(
        {columns.title(stages[at]): found[at] for at in sorted(found)},
        "scenario",
        _KEEP,
        _DROP,
        _KEY,
    )
    return kept


def _past_other_quantities(columns: Candidates, free: list[int]) -> list[int]:
    """`free`, from the first column that may hold today's weights."""
    numeric = [column for column in free[:40] if not columns.is_text(column)]
    if len(numeric) < 2 or numeric[0] != free[0]:
        return free
    sample = np.array([[roughly(row.at(c)) for row in columns.sample[:30]] for c in numeric])
    found = doubts.doubts([columns.names[column] for column in numeric], sample, False)
    passed = next(at for at in range(len(numeric)) if at not in found or not found[at].is_settled)
    titled = {columns.title(numeric[at]): found[at] for at in range(passed)}
    doubts.own_up(
        titled,
        "first-stage weight",
        "--column first_stage=NAME overrules this",
        _DROP,
        "edges.first_stage",
    )
    columns.take(numeric[:passed])
    return numeric[passed:]


def _check_last_row(table: Wide, weights: Floats) -> None:
    """Totals with something in both label columns would otherwise become an edge."""
    if weights.shape[1] > 2 and _is_sum(weights[:, -1], weights[:, :-1].T, 1):
        labels = [cell_text(table.graph.vertices[vertex]) for vertex in table.graph.ends[-1]]
        place = table.columns.place(table.last_line)
        if any(map(is_summary, labels)):
            raise InputError(
                f"{place} holds the totals of the rows above, but has two labels like an edge; delete it, or leave only the word total"
            )
        if np.count_nonzero(weights[:, -1]) > 2 and weights.shape[1] > 3:
            guess(
                f"{place}, {quoted(' '.join(labels))}, is the sum of the rows above, but was read as an edge; a study's range can end above it",
                "edges.range",
            )


def _is_sum(total: Floats, parts: Floats, least: int) -> bool:
    """Whether the rows of `parts` add up to `total`, in enough places to rule out chance."""
    with np.errstate(all="ignore"):
        sums = parts.sum(axis=0, where=np.isfinite(parts))
        telling = (sums != 0) & (sums != np.fmax.reduce(parts, axis=0))
        return bool(telling.sum() >= least and np.allclose(sums, total, rtol=1e-6, atol=0))


def _is_boolean(columns: Candidates, column: int) -> bool:
    return {type(row.at(column)) for row in columns.sample[:30]} - {type(None)} == {bool}


def _counts_rows(columns: Candidates, column: int, least: int) -> bool:
    texts = columns.texts(column, 30)
    if len(texts) < least or not all(text.isdecimal() and len(text) < 19 for text in texts):
        return False
    return all(int(after) - int(before) == 1 for before, after in pairwise(texts))
