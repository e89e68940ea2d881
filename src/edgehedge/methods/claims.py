"""The three preliminary claims of the paper's section 2."""

from dataclasses import replace

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.kernels import Control
from edgehedge.methods.model import Model, Plan


def one_scenario_plan(model: Model, control: Control) -> Plan | None:
    """Claim 1: with one scenario, an optimal plan is one ordinary solve. None if there is none."""
    (later,) = model.later
    added = model.best_addition(np.maximum(model.now, later), model.fixed, control)
    if added is None:
        return None
    is_now = model.now[added] > later[added]
    return Plan(np.concatenate([model.fixed, added[is_now]]), [added[~is_now]])


def worth_choosing_now(model: Model) -> Mask:
    """Claim 2: some optimal first stage lies within these edges. They include the fixed ones.

    Any other edge can move from the first stage into every scenario at no loss.
    """
    worthy = model.now > model.expected_later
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
    return replace(model, later=later, probabilities=np.full(count, 1 / count))
