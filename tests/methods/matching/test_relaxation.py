"""What the search asks of a relaxation: quick prices under risk, and little room while it waits."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array, vstack

from edgehedge.generators.structured import dispatch, pooling, skills, staffing
from edgehedge.methods.mip.extensive import extensive_form
from tests.debugging import model_of
from tests.methods.matching.families import opened

AVERSE, WORST = {"risk": 0.5, "tail": 0.1}, {"risk": 1, "tail": 0}


def linear_optimum(model):
    form = extensive_form(model)
    matrix = csc_array((form.values, form.rows, form.starts)).tocsr()
    sides = np.concatenate([form.row_upper, -form.row_lower])
    rows, bounds = vstack([matrix, -matrix]).tocsr(), np.column_stack([form.lower, form.upper])
    return -linprog(-form.costs, rows[sides < np.inf], sides[sides < np.inf], bounds=bounds).fun


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("family", "rules"),
    [(skills, AVERSE), (dispatch, WORST), (staffing, {"minimize": True, **AVERSE})],
)
def test_under_risk_a_few_hundred_sweeps_come_near_the_linear_optimum(family, rules, seed):
    model = model_of(family(20, 15, seed=seed), **rules)
    _, root = opened(model)
    while root.sweeps < 500:
        root.refine(-np.inf)
    root.scan()
    best = linear_optimum(model)
    assert best - 1e-7 * abs(best) <= root.bound <= best + 1e-3 * abs(best)


@pytest.mark.parametrize(
    ("instance", "rules"), [(pooling(60, 10), {}), (staffing(30, 10), {"minimize": True})]
)
def test_a_packed_node_is_smaller_and_goes_on_as_it_would_have(instance, rules):
    _, node = opened(model_of(instance, **rules))
    for _ in range(3):
        node.refine(-np.inf)
    twin = node.copy()
    twin.lp.pack()
    assert twin.lp.bytes < 0.7 * node.lp.bytes
    twin.lp.unpack()
    for each in (node, twin):
        each.probe(20, 1.0)
    assert twin.estimate == pytest.approx(node.estimate, rel=1e-7)
    assert twin.priced.bound == pytest.approx(node.priced.bound, rel=1e-7)
