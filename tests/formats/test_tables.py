import gzip
import math

import numpy as np
import pytest

import edgehedge as eh
from tests.formats.samples import EXPECTED, LONG, WIDE, assert_same, load


def each_line(text, header, row):
    first, *rest = text.splitlines()
    lines = [row.format(line, index) for index, line in enumerate(rest)]
    return "\n".join([header.format(first), *lines]) + "\n"


RESAVED = {
    "clean": lambda t: t,
    "mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "gzip": lambda t: gzip.compress(t.encode()),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no last line end": lambda t: t.strip(),
    "semicolons": lambda t: t.replace(",", ";"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "spaced thousands": lambda t: t.replace("1200", "1\u202f200"),
    "sep line": lambda t: "sep=|\n" + t.replace(",", "|"),
    "padding": lambda t: t.replace(",", " , "),
    "quotes": lambda t: each_line(t.replace(",", '","'), '"{}"', '"{}"'),
    "currency": lambda t: t.replace("1200", '"$1,200.00"').replace("-2", "($2)"),
    "minus": lambda t: t.replace("-2", "−2 €"),
    "percent and fraction": lambda t: t.replace("0.4", "40%").replace("0.6", "3/5"),
    "empty rows": lambda t: t.replace("\n", "\n,,,,\n  \n"),
    "empty columns": lambda t: each_line(t, ",{},", ",{},"),
    "pandas index": lambda t: each_line(t, ",{}", "{1},{0}"),
    "pandas index twice": lambda t: each_line(t, "Unnamed: 0,{}", "{1},{0}"),
    "usual names": lambda t: t.replace("u,v,", "From,TO,").replace("first_stage", "Now"),
    "other names": lambda t: t.replace("u,v,", "Site A,Site B,").replace(
        "first_stage", "First Stage"
    ),
    "cost": lambda t: t.replace("first_stage,dry", "Cost (€),dry").replace("weight", "cost"),
}


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize("change", RESAVED)
def test_resaved_files_read_alike_without_a_note(text, change):
    instance, notes = load(RESAVED[change](text))
    assert_same(instance, EXPECTED)
    assert not notes


@pytest.mark.parametrize("text", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda t: "Plan, north, 2024\n\n" + t, "above the header"),
        (lambda t: "Cost, by job, in euros\n" + t, "above the header"),
        (lambda t: t + "Total,,1,6.5,\n", "of totals"),
        (lambda t: t + "Source: our books\n", "of text"),
        (lambda t: each_line(t, "id,{}", "{1},{0}"), "'id'"),
        (lambda t: each_line(t, "{},notes", "{},see above"), "'notes'"),
        (lambda t: each_line(t, "{},total", "{},1"), "'total'"),
    ],
)
def test_what_is_not_data_is_left_out_with_a_note(text, change, words):
    instance, notes = load(change(text))
    assert_same(instance, EXPECTED)
    assert words in notes


@pytest.mark.parametrize("order", [(1, 0, 2, 3), (0, 2, 1, 3), (0, 2, 3, 1)])
def test_the_probability_row_may_be_anywhere(order):
    lines = WIDE.splitlines()
    assert_same(load("\n".join(lines[index] for index in order))[0], EXPECTED)


def test_a_file_from_r():
    text = '"","u","v","first_stage","dry","wet"\n"1","probability",NA,NA,0.4,0.6\n'
    assert_same(load(text + '"2","a","b",3,1.5,1200\n"3","b","c",-2,5,0\n')[0], EXPECTED)


def test_labels_stay_as_typed():
    instance, notes = load("u,v,first_stage\nNA,007,1\n7,7.0,2\nnan,p,3\n")
    assert instance.vertices == ("NA", "007", "7", "7.0", "nan", "p")
    assert not notes
    instance, notes = load("u,v,first_stage\nOslo,é,1\nOSLO,e\u0301,2\n")
    assert instance.vertices == ("Oslo", "é", "OSLO")
    assert "'Oslo' and 'OSLO'" in notes


