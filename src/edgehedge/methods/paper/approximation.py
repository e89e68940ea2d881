"""The paper's approximation algorithms and its heuristic (sections 5 and 6), for any problem."""

from collections.abc import Callable, Iterator

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.methods.paper.guarantees import apx_ratio, myopic_ratio
from edgehedge.model.model import Model, Plan
from edgehedge.model.rows import affordable
from edgehedge.search.bounds import perfect_foresight
from edgehedge.search.state import Search


def myopic(search: Search) -> None:
    """Kong and Schaefer: the better of deciding everything now and deciding everything later."""
    search.offer(decide_now(search))
    search.offer(wait(search))
    _conclude(search, myopic_ratio)


def apx(search: Search) -> None:
    """2StageApx."""
    search.offer(globally_feasible(search))  # step 1
    search.offer(wait(search))  # steps 2 and 3
    _conclude(search, apx_ratio)


def refined_apx(search: Search) -> None:
    """R-2StageApx: keep the first stage of S¹, and let each scenario complete it its own way."""
    if s1 := globally_feasible(search):
        search.offer(s1)
        search.offer(search.model.completed(s1.first, search.control))
    search.offer(wait(search))
    _conclude(search, apx_ratio)


def heuristic(search: Search) -> None:
    """2StageHeur(α)."""
    offer_heuristic_plans(search)
    _conclude(search, apx_ratio)


def _conclude(search: Search, ratio: Callable[[Model], float | None]) -> None:
    search.guarantee = ratio(search.model) if search.plan else None
    search.is_prescribed = True
    perfect_foresight(search)


def offer_first_plans(search: Search) -> None:
    """What an exact method begins with: the caller's start, the heuristic's plans, and a bound."""
    if search.start is not None:
        search.offer(search.model.completed(search.start, search.control))
    offer_heuristic_plans(search)
    perfect_foresight(search)


def offer_heuristic_plans(search: Search) -> None:
    if search.uses_heuristics or not search.plan:
        for plan in heuristic_plans(search):
            if search.offer(plan) and not search.uses_heuristics:  # step 12
                return


def heuristic_plans(search: Search) -> Iterator[Plan | None]:
    """The unrefined S¹, then S¹, S² and S³ of section 6, each as soon as it is known."""
    model = search.model
    yield (s1 := globally_feasible(search))  # steps 1 and 2
    if s1:
        yield model.completed(s1.first, search.control)  # steps 3 and 4
    yield (s2 := wait(search))  # steps 6 and 7
    if s1 and s2:
        phi1 = _potential(model, s1.first, model.now[s1.first])  # step 5
        later = zip(model.probabilities, model.stated_later, s2.second, strict=True)
        phi2 = sum(_potential(model, added, p * row[added]) for p, row, added in later)  # step 8
        worthy = phi1 >= search.alpha * phi2
        kept = worthy[model.ends[s1.first]].all(axis=1) | np.isin(s1.first, model.fixed)  # step 9
        if len(model.fixed) < kept.sum() < len(kept):  # otherwise S³ is S² or S¹
            yield model.completed(s1.first[kept], search.control)  # steps 10 and 11


def decide_now(search: Search) -> Plan | None:
    """The first-stage myopic solution."""
    model = search.model
    added = model.best_addition(model.now, model.fixed, search.control)
    if added is None:
        return None
    return Plan(np.concatenate([model.fixed, added]), [added[:0]] * model.scenario_count)


def wait(search: Search) -> Plan | None:
    """S², the second-stage myopic solution."""
    return search.model.completed(search.model.fixed, search.control)


def globally_feasible(search: Search) -> Plan | None:
    """S¹: one solution for all scenarios, each edge taken in the stage where it is worth more."""
    model = search.model
    weights = np.maximum(model.now, model.expected_later)
    return staged(search, model.best_addition(weights, model.fixed, search.control))


def staged(search: Search, added: Indices | None) -> Plan | None:
    """The plan that takes each of the `added` edges in the stage where it is worth more."""
    model = search.model
    if added is None:
        return None
    is_now = model.now[added] > model.expected_later[added]  # on a tie the edge waits
    first, waiting = np.concatenate([model.fixed, added[is_now]]), added[~is_now]
    if model.limits and model.first_stage_fault(first):
        return model.completed(affordable(model, first), search.control)
    if model.problem.edges_are_optional:
        return Plan(first, [*map(waiting.compress, model.stated_later[:, waiting] >= 0)])
    return Plan(first, [waiting] * model.scenario_count)


def _potential(model: Model, edges: Indices, weights: Floats) -> Floats:
    """The weight of `edges` that meets each vertex."""
    totals = np.bincount(model.ends.take(edges, 0).ravel(), weights.repeat(2), model.vertex_count)
    return totals.astype(np.float64)
