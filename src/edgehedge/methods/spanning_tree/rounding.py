"""Good plans for a part: a greedy pass, then local search."""

import numpy as np

from edgehedge.arrays import Floats, Mask
from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree.part import OPEN, TAKE, Part, falling


def rounded(part: Part, scores: Floats, control: Control) -> tuple[Mask, float]:
    """Goes down `scores`, taking each candidate that gains. The plan is always feasible."""
    chosen = np.zeros(len(part), dtype=bool)
    chosen[part.minor.greedy(falling(scores), control)] = True
    return chosen, part.value(chosen, control)


def improved(part: Part, chosen: Mask, value: float, control: Control) -> tuple[Mask, float]:
    """Gives back the edges that no longer pay, and refills greedily, while that helps."""
    while True:
        gains = part.minor.gains(chosen, control)
        if not np.where(chosen, gains < 0, gains > 0).any():
            return chosen, value
        trial = chosen & (gains > 0)
        rest = part.decide(np.where(trial, np.int8(TAKE), np.int8(OPEN)), control)
        trial[~trial], worth = rounded(rest, gains[~trial], control)
        if worth <= value:
            return chosen, value
        chosen, value = trial, worth
