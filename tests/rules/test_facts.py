"""Facts about vertices: as given, as refused, as saved, and as causes."""

import json
import math
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import edgehedge as eh
from tests.rules.reference import mixed, quietly

EDGES = [("Ann", "Mon"), ("Ann", "Tue"), ("Bo", "Mon")]


def ward(**facts):
    return eh.Instance(EDGES, [3, 4, 5], [[6, 6, 6], [7, 7, 7]], bipartite=True, **facts)


def test_the_attributes_keep_only_what_was_given():
    instance = ward(demand={"Mon": np.array([1, 2])}, capacity=({"Ann": 2.0}, {}))
    for copy in (instance, pickle.loads(pickle.dumps(instance))):
        assert (copy.demand, copy.capacity) == ({"Mon": [1, 2]}, ({"Ann": 2}, {}))
        assert (copy.penalty, copy.terminals) == ({}, None)


def test_every_constructor_takes_them():
    frame = pd.DataFrame({"u": ["a"], "v": ["b"], "first_stage": [1]})
    for instance in (
        eh.Instance.from_dataframe(frame, capacity={"a": 2}),
        eh.Instance.from_networkx(nx.Graph([("a", "b", {"weight": 1})]), capacity={"a": 2}),
        eh.Instance.from_matrices([[1]], vertices=(["a"], ["b"]), capacity={"a": 2}),
    ):
        assert instance.capacity == {"a": 2}


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"capacity": {"Cy": 1}}, "'Cy', which is not a vertex"),
        ({"capacity": ({"Mon": 1}, {})}, "not a vertex on the left"),
        ({"capacity": {"Ann": 1.5}}, "whole number"),
        ({"capacity": {"Ann": "2"}}, "whole number"),
        ({"capacity": [1, 2, 3, 4]}, "must be a mapping"),
        ({"demand": {"Mon": [1, -1]}}, "whole number"),
        ({"demand": {"Mon": [1, 2, 3]}}, "3 numbers for 2 scenarios"),
        ({"penalty": {"Mon": math.nan}}, "one number from 0"),
        ({"penalty": {"Mon": [1, 2]}}, "one number from 0"),
        ({"terminals": ["Ann", "Mon"]}, "a list of labels for each scenario"),
        ({"terminals": [["Ann"]]}, "1 list for 2 scenarios"),
    ],
)
def test_bad_facts_are_refused(facts, message):
    with pytest.raises(eh.InputError, match=message):
        ward(**facts)


def test_a_label_on_both_sides_needs_a_pair():
    with pytest.raises(eh.InputError, match="both sides"):
        eh.Instance.from_matrices([[1, 2]], capacity={0: 2})
    assert eh.solve(eh.Instance.from_matrices([[1, 2]], capacity=({0: 2}, {}))).value == 3


