import contextlib
import copy
import io
import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import edgehedge as eh
from edgehedge.cli import main
from tests.enumeration import optimum

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "crews.csv"
COMMAND = [sys.executable, "-m", "edgehedge"]
SQUARE = "u,v,now,dry,wet\na,x,9,1,2\nb,y,1,5,1\na,y,2,1,\nb,x,1,2,6\nb,y,0.5,2,3\n"
PROBLEMS = ["matching", "perfect-matching", "assignment", "spanning-tree"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("square.csv").write_text(SQUARE)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_the_example_is_solved_in_plain_words(run):
    status, out, err = run("solve", EXAMPLE, "--completions")
    assert (status, err) == (0, "")
    assert f"Expected value: {optimum(eh.read(EXAMPLE), 'matching'):g} " in out
    assert eh.evaluate(eh.read(EXAMPLE), first_stage=[]).value == pytest.approx(3370)
    assert "Commit now to 2 edges" in out and "proved" in out and "In storm (20%)" in out


@pytest.mark.parametrize("sense", [[], ["--minimize"]])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_verify_accepts_what_solve_writes(run, problem, sense):
    flags = ["--problem", problem, "--bipartite", "--missing", "zero", *sense]
    status, out, _ = run("solve", "square.csv", *flags, "--json", "-o", "plan.json")
    document = json.loads(out, parse_constant=pytest.fail)
    assert (status, document) == (0, json.loads(Path("plan.json").read_text()))
    assert document["reading"] == {"bipartite": True, "missing": "zero"}
    instance = eh.read("square.csv", bipartite=True, missing="zero")
    assert document["value"] == pytest.approx(optimum(instance, problem, minimize=bool(sense)))
    assert run("verify", "square.csv", "plan.json")[0] == 0


AX = {"edge": 0, "u": "a", "v": "x", "weight": 9}
AY = {"edge": 2, "u": "a", "v": "y", "weight": 2}
BY = {"edge": 1, "u": "b", "v": "y", "weight": 5}
BX = {"edge": 3, "u": "b", "v": "x", "weight": 2}
PLAN = {
    **{"format": "edgehedge-result", "version": 1, "problem": "matching", "sense": "maximize"},
    **{"status": "optimal", "value": 11.5, "bound": 11.5, "gap": 0, "first_stage": [AX]},
    "scenarios": [
        {"name": "dry", "probability": 0.5, "value": 14, "second_stage": [BY]},
        {"name": "wet", "probability": 0.5, "value": 9, "second_stage": []},
    ],
}


@pytest.mark.parametrize(
    ("top", "dry", "wet", "fault"),
    [
        ({}, {}, {}, "Verified"),
        ({"value": 11.5001}, {}, {}, "worth 11.5,"),
        ({"bound": 11}, {}, {}, "beats its own bound"),
        ({"bound": 12, "sense": "minimize"}, {}, {}, "beats its own bound"),
        ({"bound": 23}, {}, {}, "gap between"),
        ({"bound": 23, "gap": 0.5}, {}, {}, "status is optimal"),
        ({"value": None, "status": "infeasible"}, {}, {}, "no plan"),
        ({"scenarios": []}, {}, {}, "0 scenarios"),
        ({"first_stage": [AX, AX]}, {}, {}, "matched twice"),
        ({"first_stage": [AX | {"edge": -5}]}, {}, {}, "not among"),
        ({"first_stage": [AX | {"v": "y"}]}, {}, {}, "joins 'a' and 'x'"),
        ({"first_stage": [AX | {"weight": 10}]}, {}, {}, "weighs 9"),
        ({"problem": "perfect-matching"}, {}, {}, "'wet', vertex 'b' is not covered"),
        ({"problem": "assignment", "reading": {"bipartite": True}}, {}, {}, "not covered"),
        ({"problem": "spanning-tree"}, {}, {}, "not connected"),
        (
            {"problem": "spanning-tree", "first_stage": [AX, AY]},
            {"second_stage": [BY, BX]},
            {},
            "cycle",
        ),
        ({"restrictions": {"fixed": [AY]}}, {}, {}, "not committed"),
        ({"restrictions": {"forbidden": [AX]}}, {}, {}, "forbidden"),
        ({"restrictions": {"evaluated": True}}, {}, {}, "evaluated"),
        ({}, {"value": 15}, {}, "'dry' is worth 14"),
        ({}, {"probability": 0.6}, {}, "probability 0.5"),
        ({}, {}, {"second_stage": [AY]}, "unavailable"),
    ],
)
def test_verify_finds_each_fault(run, top, dry, wet, fault):
    plan = copy.deepcopy(PLAN)
    plan["scenarios"][0].update(dry)
    plan["scenarios"][1].update(wet)
    Path("plan.json").write_text(json.dumps(plan | top))
    status, out, _ = run("verify", "square.csv", "plan.json")
    assert fault in out and status == (fault != "Verified")


def test_a_malformed_result_is_bad_input(run):
    for key in ("format", "version", "sense", "status", "value", "first_stage", "scenarios"):
        for value in ("x", [1], {}, float("inf")):
            Path("plan.json").write_text(json.dumps(PLAN | {key: value}))
            status, _, err = run("verify", "square.csv", "plan.json")
            assert status == 2 and err.startswith("error: plan.json: ")


def test_what_if(run):
    _, out, _ = run("solve", "square.csv", "--fix", "y - a", "--forbid", "b,y", "--json")
    limits = json.loads(out)["restrictions"]
    assert [[edge["edge"] for edge in limits[key]] for key in ("fixed", "forbidden")] == [
        [2],
        [1, 4],
    ]
    assert "could be edge 1, 4" in run("solve", "square.csv", "--fix", "b,y")[2]
    assert "did you mean 'Roofers'" in run("solve", EXAMPLE, "--fix", "Rofers,School roof")[2]


def test_a_saved_plan_is_found_by_label_in_a_reordered_file(run):
    from edgehedge.formats.results.saved_result import locate_edges, read_result

    run("solve", "square.csv", "--fix", "4", "-o", "plan.json")
    moved = eh.Instance([("y", "b"), ("b", "y"), ("x", "a")], [1, 1, 1])
    assert locate_edges(read_result("plan.json").first_stage, moved) == [2, 1]
    status, _, err = run("solve", EXAMPLE, "--start", "plan.json")
    assert status == 0 and "2 edges that the file lacks" in err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "absent.csv"], "cannot read absent.csv"),
        (["solve", "."], "cannot read"),
        (["solve", "absent.csv", "-o", "no/plan.json"], "folder does not exist"),
        (["solve", "square.csv", "-o", "square.csv"], "also an input"),
        (["solve", "square.csv", "--gap", "some"], "--gap"),
        (["solve", "square.csv", "--problem", "x"], "spanning-tree"),
        (["convert", "square.csv", "a.doc"], "must end in"),
        (["generate", "general", "5", "2", "1"], "4 to 10 edges"),
        (["generate", "grid", "-1", "2", "1"], "SIDE"),
        (["generate", "uncorrelated", "1000000", "1000"], "memory"),
        (["generate", "grid", "3", "2", "0"], "k"),
        (["salve"], "invalid choice"),
    ],
)
def test_bad_input_gets_one_message(run, words, cause):
    status, out, err = run(*words)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert os.listdir() == ["square.csv"] and Path("square.csv").read_text() == SQUARE


