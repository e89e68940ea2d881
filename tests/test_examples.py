"""The examples are read without a guess, and print what the manual says that they do."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import edgehedge as eh
from edgehedge.cli import main
from tests.test_manual import PAGES, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")

TEXTS = [page.read_text(encoding="utf-8").replace("\\\n", "") for page in PAGES]
COMMAND = r"edgehedge ((?:solve|analyze|frontier|convert) examples/[^`#\n]*)"
COMMANDS = sorted({" ".join(line.split()) for text in TEXTS for line in re.findall(COMMAND, text)})
SHOWN = r"```sh\n\./dev edgehedge ([^#\n]*)[^`]*```\n\n(?:.*:\n\n)?```text\n([^`]*)```"
OUTPUTS = dict(pair for text in TEXTS for pair in re.findall(SHOWN, text))


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_example_takes_a_guess(command, capsys):
    assert main([*shlex.split(command), "--strict"]) == 0, capsys.readouterr().err


def test_those_commands_read_every_example():
    studies = [path.read_text(encoding="utf-8") for path in Path("examples").glob("*.toml")]
    for path in Path("examples").iterdir():
        assert any(path.name in text for text in COMMANDS + studies), path


@pytest.mark.parametrize("command", OUTPUTS)
def test_the_output_is_as_shown(command, capsys):
    assert main(shlex.split(command)) == 0
    assert OUTPUTS[command] in capsys.readouterr().out


def test_the_tutorial_completes_the_draft_to_the_finished_study():
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    drafted, edges, vertices = re.findall(r"```toml\n(.*?)```", tutorial, re.S)
    assert main(shlex.split(re.search(r"edgehedge (inspect .* -o .*)", tutorial)[1])) == 0
    study = Path("festival.toml")
    draft = study.read_text(encoding="utf-8")
    assert drafted in draft
    study.write_text(draft.replace(drafted, drafted + edges) + vertices, encoding="utf-8")
    for path in (study, "examples/festival.toml"):
        instance, options = eh.read_study(path)
        # The four commitments, and then what fair and hot weather add, with one penalty.
        fair, hot = 1.5 * (120 + 160 + 90), 1.5 * (120 + 160 + 90 + 144 + 200 + 160) + 250
        expected = (140 + 112 + 150 + 80) + 0.4 * fair + 0.2 * hot
        assert eh.solve(instance, **options).value == pytest.approx(expected)