@pytest.mark.parametrize(
    ("facts", "options", "message"),
    [
        ({"capacity": {"Ann": 1}}, {"problem": "spanning-tree"}, "cannot honour the capacity"),
        ({"penalty": {"Mon": 1}}, {"problem": "spanning-forest"}, "cannot honour the penalty"),
        ({"penalty": {"Mon": 1}}, {"problem": "perfect-matching"}, "cannot have a penalty"),
        ({"demand": {"Mon": [0, 2]}}, {"problem": "assignment"}, "with penalties"),
        ({"capacity": {"Ann": 2}}, {"method": "tree-dp"}, "cannot honour capacities"),
        ({}, {"method": "apx", "risk": 0.5}, "cannot honour risk"),
        ({}, {"budget": 4}, "needs minimize"),
        ({}, {"budget": math.nan, "minimize": True}, "budget must be a number"),
        ({}, {"max_commitments": -1}, "max_commitments must be"),
        ({}, {"risk": 2}, "risk must be"),
        ({}, {"tail": 5}, "tail must be"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(facts, options, message):
    with pytest.raises(eh.InputError, match=message):
        eh.solve(ward(**facts), **options)


def test_terminals_are_ignored_with_a_note():
    with pytest.warns(UserWarning, match="terminals"):
        result = eh.solve(ward(terminals=[["Ann"], ["Bo", "Mon"]]))
    assert result.value == eh.solve(ward()).value
    assert "terminals" in result.notes[0]


@pytest.mark.parametrize(
    ("facts", "options", "cause"),
    [
        (
            {"demand": {"Tue": [1, 2]}},
            {},
            "'s2', 'Tue' has a demand of 2 that must be met, but only 1",
        ),
        ({"demand": {"Mon": 2}, "capacity": {"Mon": 1}}, {}, "but a capacity of 1"),
        ({"demand": {"Mon": 2, "Tue": 1}}, {}, "'Mon', 'Tue', 3 in all, .* 'Ann' \\(capacity 1"),
        ({"capacity": {"Ann": [2, 0]}}, {"fix": [0]}, "a capacity of 0 in scenario 's2'"),
        ({}, {"fix": [1, 2], "budget": 8}, "costs at least 9, but the budget is 8"),
        ({}, {"fix": [1, 2], "max_commitments": 1}, "2 edges, but max_commitments is 1"),
    ],
)
def test_the_cause_names_the_rule(facts, options, cause):
    result = quietly(eh.solve, ward(**facts), minimize=True, **options)
    assert result.status == "infeasible"
    assert re.search(cause, result.cause), result.cause


def test_a_budget_that_cannot_buy_a_bridge_is_named():
    path = eh.Instance([(0, 1), (1, 2)], [5, 1], [[math.inf, 2], [3, 2]])
    result = eh.solve(path, "spanning-tree", minimize=True, budget=4)
    assert result.status == "infeasible" and "budget" in result.cause


def test_a_rebate_funds_a_fixed_edge_and_rounding_breaks_no_budget():
    apart = [(0, 1), (2, 3)]
    result = eh.solve(eh.Instance(apart, [5, -2], [[9, -8]]), minimize=True, fix=[0], budget=3)
    assert (result.status, result.first_stage) == ("optimal", [0, 1])
    instance = eh.Instance(apart, [0.1, 0.2], [[1, 2]])
    for method in ("auto", "mip"):
        for budget, first in ((0.3, [0, 1]), (0.3 - 1e-11, [1])):
            options = {"method": method, "minimize": True, "budget": budget}
            result = eh.solve(instance, "perfect-matching", **options)
            assert (result.status, result.first_stage) == ("optimal", first)


def test_unmet_has_every_vertex_below_its_demand():
    instance = ward(demand={"Mon": [1, 3]}, penalty={"Mon": 10})
    result = eh.solve(instance, minimize=True)
    named = [{instance.vertices[v]: k for v, k in short.items()} for short in result.unmet]
    assert named == [{"Bo": 1, "Tue": 1}, {"Mon": 1, "Tue": 1}]
    assert result.scenario_values == [3, 3 + 7 + 10]


@pytest.mark.parametrize("suffix", ["json", "npz", "json.gz"])
def test_the_lossless_formats_hold_them(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    sided = eh.Instance.from_matrices([[1, 2]], capacity=({0: 2}, {0: 3}), penalty={1: math.inf})
    terminals = ward(terminals=[["Ann"], []])
    for instance in (sided, terminals, *(mixed(seed)[0] for seed in range(20))):
        eh.write(instance, path)
        back = quietly(eh.read, path)
        for name in ("capacity", "demand", "penalty", "terminals"):
            assert getattr(back, name) == getattr(instance, name)


def test_only_a_file_with_facts_has_version_two(tmp_path):
    for instance, version in ((ward(), 1), (ward(capacity={}), 1), (ward(capacity={"Bo": 2}), 2)):
        eh.write(instance, path := tmp_path / "a.json")
        assert json.loads(path.read_text())["version"] == version


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"facts": [{"vertex": "Bo", "capacty": 2}]}, "facts\\[0\\] has 'capacty'"),
        ({"facts": [{"vertex": "Bo", "demand": 2}] * 2}, "again"),
        ({"facts": [{"vertex": "Bo", "demand": True}]}, "true or false"),
        ({"facts": [3]}, "must be an object"),
        ({"capacity": {"Bo": 2}}, "belongs in a record"),
        ({"terminals": [1, 2]}, "a list of labels"),
    ],
)
def test_bad_saved_facts_are_refused(tmp_path, change, message):
    eh.write(ward(capacity={"Bo": 2}), path := tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(eh.InputError, match=message):
        quietly(eh.read, path)


def test_a_table_refuses_facts_and_drops_terminals(tmp_path):
    with pytest.raises(eh.InputError, match="cannot hold the capacity"):
        eh.write(ward(capacity={"Bo": 2}), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
    with pytest.warns(UserWarning) as notes:
        eh.write(ward(terminals=[["Ann"], []]), tmp_path / "a.csv")
    assert any("terminals" in str(note.message) for note in notes)
