"""Checks the figures of a saved plan that is known to be feasible."""

import math
import operator
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from edgehedge.errors import quoted
from edgehedge.formats.files.labels import saved_label
from edgehedge.formats.results.saved_result import Breaches, SavedResult, SavedScenario
from edgehedge.instance import Instance, facts_of, provisions_of
from edgehedge.verification.amounts import Amounts, amounts_of
from edgehedge.verification.demands import Demands
from edgehedge.verification.rules import Groups, sum_name

ROUNDING = 1e-9  # relative to the sizes of the terms that were added
# The rule for `optimal` in docs/python.md.
_RELATIVE, _ABSOLUTE, _OF_VALUE, _LARGEST_WITH_CENTS = 1e-7, 5e-4, 4e-15, 1e12
_SAMPLE = 2000  # weights, now and later, that show their spread
_OF_BREACH = 1e-6  # a breach is a small difference of sums that may be large

Group = tuple[str, frozenset[tuple[str, Hashable]]]  # a rule's name, and the attributes' values
Sum = tuple[float, float]  # a figure, and the sum of its terms' sizes


def figure_faults(
    instance: Instance, saved: SavedResult, demands: Demands | None, rules: list[Groups]
) -> Iterator[str]:
    sign, sums = -1 if saved.minimize else 1, []
    only_stage = SavedScenario("first stage", 1.0, saved.value, [], saved.unmet, {}, saved.breaches)
    stages = zip(saved.scenarios or [only_stage], amounts_of(saved), strict=True)
    for index, (scenario, amounts) in enumerate(stages):
        terms = _weighed(instance.first_stage, amounts.committed)
        terms += _weighed(instance.scenarios[index], amounts.added) if amounts.added else []
        if (fees := provisions_of(instance).fees) is not None:
            terms += [-refund for refund in _weighed(instance.first_stage, amounts.cancelled)]
            terms += [-sign * fee for fee in _weighed(fees, amounts.cancelled)]
        breaches = list(_breaches(rules, amounts))
        terms += [-sign * penalty * amount for _, amount, penalty in breaches]
        for fault in _breach_faults(breaches, scenario.breaches):
            yield f"in {amounts.place}, {fault}"
        charged = demands.charged(index, amounts.held) if demands else {}
        terms += [-sign * facts_of(instance).penalty[v] * short for v, short in charged.items()]
        sums.append((math.fsum(terms), math.fsum(map(abs, terms))))
        if saved.scenarios and not _is(sums[-1], scenario.value):
            yield f"scenario {quoted(scenario.name)} is worth {sums[-1][0]}, not {scenario.value}"
        unmet = Counter((str(saved_label(instance.vertices[v])), k) for v, k in charged.items())
        if scenario.unmet is not None and unmet != Counter((str(v), k) for v, k in scenario.unmet):
            yield f"in {quoted(scenario.name)}, the unmet demands are {quoted(sorted(unmet), 200)}"
    chances = instance.probabilities.tolist() or [1.0]
    expected = _mean(sums, chances)
    cvar = _mean(sums, _tail_shares([sign * total for total, _ in sums], chances, saved.tail))
    goal = _mean([expected, cvar], [1 - saved.risk, saved.risk])
    for name, found, claim in (("mean", expected, saved.expected), ("CVaR", cvar, saved.cvar)):
        if claim is not None and not _is(found, claim):
            yield f"the plan's {name} is {found[0]}, not {claim}"
    if saved.value is None or not _is(goal, saved.value):
        yield f"the plan is worth {goal[0]}, not {saved.value}"
    elif saved.bound is not None:
        lead = sign * (saved.value - saved.bound)
        gap = abs(lead) / max(abs(saved.value), abs(saved.bound)) if lead else 0.0
        if lead > 0 and not _is(goal, saved.bound):
            yield f"the plan beats its own bound, {saved.bound}"
        elif saved.gap is None or abs(saved.gap - gap) > ROUNDING:
            yield f"the gap between value and bound is {gap}, not {saved.gap}"
        elif saved.status == "optimal" and gap > _RELATIVE + ROUNDING:
            yield f"the status is optimal, but the gap is {gap}"
        elif saved.status == "optimal" and _hides_cents(instance, saved, demands, -lead):
            yield f"the status is optimal, but the bound is {-lead} away"
    elif saved.status == "optimal":
        yield "the status is optimal, but there is no bound"


