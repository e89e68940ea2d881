"""Attributes stay with their edges, and come out beside the decisions."""

import csv
import json
import math
import pickle
from datetime import date, datetime

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import edgehedge as eh
from edgehedge.instance import derived, terms_of
from edgehedge.instance.attributes import Attribute
from edgehedge.report.terminal import summary
from tests.own_problems import BestK

EDGES = [("a", "b"), ("b", "c"), ("c", "d")]
BIG = 2**60 + 1
GIVEN = {"street": ["High", "Low", "=1+1"], "hours": [12.0, 7.5, np.nan], "id": [BIG, 2, None]}
PLAIN = {"u": ("a", "b", "c"), "v": ("b", "c", "d"), "street": ("High", "Low", "=1+1")}
PLAIN |= {"hours": (12, 7.5, None), "id": (BIG, 2, None)}
HEADER = ["scenario", "probability", "edge", "u", "v", "weight"]


def streets(attributes=GIVEN, **terms):
    """The best plan commits to edge 0, and adds edge 2 in each scenario."""
    instance = eh.Instance(EDGES, [4892, 0, 0], [[1, 1, 2], [1, 1, 2.25]], attributes=attributes)
    return derived(instance, terms=terms_of(instance)._replace(**terms))


def test_attributes_are_plain_copied_and_read_only():
    hours = np.array(GIVEN["hours"])
    instance = streets(GIVEN | {"hours": hours})
    hours[0] = 1
    assert repr(dict(instance.attributes)) == repr(PLAIN)
    assert streets(instance.attributes).attributes == PLAIN
    assert list(streets(None).attributes) == ["u", "v"]
    with pytest.raises(TypeError):
        instance.attributes["street"] = ()


@pytest.mark.parametrize(
    ("values", "plain"),
    [
        (np.array([BIG, 1, 2]), (BIG, 1, 2)),
        (pd.Series([BIG, None, 2], dtype="Int64"), (BIG, None, 2)),
        (pl.Series([BIG, None, 2]), (BIG, None, 2)),
        (np.array([True, False, True]), (True, False, True)),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), (1, None, 3)),
        (np.array(["2026-02-03", "NaT", "NaT"], "M8[ns]"), (datetime(2026, 2, 3), None, None)),
        (pd.to_datetime(["2026-02-03", None, None]), (datetime(2026, 2, 3), None, None)),
        ([date(2026, 2, 3), -math.inf, (1, "a")], (date(2026, 2, 3), -math.inf, (1, "a"))),
    ],
)
def test_values_of_any_library_survive_files_and_pickles(tmp_path, values, plain):
    copies = [instance := streets({"x": values}), pickle.loads(pickle.dumps(instance))]
    for name in ("a.json", "a.npz"):
        eh.write(instance, tmp_path / name)
        copies.append(eh.read(tmp_path / name))
    assert [repr(copy.attributes["x"]) for copy in copies] == [repr(plain)] * 4
    assert json.loads((tmp_path / "a.json").read_text())["version"] == 1


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (["x"], "must map names"),
        ({1: [1, 2, 3]}, "text for a name"),
        ({"x": "abc"}, "one value for each edge"),
        ({"x": [1, 2]}, "2 values for 3 edges"),
        ({"x": [[1], [2], [3]]}, "a single value"),
        ({"u": [1, 2, 3]}, "always the label"),
    ],
)
def test_bad_attributes_are_refused(given, cause):
    with pytest.raises(eh.InputError, match=cause):
        streets(given)


@pytest.mark.parametrize("saved", [[1], {"x": 1}, {"x": [1]}, {"x": [1, 2, {"date": "soon"}]}])
def test_bad_saved_attributes_are_refused(tmp_path, saved):
    eh.write(streets(), path := tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"attributes": saved}))
    with pytest.raises(eh.InputError, match="attribute"):
        eh.read(path)


