"""The report, in headless Chromium."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import edgehedge as eh
from edgehedge.generators import families
from tests.rules.clinic import HOURS, clinic

HOSTILE = "</script><img src=x>"
ODD = ["<b>A</b> &amp; $x$", "{{ 7 * 7 }} <!--"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None and os.environ.get("CI") != "true":
        pytest.skip("Chromium is not installed")
    assert path, "CI must install Chromium"
    with sync_playwright() as driver, driver.chromium.launch(executable_path=path) as launched:
        yield launched


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, and afterwards fails on any error or request that it made."""
    faults, report = [], tmp_path / "report.html"
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda asked: asked.url != report.as_uri() and faults.append(asked.url))

        def opened(result, width=1200, **settings):
            result.write_report(report, **settings)
            page.set_viewport_size({"width": width, "height": 900})
            page.goto(report.as_uri())
            page.wait_for_selector("body[data-ready]")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            return page

        yield opened
    assert faults == []


def added_segments(page):
    """What is drawn in the colour of added edges, as the browser has it."""
    return page.locator('#graph path.js-line[style*="rgb(232, 130, 12)"]')


@pytest.mark.parametrize("third", [("c", "d"), (ODD[0], "d")], ids=["columns", "free"])
def test_labels_are_shown_as_typed(show, third):
    instance = eh.Instance(
        [(HOSTILE, ODD[0]), (ODD[1], "b"), third],
        [9, 0, 0],
        [[1, 5, 1], [1, 2, 1]],
        scenario_names=[HOSTILE, "wet"],
    )
    page = show(eh.solve(instance), title=HOSTILE)
    assert page.title() == HOSTILE
    for place in ("h1", "#edges", "#scenario"):
        assert HOSTILE in page.locator(place).text_content()
    assert ODD[1] in page.locator("#added").text_content()
    drawn = ["".join(text.split()) for text in page.locator("#graph text").all_text_contents()]
    assert {"".join(label.split()) for label in (HOSTILE, *ODD)} <= set(drawn)
    assert page.locator("img").count() == 0


def test_the_picker_draws_each_completion(show):
    edges = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")]
    later = [[4, 1, 4, 0], [1, 7, 1, 0]]
    instance = eh.Instance(edges, [0, 0, 0, 3], later, scenario_names=["dry", "wet"])
    spots = {label: (place, place % 2) for place, label in enumerate("abcdxy")}
    page = show(eh.solve(instance), coordinates=spots)
    for choice, names, xs in (("1", ["b - c"], [1, 2]), ("0", ["a - b", "c - d"], [0, 1, 2, 3])):
        page.select_option("#scenario", choice)
        expect(page.locator("#added li")).to_have_text(names)
        expect(added_segments(page)).to_have_count(len(names))
        drawn = page.evaluate("graph.data.find((trace) => trace.meta === 'added').x")
        assert [x for x in drawn if x is not None] == xs
    assert "total of 11" in page.locator("#completion").text_content()
    page.select_option("#scenario", "none")
    expect(added_segments(page)).to_have_count(0)
    expect(page.locator("#methods")).to_be_hidden()
    page.click("#workings summary")
    shown = {"outcomes": "wet", "comparison": "Wait", "methods": "apx", "history": "Seconds"}
    for part, words in shown.items():
        expect(page.locator(f"#{part}")).to_contain_text(words)
    page.fill("#find", "commit")
    expect(page.locator("#edges tbody tr:visible td")).to_have_text(
        ["x – y", "Commit now", "3", "0.0", "3"]
    )


def test_zooming_into_a_large_graph_names_its_vertices(show):
    result = eh.solve(families.grid(25, 3, 20), "spanning-tree", method="heuristic")
    page = show(result, width=390)
    names = page.locator("#graph .textpoint text")
    expect(names).to_have_count(0)
    page.evaluate("Plotly.relayout(graph, {'xaxis.range': [5, 9], 'yaxis.range': [-9, -5]})")
    expect(names.first).to_be_visible()


