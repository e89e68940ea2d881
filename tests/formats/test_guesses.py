"""What is read for certain, what is a guess, and what settles each guess."""

import io
import math
import zipfile

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import edgehedge as eh
from edgehedge.instance import attributes_of
from tests.formats.test_companions import file
from tests.formats.test_matrices import notes, read, weights, workbook
from tests.formats.test_properties import guesses

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
COVER = "Van,Depot,now,later|V1,East,30,50|V2,East,30,50|V3,East,30,50"
GRID = "Name,Mon,Tue|A,41,47|B,44,40"


def only_guess(instance):
    (found,) = guesses(instance)
    return found


def cheapest(instance):
    return eh.solve(instance, "assignment", minimize=True).value


@pytest.mark.parametrize(
    "text",
    [
        GRID,
        "Name,Mon,Tue,Wed|A,41,x,39|B,44,45,",
        "Name,Mon,Tue,Notes|A,41,47,new|B,44,40,",
        "id,Name,Mon,Tue|7,A,41,47|9,B,44,40",
        "Name,Mon,Tue|Max,41,47|Bo,44,40",
        "Name,Mon,Tue,Total|A,41,47,88|B,44,40,84|Total,85,87,172",
        "id,u,v,now,dry,Notes|11,a,b,3,4,|12,b,c,5,6,ask first",
        "u,v,now,dry,wet,Total|a,b,3,4,5,9|b,c,5,6,1,7",
        "u,v,Cost now,Cost dry,Cost wet|a,b,3,4,5|b,c,5,6,1",
        "u,v,now,Low rate,High rate|a,b,3,4,5|b,c,5,6,7",
        "u,v,scenario,weight,Booking no|a,b,now,3,501|a,b,dry,4,501",
        "Driver,Long Lane,North Yard,Second shift|A,3,4,5|B,6,2,4",
        "Name,Mon,Tue,Wed,Car,Keys|A,41,47,39,Y,Y|B,44,40,38,N,Y",
        "u,v,now|a,A,3|b,B,4",
        "u,v,scenario,cost|a,b,now,3|a,b,Best,1|a,b,Average,2",
        "u,v,now,Demand 1,Demand 2|a,b,3,4,5|b,c,5,6,7",
        "u,v,now,up 10%,up 25%|a,b,3,4,5|b,c,5,6,7",
        "u,v,now,dry (30%),wet (70%)|probability,,,0.3,0.7|a,b,3,4,5",
        "u,v,now,s,t,w|a,b,3,4,4,4|b,c,5,6,6,6|c,d,1,2,2,2|d,e,7,9,9,9",
        "u,v,scenario,cost|a,b,now,3|a,b,low,1|a,b,high,4|a,b,average,2",
    ],
)
def test_a_clean_file_has_no_guess(text):
    assert not guesses(read(text))


@pytest.mark.parametrize(
    ("text", "key", "named", "options"),
    [
        ("u,v,base,dry|a,b,3,4", "first_stage", "'base'", {"columns": {"first_stage": "base"}}),
        ("u,v,base,dry|a,b,3,4", "first_stage", "'base'", {"scenarios": ["dry"]}),
        ("u,v,now,dry,Notes|a,b,3,4,7|b,c,5,6,2", "scenarios", "'Notes'", {"ignore": ["Notes"]}),
        ("u,v,now,dry,Total|a,b,3,4,9|b,c,5,6,2", "scenarios", "'Total'", {"scenarios": ["dry"]}),
        ("u,v,now,dry,wet|a,b,3,4,|b,c,5,6,tbc", "scenarios", "'wet'", {"ignore": ["wet"]}),
        ("u,v,now,dry,Rate|a,b,3,4,7|b,c,5,6,2", "scenarios", "'Rate'", {"ignore": ["Rate"]}),
        ("u,v,now,later,Fee|a,b,3,4,2|b,c,5,6,3", "scenarios", "'Fee'", {"scenarios": ["later"]}),
        ("u,v,scenario,cost,km|a,b,now,3,9", "weight", "'km'", {"ignore": ["km"]}),
        ("No,Name,now|1,A,5|2,B,6", "u", "'No'", {"columns": {"u": "No", "v": "Name"}}),
        ("Van,Customer,now|1,2,5|2,2,6", "bipartite", "'2'", {"bipartite": True}),
        (",A,B|A,0,5|B,6,0", "bipartite", "'A' to 'B'", {"bipartite": True}),
        (",A,B|A,1,5|B,5,2", "layout", "diagonal", {"layout": "adjacency"}),
        ("a,b,w,s|1,2,6,5|2,3,4,3", "layout", "--layout matrix", {"layout": "matrix"}),
        ("Name,Mon,Tue,Wed|A,4,5,|B,6,7,?", "attributes", "'Wed'", {"ignore": ["Wed"]}),
        ("Name,Mon,Tue,Notes|A,4,5,8|B,6,7,9", "attributes", "'Notes'", {"ignore": ["Notes"]}),
        (
            "Name,Hours,Mon,Tue|A,30,41,47|B,20,44,40",
            "attributes",
            "'Hours'",
            {"ignore": ["Hours"]},
        ),
        (",Team,7,8,9|7,p,0,4,9|8,q,4,0,2|9,r,9,2,0", "u", "column 1", {"ignore": ["Team"]}),
        (",Early,Late|" + GRID, "headings", "line 1", {"header_line": 2}),
    ],
)
def test_a_guess_says_what_it_is_about_and_a_flag_settles_it(text, key, named, options):
    assert any(g.key == f"edges.{key}" and named in g for g in guesses(read(text)))
    assert not guesses(read(text, **options))


