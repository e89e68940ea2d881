"""Whether a published figure and ours could come from samples of one distribution.

Only a summary of the paper's sample is known, so its spread is taken to be that of ours. Each test
is at about three standard errors: chance alone marks about one cell in 400.
"""

import math

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.reproduce.published import INSTANCES

_ERRORS = 3.0
_ONE_SIDED = 0.00135  # the chance of exceeding `_ERRORS`
_FEWEST = 30  # a smaller sample says too little about its own spread
_FEWEST_IN_TAIL = 3


def mean_differs(sample: Floats, paper: float, unit: float) -> bool:
    """`unit` is what the paper rounds to."""
    if len(sample) < _FEWEST:
        return False
    error = float(sample.std(ddof=1)) * math.sqrt(1 / len(sample) + 1 / INSTANCES)
    return abs(float(sample.mean()) - paper) > _ERRORS * error + unit / 2


def count_differs(ours: int, runs: int, paper: int) -> bool:
    """Fisher's exact test."""
    total = ours + paper
    ways = [math.comb(runs, k) * math.comb(INSTANCES, total - k) for k in range(total + 1)]
    return min(sum(ways[: ours + 1]), sum(ways[ours:])) / sum(ways) < _ONE_SIDED


def maximum_differs(sample: Floats, paper: float, unit: float) -> bool:
    """For a minimum, negate both. `unit` is the least difference that the paper can show."""
    runs = len(sample)
    if above := int((sample > paper + unit / 2).sum()):  # how likely are the top ones all ours?
        return math.comb(runs, above) / math.comb(runs + INSTANCES, above) < _ONE_SIDED
    if runs < _FEWEST:
        return False
    # Theirs is the larger. With an exponential tail, two maxima differ by a logistic variable.
    top = np.sort(sample)[-max(5, runs // 10) - 1 :]
    excess = top[top > top[0]] - top[0]  # ties, as among ratios of 1, say nothing of the tail
    if len(excess) < _FEWEST_IN_TAIL:
        return False
    scale = max(float(excess.mean()), unit / 2)
    lead = (paper - unit / 2 - float(top[-1])) / scale - math.log(INSTANCES / runs)
    return lead > -math.log(_ONE_SIDED)
