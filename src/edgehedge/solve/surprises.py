"""Notes on a plan that is right for the facts as given, but may not be what their author meant."""

from itertools import islice

import numpy as np

from edgehedge.errors import counted, note, quoted
from edgehedge.instance import facts_of, provisions_of, terms_of
from edgehedge.instance.degrees import distinct_rows
from edgehedge.model.model import Model, Plan
from edgehedge.problems.matching import Assignment
from edgehedge.problems.protocol import Structure
from edgehedge.search.state import Search


def note_surprises(search: Search) -> str:
    """To run once a method has ended. It adds nothing to the message."""
    model, plan = search.model, search.plan
    is_matching = model.problem.structure is Structure.MATCHING
    if plan is not None and is_matching:
        _note_idle_units(model)
    if plan is not None and is_matching and facts_of(model.instance).given:
        _note_capped_commitments(model, plan)
        if model.problem.name == Assignment.name:
            _note_unfilled_side(model, plan)
    return ""


def _note_idle_units(model: Model) -> None:
    """Where units were given, but every such edge has an end that was left at a capacity of 1."""
    instance, units = model.instance, provisions_of(model.instance).units
    if units is None or not len(ends := instance.ends[units > 1]):
        return
    is_single = model.degrees.capacity.max(axis=0) == 1
    if is_single[ends].any(axis=1).all():
        stated = {*(instance.capacity or ()), *(instance.demand or ())}
        singles = (instance.vertices[at] for at in np.unique(ends[is_single[ends]]).tolist())
        for vertex in islice((each for each in singles if each not in stated), 1):
            note(
                "no edge can take more than one unit, since a vertex such as "
                f"{quoted(vertex)} has the default capacity of 1; to use more units, give both "
                "ends of an edge a capacity or a demand"
            )


def _note_capped_commitments(model: Model, plan: Plan) -> None:
    """Where an edge is better now than later, and only some scenario's capacity is in its way."""
    instance, capacity = model.instance, distinct_rows(model.degrees.capacity)
    if len(capacity) == 1:
        return
    given, room = provisions_of(instance), capacity.min(axis=0)
    units = np.ones(len(plan.first)) if plan.usage is None else plan.usage.committed[plan.first]
    taken = np.bincount(instance.ends[plan.first].ravel(), units.repeat(2), len(room))
    is_open = taken < capacity.max(axis=0)
    is_capped = is_open & (taken == room)
    if given.fees is not None:  # such a commitment need not fit every scenario
        is_capped[instance.ends[np.isfinite(given.fees)]] = False
    u, v = instance.ends.T
    now = model.signed(1.0) * instance.first_stage
    is_kept_out = (is_capped[u] | is_capped[v]) & is_open[u] & is_open[v] & (u != v)
    is_kept_out &= now > model.expected_later + 1e-9 * np.abs(np.nan_to_num(now, neginf=0.0))
    spare = np.ones(len(now)) if given.units is None else given.units.copy()
    spare[plan.first] -= units
    is_kept_out &= spare > 0
    is_kept_out[list(model.statement.forbidden)] = False
    for limit in model.limits:
        is_kept_out &= limit.coefficients[plan.first] @ units + limit.coefficients <= limit.most
    if not is_kept_out.any():
        return
    counts = np.bincount(instance.ends[is_kept_out].ravel(), minlength=len(room)) * is_capped
    vertex, others = int(counts.argmax()), int(np.count_nonzero(counts)) - 1
    scenario = instance.scenario_names[capacity[:, vertex].argmin()]
    noun = "unit" if given.has_units else "edge"
    most = f"only {counted(room[vertex], noun)}" if room[vertex] else "no edge"
    note(
        f"{most} at {quoted(instance.vertices[vertex])} can be committed to: a commitment must "
        f"fit every scenario, and its capacity is {room[vertex]} in {quoted(scenario)}"
        + f"; the like holds for {counted(others, 'other vertex', 'other vertices')}" * bool(others)
        + "; with --cancel-fee, a commitment is cancelled where it does not fit"
    )


def _note_unfilled_side(model: Model, plan: Plan) -> None:
    """Where an assignment leaves out a vertex of one side, though the other side has room."""
    instance, degrees, split = model.instance, model.degrees, model.instance.left_count
    demand, capacity = distinct_rows(degrees.demand), distinct_rows(degrees.capacity)
    sides = slice(split), slice(split, None)
    names = [
        quoted(heading) if heading else f"the {side} side"
        for heading, side in zip(terms_of(instance).ends, ("left", "right"), strict=True)
    ]
    for filled, other in ((0, 1), (1, 0)):
        full, rest = sides[filled], sides[other]
        if not degrees.must[full].all() or (degrees.penalty[rest] > 0).all():
            continue
        sizes = len(plan.first) + np.array(list(map(len, plan.second)))
        if plan.usage is not None:
            sizes = plan.usage.held.sum(axis=1)
        if (sizes < np.minimum(capacity[:, full].sum(axis=1), demand[:, rest].sum(axis=1))).any():
            note(
                f"an assignment fills the side with the smaller total demand, here {names[filled]}"
                f", so some of {names[other]} are left out though there is room; to fill "
                f"{names[other]} too, give each of its vertices a demand"
            )
