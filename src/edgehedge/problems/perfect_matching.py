"""Matchings that cover every vertex."""

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.instance import Instance
from edgehedge.problems.matching import MatchingProblem


class PerfectMatching(MatchingProblem):
    name = "perfect-matching"

    def required(self, instance: Instance) -> Mask:
        return np.ones(len(instance.vertices), dtype=np.bool_)

    def size_range(self, instance: Instance) -> tuple[int, int]:
        size = len(instance.vertices) // 2
        return size, size