@pytest.mark.parametrize(
    ("text", "chances", "names"),
    [
        ("u,v,now,dry,Hours|a,b,3,4,70|b,c,5,6,90", ",1,", ("dry",)),
        ("u,v,now,dry,Hours|a,b,3,4,70|b,c,5,6,90", ",0.5,0.5", ("dry", "Hours")),
        ("u,v,now,dry,Notes|a,b,3,4,7|b,c,5,6,2", ",1,", ("dry",)),
        ("u,v,base,dry,wet|a,b,3,4,7|b,c,5,6,2", ",0.5,0.5", ("dry", "wet")),
    ],
)
def test_a_row_of_probabilities_settles_the_columns(text, chances, names):
    assert guesses(read(text))
    instance = read(f"{text}|probability,,{chances}", strict=True)
    assert instance.scenario_names == names


@pytest.mark.parametrize(
    ("text", "key", "named"),
    [
        ("u,v,now,dry (30%),wet (70%)|a,b,3,1,4", "probabilities", "line 1"),
        ("u,v,now,dry p=0.3,wet p=0.7|a,b,3,1,4", "probabilities", "line 1"),
        (",,,30%,70%|u,v,now,dry,wet|a,b,3,1,4", "probabilities", "line 1"),
        ("u,v,now,dry,wet|a,b,3,1,4|-,-,-,0.3,0.7", "probabilities", "line 3"),
        ("u,v,scenario,cost|a,b,now,3|a,b,dry 30%,1|a,b,wet 70%,4", "probabilities", "names"),
        ("u,v,now,dry,|probability,,,0.4,0.6|a,b,3,1,4", "scenarios", "column 5"),
        ("from,to,cost,toll|a,b,40,35|b,c,62,50", "scenarios", "'toll'"),
        ("u,v,now,s,t,EV|a,b,3,1,4,2.5|b,c,2,5,3,4|c,d,2,5,7,6|d,e,3,1,3,2", "scenarios", "'EV'"),
        ("u,v,now,s,Razem|a,b,3,1,4|b,c,2,5,7|c,d,2,6,8|d,e,3,3,6", "scenarios", "'Razem'"),
        ("u,v,scenario,cost|a,b,now,3|a,b,Total,7|a,b,dry,4", "scenario", "'Total'"),
        ("u,v,scenario,cost|a,b,now,3|a,b,s,1|a,b,t,3|a,b,mean,2", "scenario", "'mean'"),
        ("u,v,now|Mill,Yard,3|Dock,YARD,2", "u", "'Yard' and 'YARD'"),
        ("Name,Mon,Tue|Crew A,41,47|crew  A,44,40", "u", "'Crew A' and"),
        ("worker,job,now|A,dig,3|Ditto,lay,2", "u", "'Ditto'"),
        ("担当,月,火,水|甲,10,12,14|乙,11,9,15|合計,21,21,29", "skip", "'合計'"),
        ("Fahrer,Nord,Ost|A,10,12|B,11,9|Bedarf,25,25", "skip", "'Bedarf'"),
        ("Nurse,Mon,Tue|Wanted,2,1|A,130,110|B,120,150|C,160,160", "skip", "'Wanted'"),
        ("Nurse,Mon,Band,Tue|A,130,5,140|B,120,6,170", "attributes", "'Band'"),
        ("Nurse,Pay,Band,Mon,Tue|A,12,5,Y,N|B,14,6,N,Y", "cells", "'Mon', 'Tue'"),
        ("W,Team,Dig,Lay|A,red,3,4|B,blue,5,6|C,red,2,9", "first_stage", "--layout matrix"),
    ],
)
def test_a_likely_misreading_is_owned_up_to(text, key, named):
    layout = "matrix" if key == "cells" else None
    assert any(g.key == f"edges.{key}" and named in g for g in guesses(read(text, layout=layout)))