def test_brackets_that_tell_columns_apart_are_not_units():
    instance, notes = load("from,to,Cost (dry),Cost (wet),Cost (now)\na,b,1,2,3\n")
    assert (instance.first_stage[0], len(instance.scenarios), notes) == (3, 2, "")
    instance, _ = load("No.,from,to,now,yes,no\n1,a,b,1,2,3\n")
    assert instance.scenario_names == ("yes", "no")


def test_a_probability_settles_the_decimal_mark():
    instance, _ = load('u,v,now,dry,wet\nprobability,,,"0,5","0,5"\na,b,1.200,2,3\n')
    assert instance.first_stage[0] == 1200


def test_an_edge_may_look_like_the_probability_row():
    assert load(WIDE + "probability,NA,,1,2\n")[0].edges[-1] == ("probability", "NA")
    assert load(LONG + "probability,NA,dry,,\n")[0].edges[-1] == ("probability", "NA")


def test_dates_and_years_name_scenarios():
    instance, _ = load("from,to,now,2024-01-31,2025\na,b,1,2,3\n")
    assert instance.scenario_names == ("2024-01-31", "2025")


def test_blanks_follow_the_option():
    text = "u,v,first_stage,dry\na,b,,n/a\nb,c,0,-inf\n"
    instance, notes = load(text)
    np.testing.assert_array_equal(instance.scenarios, [[math.nan, -math.inf]])
    assert notes.count("\n") == 0 and "2 blank" in notes
    assert load(text, missing="zero")[0].first_stage.tolist() == [0, 0]
    with pytest.raises(eh.InputError, match="line 2, column 3"):
        load(text, missing="error")


def test_long_rows_join_by_ends_and_edge_column():
    text = "u,v,scenario,weight\na,b,dry,1\nb,a,first_stage,2\n"
    assert load(text)[0].edges == (("a", "b"),)
    assert load(text, bipartite=True)[0].edges == (("a", "b"), ("b", "a"))
    text = "edge,u,v,scenario,weight\nx,a,b,now,1\ny,a,b,now,2\ny,b,a,dry,3\n"
    instance, _ = load(text)
    assert instance.first_stage.tolist() == [1, 2]
    np.testing.assert_array_equal(instance.scenarios, [[math.nan, 3]])


@pytest.mark.parametrize(
    ("encoding", "label"), [("cp1251", "Москва"), ("gbk", "北京"), ("cp932", "東京都")]
)
def test_a_foreign_code_page_is_asked_for(encoding, label):
    data = f"u,v,first_stage\n{label},b,1\n".encode(encoding)
    with pytest.raises(eh.InputError, match=f"line 2.*--encoding.*{encoding} gives '{label}'"):
        load(data)
    assert load(data, encoding=encoding)[0].vertices == (label, "b")


def test_the_western_code_page_is_taken_with_a_note():
    instance, notes = load("u;v;first_stage\nKöln;Gießen;1,5 €\n".encode("cp1252"))
    assert (instance.edges, instance.first_stage[0]) == ((("Köln", "Gießen"),), 1.5)
    assert "cp1252" in notes


