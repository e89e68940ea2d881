"""Matrices in files, frames and workbooks, as people lay them out."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
import xlsxwriter

import edgehedge as eh
from edgehedge.formats.containers import delimited

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
GRID = {("A", "Dig"): 24, ("A", "Lay"): 15, ("B", "Dig"): 12, ("B", "Lay"): 22}
GRID |= {("C", "Dig"): 17, ("C", "Lay"): 18}
TRIANGLE = {"AB": 4, "AC": 9, "BC": 2}


def read(text, **options):
    return eh.read(io.StringIO(text.replace("|", "\n")), **options)


def weights(instance, row=None):
    values = instance.first_stage if row is None else instance.scenarios[row]
    return {e: w for e, w in zip(instance.edges, values.tolist(), strict=True) if w == w}


def notes(instance):
    return " ".join(instance._notes)


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(text.split("|")):
                cells = [
                    float(c) if c.replace(".", "", 1).isdecimal() else c for c in row.split(",")
                ]
                sheet.write_row(line, 0, cells)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "worker,Dig,Lay|A,24,15|B,12,22|C,17,18",
        ",Dig,Lay|C,17,18|A,24,15|B,12,22",
        "Cost,Lay,Dig|A,15,24|B,22,12|C,18,17",
        "Who \\ What;Dig;Lay|A;24,0 €;15,0 €|B;12,0 €;22,0 €|C;17,0 €;18,0 €",
        "Rates for March,,|,,|Name,Dig,Lay|A,24,15|B,12,22|C,17,18||Source: the depot,,",
        "Rates|Prepared,March|,Jobs,|Name,Dig,Lay|A,24,15|B,12,22|C,17,18",
        ",,,|,Name,Dig,Lay|,A,24,15|,B,12,22|,C,17,18",
        "Name,Dig,Lay,Total|A,24,15,39|B,12,22,34|C,17,18,35|Total,53,55,108",
        "Name,Dig,Lay,Average|A,24,15,19.5|B,12,22,17|C,17,18,17.5|,53,55,",
        "Name,Dig,Lay,Notes|A,24,15,keen|B,12,22,|C,17,18,new|Max,24,22,",
        "Name,Dig,Lay,Distance km|A,24,15,300|B,12,22,410|C,17,18,250",
        "Name,Dig,Lay,Max shifts|A,24,15,2|B,12,22,1|C,17,18,2|People needed,1,2,",
        ",Name,Dig,Lay|0,A,24,15|1,B,12,22|2,C,17,18",
        "Name,Dig,Lay,Tile|A,24,15,x|B,12,22,-|C,17,18,|D,X,x,",
        "Dig,Lay,Worker|24,15,A|12,22,B|17,18,C",
        "Name\tDig\tLay|A\t24\t15|B\t12\t22|C\t17\t18",
    ],
)
def test_a_matrix_needs_no_flag(text):
    instance = read(text)
    assert instance.bipartite
    assert weights(instance) == GRID


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C|A,0,4,9|B,4,0,2|C,9,2,0",
        ",a,b,c|A,0,4,9|B,4,0,2|C,9,2,0",
        "B,C,,A|4,9,A,0|0,2,B,4|2,0,C,9",
        "km,A,B,C|C,9,2,-|A,-,4,9|B,4,-,2",
        "From/To,A,B,C|A,,4,9|B,,,2|C,,,",
        ",A,B,C|A|B,4|C,9,2",
        ",A,B,C|A,0,4,9|B,0,0,2|C,0,0,0",
        ",C,A,B|B,2,,|C,,,|A,9,,4",
        ",A,B,C,Total|A,0,4,9,13|B,4,0,2,6|C,9,2,0,11|Total,13,6,11,30",
    ],
)
def test_one_graph(text):
    instance = read(text)
    assert not instance.bipartite
    assert {"".join(sorted(edge)): w for edge, w in weights(instance).items()} == TRIANGLE
    assert len(instance.edges) == 3


def test_a_mileage_chart_lacks_a_row_and_a_column():
    instance = read(",A,B,C|B,4|C,9,2|D,7,8,3")
    assert eh.solve(instance, "spanning-tree", minimize=True).value == 9


def test_numbers_may_be_the_labels():
    assert weights(read(",1,2,3|1,0,4,9|2,4,0,2|3,9,2,0"))["2", "3"] == 2
    assert weights(read("worker,1,2,3|1,5,4,9|2,7,1,2"))["2", "1"] == 7


def test_the_same_labels_may_be_two_sides():
    text = ",A,B,C|A,0,4,9|B,4,0,2|C,9,2,0"
    assert len(read(text, bipartite=True).edges) == len(read(text, layout="matrix").edges) == 9
    lopsided = text.replace("9,2,0", "9,3,0")
    assert read(lopsided).bipartite
    assert "'B' to 'C' is 2, but 'C' to 'B' is 3" in notes(read(lopsided))
    with pytest.raises(eh.InputError, match="one weight for each pair"):
        read(lopsided, layout="adjacency")


@pytest.mark.parametrize(
    ("text", "is_noted"),
    [
        ("a,b,w,s|1,2,6,5|2,3,4,3|3,1,5,3", True),
        ("who,what,w,s|Ann,1,60,50|Bo,2,40,30|Cy,3,50,30", True),
        ("worker,job,w,s|Ann,17,16,15|Bo,12,14,13", True),
        ("worker,job,w,s|Ann,1,16,15|Bo,2,14,13", False),
        ("who,what,w,s|Ann,17,16,15|Ann,12,14,13", False),
        ("who,what,Contract price,s|Ann,17,16,15|Bo,12,14,13", True),
        ("who,what,w,s|Ann,17,16.5,15.2|Bo,12,14.1,13|Cy,11,9.5,12.5", True),
        ("a,b,w|p,x,3|q,x,4", False),
        ("who,what,now,s|Ann,17,16,15|Bo,12,14,13", False),
    ],
)
def test_what_makes_sense_as_edges_stays_so(text, is_noted):
    instance = read(text)
    assert instance.edges == tuple(tuple(row.split(",")[:2]) for row in text.split("|")[1:])
    assert ("--layout matrix" in notes(instance)) == is_noted


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,2025,dry,wet|0,1.5,23,27,43,37.2|1,2.5,26,27,14.6,36",
        ",Site,Plant,w,Low,High|0,1.5,m5,49,12.5,57|1,2.5,m1,57,26,58.4",
        ",Ward,Bed,w,Low,High|0,n0,103,57,11,30|1,n0,106,23,28,26|2,Total,,80,39,56",
        ",left,right,2025,dry,wet|0,n0,26,57,17,60|1,n1,21,42,36,60|2,p,,,0.5,0.5",
    ],
)
def test_edges_behind_a_frames_index_stay_edges(text):
    assert read(text).edges == tuple(tuple(row.split(",")[1:3]) for row in text.split("|")[1:3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",Dig,Lay|A,2.5,1|A,1,2", "line 2 .* same label"),
        (",Dig,Dig|A,2.5,1|B,1,2", "same label"),
        (",Dig,Lay|A,2.5,1|,1,2|C,7,7", "line 3 holds numbers"),
        (",Dig,Lay|A,2.5,1|B,1,12 kg", "line 3, column 3"),
        (",Dig,Lay,Tile|A,2.5,1,3|B,1,2", "line 3 has 3 cells"),
        (",Dig,Lay,Supply|A,2.5,1,3|B,1,2,2|Demand,2,3,", "vertex table"),
        ("a,1,3,4|b,2,5,6", "where the header should be"),
    ],
)
def test_a_faulty_matrix_is_refused(text, message):
    with pytest.raises(eh.InputError, match=message):
        read(text)


def test_the_bulk_parser_reads_a_matrix_alike(monkeypatch):
    values = np.random.default_rng(0).integers(1, 999, (400, 300)) / 10
    cells = np.where(values < 3, "x", values.astype(str))
    lines = [",".join(["", *(f"j{at}" for at in range(300))])]
    lines += [",".join([f"w{at}", *row]) for at, row in enumerate(cells)]
    lines.insert(300, ",".join(["Total", *cells[0]]))
    monkeypatch.setattr(delimited, "BULK_FROM", 0)
    assert np.array_equal(read("|".join(lines) + "|").first_stage, values[values >= 3])


def test_frames():
    frame = pd.DataFrame({"Dig": [24, 12, 17], "Lay": [15, 22, 18]}, index=[*"ABC"])
    for each in (frame, frame.reset_index(), pl.DataFrame({"": [*"ABC"], **frame.to_dict("list")})):
        assert weights(eh.Instance.from_dataframe(each)) == GRID
    plain = eh.Instance.from_dataframe(pd.DataFrame(frame.to_numpy()), layout="matrix")
    assert weights(plain)[2, 1] == 18


def test_from_adjacency():
    full = np.array([[0, 4, 9], [4, 0, 2], [9, 2, 0]])
    frame = pd.DataFrame(full, index=[*"ABC"], columns=[*"ABC"])
    sparse = scipy.sparse.csr_array(np.tril(full))
    instance = eh.Instance.from_adjacency(frame, [frame.iloc[::-1] * 2, np.triu(full), sparse])
    assert instance.edges == (("A", "B"), ("A", "C"), ("B", "C"))
    assert instance.scenarios.tolist() == [[8, 18, 4], [4, 9, 2], [4, 9, 2]]
    with pytest.raises(eh.InputError, match="from_matrices"):
        eh.Instance.from_adjacency([[0, 1], [2, 0]])
    assert "from_adjacency" in notes(eh.Instance.from_matrices(full))
    assert not notes(eh.Instance.from_matrices(np.triu(full)))


NOW = "Name,Dig,Lay|A,24,15|B,12,22|C,17,18"


def test_sheets_are_matched_by_label(tmp_path):
    path = workbook(
        tmp_path / "book.xlsx",
        About="Rates for the yard|Ask the depot",
        Wet="Wet weather||,LAY,Dig|c,36,34|A,30,48|B,44,24|Total,110,106",
        Scenarios="Name,Chance|dry,0.25|Wet,0.75|Total,1",
        Today=NOW,
        Dry=",A,B,C|Dig,24,12,17|Lay,15,22,18",
        Old=NOW,
        Vertices="Name,Capacity|A,2",
    )
    instance = eh.read(path)
    assert instance.scenario_names == ("Dry", "Wet")
    assert instance.probabilities.tolist() == [0.25, 0.75]
    assert weights(instance) == weights(instance, 0) == GRID
    assert weights(instance, 1) == {edge: 2 * weight for edge, weight in GRID.items()}
    assert instance.capacity == {"A": 2}
    assert "'Old'" in notes(instance)
    assert not len(eh.read(path, sheet="Wet").scenarios)


@pytest.mark.parametrize(
    "listing",
    ["Lo,0.4|Hi,0.6", "Scenario,Lo,Hi|Probability,0.4,0.6", "Odds||Name,Chance (%)|Lo,40|Hi,60"],
)
def test_ways_to_list_scenarios(tmp_path, listing):
    instance = eh.read(workbook(tmp_path / "a.xlsx", Now=NOW, Hi=NOW, Lo=NOW, Scenarios=listing))
    assert (instance.scenario_names, instance.probabilities.tolist()) == (("Lo", "Hi"), [0.4, 0.6])


def test_a_sheet_about_one_side_is_no_scenario(tmp_path):
    others = {"Staff": "Name,Grade,Phone|A,2,5551|B,3,5552", "Summary": "Name,Total|A,39|B,34"}
    path = workbook(tmp_path / "a.xlsx", Now=NOW, Later=",Call,Mend|A,20,10|B,9,9", **others)
    assert eh.read(path).scenario_names == ("Later",)


def test_sheets_without_a_list(tmp_path):
    far = "Name,Dig,Lay|A,240,150|B,120,220|C,170,180"
    path = workbook(tmp_path / "a.xlsx", Now=NOW, Dry=",Dig,Lay|A,20,10|B,9,9", Distances=far)
    instance = eh.read(path)
    assert instance.scenario_names == ("Dry",)
    assert "lacks 'C'" in notes(instance) and "left out the sheet 'Distances'" in notes(instance)
    path = workbook(tmp_path / "b.xlsx", First=NOW, Second=NOW)
    with pytest.raises(eh.InputError, match="which is the first stage"):
        eh.read(path)
    assert eh.read(path, columns={"first_stage": "Second"}).scenario_names == ("First",)
    numbered = "worker,Dig,Lay|1,24,15|2,12,22"
    assert len(eh.read(workbook(tmp_path / "c.xlsx", Now=numbered, Dry=numbered)).edges) == 4


def test_sheets_beside_a_table_of_edges(tmp_path):
    path = workbook(
        tmp_path / "book.xlsx",
        Vertices="Name,Capacity,Value|a,2,5",
        Edges="u,v,now,dry,wet|a,b,3,1,4",
        Scenarios="Scenario,Probability|wet,0.9|dry,0.1",
    )
    instance = eh.read(path)
    assert (instance.capacity, instance.probabilities.tolist()) == ({"a": 2}, [0.1, 0.9])


def test_formulas_need_saved_values(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Edges="u,v,now,dry|a,b,3,=C2*10")
    with pytest.raises(eh.InputError, match=r"row 2, column 4.*never calculated"):
        eh.read(path)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["u", "v", "now", "dry"])
        sheet.write_row(1, 0, ["a", "b", 3])
        sheet.write_formula(1, 3, "=C2*10", None, 30)
    assert eh.read(path).scenarios.tolist() == [[30]]


@pytest.mark.parametrize("last", ["p,,,0.5,0.5", "Average,,9,9,9"])
def test_a_row_with_one_label_does_not_make_a_matrix(last):
    assert read(f"who,what,w,a,b|Ann,1,60,50,40|Bo,2,40,30,20|{last}").scenario_names == ("a", "b")


def test_one_later_sheet_serves_every_listed_scenario(tmp_path):
    tables = {"Scenarios": "Lo,0.3|Hi,0.7", "Vertices": "name,scenario,capacity|Dig,Hi,2"}
    instance = eh.read(workbook(tmp_path / "a.xlsx", Now=NOW, Later=NOW, **tables))
    assert (instance.capacity, instance.probabilities.tolist()) == ({"Dig": [1, 2]}, [0.3, 0.7])
