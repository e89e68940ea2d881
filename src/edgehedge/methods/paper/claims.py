"""The three preliminary claims of the paper's section 2."""

from dataclasses import replace

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.model.shortcuts import Shortcut
from edgehedge.search.state import Search


def one_scenario_plan(model: Model, control: Control) -> Plan | None:
    """Claim 1: with one scenario, an optimal plan is one ordinary solve. None if there is none."""
    (later,) = model.later
    added = model.best_addition(np.maximum(model.now, later), model.fixed, control)
    if added is None:
        return None
    is_now = model.now[added] > later[added]
    return Plan(np.concatenate([model.fixed, added[is_now]]), [added[~is_now]], is_completed=True)


def settle_one_scenario(search: Search) -> bool:
    """Whether Claim 1 applies, and has given an optimal plan."""
    model = search.model
    if model.scenario_count > 1 or not model.allows(Shortcut.ONE_SCENARIO):
        return False
    if plan := one_scenario_plan(model, search.control):
        search.settle(plan)
    return plan is not None


def worth_choosing_now(model: Model) -> Mask:
    """Claim 2: some optimal first stage lies within these edges. They include the fixed ones.

    Any other edge can move from the first stage into every scenario at no loss.
    """
    worthy = model.now > -np.inf
    if model.allows(Shortcut.DOMINATED_EDGES_WAIT):
        worthy = model.now > model.expected_later
        if model.limits:
            worthy |= model.rows.rebates
    worthy[model.fixed] = True
    return worthy


def equalised(model: Model) -> Model:
    """Claim 3: a model with equally likely scenarios, in which every plan keeps its value."""
    count = len(model.probabilities)
    if (model.probabilities == model.probabilities[0]).all():
        return model
    later = model.later.copy()
    # An unavailable edge stays so, even in a scenario of probability 0.
    np.multiply(later, count * model.probabilities[:, None], out=later, where=later > -np.inf)
    return replace(model, stated_later=later, probabilities=np.full(count, 1 / count))