@pytest.mark.parametrize(
    ("text", "cause", "options", "now"),
    [
        ("u;v;now\na;b;1.200\n", "--decimal", {"decimal": ","}, 1200),
        ("u\tv\tnow\na\tb\t1,200\n", "--decimal", {"decimal": ","}, 1.2),
        ("u,v,now,dry,mean\na,b,1,2,2\n", "--ignore 'mean'", {"ignore": "mean"}, 1),
        ("u,v,now,dry,mean\na,b,1,2,2\n", "--scenario", {"scenarios": ["dry", "mean"]}, 1),
        ("u,v,now,dry,\na,b,1,2,9\n", "--ignore '#5'", {"ignore": ["#5"]}, 1),
        ("x,y,z,now\na,b,c,4\n", "--column u=", {"columns": {"u": "x", "v": "Z"}}, 4),
        (
            "u,v,now,today\na,b,1,2\n",
            "first_stage=",
            {"columns": {"first_stage": "today"}, "scenarios": ["now"]},
            2,
        ),
        ("u,v,day,n\na,b,now,7\n", "scenario=", {"columns": {"scenario": "day"}}, 7),
        ("u v now\na b 1\n", "--delimiter", {"delimiter": "space"}, 1),
        ("x,y,5\nu,v,now\na,b,1\n", "--header-line 2", {"header_line": 2}, 1),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(text, cause, options, now):
    with pytest.raises(eh.InputError, match=cause):
        load(text)
    assert load(text, **options)[0].first_stage.tolist() == [now]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("a,b,1,2\nb,c,3,4\n", "line 1 holds numbers where the header"),
        ("a,b,first_stage,3\na,b,dry,4\nb,c,dry,1\n", "line 1 holds numbers where the header"),
        (WIDE.replace("1200", "12 kg"), r"line 3, column 5 \('wet'\): '12 kg' is not a number"),
        (WIDE.replace("1200", "1e999"), "beyond the range"),
        (WIDE.replace("1200", "1_200"), "not a number"),
        (WIDE.replace("1200", "1/2"), "not a number"),
        (WIDE.replace("1200", "1,200"), "line 3 has 6 cells"),
        (WIDE.replace(",1200", ""), "line 3 has 4 cells"),
        (WIDE.replace("1200", '"1,2"'), "one decimal mark"),
        (WIDE.replace("1200", "$4").replace("-2", "€2"), "in €, but an earlier cell"),
        (WIDE.replace("a,b", '"a,b'), "line 3: a quotation mark"),
        (WIDE.replace("a,b", '"a,b').replace("b,c", '"b,c'), "line 3: a quotation mark"),
        (WIDE.replace("wet", "dry"), "columns 4 and 5 are both named"),
        (WIDE.replace("0.6", "0.5"), "sum to 0.9"),
        (WIDE.replace("0.6", ""), "has no probability"),
        (WIDE + "probability,,,0.5,0.5\n", "lines 2 and 5"),
        (WIDE + ",,1,6.5,1200\n", "line 5, column 1"),
        (WIDE + "Total,all,1,6.5,1200\n", "line 5 holds the totals"),
        (WIDE + WIDE, "line 5 repeats the header"),
        ("u,v,dry,wet\nprobability,,0.4,0.6\na,b,1,2\n", "first stage has no probability"),
        ("u,v,now,a,b,c\n" + "x,y,9,1,2,3\n" * 4, "sum of the scenarios"),
        ("u,v,now,scenario,weight\na,b,1,dry,2\n", "a scenario for each row"),
        (LONG + "b,a,dry,7,0.4\n", "lines 3 and 8 both give"),
        (LONG + "b,a,First Stage,7,\n", "lines 2 and 8 both give"),
        (LONG + "a,c,dry,7,0.5\n", "lines 3 and 8 give scenario 'dry' two probabilities"),
        (LONG + "a,c,,7,\n", "line 8, column 3"),
        (LONG + "a,c,fog,7,\n", "'fog' has no probability"),
        (LONG.replace("3,", "#REF!,"), "line 2, column 4.*#REF"),
    ],
)
def test_faults_are_refused_with_place_and_cause(text, cause):
    with pytest.raises(eh.InputError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("u,v,base,dry\na,b,1,2\n", "'base'"),
        ('u,v,now\na,b,"1,200"\n', "read as 1200"),
        ("u,v,scenario,weight\na,b,base,1\n", "no row has the scenario first_stage"),
        ("u,v,scenario,weight\na,b,now,1\na,b,dry,1\na,b,Dry,1\n", "two different scenarios"),
        ("u,v,now,dry,wet\nprobability,0.4,0.6,,\n", "read as a vertex"),
        ("u,v,now\nTotal,b,1\n", "read as a vertex"),
    ],
)
def test_a_guess_is_never_silent(text, words):
    assert words in load(text)[1]
