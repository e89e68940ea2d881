"""The extensive form of a program: its files, its precision, and its refusals."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.operations import rota
from tests.rules.program_reference import MATCHINGS, Reference, mixture
from tests.rules.reference import quietly
from tests.rules.test_programs import SEEDS, assert_best, close
from tests.rules.test_sweep import assert_proved

PATH = [("a", "b"), ("b", "c"), ("c", "d")]


def written(seed, path, *left_out):
    """The best value of the case that is written. A file has no fixed or forbidden edges."""
    case = mixture(seed)
    options = {k: v for k, v in case.options.items() if k not in ("fix", "forbid", *left_out)}
    quietly(eh.write, case.instance(), path, problem=case.problem, **options)
    return Reference(replace(case, options=options)).best_value()


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_highs_solves_the_mps(seed, tmp_path):
    best, solver = written(seed, path := tmp_path / "a.mps"), highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    status, value = solver.getModelStatus().name, solver.getInfo().objective_function_value
    found = {"kOptimal": value, "kModelEmpty": 0, "kInfeasible": None}[status]
    assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("seed", [s for s in range(SEEDS // 6) if len(mixture(s).later)])
def test_scip_solves_the_smps(seed, tmp_path):
    solver = pytest.importorskip("pyscipopt").Model()
    best = written(seed, path := tmp_path / "a.smps", "risk", "tail")
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    found = solver.getObjVal() if solver.getStatus() == "optimal" else None
    assert found == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("method", ["mip", "auto"])
@pytest.mark.parametrize("seed", sorted({*range(SEEDS // 6), 51, 127, 195}))
def test_vast_losses_and_penalties_leave_the_bound_true(seed, method):
    case, rng = mixture(seed, tiny=True), np.random.default_rng(seed)
    loss = 1e15 if case.options["minimize"] else -1e15
    case = replace(
        case,
        later=np.where(rng.random(case.later.shape) < 0.15, loss, case.later),
        rules=[rule | {"penalty": 1e9} if "penalty" in rule else rule for rule in case.rules],
    )
    reference, result = Reference(case), case.solve(method=method, time_limit=None)
    if (best := reference.enumerated()) is None or abs(best) < 1e6:
        assert_proved(result, best)
    else:
        assert result.value == close(best)
        assert reference.sign * (result.bound - best) >= -1e-14 * abs(best)


@pytest.mark.parametrize("seed", range(SEEDS // 10))
def test_quantities_of_a_hundred_million(seed):
    """A plan for the small quantities, times as much, is a plan for the large."""
    case, times = mixture(seed, MATCHINGS), 10**8
    options = {k: v for k, v in case.options.items() if k in ("minimize", "risk", "tail")}
    capacity = {
        v: [1] * max(len(case.later), 1) for v in range(case.vertices) if v not in case.demand
    }
    case = replace(
        case,
        rules=[],
        options=options,
        capacity=capacity | case.capacity,
        units=np.full(len(case.ends), math.inf),
    )
    facts = {
        name: {v: [times * count for count in counts] for v, counts in getattr(case, name).items()}
        for name in ("capacity", "demand")
    }
    large, small = replace(case, **facts), Reference(case).best_value()
    result, reference = large.solve(method="mip", time_limit=None), Reference(large)
    if small is not None:
        assert abs(result.bound - result.value) <= 1e-6 * times
        assert reference.sign * (result.bound - times * small) >= -1e-12 * times * abs(small)
        assert reference.sign * (result.value - times * small) >= -1e-7 * times * abs(small)


@pytest.mark.parametrize("stage", ["both", "now", "later"])
@pytest.mark.parametrize("units", [1, 3])
def test_a_sum_that_is_over_by_less_than_a_tolerance_is_over(stage, units):
    now, later = ([5, 6], [0, 0]) if stage == "now" else ([-1, -1], [5, 6])
    instance = eh.Instance(
        PATH[::2],
        now,
        [later, later],
        capacity=dict.fromkeys("abcd", units),
        units=[units, units],
        attributes={"size": [math.pi, math.e]},
        rules=[
            eh.Rule("room", total="size", at_most=units * (math.pi + math.e) - 1e-11, stage=stage)
        ],
    )
    assert_proved(quietly(eh.solve, instance, method="mip"), 11 * units - 5)


@pytest.mark.parametrize("seed", range(SEEDS // 15))
def test_a_start_changes_no_value(seed):
    case = mixture(seed)
    best = (reference := Reference(case)).best_value()
    start = replace(case, chances=case.chances[::-1]).solve(method="mip", gap=0.5)
    if best is not None:
        assert_best(case, reference, best, case.solve(method="mip", start=start, time_limit=None))


def test_the_time_limit_leaves_a_plan_and_a_bound():
    result = quietly(eh.solve, rota(25, 20), minimize=True, method="mip", time_limit=0.2)
    assert result.status == "time_limit"
    assert result.bound < result.value


@pytest.mark.parametrize(
    "method", ["myopic", "apx", "refined-apx", "heuristic", "chain-dp", "tree-dp"]
)
@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"rules": [eh.Rule("rest", at_most=1)]}, "the rule 'rest'"),
        ({"rules": [eh.Rule("rest", per=["u"], at_most=1, stage="now")]}, "the rule 'rest'"),
        ({"units": 2}, "units"),
        ({"cancel_fee": 1}, "cancel_fee"),
    ],
)
def test_the_papers_methods_refuse_by_name(method, given, named):
    instance = eh.Instance(PATH, [1, 2, 3], [[3, 2, 1]], **given)
    with pytest.raises(eh.InputError, match=f"{method!r} cannot honour {named}; use 'auto'"):
        eh.solve(instance, method=method)