def test_a_grid_of_words_is_refused_although_figures_stand_beside_it():
    with pytest.raises(eh.InputError, match="'Fri', 'Sat' hold words"):
        read("Steward,Max shifts,Rate,Fri,Sat|A,2,14,Y,Y|B,2,15,AL,Y|C,3,16,Y,", layout="matrix")


@pytest.mark.parametrize("place", ["East", "Max"])
def test_a_request_without_a_day_is_not_taken_for_text_or_a_total(place):
    log = io.StringIO(f"date,vertex\n2025-03-13,{place}\n,{place}\n2025-03-14,{place}\n")
    with pytest.raises(eh.InputError, match=r"line 3.*blank"):
        read(COVER.replace("East", place), requests=log)


@pytest.mark.parametrize(
    ("one", "other"), [("first-stage", "First stage"), ("now", "now."), ("Today", "today (firm)")]
)
def test_a_long_table_may_spell_its_first_stage_in_two_ways(one, other):
    instance = read(f"u,v,scenario,cost|a,b,{one},3|b,c,{other},4|a,b,dry,1", strict=True)
    assert (instance.first_stage.tolist(), instance.scenario_names) == ([3, 4], ("dry",))


def test_a_header_alone_is_no_matrix_and_days_alone_are_no_log():
    with pytest.raises(eh.InputError, match="no row below its header"):
        read("Driver,Mill,Yard,Dock")
    with pytest.raises(eh.InputError, match="no requests"):
        read(COVER, requests=io.StringIO("date,vertex\n2025-03-13,\n2025-03-14,\n"))


@pytest.mark.parametrize(("day", "is_lost"), [("13", True), ("14", False)])
def test_a_row_that_marks_a_quiet_day_is_no_lost_request(day, is_lost):
    log = io.StringIO(f"date,vertex\n2025-03-13,East\n2025-03-{day},\n")
    assert ("left out 1 request" in notes(read(COVER, requests=log))) == is_lost


def test_probabilities_in_the_names_of_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", **dict.fromkeys(("Now", "Dry 30%", "Wet 70%"), GRID))
    assert only_guess(eh.read(path)).key == "edges.probabilities"


@pytest.mark.parametrize(
    ("heading", "count"),
    [("chance (no-show)", 1), ("capacity (kg)", 1), ("capacity (vans)", 0), ("penalty (EUR)", 0)],
)
def test_brackets_may_change_what_a_fact_means(heading, count):
    assert len(guesses(read(COVER, vertices=io.StringIO(f"Depot,{heading}\nEast,1")))) == count


def test_a_column_without_a_role_is_kept():
    instance = read("u,v,now,Street|a,b,3,High Road|b,c,5,Mill Lane", strict=True)
    assert list(attributes_of(instance)["Street"].values) == ["High Road", "Mill Lane"]
    assert "attributes: 'Street'" in notes(instance)


@pytest.mark.parametrize(
    ("heading", "key"), [("chance of absence", "chance"), ("penalty points", "penalty")]
)
def test_a_role_from_part_of_a_heading_is_a_guess(heading, key):
    found = only_guess(read(COVER, vertices=file(f"name,{heading}|East,0.2")))
    assert heading in found and found.key == f"vertices.facts.{key}"


def test_figures_in_a_vertex_table_that_get_no_role():
    found = only_guess(read(COVER, vertices=file("name,Most jobs,penalty,Phone|East,2,90,5551")))
    assert "'Most jobs'" in found and "capacity, demand" in found and "Phone" not in found


@pytest.mark.parametrize(("rows", "value"), [(0, 4), (1300, 4 + 1300 * 2)])
def test_a_scenario_of_crosses_is_a_scenario(rows, value):
    # Waiting would get 3 or nothing, so the 2 of today is better; the last edge gets 4.
    crossed = "".join(f"a{n},b{n},2,3,x|" for n in range(rows))
    instance = read(f"u,v,now,dry,flood|{crossed}p,q,4,6,{'1' if rows else 'x'}")
    assert instance.scenario_names == ("dry", "flood")
    assert eh.solve(instance).value == value