def _weighed(weights: NDArray[np.float64], units: Counter[int]) -> list[float]:
    return list(map(operator.mul, weights[list(units)].tolist(), units.values()))


def _breaches(rules: list[Groups], amounts: Amounts) -> Iterator[tuple[Group, float, float]]:
    """Each is a sum, how far outside its limits it is, and the penalty for each 1."""
    for groups in (each for each in rules if each.rule.penalty is not None):
        for group, total, limit in groups.outside_in(amounts):
            yield _group(groups.rule.name, group), abs(total - limit), groups.rule.penalty or 0.0


def _group(rule: str, values: dict[str, Hashable]) -> Group:
    return rule, frozenset(values.items())


def _breach_faults(found: list[tuple[Group, float, float]], claims: Breaches) -> Iterator[str]:
    if claims is None:
        return
    amounts: dict[Group, list[float]] = defaultdict(lambda: [0.0, 0.0])  # found, and claimed
    for group, amount, _ in found:
        amounts[group][0] += amount
    for rule, values, amount in claims:
        amounts[_group(rule, values)][1] += amount
    for (rule, items), (amount, claim) in amounts.items():
        if not math.isclose(amount, claim, rel_tol=_OF_BREACH, abs_tol=ROUNDING):
            name = sum_name(rule, dict(sorted(items)))
            yield f"{name} is breached by {amount:.15g}, not {claim:.15g}"


def _is(found: Sum, claimed: float | None) -> bool:
    return claimed is not None and abs(found[0] - claimed) <= ROUNDING * found[1]


def _mean(sums: list[Sum], shares: list[float]) -> Sum:
    figure, size = (
        math.fsum(share * each[part] for each, share in zip(sums, shares, strict=True))
        for part in (0, 1)
    )
    return figure, size


def _tail_shares(totals: list[float], chances: list[float], tail: float) -> list[float]:
    """The lowest totals fill the tail in turn."""
    shares, left = [0.0] * len(totals), 1.0
    for index in sorted(range(len(totals)), key=totals.__getitem__):
        if chances[index]:
            shares[index] = min(left, chances[index] / tail) if tail else left
            left -= shares[index]
    return shares


def _hides_cents(
    instance: Instance, saved: SavedResult, demands: Demands | None, distance: float
) -> bool:
    """The first release, which wrote no `expected`, promised a relative gap alone."""
    size = abs(saved.value or 0.0)
    is_excused = saved.expected is None or size > _LARGEST_WITH_CENTS
    if is_excused or distance <= max(_ABSOLUTE, _OF_VALUE * size):
        return False
    is_loop = instance.ends[:, 0] == instance.ends[:, 1]
    now, later = (np.where(is_loop, np.nan, w) for w in (instance.first_stage, instance.scenarios))
    now[[edge.edge for edge in saved.forbidden if 0 <= edge.edge < len(now)]] = np.nan
    if demands and not provisions_of(instance).has_fees:
        now[(np.min(demands.capacity, axis=1)[instance.ends] == 0).any(axis=1)] = np.nan
    return distance > _RELATIVE * _spread([now.ravel(), later.ravel()])


def _spread(stages: list[NDArray[np.float64]]) -> float:
    """The range of a sample of the weights, and 0, if all lay as close as the closest twentieth."""
    sample = {w for stage in stages for w in stage[:: 1 + len(stage) // _SAMPLE].tolist()}
    levels = sorted(filter(math.isfinite, sample | {0.0}))
    spacings = sorted(high - low for low, high in pairwise(levels))
    return 20 * len(spacings) * spacings[len(spacings) // 20] if spacings else 0.0
