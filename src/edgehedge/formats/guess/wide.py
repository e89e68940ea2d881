"""Which columns of a wide table are the first stage and the scenarios."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, guess, quoted
from edgehedge.formats.cells import words
from edgehedge.formats.cells.numbers import CROSSES, is_number, roughly
from edgehedge.formats.cells.text import plain_name
from edgehedge.formats.guess import doubts
from edgehedge.formats.guess.candidates import Candidates
from edgehedge.formats.layouts.wide import Wide
from edgehedge.formats.study.parts import Edges
from edgehedge.instance.probabilities import sums_to_one

_KEEP = "--scenario NAME for each scenario, or a probability row, settles this"
_DROP = "--ignore NAME leaves a column out"
_CHOOSE = "--column first_stage=NAME chooses"
_OWN_ROW = "a row labelled probability"


def first_stage(columns: Candidates, roles: dict[str, int]) -> tuple[int, str]:
    """The column, and any doubt about it. Ends that have no role yet are the first free columns."""
    found, ends = roles.get("first_stage"), len({"u", "v"} - roles.keys())
    if found is not None or (found := columns.claim("first_stage", words.FIRST_STAGE)) is not None:
        return found, ""
    free = [column for column in columns.free if columns.plain[column] not in words.OF_ROWS][ends:]
    named = columns.named(words.WEIGHT)
    if not (choices := named or _past_other_quantities(columns, free)):
        needs = "a table needs columns for the two ends of each edge and for its first-stage weight"
        raise InputError(f"{needs}, and has {columns.listed()}; --layout matrix reads a matrix")
    title = columns.title(found := columns.take(choices[:1])[0])
    if columns.is_text(found):
        advice = f"{_CHOOSE}; for a row per weight, use --column scenario=NAME --column weight=NAME"
        raise InputError(f"no column is called first_stage, and {title} holds text; {advice}")
    has_rival = any(columns.words(column) & words.TODAY for column in columns.free)
    if named == free[:1] and not has_rival:
        return found, ""
    labels = columns.texts(min(columns.free, default=found))
    has_stage = any(columns.words(column) & (words.LATER | words.TODAY) for column in free)
    is_grid = free[2:] or (free[1:] and len(set(labels)) == len(labels) and not has_stage)
    hint = ", and --layout matrix reads a matrix" if ends and is_grid and not named else ""
    return found, f"no column is called first_stage, so {title} was taken for it; {_CHOOSE}{hint}"


def guess_wide(
    columns: Candidates, part: Edges, now: int, asked: list[int] | None, doubt: str
) -> tuple[Edges, Wide]:
    """The scenarios are those `asked` for, or else judged once all their numbers are known."""
    later = _candidates(columns, now, part) if asked is None else asked
    uses = Counter(columns.names[column] for column in later)
    keys = {c: columns.names[c] if uses[columns.names[c]] == 1 else f"#{c + 1}" for c in later}
    table = Wide.of(columns, replace(part, scenarios={keys[c]: columns.reference(c) for c in keys}))
    if doubt and not len(table.graph.ends):  # it may as well be a matrix's header
        raise InputError("the table has no row below its header")
    kept, is_stated = later, asked is not None or sums_to_one(list(table.chances.values()))
    if asked is None and is_stated:
        kept = [c for c, role in zip(later, table.roles[1:], strict=True) if role in table.chances]
    elif asked is None and not table.body.probability_rows:
        kept = _without_doubts(table, columns, later)
    for name, count in Counter(columns.names[c] for c in columns.take(kept)).most_common(1):
        if count > 1:
            places = " and ".join(str(c + 1) for c in kept if columns.names[c] == name)
            raise InputError(f"columns {places} are both named {quoted(name)}")
    stages = np.flatnonzero(np.isin([now, *later], [now, *kept]))
    _check_last_row(table, stages[:8].tolist())
    if not table.chances and kept[1:]:
        for row in [*columns.above, columns.header, *columns.sample[:1], *columns.sample[-1:]]:
            if row is columns.header or not is_number(row.at(now)):
                doubts.check_shares(columns.place(row.line), map(row.text, kept), _OWN_ROW)
        if asked is None:
            _check_last_column(columns, kept[-1], table.weights[stages, :50])
    for column in (column for column in kept if asked is None and not columns.names[column]):
        cause = f"{columns.title(column)} has a probability but no name, and was read as a scenario"
        guess(f"{cause}; give it a name", "edges.scenarios")
    if doubt and (not is_stated or any(map(columns.holds_figures, columns.free))):
        guess(doubt, "edges.first_stage")
    sums = {c: _sample(columns, [c, now, *kept]) for c in columns.named(words.TOTAL)}
    totals = [c for c, v in sums.items() for at in (1, 2) if doubts.holds("sum", v[0], v[at:])]
    columns.account("edges.scenarios", _KEEP, list(columns.free) if is_stated else totals)
    return replace(part, scenarios={keys[c]: columns.reference(c) for c in kept}), table


def _candidates(columns: Candidates, now: int, part: Edges) -> list[int]:
    """The columns to read as numbers, since they may be scenarios."""
    for row in (row for row in columns.sample if plain_name(row.at(0)) in words.PROBABILITY):
        chances = [roughly(row.at(column)) for column in columns.free]
        if all(0 <= chance <= 1 for chance in chances) and sums_to_one(chances):
            return list(columns.free)  # whatever their names
    flags = {c for row in columns.sample[:30] for c, x in enumerate(row.cells) if type(x) is bool}
    found = []
    for column in columns.free:
        name, is_later = columns.names[column], column > now
        if columns.is_text(column):
            may_be = set(columns.texts(column, 2000)) <= CROSSES and part.missing == "unavailable"
        elif is_later and not name and not _counts_rows(columns, column, 2):
            raise _refusal(columns, column, "holds numbers, but has no name")
        else:
            may_be = column not in flags or now in flags
        is_vote = is_later and columns.plain[column] == "no"
        if may_be and (is_vote or not words.describes_a_row(name)):
            found.append(column)
    return found


def _without_doubts(table: Wide, columns: Candidates, later: list[int]) -> list[int]:
    stages, now = table.body.weights, table.body.weights[0]
    found = doubts.doubts([columns.names[c] for c in stages], table.weights[:, : doubts.SAMPLE], 1)
    today, *own = map(columns.words, stages)
    # Cost now and Cost later leave no room for a third column that is no cost.
    theme = (today - words.TODAY | {"later"}) & set[str]().union(*own)
    has_rates = "rate" in today or all("rate" in each for each in own)
    figures = (words.LIMITS | words.CHARGES) - today - {"rate"}
    for at, (column, said) in enumerate(zip(later, own, strict=True), 1):
        if columns.is_text(column) and np.isnan(table.weights[at]).all():
            is_ticks = len(columns.texts(column, 2000)) < len(columns.texts(now, 2000))
            found[at] = doubts.Doubt("it holds only crosses", "blanks" if is_ticks else "")
        elif theme and not theme & said:
            found.setdefault(at, doubts.Doubt(f"only other names say {min(theme)!r}"))
        elif "rate" in said and not has_rates:
            found.setdefault(at, doubts.Doubt("its name says 'rate'"))
        elif said and said <= figures and own.count(said) == 1:
            found.setdefault(at, doubts.Doubt(f"its name says {min(said)!r}"))
    left_out = columns.take(stages[at] for at, doubt in found.items() if all(doubt))
    for column in (kept := [column for column in later if column not in left_out]):
        is_named = columns.plain[column] in words.SELDOM_SCENARIO
        is_amiss = column < now < later[-1] or _counts_rows(columns, column, 8)
        if is_named or is_amiss or columns.words(column) & words.TOTAL:
            raise _refusal(columns, column, "holds numbers, but does not look like a scenario")
    titled = {columns.title(stages[at]): found[at] for at in sorted(found)}
    doubts.own_up(titled, "scenario", _KEEP, _DROP, "edges.scenarios")
    return kept


def _refusal(columns: Candidates, column: int, cause: str) -> InputError:
    advice = f"leave it out with --ignore {columns.listed([column])}; or else {_KEEP}"
    return InputError(f"{columns.title(column)} {cause}; {advice}")


def _past_other_quantities(columns: Candidates, free: list[int]) -> list[int]:
    """`free`, from the first column that may hold today's weights."""
    numeric = [column for column in free[:40] if not columns.is_text(column)]
    if len(numeric) < 2 or numeric[0] != free[0]:
        return free
    found = doubts.doubts([columns.names[c] for c in numeric], _sample(columns, numeric), 0)
    passed = next(at for at in range(len(numeric)) if at not in found or not all(found[at]))
    titled = {columns.title(c): found[at] for at, c in enumerate(columns.take(numeric[:passed]))}
    doubts.own_up(titled, "first-stage weight", _CHOOSE, _DROP, "edges.first_stage")
    return numeric[passed:]


