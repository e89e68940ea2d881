"""The command's answers to easy mistakes, and what it says of its own work."""

import io
import json

import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.report import progress
from tests.surface import CREWS


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["--gap", "5"], 0, "did you mean 5%?"),
        (["--report", "plan.pdf"], 0, "is a page of HTML"),
        (["matching"], 2, "--problem matching"),
        (["--minimise"], 2, "did you mean --minimize? (see edgehedge solve --help)"),
        (["--sheet", "a", "--sheet", "b"], 2, "one sheet alone"),
    ],
)
def test_advice(words, status, said, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["solve", CREWS, *words]) == status
    assert said in capsys.readouterr().err
    assert not [path for path in tmp_path.iterdir() if path.is_dir()]


def test_a_sampled_plan_claims_no_proof(capsys, tmp_path):
    plan, page = tmp_path / "plan.json", tmp_path / "plan.html"
    words = ["--sample-size", "1", "--candidates", "1", "--replications", "2", "--threads", "1"]
    main(["sample", CREWS, *words, "-o", str(plan), "--report", str(page)])
    saved = json.loads(plan.read_text())
    assert (saved["status"], saved["bound"], saved["gap"]) == ("feasible", None, None)
    assert saved["restrictions"] == {"fixed": [], "forbidden": [], "evaluated": False}
    assert "optimal" not in capsys.readouterr().out
    assert "commitment was given" not in page.read_text(encoding="utf-8")
    assert main(["verify", CREWS, str(plan)]) == 0


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["sample", "--replications", "2"], "7 of 7 solves"),
        (["analyze", "--replan"], "2 of 2 solves"),
        (["frontier"], "1 of 8 solves"),
    ],
)
def test_progress(words, said, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", -1)
    assert main([*words, CREWS, "--threads", "1"]) == 0
    assert said in capsys.readouterr().err


def test_a_plan_keeps_the_tables_words(capsys, tmp_path):
    main(["solve", CREWS, "-o", str(book := tmp_path / "plan.xlsx")])
    assert capsys.readouterr().out.startswith("Read 4 crews paired with 7 jobs, by 9 edges.")
    sheet = pytest.importorskip("openpyxl").load_workbook(io.BytesIO(book.read_bytes()))["plan"]
    assert next(sheet.values)[3:5] == ("crew", "job")
    assert {"u", "v"} < set(eh.solve(eh.read(CREWS)).to_dataframe().columns)
