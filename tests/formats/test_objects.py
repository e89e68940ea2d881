import csv
import io
import math

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

import edgehedge as eh
from tests.formats.samples import EXPECTED, LONG, WIDE, assert_same, noted


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
def test_frames(library, text):
    assert_same(eh.Instance.from_dataframe(library.read_csv(io.StringIO(text))), EXPECTED)


@pytest.mark.parametrize("library", [pd, pl])
def test_a_probability_row_does_not_split_numbered_vertices(library):
    text = WIDE.replace("a,b,", "1,2,").replace("b,c,", "2,3,")
    instance, _ = noted(eh.Instance.from_dataframe, library.read_csv(io.StringIO(text)))
    assert instance.edges == (("1", "2"), ("2", "3"))


def test_frames_keep_label_types_and_use_their_index():
    frame = pd.DataFrame({"u": [1, "1"], "v": [(2, 3), 1], "now": [True, False]})
    instance, _ = noted(eh.Instance.from_dataframe, frame)
    assert instance.edges == ((1, (2, 3)), ("1", 1))
    frame = pd.read_csv(io.StringIO(LONG)).set_index(["u", "v"])
    assert_same(eh.Instance.from_dataframe(frame), EXPECTED)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_refuse_what_would_be_rounded(library):
    frame = library.DataFrame({"u": [1], "v": [2], "now": [2**53 + 1]})
    with pytest.raises(eh.InputError, match=r"2\*\*53"):
        eh.Instance.from_dataframe(frame)


def test_networkx_graphs():
    graph = nx.MultiGraph()
    graph.add_edge("a", "b", weight=3, dry=1.5, wet=1200, later=[1.5, 1200])
    graph.add_edge("b", "c", weight=-2, dry=5, wet=0, later=[5, 0])
    load = eh.Instance.from_networkx
    assert_same(load(graph, scenarios=["dry", "wet"], probabilities=[0.4, 0.6]), EXPECTED)
    assert_same(load(graph, "weight", "later", [0.4, 0.6], scenario_names=["dry", "wet"]), EXPECTED)
    assert "scenarios=['dry', 'wet']" in noted(load, graph)[1]
    graph.add_node("alone")
    sided = load(graph, scenarios="later", bipartite={"b"})
    assert (sided.edges, sided.vertices[-1]) == ((("b", "a"), ("b", "c")), "alone")
    with pytest.raises(eh.InputError, match="no edge has the attribute 'fog'"):
        load(graph, scenarios=["fog"])
    with pytest.raises(eh.InputError, match="directed"):
        load(nx.DiGraph(graph))


@pytest.mark.parametrize(
    "form",
    [np.asfortranarray, np.float32, np.uint8, np.ndarray.tolist, sparse.csr_array, pd.DataFrame],
)
def test_matrices_agree_with_scipy(form):
    costs = np.random.default_rng(0).integers(1, 99, (3, 5))
    instance = eh.Instance.from_matrices(form(costs * 2), [form(costs)])
    result = eh.solve(instance, "assignment", minimize=True, method="mip")
    rows, columns = linear_sum_assignment(costs)
    assert result.value == costs[rows, columns].sum()
    assert result.second_stage == [(5 * rows + columns).tolist()]


def test_a_stored_zero_is_an_edge_and_an_absent_entry_is_not():
    now = sparse.coo_array(([0.0, 1, 2], ([0, 1, 1], [1, 0, 0])), shape=(2, 2))
    instance = eh.Instance.from_matrices(now, [sparse.csr_array([[0, 0], [0, 4]])])
    assert instance.edges == ((0, 1), (1, 0), (1, 1))
    np.testing.assert_array_equal(instance.first_stage, [0, 3, math.nan])
    assert now.nnz == 3
    with pytest.raises(eh.InputError, match=r"scenarios\[0\] has the shape"):
        eh.Instance.from_matrices(np.ones((2, 3)), np.ones((4, 3, 2)))
    with pytest.raises(eh.InputError, match="NaN"):
        eh.Instance.from_matrices([[math.nan]])


@pytest.fixture
def result():
    instance = eh.Instance([("=1+1", "b"), ("c", 7)], [3, 0], [[1, 5], [1, 2]], vertices=["z"])
    return eh.solve(instance, method="mip")


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_result_as_a_frame(result, library):
    frame = result.to_dataframe(library)
    assert list(frame["v"]) == ["b", 7, 7]
    assert (frame["probability"] * frame["weight"]).sum() == result.value == 6.5


def test_a_result_as_a_graph(result):
    assert list(result.to_networkx().edges) == [("=1+1", "b")]
    graph = result.to_networkx("s2")
    assert graph.size("weight") == 5 and "z" in graph


def test_a_label_stays_text_in_a_spreadsheet(result, tmp_path):
    result.write(tmp_path / "plan.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["plan"]["D2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    result.write(tmp_path / "plan.csv")
    rows = list(csv.reader((tmp_path / "plan.csv").read_text().splitlines()))
    assert rows[1] == ["first_stage", "1", "0", "'=1+1", "b", "3"]