def _check_last_column(columns: Candidates, column: int, top: Floats) -> None:
    """Whatever its name, it may sum up the others. `top` has the first weights of each stage."""
    last, later = top[-1], top[1:-1]
    if doubts.holds("sum", last, later, 4):
        raise _refusal(columns, column, "is the sum of the scenarios before it")
    is_mean = doubts.holds("mean", last, later, 4) and not doubts.holds("max", last, later)
    if is_mean or doubts.holds("sum", last, top[:-1], 4):
        found = {columns.title(column): doubts.Doubt("", "it sums up the columns before it")}
        doubts.own_up(found, "scenario", _KEEP, _DROP, "edges.scenarios")


def _check_last_row(table: Wide, stages: list[int]) -> None:
    """Totals with something in both label columns would otherwise become an edge."""
    is_run = stages[-1] < len(stages)  # which spares a copy
    weights = table.weights[: len(stages)] if is_run else table.weights[stages]
    if weights.shape[1] > 2 and doubts.holds("sum", weights[:, -1], weights[:, :-1].T, 1):
        cause = f"{table.columns.place(table.last_line)} holds the totals of the rows above"
        if any(words.is_summary(table.graph.vertices[end]) for end in table.graph.ends[-1]):
            raise InputError(f"{cause}, but has two labels like an edge; leave only the word total")
        if np.count_nonzero(weights[:, -1] > 0) > 2 and weights.shape[1] > 3:
            guess(f"{cause}, but was read as an edge; a study's range can cut it", "edges.range")


def _sample(columns: Candidates, wanted: list[int]) -> Floats:
    return np.array([[roughly(row.at(column)) for row in columns.sample[:30]] for column in wanted])


def _counts_rows(columns: Candidates, column: int, least: int) -> bool:
    numbers = columns.texts(column, 30)
    return len(numbers) >= least and all(roughly(b) - roughly(a) == 1 for a, b in pairwise(numbers))
