"""Bounds trust a user's oracle to be optimal. A plan above a bound shows that it is not."""

import math

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.errors import InputError
from edgehedge.methods.bounds import perfect_foresight
from edgehedge.methods.search import Search
from edgehedge.problems.oracle import UserProblem


def checked_foresight(search: Search) -> None:
    """`perfect_foresight`, held against the best plan if the oracle is a user's."""
    model, solutions = search.model, perfect_foresight(search)
    if isinstance(model.problem, UserProblem):
        stages = zip(model.probabilities, model.later, solutions, strict=True)
        terms = [chance * np.maximum(row[added], model.now[added]) for chance, row, added in stages]
        require_optimal_oracle(search, np.concatenate([model.now[model.fixed], *terms]))


def require_optimal_oracle(search: Search, terms: Floats) -> None:
    """`terms` add up to a bound on every plan."""
    if search.plan is None:
        return
    size = np.abs(terms).sum() + np.abs(search.model.now[search.plan.first]).sum()
    if math.fsum(terms.tolist()) < search.value - 1e-6 * (size + abs(search.value)):
        raise InputError(
            f"{search.model.problem.name}.complete does not always return the heaviest edges: "
            "a plan was found that beats the bound that its answers give"
        )
