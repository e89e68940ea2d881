"""Other solvers read our MPS and SMPS, and find the enumerated optimum."""

import highspy
import numpy as np
import pytest

import edgehedge as eh
from tests.enumeration import optimum
from tests.formats.samples import noted

CASES = [
    (problem, minimize, seed)
    for problem in ("matching", "perfect-matching", "assignment", "spanning-tree")
    for minimize in (False, True)
    for seed in range(4)
]


def instance_for(problem, seed):
    rng = np.random.default_rng(seed)
    edges = [(u, v) for u in range(4) for v in range(u)] + [(0, 1), (2, 2)]
    weights = rng.normal(3, 6, (4, len(edges)))
    weights[rng.random(weights.shape) < 0.1 * seed] = np.nan
    sides = problem == "assignment"
    options = {"bipartite": sides, "missing": "unavailable"}
    return noted(eh.Instance, edges, weights[0], weights[1:], [0.2, 0.3, 0.5], **options)[0]


@pytest.mark.parametrize(("problem", "minimize", "seed"), CASES)
def test_highs_solves_the_mps(tmp_path, problem, minimize, seed):
    instance = instance_for(problem, seed)
    eh.write(instance, path := tmp_path / "a.mps", problem=problem, minimize=minimize)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    found = solver.getInfo().objective_function_value if solved else None
    assert found == pytest.approx(optimum(instance, problem, minimize=minimize))


@pytest.mark.parametrize(("problem", "minimize", "seed"), CASES)
def test_scip_solves_the_smps(tmp_path, problem, minimize, seed):
    solver = pytest.importorskip("pyscipopt").Model()
    instance = instance_for(problem, seed)
    eh.write(instance, path := tmp_path / "a.smps", problem=problem, minimize=minimize)
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    found = solver.getObjVal() if solver.getStatus() == "optimal" else None
    assert found == pytest.approx(optimum(instance, problem, minimize=minimize))


@pytest.mark.parametrize(
    ("now", "later", "options", "best"),
    [
        ([3, 1, 0], [[0, -5, 0], [-4, 0, 0]], {}, 3),
        ([-3, -1, 0], [[0, -5, 0], [-4, 0, 0]], {}, 0),
        ([-3, -1, 0], [[2, -5, 0], [4, 0, 0]], {}, 3),
        ([9, 9, 9], [[1, 5, 3], [4, 2, 3]], {"problem": "spanning-tree", "budget": 10}, 4.5),
    ],
    ids=["nothing later", "nothing at all", "one edge later", "nothing now"],
)
def test_scip_solves_an_smps_with_an_empty_stage(tmp_path, now, later, options, best):
    solver = pytest.importorskip("pyscipopt").Model()
    instance = eh.Instance([("a", "b"), ("b", "c"), ("a", "c")], now, later)
    eh.write(instance, path := tmp_path / "a.smps", minimize=bool(options), **options)
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    assert solver.getObjVal() == pytest.approx(best)
