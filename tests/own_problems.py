"""Problems as a user would write them."""

import itertools

import numpy as np

from edgehedge.kernels import Control
from edgehedge.problems.registry import find_problem
from edgehedge.statement import Statement
from tests.enumeration import is_solution


class BestK:
    """Exactly k edges."""

    def __init__(self, k):
        self.k = k

    def is_feasible(self, instance, edges):
        return len(edges) == self.k

    def complete(self, instance, weights, fixed):
        free = [e for e in np.argsort(-weights).tolist() if e not in fixed and weights[e] > -np.inf]
        missing = self.k - len(fixed)
        return free[:missing] if 0 <= missing <= len(free) else None


class Listed:
    """A built-in problem's solutions, searched one by one."""

    def __init__(self, instance, problem):
        edges = range(len(instance.ends))
        subsets = (itertools.combinations(edges, k) for k in range(len(instance.vertices)))
        self.family = {
            frozenset(subset)
            for subset in itertools.chain(*subsets)
            if is_solution(instance, problem, subset)
        }

    def is_feasible(self, instance, edges):
        return frozenset(edges) in self.family

    def complete(self, instance, weights, fixed):
        weights, fixed = weights.tolist(), set(fixed)
        options = (sorted(whole - fixed) for whole in self.family if fixed <= whole)
        totals = ((sum(weights[edge] for edge in added), added) for added in options)
        total, added = max(totals, default=(-np.inf, None))
        return added if total > -np.inf else None


class BuiltIn:
    """A built-in problem, offered through its oracle alone."""

    def __init__(self, name):
        self.problem = find_problem(Statement(problem=name))
        self.is_feasible = self.problem.is_feasible

    def complete(self, instance, weights, fixed):
        rows, fixed = np.array([weights], dtype=float), np.array(fixed, dtype=np.int32)
        (added,) = self.problem.complete_each(instance, rows, fixed, Control())
        return None if added is None else added.tolist()
