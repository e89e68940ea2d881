"""The engine against brute force. EDGEHEDGE_SEEDS=1000 runs the full check."""

import os

import numpy as np
import pytest

import edgehedge as eh
from tests.enumeration import assert_exact, awkward_instance, optimum

SEEDS = range(int(os.environ.get("EDGEHEDGE_SEEDS", 60)))
pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")


def instance_for(problem, seed, unavailable):
    bipartite = problem == "assignment" or seed % 3 == 0
    size = {}
    if problem == "perfect-matching":
        vertices = 4 + 2 * (seed % 5 > 1) + (seed % 50 == 49)
        size = {"vertices": vertices, "edges": 2 * vertices + seed % 4}
    return awkward_instance(seed, bipartite=bipartite, unavailable=unavailable, **size)


@pytest.mark.parametrize("problem", ["matching", "perfect-matching", "assignment"])
@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("unavailable", [0, 0.35])
def test_optimum(problem, minimize, unavailable):
    for seed in SEEDS:
        instance = instance_for(problem, seed, unavailable)
        result = eh.solve(instance, problem, minimize=minimize)
        assert_exact(result, instance, problem, optimum(instance, problem, minimize=minimize))


@pytest.mark.parametrize("problem", ["matching", "perfect-matching", "assignment"])
def test_optimum_under_restrictions(problem):
    for seed in SEEDS:
        instance = instance_for(problem, seed, 0.1)
        edges = np.random.default_rng(seed).permutation(len(instance.ends)).tolist()
        rules = {"fix": edges[: seed % 3], "forbid": edges[2 : 2 + seed % 4]}
        result = eh.solve(instance, problem, start=edges[-1:], **rules)
        assert_exact(result, instance, problem, optimum(instance, problem, **rules))
        assert result.fixed == sorted(rules["fix"])
        assert not set(result.first_stage) & set(rules["forbid"])
