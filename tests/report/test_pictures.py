import json
import re

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import edgehedge as eh
from edgehedge.analysis.yardsticks import compare
from edgehedge.generators import families
from edgehedge.report.page.render import render
from edgehedge.report.pictures.view import choose_view
from tests.enumeration import awkward_instance


@pytest.fixture
def result():
    edges = [("<i>a</i>", "b"), ("b", "c"), ("x", "y")]
    later = [[4, 1, 0], [1, 7, 0]]
    return eh.solve(eh.Instance(edges, [0, 0, 3], later, scenario_names=["dry", "wet"]))


def test_a_notebook_shows_the_plan_with_labels_as_text():
    html = eh.solve(eh.Instance([("<img src=x>", "b")], [3], [[1]]))._repr_html_()
    assert "Commit now to &lt;img src=x&gt; - b, for an expected value of 3." in html
    assert "<img" not in html


def test_plot(result):
    spots = {label: (place, 0) for place, label in enumerate(result.instance.vertices)}
    traces = {trace.name: trace for trace in result.plot(scenario="wet", coordinates=spots).data}
    assert (traces["Commit now"].x, traces["Add later"].x) == ((3, 4, None), (1, 2, None))
    assert result.plot("outcomes").data[0].x == (7, 10)
    assert result.plot("history").data[1].y[-1] == 8.5


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"kind": "pie"}, "kind must be"),
        ({"scenario": 2}, "no scenario 2"),
        ({"coordinates": {"b": (0, 0)}}, "lack 4 vertices"),
        ({"coordinates": dict.fromkeys(["<i>a</i>", *"bcxy"], (0, np.nan))}, "two finite"),
    ],
)
def test_bad_plots(result, settings, cause):
    with pytest.raises(eh.InputError, match=cause):
        result.plot(**settings)


@pytest.mark.parametrize("minimize", [False, True])
def test_the_comparison_agrees_with_solving(minimize):
    instance = families.grid(4, 5, 20)
    settings = {"problem": "spanning-tree", "minimize": minimize}
    others = compare(eh.solve(instance, **settings), "spanning-tree")
    for method, value in others.paper.items():
        assert value == eh.solve(instance, method=method, **settings).value
    assert others.waiting == eh.evaluate(instance, **settings).value
    only_now = eh.Instance(instance.edges, instance.first_stage)
    assert others.all_now == eh.solve(only_now, **settings).value


@pytest.mark.filterwarnings("ignore::edgehedge.errors.Note", "error::RuntimeWarning")
def test_any_result_makes_a_page_whose_picker_holds_the_plan():
    for seed in range(12):
        instance = awkward_instance(seed, bipartite=seed % 3 == 0, unavailable=0.1)
        problem = "spanning-tree" if seed % 2 else "matching"
        result = eh.solve(instance, problem, method="heuristic", minimize=seed % 5 == 0)
        data = json.loads(re.search(r'application/json">(.*?)</script>', render(result))[1])
        assert [len(each["added"]) for each in data["scenarios"]] == [
            len(added) for added in result.second_stage
        ]


def test_a_histogram_holds_all_the_probability():
    for scale in (0, 1e-9, 1, 1e12):
        later = scale * np.random.default_rng(0).integers(0, 50, (200, 1))
        bars = eh.evaluate(eh.Instance([("a", "b")], [0], later)).plot("outcomes").data[0]
        assert sum(bars.y) == pytest.approx(1)


@pytest.mark.parametrize("side", [6, 30])
def test_a_grid_is_drawn_without_overlaps(side):
    instance = families.grid(side, 0, 20)
    points = choose_view(eh.solve(instance, "spanning-tree"), None).points
    lengths = np.linalg.norm(np.diff(points[instance.ends], axis=1), axis=2)
    assert pdist(points).min() > 0.25 * lengths.max()


def test_a_huge_graph_is_drawn_around_its_heaviest_commitment():
    result = eh.solve(families.general(6000, 9000, 0), method="myopic")
    view = choose_view(result, None)
    assert max(result.first_stage, key=result.instance.first_stage.__getitem__) in view.edges
    assert "150 of its 6,000 vertices" in view.caption