def test_no_plan_is_status_one(run):
    Path("apart.csv").write_text("u,v,now\na,b,1\nc,d,1\n")
    status, out, _ = run("solve", "apart.csv", "--problem", "spanning-tree", "--json")
    assert (status, json.loads(out)["status"], json.loads(out)["value"]) == (1, "infeasible", None)


def test_generate_convert_and_standard_input(run, monkeypatch):
    _, table, _ = run("generate", "uncorrelated", 3, 2, "--seed", 5)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table.encode())))
    assert run("convert", "-", "a.npz") == (0, "", "")
    assert repr(eh.read("a.npz")) == "<Instance: 6 vertices, 9 edges, 2 scenarios>"


def test_control_characters_never_reach_the_terminal(run):
    Path("a.csv").write_text("u,v,now,\x1b[1m\nA\x1b[2J,\x9b\u202e,5,1\na\x1b[2J,x,,2\n")
    for flags in (
        [],
        ["--json"],
        ["--completions"],
        ["--problem", "spanning-tree"],
        ["--ignore", "q"],
    ):
        text = "".join(run("solve", "a.csv", *flags)[1:])
        assert text.replace("\n", "").isprintable() and "1b[" in text


def test_a_closed_pipe_loses_nothing(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [*COMMAND, "solve", EXAMPLE, "-o", tmp_path / "plan.json"]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"


def test_a_small_solve_imports_nothing_heavy():
    code = (
        f"import sys, edgehedge.cli as c; c.main(['solve', {str(EXAMPLE)!r}]); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert not {"polars", "pandas", "scipy", "rich", "plotly", "dask"} & set(loaded)
    assert not {"numpy.ma", "numpy.random"} & set(loaded)


def test_ctrl_c_still_prints_and_writes_the_plan(run):
    pty = pytest.importorskip("pty")
    run("generate", "uncorrelated", 100, 100, "-o", "hard.npz")
    terminal, line = pty.openpty()
    words = [*COMMAND, "solve", "hard.npz", "--time-limit", "none", "-o", "plan.json"]
    environment = os.environ | {"TERM": "xterm"}
    with contextlib.ExitStack() as stack:
        child = subprocess.Popen(
            words,
            stdout=subprocess.PIPE,
            stderr=line,
            env=environment,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        stack.callback(os.close, terminal)
        stack.callback(os.close, line)
        stack.callback(child.kill)
        shown = b""
        while b"%" not in shown:  # the live line has a gap, so there is a plan
            assert select.select([terminal], [], [], 60)[0]
            shown += os.read(terminal, 1000)
        child.send_signal(signal.SIGINT)
        out, _ = child.communicate(timeout=60)
    assert child.returncode == 130 and b"Expected value" in out
    assert json.loads(Path("plan.json").read_text())["status"] == "interrupted"
    assert run("verify", "hard.npz", "plan.json")[0] == 0
