"""Steiner trees through the files, `verify` and the analyses."""

import io
import json

import highspy
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.analysis.yardsticks import compare
from edgehedge.cli import main
from edgehedge.kernels import _steiner
from edgehedge.report.terminal import summary
from edgehedge.report.words import assurance
from tests.enumeration import shared_data
from tests.methods.steiner_tree.instances import covering, optimum, small

STEINER = {"problem": "steiner-tree", "minimize": True}
STP = (
    "33D32945 STP File, STP Format Version 1.0\nSECTION Graph\nNodes 4\nEdges 3\nScenarios 2\n"
    "Root 1\nE 1 2 3\nE 2 3 2\nE 2 4 2\nEND\nSECTION StochasticProbabilities\nSP 0.5 0.5\nEND\n"
    "SECTION StochasticWeights\nSE 4 4\nSE 3 3\nSE 3 3\nEND\n"
    "SECTION StochasticTerminals\nST 1 1 1\nST 2 0 0\nST 3 1 0\nST 4 0 1\nEND\nEOF\n"
)
SSTP = (
    "general\n# scenarios | root\n2 1\nprobabilities\n0.5\t0.5\nnode\n1 0 0 0 0\n2 0 0 0 0\n"
    "3 0 0 1 0\n4 0 0 0 1\nlink\n1 1 2 3.0 4 4\n2 2 3 2.0 3 3\n3 2 4 2.0 3 3 # last\n"
)


def load(text, format="stp"):
    return eh.read(io.BytesIO(text.encode()), format=format)


@pytest.mark.parametrize(("text", "format"), [(STP, "stp"), (SSTP, "sstp")])
def test_files_give_terminals(text, format):
    result = eh.solve(instance := load(text, format), **STEINER)
    assert instance.terminals == [[1, 3], [1, 4]]
    assert (result.value, result.first_stage, result.second_stage) == (6, [0], [[1], [2]])


def test_a_plain_steinlib_file_has_one_stage():
    graph = "SECTION Graph\nNodes 3\nEdges 3\nE 1 2 1\nE 2 3 1\nE 1 3 5\nEND\n"
    instance = load(graph + "SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\n")
    assert eh.solve(instance, **STEINER).first_stage == [0, 1]


def test_a_request_log_gives_terminals(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("u,v,now,later\na,b,3,4\nb,c,2,3\nb,d,2,3\n")
    (log := tmp_path / "log.csv").write_text("scenario,vertex\nx,a\nx,c\nx,c\ny,a\ny,d\n")
    result = eh.solve(eh.read(edges, requests=log), **STEINER)
    assert (result.value, result.first_stage) == (6, [0])


def test_a_vienna_file():
    instance = eh.read(shared_data("steiner/I056-5s.sstp.gz"))
    assert (len(instance.vertices), instance.scenarios.shape) == (1991, (5, 3176))
    assert all(697 in stage for stage in instance.terminals)


@pytest.mark.parametrize(
    "line", ["ST 3 1", "ST 3 2 0", "ST 5 1 0", "ST 1 1 1", "TP 3 7", "ST 3 1 0\nTerminals 1"]
)
def test_misread_terminals_are_never_solved_for(line):
    with pytest.warns(UserWarning, match="terminals are ignored.*line 2[23]"):
        instance = load(STP.replace("ST 3 1 0", line))
    assert eh.solve(instance, "spanning-tree", minimize=True).value == 7
    with pytest.raises(eh.InputError, match="needs terminals"):
        eh.solve(instance, **STEINER)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2 1\n", "2 9\n", "line 3: the root"),
        ("2 1\n", "3 1\n", "line 3: 3 scenarios"),
        ("2 0 0 0 0", "1 0 0 0 0", "line 8: node 1 is given twice"),
        ("3 0 0 1 0", "3 0 0 2 0", "line 9: a terminal's mark"),
        ("3 2 4 2.0 3 3", "3 2 7 2.0 3 3", "line 14: the end 7"),
        ("3 2 4 2.0 3 3", "3 2 4 2.0 3", "line 14: expected 6"),
        ("link\n", "", "no section link"),
    ],
)
def test_a_bad_vienna_file_is_refused(old, new, cause):
    with pytest.raises(eh.InputError, match=cause):
        load(SSTP.replace(old, new, 1), "sstp")


