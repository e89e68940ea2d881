"""Rules worked out into rows."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.rules.columns import Columns
from edgehedge.formats.rules.groups import (
    Groups,
    Naming,
    RowNames,
    Whole,
    grouped,
    is_blank,
    places,
)
from edgehedge.instance.attributes import Attribute
from edgehedge.instance.rules import LARGEST, SIDE, VERTEX, Rule, Stage, Sums
from edgehedge.parallel.resources import require_bytes
from edgehedge.sparse import Sparse

_BYTES_EACH = 96  # for a row or an entry, while it is built and in the copies that a solve takes
_ALWAYS_FITS = 1 << 20


class _Rows(NamedTuple):
    matrix: Sparse
    least: Floats
    most: Floats
    naming: Naming


def sums_of(rules: Sequence[Rule], columns: Columns, noted: Collection[Rule] = ()) -> Sums:
    """Nothing is noted again of the rules that are `noted`."""
    parts: list[_Rows] = []
    held = 0
    for rule in rules:
        try:
            parts.append(_rows(rule, columns, held, is_noted=rule in noted))
        except InputError as error:
            raise InputError(f"the rule {quoted(rule.name)}: {error}") from None
        held += parts[-1].matrix.height + len(parts[-1].matrix.values)
    owner = np.arange(len(rules), dtype=np.int32).repeat([len(part.least) for part in parts])
    return Sums(
        Sparse.stacked([part.matrix for part in parts], len(columns.edges)),
        np.concatenate([part.least for part in parts]),
        np.concatenate([part.most for part in parts]),
        np.array([math.inf if rule.penalty is None else rule.penalty for rule in rules], float)[
            owner
        ],
        np.array([get_args(Stage).index(rule.stage) for rule in rules], dtype=np.int8)[owner],
        owner,
        RowNames([part.naming for part in parts]),
    )


def _rows(rule: Rule, whole: Columns, held: int, *, is_noted: bool) -> _Rows:
    groups = grouped(_selected(rule, whole), rule.per)
    members, count = groups.members, len(groups.firsts)
    for name in rule.per if groups.numbers.min() < 0 else ():
        values = members.named[name].values
        members.require(~is_blank(values), f"{quoted(name)} is needed for per", values)
    per = {name: Attribute(members.named[name].values[groups.firsts]) for name in rule.per}
    if VERTEX in per and len(set(labels := whole.graph.vertices)) < len(labels):
        per.setdefault(SIDE, _sides(groups))
    naming = Naming(per, np.arange(count))
    totals = members.numbers(rule.total, "total")
    members.require(np.abs(totals) <= LARGEST, "total must be a finite number", totals)
    least = _limits(rule.at_least, "at_least", -math.inf, groups, naming)
    most = _limits(rule.at_most, "at_most", math.inf, groups, naming)
    if (least > most).any():
        at = int((least > most).argmax())
        cause = f"at_least is {least[at]:g}, above at_most, {most[at]:g}"
        if not isinstance(rule.at_least, str) and not isinstance(rule.at_most, str):
            raise InputError(cause)
        if not is_noted:
            note(f"the rule {quoted(rule.name)} cannot be kept{_in(naming, at)}: {cause}")
    first, runs = groups.numbers, np.ones(len(totals), dtype=np.int64)
    if rule.window is not None:
        first, runs, naming = _spans(rule.window, groups, (least > 0) | (most < 0), naming, held)
    runs[totals == 0] = 0
    _require_room(held, len(naming.groups), float(runs.sum()))
    shape = len(naming.groups), len(whole.edges)
    matrix = Sparse.of(_ranges(first, runs), members.edges.repeat(runs), totals.repeat(runs), shape)
    may_lose = rule.at_least is not None and rule.where is not None and not is_noted
    if may_lose and (removed := len(grouped(whole, rule.per).firsts) - count):
        note(
            f"the rule {quoted(rule.name)}: where leaves no edge in {counted(removed, 'group')}, "
            "so at_least asks nothing there; a condition in total would keep every group"
        )
    return _uncrossed(_Rows(matrix, least[naming.groups], most[naming.groups], naming))


def _sides(groups: Groups) -> Attribute:
    """Of groups by vertex. An edge's left end is listed just before its right one."""
    return Attribute(np.array(["left", "right"], dtype=object)[groups.firsts % 2])


