"""Plans that cost a few passes over the weights, for a run whose time is up before it has any."""

import math

import numpy as np

from edgehedge.arrays import Indices
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.model.rows import affordable
from edgehedge.problems.protocol import Structure
from edgehedge.search.state import Search


def offer_quick_plans(search: Search, spare: float) -> None:
    """The quickest first. Once there is one, the others have `spare` seconds.

    A plan may exist though none is found.
    """
    model, control = search.model, search.control
    control.time_left = math.inf

    def offer(plan: Plan | None) -> None:
        left = control.time_left
        if search.offer(plan):  # which sets the clock to the limit
            control.time_left = min(left, spare)

    if model.problem.structure is Structure.STEINER_TREE:
        from edgehedge.methods.steiner_tree.backbone import backbone_plan

        return offer(backbone_plan(model, search.start, control))
    if search.start is not None:
        offer(_sketched(model, search.start, control))
    # One solution for all scenarios, with each edge in the stage where it is worth more.
    weights, common = np.maximum(model.now, model.expected_later), model.problem.in_common()
    (added,) = common.sketch_each(model.instance, weights[None], model.fixed, control)
    if added is not None:
        first = np.concatenate([model.fixed, added[model.now[added] > model.expected_later[added]]])
        if model.limits and model.first_stage_fault(first):
            first = affordable(model, first)
        offer(_shared(model, first, added[~np.isin(added, first)]))
        offer(_sketched(model, first, control))
    if search.plan is None:
        offer(_sketched(model, model.fixed, control))


def _shared(model: Model, first: Indices, waiting: Indices) -> Plan | None:
    """The plan in which every scenario adds `waiting`, or those of them that it wants."""
    if model.first_stage_fault(first) or (model.expected_later[waiting] == -np.inf).any():
        return None
    if model.problem.edges_are_optional:
        return Plan(first, [*map(waiting.compress, model.stated_later[:, waiting] >= 0)])
    return Plan(first, [waiting] * model.scenario_count)


def _sketched(model: Model, first: Indices, control: Control) -> Plan | None:
    """The plan in which each scenario completes `first` in its own way."""
    if model.first_stage_fault(first):
        return None
    answers = model.problem.sketch_each(model.instance, model.stated_later, first, control)
    second = [added for added in answers if added is not None]
    return Plan(first, second) if len(second) == len(answers) else None
