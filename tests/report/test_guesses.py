"""No claim of a proof hides a guess."""

import io
import json
import pickle

import openpyxl
import pytest

import edgehedge as eh
from edgehedge.errors import Guess, collecting_notes, guess
from edgehedge.parallel.tasks import ordered_map
from edgehedge.report import documents, findings, frontier
from edgehedge.report.page.render import render
from edgehedge.report.terminal import summary
from tests.formats.samples import noted

CAVEAT = "for the file as read (2 guesses)"
GRAPH = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 6\nEND\n"
HARMLESS = 'SECTION Comment\nName "a"\nEND\nSECTION Tree Decomposition\nb 1 1\nEND\n'
DROPPED = "SECTION MaximumDegrees\nMD 1\nMD 2\nMD 1\nEND\nSECTION NodeWeights\nNW 4\nEND\n"


def read(text):
    """Without the first line of an STP file, as the PACE files are."""
    return noted(eh.read, io.BytesIO(f"{text}EOF\n".encode()))[0]


def test_a_dropped_section_is_a_guess_if_it_could_matter():
    clean = eh.solve(read(GRAPH + HARMLESS + "SECTION Presolve\nEND\n"))
    assert (clean.value, clean.guesses, clean.message) == (6, [], "proved optimal")
    assert "as read" not in summary(clean)
    result = pickle.loads(pickle.dumps(eh.solve(read(GRAPH + DROPPED))))
    degrees, weights = result.guesses
    assert degrees.startswith("line 7: the section 'MaximumDegrees'") and "NodeWeights" in weights
    assert type(degrees) is str and result.notes == result.guesses


def test_every_claim_says_so():
    instance = read(GRAPH + DROPPED)
    result = eh.solve(instance)
    for each in (
        result,
        eh.evaluate(instance, first_stage=[0]),
        eh.solve(instance, "perfect-matching"),
    ):
        for text in (each.message, summary(each), each._repr_html_()):
            assert CAVEAT in text
    unproved = eh.solve(instance, method="myopic", time_limit=0)
    assert CAVEAT in summary(unproved)
    assert f"is better {CAVEAT}." in render(result)
    assert CAVEAT in frontier.frontier_text(eh.frontier(instance))
    assert CAVEAT in findings.analysis_text(eh.analyze(instance))


def test_files_list_them(tmp_path):
    analysis = eh.analyze(read(GRAPH + DROPPED))
    result = analysis.result
    result.write(tmp_path / "plan.json")
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert (saved["version"], saved["guesses"]) == (1, result.guesses)
    assert documents.analysis_document(analysis, {})["result"]["guesses"] == result.guesses
    result.write(tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values)
    assert ("message", f"proved optimal {CAVEAT}") in rows
    assert [text for name, text in rows if name == "guess"] == result.guesses


@pytest.mark.parametrize("workers", [1, 2])
def test_a_guess_comes_back_from_a_worker_with_its_key(workers):
    with collecting_notes() as notes:
        list(
            ordered_map(lambda key: guess("perhaps", key), ["edges.u", "edges.v"], workers=workers)
        )
    assert [(type(text), text.key) for text, _ in notes] == [(Guess, "edges.u"), (Guess, "edges.v")]
