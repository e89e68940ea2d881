"""The manual's Python runs, its links lead somewhere, and it has every key of a study."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from edgehedge.formats.cells.formula_text import _FUNCTIONS
from edgehedge.formats.study import loading

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def shown_files(page):
    """A block is a file if the sentence before it ends with the file's name and a colon."""
    pattern = r"`(\w+\.(?:csv|toml))`:\n\n```\w+\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [*filter(python_blocks, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name, text in shown_files(page):
        (tmp_path / name).write_text(text, encoding="utf-8")
    script = tmp_path / "page.py"
    script.write_text("\n".join(python_blocks(page)), encoding="utf-8")
    run = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, timeout=300)
    assert run.returncode == 0, run.stderr.decode()


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def section(heading):
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    return page.split(f"\n## {heading}\n")[1].split("\n## ")[0]


@pytest.mark.parametrize(
    ("headings", "accepted"),
    [
        (["The top"], loading._TOP),
        (["Any table", "Edges"], loading._EDGES),
        (["Any table", "Vertices"], loading._VERTICES),
        (["Any table", "Requests"], loading._REQUESTS),
        (["Rules"], loading._RULE),
    ],
    ids=["top", "edges", "vertices", "requests", "rules"],
)
def test_the_keys_of_a_study_are_those_that_the_loader_accepts(headings, accepted):
    first_cells = re.findall(r"^\| (`.*?) \|", "".join(map(section, headings)), re.M)
    assert set(re.findall(r"`(\w+)`", " ".join(first_cells))) == set(accepted)


def test_every_function_of_a_formula_is_listed():
    plain = {name for name in _FUNCTIONS.pattern.split("|") if _FUNCTIONS.fullmatch(name)}
    assert len(plain) > 40
    assert plain <= set(re.findall(r"`(\w+)", section("Formulas")))
