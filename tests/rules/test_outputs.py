"""Result files, `verify`, model files and the command under the rules."""

import json
import os
import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.results.saved_result import read_result
from edgehedge.generators.structured import staffing
from edgehedge.verification.plans import find_faults
from tests.rules.reference import enumerated, mixed, quietly
from tests.surface import CREWS, printed

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 150))


def faults(instance, document, path):
    path.write_text(json.dumps(document))
    return "; ".join(find_faults(instance, read_result(path)))


def saved(result, path):
    result.write(path)
    return json.loads(path.read_text())


def test_every_plan_verifies(tmp_path):
    for seed in range(120):
        instance, problem, rules = mixed(seed)
        if (result := quietly(eh.solve, instance, problem, **rules)).value is not None:
            assert not faults(instance, saved(result, path := tmp_path / "plan.json"), path)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda d: d.update(budget=100), "but the budget is 100"),
        (lambda d: d.update(max_commitments=1), "max_commitments is 1"),
        (lambda d: d.update(risk=0.9), "the plan is worth"),
        (lambda d: d.update(tail=0.9), "CVaR is"),
        (lambda d: d.update(expected=1), "mean is"),
        (lambda d: d["scenarios"][0]["unmet"].append({"vertex": "shift 1", "short": 9}), "unmet"),
        (lambda d: d["first_stage"].append(d["first_stage"][0]), "used twice"),
        (lambda d: d["first_stage"].pop(), "is worth"),
    ],
)
def test_verify_checks_each_rule(tmp_path, spoil, fault):
    instance, path = staffing(7, 5), tmp_path / "plan.json"
    document = saved(eh.solve(instance, minimize=True, risk=0.5, tail=0.4), path)
    assert document["version"] == 2
    spoil(document)
    assert fault in faults(instance, document, path)


def test_verify_checks_capacities_and_demands(tmp_path):
    edges, path = [("a", "x"), ("a", "y")], tmp_path / "plan.json"
    document = saved(eh.solve(eh.Instance(edges, [1, 2], capacity={"a": 2})), path)
    for facts, fault in (
        ({"capacity": {"y": 1}}, "capacity of 1"),
        ({"demand": {"a": 3}}, "demand of 3"),
    ):
        assert fault in faults(eh.Instance(edges, [1, 2], **facts), document, path)


def test_only_the_releases_files_may_hide_cents_behind_a_constant(tmp_path):
    instance, path = eh.Instance([(0, 1), (2, 3)], [1e9, 0.25]), tmp_path / "plan.json"
    document = saved(eh.solve(instance), path)
    assert document["version"] == 1
    document |= {"bound": document["value"] + 1, "gap": 1e-9}
    assert "the bound is 1.0 away" in faults(instance, document, path)
    del document["expected"]
    assert not faults(instance, document, path)


def by_highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(str(path))
    solver.run()
    is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getInfo().objective_function_value if is_solved else None


def by_scip(path):
    solver = pytest.importorskip("pyscipopt").Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal() if solver.getStatus() == "optimal" else None


def by_program(command, answer, pattern):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    answer.write_text("")
    subprocess.run([*command, answer], check=True, capture_output=True, timeout=60)
    found = re.search(pattern, answer.read_text())
    return found and float(found[1])


def by_cbc(path):
    return by_program(
        ["cbc", path, "solve", "solution"],
        path.with_suffix(".out"),
        r"^Optimal - objective value +(\S+)",
    )


def by_glpk(path):
    return by_program(
        ["glpsol", "--freemps", path, "-o"],
        path.with_suffix(".out"),
        r"OPTIMAL\nObjective: +obj = (\S+)",
    )


def models(seeds):
    for seed in seeds:
        instance, problem, rules = mixed(seed)
        rules = {name: rule for name, rule in rules.items() if name not in ("fix", "forbid")}
        if (best := enumerated(instance, problem, **rules)) is not None:
            yield instance, {"problem": problem, **rules}, best


@pytest.mark.parametrize("solver", [by_highs, by_scip, by_cbc, by_glpk])
def test_other_solvers_find_our_optimum_from_the_portable_mps(tmp_path, solver):
    for instance, options, best in [
        (eh.read(CREWS), {"minimize": False}, 3780),
        *models(range(40)),
    ]:
        eh.write(instance, path := tmp_path / "a.mps", portable=True, **options)
        assert "OBJSENSE" not in path.read_text()
        assert solver(path) == pytest.approx(best if options["minimize"] else -best, abs=1e-5)


