"""What a result says of units, cancellations and breaches, in each of its forms."""

import json
import pickle
import re
import warnings
from dataclasses import replace

import openpyxl
import pytest

import edgehedge as eh
from edgehedge.model.model import Plan
from edgehedge.report.page import contents
from edgehedge.report.page.render import render
from edgehedge.report.terminal import summary
from tests.rules.clinic import clinic


@pytest.fixture(scope="module")
def plan():
    return eh.solve(clinic(), minimize=True)


def test_the_fields(plan):
    for result in plan, pickle.loads(pickle.dumps(plan)), replace(plan, seconds=0):
        assert (result.first_stage, result.first_stage_units) == ([0], [3])
        assert (result.second_stage, result.second_stage_units) == ([[1], []], [[1], []])
        assert result.cancelled == [{}, {0: 2}]
        assert result.breaches == [[("hours", {"v": "North"}, 2)], []]
        assert result.scenario_values == [102, 14]
        assert [unmet.get(1) for unmet in result.unmet] == [1, None]
    usage = [each.tolist() for each in Plan.of(plan).usage]
    assert usage == [[3, 0], [[0, 1], [0, 0]], [[0, 0], [2, 0]]]


def test_equal_scenarios_each_have_their_own_entries():
    capacity = {"a": [2, 0, 2, 0], "b": 2}
    instance = eh.Instance(["ab"], [9], [[1]] * 4, capacity=capacity, units=2, cancel_fee=1)
    result = eh.solve(instance)
    assert result.cancelled == [{}, {0: 2}, {}, {0: 2}]
    assert result.cancelled[1] is not result.cancelled[3]


def test_a_plain_plan_has_ones_and_an_earlier_file(tmp_path):
    result = eh.solve(eh.Instance(["ab", "cd"], [5, 0], [[1, 3]], units=1, cancel_fee=None))
    assert (result.first_stage_units, result.second_stage_units) == ([1], [[1]])
    assert (result.cancelled, result.breaches) == ([{}], [[]])
    result.write(path := tmp_path / "plan.json")
    assert json.loads(path.read_text())["version"] == 1
    assert not re.search("units|cancelled|breaches", path.read_text())
    assert list(result.to_dataframe()) == ["scenario", "probability", "edge", "u", "v", "weight"]


def test_the_file(plan, tmp_path):
    plan.write(path := tmp_path / "plan.json")
    saved = json.loads(path.read_text())
    busy, quiet = saved["scenarios"]
    assert (saved["version"], saved["first_stage_units"], busy["second_stage_units"]) == (
        3,
        [3],
        [1],
    )
    assert busy["breaches"] == [{"rule": "hours", "group": {"v": "North"}, "amount": 2}]
    assert quiet["cancelled"] == {"0": 2}


def test_no_plan_has_every_form(tmp_path):
    result = eh.solve(clinic(rules=[eh.Rule("many", at_least=9)]), minimize=True)
    assert (result.status, result.cancelled, result.breaches) == ("infeasible", [], [])
    for ending in "json", "csv", "xlsx":
        result.write(tmp_path / f"plan.{ending}")
    assert "Rule 'many': the number of units is at least 9." in summary(result)
    assert "the number of units is at least 9" in render(result)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_tables_add_up(sign, tmp_path):
    result = eh.solve(clinic(sign), minimize=sign > 0)
    for library in "pandas", "polars":
        frame = result.to_dataframe(library)
        assert list(frame["action"]) == ["commit", "add", "cancel"]
        assert (frame["probability"] * frame["weight"] * frame["units"]).sum() == sign * (58 - 26)
    result.write(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    assert [*book["plan"].values][-1] == (
        "quiet",
        0.5,
        0,
        "Crew A",
        "North",
        -8 * sign,
        2,
        "cancel",
    )
    assert [*book["breaches"].values][1:] == [("busy", "hours", "North", 2, 2)]
    with pytest.warns(UserWarning, match="also list the unmet demands and breaches of rules"):
        result.write(tmp_path / "plan.csv")
    now, cancelled, paid = (sign * part for part in (30, -8, 26))
    split = f"({now} now, {10 * sign} later, {cancelled} in refunds and fees, {paid} in penalties)"
    assert split in summary(result)


def test_the_graph_and_the_plot(plan):
    edge = plan.to_networkx("quiet").edges["Crew A", "North"]
    assert (edge["units"], edge["cancelled"], edge["cancel_fee"]) == (3, 2, 2)
    traces = plan.plot(scenario="quiet").data
    assert [len(trace.x) for trace in traces if trace.name == "Cancel later"] == [3]
    assert {("3",), ("2",)} <= {trace.text for trace in traces}


def test_the_summary(plan):
    text = " ".join(summary(plan, completions=True).split())
    for part in (
        "up to 3 units on an edge",
        "may be cancelled, for a fee of 2 a unit",
        "Rule 'hours': the sum of hours is at most 30 for each v, or each 1 outside costs 1.",
        "Commit now to 3 units on 1 edge: Crew A - North 3 x 10 = 30",
        "Cancelled later: Crew A - North: 2 units in quiet (50%)",
        "hours (North): by 2 in busy (50%)",
        "102: Committed now 30 Add Crew B - North 1 x 20 = 20 (edge 1) Unmet demands 50 "
        "Breach hours (North) 2 x 1 = 2",
        "14: Committed now 30 Cancel Crew A - North 2 x -8 = -16",
    ):
        assert part in text
    view = " ".join(re.sub("<.*?>", " ", plan._repr_html_()).split())
    assert "busy 50% 30 0 0 1 20 52 102 quiet 50% 30 2 -16 0 0 0 14" in view


def test_a_rule_of_many_groups_is_shown_once():
    rules = [eh.Rule("one each", per=["u"], at_most=0, stage="now")]
    result = eh.solve(eh.Instance(["ax", "by", "cz"], [3] * 3, [[1] * 3], rules=rules))
    assert summary(result).count("one each") == render(result).count("one each") == 1


def test_a_report_says_why_it_has_no_comparisons(plan, monkeypatch):
    def refuse(*_):
        raise eh.InputError("foresight cannot honour units")

    monkeypatch.setattr(contents, "compare", refuse)
    with pytest.warns(UserWarning, match="no comparisons"):
        assert "These are left out: foresight cannot honour units." in render(plan)


def test_the_note_on_capacities_knows_of_units_and_fees():
    def notes(**keywords):
        capacity = {"a": [3, 2], "b": 3}
        with warnings.catch_warnings(action="ignore"):
            return eh.solve(
                eh.Instance(["ab"], [9], [[1]] * 2, capacity=capacity, **keywords)
            ).notes

    (note,) = notes(units=3)
    assert re.match("only 2 units at 'a' can be committed to.*--cancel-fee", note)
    assert notes(units=2) == notes(units=3, cancel_fee=100) == []
