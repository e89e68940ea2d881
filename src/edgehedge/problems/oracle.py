"""A user's `Problem`, with every answer checked."""

from collections.abc import Sequence

import numpy as np

from edgehedge.arrays import Floats, Indices
from edgehedge.errors import InputError
from edgehedge.instance import Instance
from edgehedge.kernels import Control
from edgehedge.problems.protocol import BatchProblem, Problem


class UserProblem(BatchProblem):
    def __init__(self, oracle: Problem) -> None:
        self.oracle = oracle
        self.name = type(oracle).__name__

    def is_feasible(self, instance: Instance, edges: Sequence[int] | Indices) -> bool:
        return bool(self.oracle.is_feasible(instance, sorted(int(edge) for edge in edges)))

    def complete_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        completions: list[Indices | None] = []
        for row in weights:
            control.check()
            answer = self.oracle.complete(instance, row.copy(), fixed.tolist())
            completions.append(
                None if answer is None else self._checked(instance, row, fixed, answer)
            )
        return completions

    def _checked(
        self, instance: Instance, weights: Floats, fixed: Indices, answer: Sequence[int]
    ) -> Indices:
        def fault(cause: str) -> InputError:
            return InputError(f"{self.name}.complete returned {answer!r:.200}: {cause}")

        try:
            edges = np.array(list(answer))
        except (TypeError, ValueError):
            raise fault("that is not a sequence of edge indices") from None
        if edges.size and (edges.ndim != 1 or edges.dtype.kind not in "iu"):
            raise fault("that is not a sequence of edge indices")
        distinct, given = set(edges.ravel().tolist()), set(fixed.tolist())
        if distinct and not 0 <= min(distinct) <= max(distinct) < len(weights):
            raise fault(f"edge indices run from 0 to {len(weights) - 1}")
        if len(distinct) < edges.size:
            raise fault("an edge is repeated")
        added = np.array(sorted(distinct - given), dtype=np.int32)
        if len(unavailable := added[weights[added] == -np.inf]):
            raise fault(f"edge {unavailable[0]} is unavailable (its weight is -inf)")
        if not self.is_feasible(instance, [*distinct | given]):
            raise fault(f"with the fixed edges {fixed.tolist()!r:.200}, that is not feasible")
        return added
