"""The forms alone, solved by SciPy, with no plan or bound from the other methods to lean on."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from benchmarks.peers.solvers import solve_with_highs
from edgehedge.generators import families
from edgehedge.methods.mip.extensive import extensive_form, formulation
from edgehedge.model.model import Model
from edgehedge.statement import Statement
from tests.enumeration import awkward_instance, optimum

PROBLEMS = ["matching", "perfect-matching", "assignment", "spanning-tree"]


def matrix(form):
    shape = len(form.row_lower), len(form.weights)
    return csc_array((form.values, form.rows, form.starts), shape=shape)


def cases(problem):
    for seed in range(15):
        instance = awkward_instance(
            seed, bipartite=problem == "assignment", unavailable=0.15, vertices=4 + seed % 3
        )
        yield instance, Model.build(instance, Statement(problem=problem))


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("uniform", [False, True])
def test_the_optimum_is_enumerations(problem, uniform):
    for instance, model in cases(problem):
        form, best = extensive_form(model, uniform=uniform), optimum(instance, problem)
        scale = np.abs(form.costs).max(initial=0) / 1e4 or 1
        answer = milp(
            -form.costs / scale,
            integrality=form.integer,
            bounds=Bounds(form.lower, form.upper),
            constraints=LinearConstraint(matrix(form), form.row_lower, form.row_upper),
            options={"mip_rel_gap": 0},
        )
        assert answer.success == (best is not None)
        assert best is None or -answer.fun == pytest.approx(best / scale, abs=1e-3)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_size_is_known_beforehand(problem):
    for _, model in cases(problem):
        form = extensive_form(model)
        assert formulation(model).size() == (*matrix(form).shape, len(form.values))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_uniform_scenarios_share_one_matrix(problem):
    for _, model in cases(problem):
        form = extensive_form(model, uniform=True)
        whole, blocks = matrix(form).toarray(), []
        for stage in range(1, len(model.later) + 1):
            rows, own = whole[form.row_stages == stage], np.isin(form.column_stages, [0, stage])
            assert not rows[:, ~own].any()
            blocks.append((rows[:, own].tolist(), form.upper[own].tolist()))
        assert all(block == blocks[0] for block in blocks)


@pytest.mark.parametrize("minimize", [False, True])
def test_the_benchmarks_peer(minimize):
    instance = families.uncorrelated(4, 3)
    best = optimum(instance, "perfect-matching", minimize=minimize)
    value, bound, _, history = solve_with_highs(
        instance, "perfect-matching", minimize=minimize, time_limit=60
    )
    assert (value, bound) == history[-1][1:] == pytest.approx((best, best))