def test_every_constructor_takes_them():
    frame = pd.DataFrame({"u": [*"abc"], "v": [*"bcd"], "first_stage": [1, 2, 3]})
    graph = nx.Graph([(u, v, {"weight": 1}) for u, v in EDGES])
    assert eh.Instance.from_dataframe(frame, attributes=GIVEN).attributes == PLAIN
    assert eh.Instance.from_networkx(graph, attributes=GIVEN).attributes == PLAIN
    weights, hours = sparse.csr_array([[0, 5, 6], [7, 0, 0]]), [[1, 2, 3], [4, 5, 6]]
    shuffled = pd.DataFrame(hours).iloc[::-1]
    for given in ([2, 3, 4], hours, np.array(hours), sparse.csr_matrix(hours), shuffled):
        assert eh.Instance.from_matrices(weights, attributes={"x": given}).attributes["x"] == (
            2,
            3,
            4,
        )
    square = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    for given in ([1, 2, 3], square, np.triu(square), np.tril(square)):
        assert eh.Instance.from_adjacency(square, attributes={"x": given}).attributes["x"] == (
            1,
            2,
            3,
        )
    with pytest.raises(eh.InputError, match="shape"):
        eh.Instance.from_matrices(weights, attributes={"x": square})


def test_they_go_with_holdouts_and_samples():
    class Reading(BestK):
        def complete(self, instance, weights, fixed):
            assert instance.attributes == PLAIN
            return super().complete(instance, weights, fixed)

    test = eh.holdout(streets(), size=1)
    assert test.planned.instance.attributes == test.scored.instance.attributes == PLAIN
    assert eh.simulate(streets(), Reading(1), [0], count=4, workers=2).value == 4892


def test_no_search_and_no_worker_works_them_out(tmp_path):
    def never():
        raise AssertionError

    instance = eh.Instance(EDGES, [9, 0, 9], [[1, 1, 2], [1, 1, 3]])
    instance = derived(instance, attributes={"slow": Attribute(never)})
    assert "slow" in instance.attributes
    result = eh.analyze(instance, replan=True, threads=2).result
    assert eh.sample_average(instance, count=4, replications=2, workers=2).first_stage == [0, 2]
    result.write(tmp_path / "plan.json")
    eh.write(instance, tmp_path / "edges.csv")
    assert "slow" not in (tmp_path / "edges.csv").read_text()


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_frame_has_them_under_a_study_or_on_request(library):
    plain, stated = eh.solve(streets()), eh.solve(streets(is_stated=True))
    for frame in (plain.to_dataframe(library), stated.to_dataframe(library, attributes=False)):
        assert list(frame.columns) == HEADER
    for frame in (stated.to_dataframe(library), plain.to_dataframe(library, attributes=True)):
        assert list(frame.columns) == [*HEADER, "street", "hours", "id"]
        assert frame["street"].to_list() == ["High", "=1+1", "=1+1"]
        assert int(frame["id"][0]) == BIG
    odd = {"mixed": [1, 2, "x"], "vast": [2**200, 0, 1], "real": [1, 0, 0.5], "none": [None] * 3}
    frame = eh.solve(streets(odd)).to_dataframe(library, attributes=True)
    assert [frame[name].to_list()[:2] for name in ("mixed", "vast", "real")] == [
        [1, "x"],
        [2**200, 1],
        [1, 0.5],
    ]


def test_a_written_table_keeps_names_apart_and_text_as_text(tmp_path):
    clashes = {"Weight": [1, 2, 3], "@home": [1, 2, 3], "crew": [1, 2, 3]}
    result = eh.solve(streets(GIVEN | clashes, is_stated=True, ends=("Crew", "Job")))
    result.write(tmp_path / "plan.csv")
    header, first, second, _ = csv.reader((tmp_path / "plan.csv").read_text().splitlines())
    assert header[6:] == ["street", "hours", "id", "Weight (attribute)", "'@home", "crew"]
    assert (first[6:9], second[6:9]) == (["High", "12", str(BIG)], ["'=1+1", "", ""])
    result.write(tmp_path / "plan.xlsx")
    header, first, second, _ = openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"].rows
    assert header[-1].value == "crew (attribute)"
    assert [cell.value for cell in first[6:9]] == ["High", 12, str(BIG)]
    assert (second[6].value, second[6].data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("unit", "terminal", "notebook"),
    [("£", "£4,894.13 (£4,892 now", "of £4,894.13."), ("km", "4894.125 km", "of 4,894.1 km.")],
)
def test_totals_have_their_unit(unit, terminal, notebook):
    result = eh.solve(streets(unit=unit))
    assert f"Expected value: {terminal}" in summary(result)
    assert notebook in result._repr_html_()