def _uncrossed(rows: _Rows) -> _Rows:
    """A sum whose limits cross gets a row for each, since the methods count on least ≤ most."""
    matrix, least, most, naming = rows
    (crossed,) = (least > most).nonzero()
    if not len(crossed):
        return rows
    each = np.concatenate([np.arange(len(least)), crossed])
    starts = None if naming.starts is None else naming.starts[each]
    return _Rows(
        matrix.take(each),
        np.concatenate([least, np.full(len(crossed), -math.inf)]),
        np.concatenate([np.where(least > most, math.inf, most), most[crossed]]),
        naming._replace(groups=naming.groups[each], starts=starts),
    )


def _selected(rule: Rule, columns: Columns) -> Columns:
    if rule.where is not None:
        holds = np.nan_to_num(columns.numbers(rule.where, "where"))
        columns.require((holds == 0) | (holds == 1), "where must be a condition", holds)
        columns = columns.at(holds.nonzero()[0])
    if not len(columns.edges):
        cause = "" if rule.where is None else f", since {quoted(rule.where, 200)} holds for none"
        raise InputError(f"it selects no edge{cause}")
    return columns


def _limits(
    formula: str | float | None, key: str, default: float, groups: Groups, naming: Naming
) -> Floats:
    """By group."""
    if formula is None:
        return np.full(len(groups.firsts), default)
    members, values = groups.members, groups.members.numbers(formula, key)
    is_good = (np.abs(values) <= LARGEST) | (values == default)
    members.require(is_good, f"{key} must be a finite number", values)
    limits: Floats = values[groups.firsts]
    if (differs := values != limits[groups.numbers]).any():
        group = int(groups.numbers[differs.argmax()])
        one, other = (
            f"{values[row]:.15g} for {members.describe(row)}"
            for row in (int(groups.firsts[group]), int(differs.argmax()))
        )
        raise InputError(
            f"{key} must be the same throughout a group, but varies{_in(naming, group)}: "
            f"it is {one}, and {other}"
        )
    return limits


def _in(naming: Naming, group: int) -> str:
    values = (f"{quoted(name)} is {quoted(v)}" for name, v in naming.of_group(group).items())
    return f" where {' and '.join(values)}" if naming.per else ""


def _spans(
    window: tuple[str, int], groups: Groups, needs_all: NDArray[np.bool_], naming: Naming, held: int
) -> tuple[Whole, Whole, Naming]:
    """Each member's first row, and how many running it is in.

    A span with no edges has a row only in the groups that `needs_all`, whose limits forbid 0.
    """
    at, are_dates = places(groups.members, window[0])
    lowest, highest = int(at.min()), int(at.max())
    length = min(window[1], highest - lowest + 1)
    final = highest - length + 1  # a span is known by its start
    order = np.lexsort((at, groups.numbers))
    at, group = at[order], groups.numbers[order]
    earliest, latest = np.maximum(at - length + 1, lowest), np.minimum(at, final)
    # In this order, each member opens the rows from `begin` to `end`, which none before it did.
    is_first = np.diff(group, prepend=-1) != 0
    begin = np.where(is_first, lowest, np.roll(latest, 1) + 1)
    begin = np.where(needs_all[group], begin, np.maximum(begin, earliest))
    end = np.where(needs_all[group] & np.roll(is_first, -1), final, latest)
    opened, first, runs = end - begin + 1, np.empty_like(at), np.empty_like(at)
    runs[order] = latest - earliest + 1
    _require_room(held, opened.sum(dtype=float), runs.sum(dtype=float))
    first[order] = opened.cumsum() - opened + earliest - begin
    rows = group.repeat(opened), window[0], _ranges(begin, opened), length, are_dates
    return first, runs, Naming(naming.per, *rows)


def _ranges(firsts: Whole, counts: Whole) -> Whole:
    """So many numbers running from each."""
    ranges: Whole = np.arange(counts.sum()) + (firsts - counts.cumsum() + counts).repeat(counts)
    return ranges


def _require_room(held: int, rows: float, entries: float) -> None:
    if (size := held + rows + entries) > _ALWAYS_FITS:
        what = f"its {rows:,.0f} sums, of {entries:,.0f} terms in all,"
        require_bytes(_BYTES_EACH * size, what, "use fewer groups, or a window in coarser steps")
