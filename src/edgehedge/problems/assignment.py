"""Matchings that cover the smaller side of a bipartite graph, as SciPy's assignments do."""

import numpy as np

from edgehedge.arrays import Mask
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.problems.matching import MatchingProblem


class Assignment(MatchingProblem):
    name = "assignment"

    def validate(self, instance: Instance) -> None:
        if not instance.bipartite:
            raise InputError(
                "an assignment needs to know the two sides: pass bipartite=True (--bipartite), "
                "so that each edge runs from the left side to the right, "
                "or use perfect-matching to cover every vertex"
            )

    def required(self, instance: Instance) -> Mask:
        """The smaller side; both, if they are equal."""
        left, right = instance.left_count, len(instance.vertices) - instance.left_count
        return np.repeat([left <= right, right <= left], [left, right])

    def size_range(self, instance: Instance) -> tuple[int, int]:
        size = min(instance.left_count, len(instance.vertices) - instance.left_count)
        return size, size