def test_rows_with_the_names_of_roles():
    assert cheapest(read("Worker / Job,Dig,Lay|A,6,8|Chance,7,3", strict=True)) == 9
    instance = read("Firm / Site,East,West|A,6,8|Total,7,3|B,9,9")
    assert "'Total'" in only_guess(instance) and only_guess(instance).key == "edges.skip"
    instance = read(GRID + "|Crew needed,1,2")
    assert "'Crew needed'" in only_guess(instance) and cheapest(instance) == 81


def test_a_second_column_of_text_may_belong_to_a_matrix():
    text = "Worker,Team,Dig,Lay,Tile|A,Red,6,8,9|B,Blue,7,3,9"
    assert "--layout matrix" in only_guess(read(text))
    assert cheapest(read(text, layout="matrix", strict=True)) == 9


def test_an_error_in_a_matrix_is_refused():
    with pytest.raises(eh.InputError, match=r"line 2, column 2.*#DIV/0!"):
        read(GRID.replace("41", "#DIV/0!"))


def test_a_header_that_is_repeated_in_a_matrix_drops_no_row():
    instance = read(",A,B,C|A,0,4,9|,A,B,C|B,4,0,2|C,9,2,0")
    assert weights(instance) == {("A", "B"): 4, ("A", "C"): 9, ("B", "C"): 2}


@pytest.mark.parametrize("name", ["Notes", "id", "#2"])
def test_a_label_on_both_axes_is_a_vertex(name):
    instance = read(f"No,,A,{name},C|1,A,0,4,9|2,{name},4,0,2|3,C,9,2,0", strict=True)
    assert weights(instance) == {("A", name): 4, ("A", "C"): 9, (name, "C"): 2}


def test_a_bare_matrix():
    text = "1,9,8|9,2,8|7,9,3"
    assert "--no-header" in guesses(read(text, layout="matrix"))[0]
    assert cheapest(read(text, header=False, strict=True)) == 6


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Name,Mon,Tue,Wed|A,x,,x|B,,x,|C,x,x,", "{ x = 1 }"),
        ("Name,Mon,Tue,Wed|A,1,0,1|B,0,1,0|C,1,1,0", '{ 0 = "unavailable" }'),
    ],
)
def test_a_grid_of_ticks(text, advice):
    assert any(advice in found and found.key == "edges.cells" for found in guesses(read(text)))


def test_a_vertex_table_leaves_the_sides_as_they_were():
    text = "pupil,club,cost|P1,Art,1|P1,Judo,4|P2,Art,2|P2,Judo,5|P3,Art,1|P3,Judo,2"
    assert cheapest(read(text, vertices=file("club,capacity|Art,2|Judo,2"), strict=True)) == 5


@pytest.mark.parametrize(
    "form",
    [
        "202602{:02}0815",
        "202602{:02}08",
        "202602{:02}081500",
        "2026-02-{:02} 08.15",
        "2026-02-{:02} 08:15:00.123456",
        "{:02}-Feb-26 08.18.00 AM",
    ],
)
def test_compact_and_dotted_dates(form):
    log = "|".join(["timestamp,depot", *(f"{form.format(day)},East" for day in (2, 2, 3))])
    instance = read(COVER, requests=file(log), strict=True)
    assert instance.scenario_names == ("2026-02-02", "2026-02-03")
    assert instance.capacity == {"East": [2, 1]}


@pytest.mark.parametrize("scale", [1, 10**3, 10**6])
def test_unix_times(scale):
    start = 1_770_020_100  # 2026-02-02 08:15 in UTC
    log = "|".join(["time,depot", *(f"{(start + s) * scale},East" for s in (0, 60, 86_400))])
    assert read(COVER, requests=file(log)).scenario_names == ("2026-02-02", "2026-02-03")


@pytest.mark.parametrize(
    ("heading", "cells", "is_guess"),
    [
        ("quantity", (2, 3), True),
        ("Number of vans", (2, 3), True),
        ("Vans", (2, 3), True),
        ("Order number", (881, 881), False),
        ("Order", (881, 882), False),
        ("Caller", ("school", "clinic"), False),
    ],
)
def test_other_columns_of_a_log(heading, cells, is_guess):
    log = f"date,depot,{heading}|" + "2026-02-02,East,{}|2026-02-03,East,{}".format(*cells)
    instance = read(COVER, requests=file(log))
    assert instance.capacity == {"East": [1, 1]}
    assert [found.key for found in guesses(instance)] == ["requests.quantity"] * is_guess


