import json
import os
import shutil
from pathlib import Path

import pytest

from edgehedge.cli import main
from edgehedge.cli.batch import run as batch

CREWS = Path(__file__).resolve().parents[2] / "examples" / "crews.csv"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CREWS, "crews.csv")

    def command(line, status=0):
        ended, said = main(line.split()), capsys.readouterr()
        assert ended == status, said
        return json.loads(said.out) if "--json" in line else said.out + said.err

    return command


def test_analyze(run):
    found = run("analyze crews.csv --json --replan --threads 1 -o plan.json")
    figures = [found[name] for name in ("value", "wait_and_see", "mean_value", "evpi", "vss")]
    assert figures == pytest.approx([3780, 3920, 3200, 140, 580])
    assert [(edge["u"], edge["loss"]) for edge in found["commitments"]] == [
        ("Painters", pytest.approx(260)),
        ("Joiners", pytest.approx(225)),
    ]
    run("verify crews.csv plan.json")
    assert "Hedging gains (VSS) 580" in " ".join(run("analyze crews.csv").split())
    assert run("analyze crews.csv --problem perfect-matching --json", 1)["evpi"] is None


def test_evaluate_matches_edges_by_label_and_keeps_the_sense(run):
    Path("old.csv").write_text("u,v,first_stage,dry\na,b,1,5\nb,c,9,2\n")
    Path("new.csv").write_text("u,v,first_stage,hot,cold\nc,b,9,4,6\nb,a,1,0,0\n")
    Path("other.csv").write_text("u,v,first_stage,hot\nc,b,9,4\n")
    run("solve old.csv --problem spanning-tree --minimize -o plan.json")
    scored = run("evaluate new.csv plan.json --json -o scored.json")
    assert (scored["value"], scored["first_stage"][0]["edge"]) == (6, 1)
    run("verify new.csv scored.json")
    assert "('a', 'b'), which other.csv does not have" in run("evaluate other.csv plan.json", 2)


@pytest.mark.parametrize("command", ["solve", "evaluate"])
def test_holdout(run, command):
    found = run(f"{command} crews.csv --holdout 1 --holdout-last --json -o plan.json")
    assert found["holdout"]["held_out"] == ["storm"]
    assert found["holdout"]["value"] == found["scenarios"][2]["value"]
    run("verify crews.csv plan.json")
    assert "with 1 held out" in run(f"{command} crews.csv --holdout 30%")


def test_sample(run):
    found = run("sample crews.csv --threads 1 --replications 3 --json -o plan.json")
    assert found["value"] == pytest.approx(3780)
    assert len(found["sampling"]["gaps"]) == 3
    assert "With 90% confidence" in run("sample crews.csv plan.json --threads 1 --confidence 90%")
    assert "no plan exists" in run("sample crews.csv --threads 1 --problem perfect-matching", 1)


def test_a_report_with_coordinates(run):
    Path("path.csv").write_text("u,v,first_stage,dry\n007,7,3,1\n")
    Path("map.csv").write_text("name;x;y\n7;1,5;2\n007;-4;8\n")
    run("solve path.csv --report page.html --coordinates map.csv")
    assert '"x":[-4.0,1.5,null],"y":[8.0,2.0,null]' in Path("page.html").read_text("utf-8")
    assert "lack 11 vertices" in run("solve crews.csv --report page.html --coordinates map.csv", 2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluate crews.csv", "either RESULT.json"),
        ("solve crews.csv --report crews.csv", "also an input"),
        ("solve crews.csv --report no/page.html", "folder does not exist"),
        ("solve crews.csv --report same.json -o same.json", "different file names"),
        ("solve crews.csv --coordinates map.csv", "add --report"),
        ("solve crews.csv --holdout 3", "count from 1 to 2"),
        ("solve crews.csv other.csv -o plan.json", "names a folder"),
        ("analyze crews.csv --tail 5", "tail must be"),
    ],
)
def test_bad_usage_writes_nothing(run, line, cause):
    assert cause in run(line, 2)
    assert os.listdir() == ["crews.csv"]


def test_a_batch_survives_a_bad_file_and_skips_what_is_done(run):
    Path("bad.csv").write_text("u,v,first_stage,dry\na,b,1,oops\nb,c,1,2\n")

    def states(flags, status):
        lines = run(f"solve bad.csv crews.csv gone.csv -o out --json {flags}", status)["files"]
        return ["error" if x["error"] else "skipped" if x["skipped"] else x["value"] for x in lines]

    assert states("--threads 2", 2) == ["error", 3780, "error"]
    run("verify crews.csv out/crews.json")
    for name in ("bad.csv", "gone.csv"):
        Path(name).write_text("u,v,first_stage,dry\na,b,1,2\n")
    assert states("--threads 1", 0) == [2, "skipped", 2]
    Path("bad.csv").write_text("u,v,first_stage,dry\na,b,1,5\n")
    assert states("--threads 1", 0) == [5, "skipped", "skipped"]
    assert states("--threads 1 --method myopic", 0) == [5, 3370, 2]
    assert states("--threads 1 --method myopic --report pages", 0) == [5, 3370, 2]
    Path("pages/gone.html").unlink()
    os.truncate("out/bad.json", 50)
    assert states("--method myopic --report pages", 0) == [5, "skipped", 2]


def test_a_batch_keeps_namesakes_apart_and_spares_other_files(run):
    os.mkdir("more")
    Path("more/crews.csv").write_text("u,v,first_stage,dry\na,b,1,2\n")
    lines = run("solve crews.csv more/crews.csv --threads 1 --json")["files"]
    assert [json.loads(Path(line["result"]).read_text())["value"] for line in lines] == [3780, 2]
    Path("crews.json").write_text("my notes")
    assert "will not be overwritten" in run("solve crews.csv -o .", 2)
    assert Path("crews.json").read_text() == "my notes"


def test_a_file_that_kills_its_worker_does_not_stop_a_batch(run, monkeypatch):
    caller, solve_file = os.getpid(), batch.solve_file

    def fragile(*arguments):
        if arguments[-1].given.file == "huge.csv" and os.getpid() != caller:
            os._exit(1)
        return solve_file(*arguments)

    monkeypatch.setattr(batch, "solve_file", fragile)
    shutil.copy("crews.csv", "huge.csv")
    huge, crews = run("solve huge.csv crews.csv --threads 2 --json", 2)["files"]
    assert "worker process died" in huge["error"]
    assert crews["value"] == 3780