def test_smps_holds_every_rule_but_risk(tmp_path):
    for instance, options, best in models(range(40, 110)):
        if options.get("risk"):
            with pytest.raises(eh.InputError, match=r"risk|scenarios"):
                eh.write(instance, tmp_path / "a.smps", **options)
        elif len(instance.scenarios) and instance.probabilities.all():
            eh.write(instance, path := tmp_path / "a.smps", **options)
            assert by_scip(path) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", sorted({*range(SEEDS // 5), 527, 587}))
def test_mip_tells_cents_apart_beside_a_billion(seed):
    rng = np.random.default_rng(seed)
    edges, large = [(u, v) for u in range(3) for v in range(3, 6)], 10.0 ** rng.integers(6, 10)
    weights, facts, problem = (
        rng.uniform(1, rng.choice([1.2, 50]), (4, 9)).round(2),
        {},
        "perfect-matching",
    )
    if seed % 3 == 0:
        weights[:, :3] += large
    else:
        problem, edges[0] = "matching", (0, 1) if seed % 3 == 1 else edges[0]
        demand = {v: rng.integers(1, 4, 3) for v in range(3, 6)}
        facts = {"demand": demand, "capacity": {1: 2}, "penalty": dict.fromkeys(demand, large)}
    instance = eh.Instance(edges, weights[0], weights[1:], rng.dirichlet([3] * 3), **facts)
    rules = {"minimize": True, "risk": 0.5 * (seed % 4 == 3), "tail": 0.4}
    best, result = (
        enumerated(instance, problem, **rules),
        eh.solve(instance, problem, method="mip", **rules),
    )
    assert result.bound <= best + 1e-5
    assert result.status == "optimal" or (rules["risk"] and facts)
    assert result.status != "optimal" or result.value <= best + 1e-3


def test_the_summary_states_the_goal_and_its_price():
    text = printed("solve", CREWS, "--risk", "1", "--tail", "0")
    assert "Expected value: 3460" in text and "Goal: 3250, which is the worst case" in text
    assert "Without the risk setting, the mean would be 3780: better by 320." in text
    assert "commit to at most 1 edge" in printed("solve", CREWS, "--max-commitments", "1")


def test_the_summary_names_the_unserved(tmp_path):
    instance = eh.Instance([("a", "x"), ("a", "y")], [1, 2], bipartite=True)
    eh.write(instance, path := str(tmp_path / "a.json"))
    assert "Left unserved:\n  x: 1 short\n" in printed("solve", path, "--problem", "assignment")
    printed("generate", "staffing", "3", "4", "-o", path)
    text = printed("solve", path, "--minimize", "--budget", "900")
    assert (
        "Left unserved:\n  shift" in text
        and "in penalties" in text
        and "Without the budget" in text
    )


def test_the_commands_take_a_saved_plans_rules(tmp_path):
    plan = str(tmp_path / "plan.json")
    printed("solve", CREWS, "--risk", "50%", "--tail", "0.3", "-o", plan)
    assert "risk-weighted value is 3365" in printed("verify", CREWS, plan)
    assert "Goal: 3365" in printed("evaluate", CREWS, plan)
    assert "Goal" not in printed("evaluate", CREWS, plan, "--risk", "0")
    assert "no plan's risk-weighted value" in printed(
        "sample", CREWS, plan, "--replications", "2", "--threads", "1"
    )
    assert "Risk-weighted value:" in printed("analyze", CREWS, "--risk", "0.5")


def test_the_frontier_command(tmp_path):
    page, file = tmp_path / "a.html", tmp_path / "a.json"
    text = printed("frontier", CREWS, "--tail", "0", "--report", str(page), "-o", str(file))
    assert re.search(r"3780 +2950 +proved", text) and re.search(r"3460 +3250 +proved", text)
    assert [plan["risk"] for plan in json.loads(file.read_text())["results"]][-1] == 1
    assert "Roofers - School roof" in page.read_text(encoding="utf-8")


def test_the_report_and_the_workbook_follow_the_rules(tmp_path):
    result = eh.solve(staffing(3, 4), minimize=True, budget=900, risk=0.5)
    result.write_report(page := tmp_path / "a.html")
    text = page.read_text(encoding="utf-8")
    assert "spend at most 900 now" in text and re.search('id="unserved"[^>]*><li>shift', text)
    result.write(tmp_path / "a.xlsx")
    assert "unmet" in pytest.importorskip("openpyxl").load_workbook(tmp_path / "a.xlsx").sheetnames
