import csv
import json

import pytest

import edgehedge as eh
from edgehedge.cli import main


def test_prints_every_table_and_writes_every_cell(tmp_path, capsys):
    out = tmp_path / "tables.csv"
    assert main(["reproduce", "--count", "1", "--workers", "1", "-o", str(out)]) == 0
    text, progress = capsys.readouterr()
    assert all(f"Table {number}." in text for number in range(1, 5))
    assert text.count("auto ratio") == 10 and "9.4 (9.4)" in text
    assert "solved 10 of 10" in progress
    assert len(list(csv.DictReader(out.read_text().splitlines()))) == 20 + 15 + 10 * 29


def test_the_figures_depend_on_the_seed_and_not_on_the_workers(capsys):
    def cells(*flags):
        assert main(["reproduce", "--count", "1", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["cells"]

    assert cells("--workers=2") == cells("--workers=1") != cells("--workers=1", "--seed=1")


@pytest.mark.parametrize("flags", [["--count", "0"], ["--seed", "-1"], ["-o", "tables.txt"]])
def test_bad_options(flags, capsys):
    assert main(["reproduce", *flags]) == 2
    assert capsys.readouterr().err.startswith("error: ")


@pytest.mark.parametrize(
    ("arguments", "problem", "value"),
    [
        (["theorem-1", "4"], "spanning-tree", 6 + 1),
        (["remark-2", "a-b,b-c"], "spanning-tree", 6 + 2 + 2),
        (["theorem-3", "4"], "matching", 6 + 1),
        (["theorem-4", "a-b,b-c"], "matching", 2 + 3 + 2),
        (["tight-bipartite", "3"], "matching", 5),
        (["tight-general", "2", "--epsilon", "0.1"], "matching", 5),
    ],
)
def test_the_papers_families_can_be_generated(arguments, problem, value, tmp_path):
    out = tmp_path / "instance.csv"
    assert main(["generate", *arguments, "-o", str(out)]) == 0
    assert eh.solve(eh.read(out), problem, method="mip").value == pytest.approx(value)