def test_what_makes_no_sense_is_refused():
    def pair(cost=1, **facts):
        return eh.Instance(["ab", "cd"], [1, 1], [[cost, 1]], terminals=[["a", "b", "d"]], **facts)

    for instance, options, cause in [
        (pair(), {"minimize": False}, "needs minimize"),
        (pair(-2), {}, r"edge 0 \('a', 'b'\) costs -2 in scenario"),
        (pair(capacity={"a": 2}), {}, "cannot honour the capacity"),
        (pair(), {"method": "tree-dp"}, "tree-dp"),
    ]:
        with pytest.raises(eh.InputError, match=cause):
            eh.solve(instance, **STEINER | options)
    for method in "auto", "mip", "heuristic":
        result = eh.solve(pair(), **STEINER, method=method)
        assert result.status == "infeasible"
        assert "terminal 'd' cannot be connected to 'a'" in result.message


def test_the_command_solves_and_verifies(tmp_path, capsys):
    (data := tmp_path / "sites.stp").write_text(STP)
    plan, asked = tmp_path / "plan.json", [str(data), "--problem", "steiner-tree", "--minimize"]
    assert main(["solve", *asked, "-o", str(plan), "--report", str(tmp_path / "plan.html")]) == 0
    assert main(["verify", str(data), str(plan)]) == 0
    saved = json.loads(plan.read_text())
    assert saved["version"] == 2
    saved["scenarios"][1]["second_stage"] = []
    plan.write_text(json.dumps(saved))
    assert main(["verify", str(data), str(plan)]) != 0
    assert "terminal 4 is not connected to 1" in "".join(capsys.readouterr())


@pytest.mark.filterwarnings("ignore:.*self-loop")
def test_an_exported_model_has_the_same_optimum(tmp_path):
    eh.write(small(1), path := tmp_path / "model.mps", **STEINER)
    eh.write(small(1), tmp_path / "model.smps", **STEINER)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(small(1)))


def test_analyses_carry_the_terminals():
    instance = load(STP)
    analysis = eh.analyze(instance, **STEINER)
    assert (analysis.value, analysis.wait_and_see, analysis.mean_value) == (6, 5, 7)
    assert [edge.loss for edge in analysis.commitments] == [1]
    assert eh.holdout(instance, **STEINER, size=1).value == 8
    assert eh.sample_average(instance, **STEINER, count=20, workers=1).first_stage == [0]
    assert [plan.expected for plan in eh.frontier(instance, **STEINER)] == [6]

    def sampler(rng, count):
        return np.full((count, 3), 9.0)

    with pytest.raises(eh.InputError, match="terminals vary"):
        eh.simulate(instance, **STEINER, sampler=sampler)
    steady = load(STP.replace("ST 3 1 0", "ST 3 1 1").replace("ST 4 0 1", "ST 4 0 0"))
    drawn = eh.simulate(steady, **STEINER, first_stage=[0], sampler=sampler, count=4, workers=1)
    assert drawn.outcomes.tolist() == [12] * 4


def test_completions_that_are_too_hard_are_never_called_exact(monkeypatch):
    instance = covering(0, hubs=14, sites=60, scenarios=2)
    exact, best = eh.evaluate(instance, **STEINER), eh.solve(instance, **STEINER).value
    kernel = _steiner.complete_each
    monkeypatch.setattr(_steiner, "complete_each", lambda *a: kernel(*a[:5], 0, a[6]))
    rough = eh.evaluate(instance, **STEINER)
    assert (exact.status, rough.status) == ("optimal", "feasible")
    assert rough.bound < exact.value <= rough.value
    assert "in the best way" in assurance(exact)
    assert "not proved" in assurance(rough) and "best way" not in assurance(rough) + summary(rough)
    analysis = eh.analyze(instance, **STEINER, gap=0.2)
    assert analysis.evpi is None and "too hard to prove" in analysis.message
    with pytest.raises(eh.InputError, match="too hard to prove"):
        eh.solve(instance, **STEINER, method="myopic")
    second = eh.solve(instance, **STEINER, method="mip", time_limit=0)
    assert second.bound <= best <= second.value
    with pytest.warns(UserWarning, match="is left out"):
        assert compare(analysis.result).wait_and_see is None