@pytest.mark.parametrize(
    ("instance", "problem", "words"),
    [
        (families.uncorrelated(70, 15), "assignment", "Each dot is an edge"),
        (eh.Instance([("a", "b"), ("c", "d")], [1, 1], [[1, 1]]), "spanning-tree", "No plan"),
        (eh.Instance([], []), "matching", "Choose nothing"),
    ],
    ids=["dense", "infeasible", "empty"],
)
def test_unusual_results_on_a_phone(show, instance, problem, words):
    page = show(eh.solve(instance, problem, method="heuristic"), width=360)
    assert words in page.locator("body").inner_text()


EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
@pytest.mark.parametrize(
    ("file", "reading", "settings", "shown"),
    [
        ("ward.xlsx", {}, {"minimize": True}, {"understood": "6 nurses", "scenarios": "Outbreak"}),
        (
            "vans.csv",
            {"requests": EXAMPLES / "calls.csv"},
            {},
            {"understood": "28 scenarios", "notes": "channel", "capacities": "Airport"},
        ),
        (
            "cables.csv",
            {"vertices": EXAMPLES / "towns.csv"},
            {"problem": "spanning-tree", "minimize": True, "budget": 4e6},
            {"commitments": "Cost now", "notes": "Length km", "scenarios": "Prices surge"},
        ),
    ],
)
def test_the_examples_reports(show, file, reading, settings, shown):
    result = eh.solve(eh.read(EXAMPLES / file, **reading), **settings)
    page = show(result, width=390)
    page.click("#workings summary")
    for part, words in (shown | {"history": "Seconds"}).items():
        expect(page.locator(f"#{part}")).to_contain_text(words)
    expect(page.locator("#commitments tbody tr:not(.details)")).to_have_count(
        len(result.first_stage)
    )
    expect(page.locator(".cards")).to_contain_text("over simply waiting")
    expect(page.locator(".limit")).to_have_count(("budget" in settings and 1) or 0)


def test_each_scenarios_terminals_are_marked(show):
    terminals = [["a", "b"], ["a", "b", "c"]]
    instance = eh.Instance([("a", "b"), ("b", "c")], [1, 3], [[2, 4], [2, 4]], terminals=terminals)
    page = show(eh.solve(instance, "steiner-tree", minimize=True))
    marks = "document.getElementById('graph').data.find(t => t.meta === 'terminals').x.length"
    for scenario, labels in enumerate(terminals):
        page.select_option("#scenario", str(scenario))
        expect(page.locator("#completion")).to_contain_text("add 1" if scenario else "nothing")
        assert page.evaluate(marks) == len(labels)


@pytest.mark.parametrize("width", [1200, 380])
def test_attributes_stand_beside_each_decision(show, width):
    attributes = {"street": [HOSTILE, "Low Road" * 30], "hours": [12.0, None]}
    instance = eh.Instance([("a", "b"), ("c", "d")], [9, 0], [[1, 5]], attributes=attributes)
    page = show(eh.solve(instance), width)
    assert f"street: {HOSTILE} · hours: 12" in page.locator("#commitments").text_content()
    assert "street: Low Road" in page.locator("#added").text_content()
    page.fill("#find", "low road")
    expect(page.locator("#edges tbody tr:visible")).to_contain_text(["Add later"])
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("width", [1200, 380])
def test_units_cancellations_and_breaches(show, width):
    rules = [replace(HOURS, name=HOSTILE)]
    page = show(eh.solve(clinic(rules=rules), minimize=True, max_commitments=4), width)

    def words(place):
        return " ".join(page.locator(place).inner_text().split())

    assert words("#commitments tbody").startswith("Crew A North 10 3 30")
    assert words("#scenarios").endswith("busy 50% 30 0 0 1 20 52 102 quiet 50% 30 2 -16 0 0 0 14")
    assert words(".limit") == "Commitments: 3 of 4"
    assert words("#breached") == f"{HOSTILE} (North): by 2 in busy (50%)"
    assert words("#rules").endswith("Breached in busy (50%)")
    assert "Commit 3 now; cancel in 50%" in words("#edges")
    assert "North 3 2.5 3" in words("#capacities")
    cancelled = page.locator('#graph path.js-line[style*="rgb(224, 111, 180)"]')
    expect(cancelled).to_have_count(0)
    page.select_option("#scenario", "1")
    expect(cancelled).to_have_count(1)
    assert words("#added").startswith("Cancel 2 x Crew A - North")