def test_only_a_header_is_refused():
    with pytest.raises(eh.InputError, match="rows below"):
        read(COVER, vertices=file("name,capacity"))
    with pytest.raises(eh.InputError, match="no requests"):
        read(COVER, requests=file("date,vertex"))
    for options in ({}, {"layout": "matrix"}):
        with pytest.raises(eh.InputError):
            read("Name,Mon,Tue", strict=True, **options)


def test_a_typo_among_the_probabilities_is_refused(tmp_path):
    listing = "Scenario,Probability|dry,0.9|wet,0.l"
    for sheets in ({"Edges": "u,v,now,dry,wet|a,b,3,1,4"}, {"Now": GRID, "dry": GRID, "wet": GRID}):
        with pytest.raises(eh.InputError, match=r"Scenarios.*'0\.l'"):
            eh.read(workbook(tmp_path / "a.xlsx", **sheets, Scenarios=listing))


def test_a_row_of_equal_probabilities_is_not_overruled(tmp_path):
    edges = "u,v,now,dry,wet|probability,,,0.5,0.5|a,b,3,1,4"
    listing = "Scenario,Probability|dry,0.9|wet,0.1"
    instance = eh.read(workbook(tmp_path / "a.xlsx", Edges=edges, Scenarios=listing))
    assert instance.probabilities.tolist() == [0.5, 0.5]
    assert only_guess(instance).key == "edges.probabilities"


def test_sheets_that_differ_in_their_labels(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Now=GRID, Dry=GRID, Wet=GRID.replace("B,", "Bee,"))
    assert "'Wet'" in only_guess(eh.read(path))
    assert eh.read(path, ignore=["Wet"], strict=True).scenario_names == ("Dry",)


def test_booleans_are_read_as_in_a_text_file(tmp_path):
    columns = {"u": ["a", "b"], "v": ["b", "c"], "now": [3, 5], "dry": [4, 1], "lit": [True, False]}
    pl.DataFrame(columns).write_parquet(tmp_path / "a.parquet")
    pl.DataFrame(columns).write_csv(tmp_path / "a.csv")
    found = [eh.read(tmp_path / name) for name in ("a.csv", "a.parquet")]
    found += [eh.Instance.from_dataframe(library.DataFrame(columns)) for library in (pd, pl)]
    assert [(each.scenario_names, guesses(each)) for each in found] == [(("dry",), [])] * 4


def test_the_index_that_pandas_saves_holds_the_labels(tmp_path):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"Dig": [6, 7], "Lay": [8, 3]}, index=[5, 2]).to_parquet(tmp_path / "a.parquet")
    assert cheapest(eh.read(tmp_path / "a.parquet", layout="matrix")) == 9


def test_very_wide_integers():
    frame = pl.DataFrame({"u": ["a"], "v": ["b"], "now": pl.Series([7], dtype=pl.Int128)})
    assert eh.Instance.from_dataframe(frame).first_stage.tolist() == [7]


def test_a_label_that_looks_like_compressed_data():
    rows = "".join(f"x^1,b{n},{n}|" for n in range(150_000))
    assert read("u,v,now|" + rows).first_stage.sum() == math.comb(150_000, 2)


def test_cells_that_are_merged_over_two_rows(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for top, row in ((0, ["u", "v", "now"]), (2, ["a", "b", 3])):
            for column, cell in enumerate(row):
                sheet.merge_range(top, column, top + 1, column, cell)
        sheet.write_row(4, 0, ["b", "c", 5])
    instance = eh.read(tmp_path / "a.xlsx")
    assert (instance.edges, instance.first_stage.tolist()) == ((("a", "b"), ("b", "c")), [3, 5])


def test_a_formula_of_text_with_no_saved_value_is_refused(tmp_path):
    saved = io.BytesIO()
    path = workbook(tmp_path / "a.xlsx", Edges="u,v,now,dry|a,b,3,77")
    cell = b'<c r="D2"><v>77</v>', b'<c r="D2" t="str"><f>C2*2</f>'
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(*cell))
    with pytest.raises(eh.InputError, match="never calculated"):
        eh.read(io.BytesIO(saved.getvalue()))
