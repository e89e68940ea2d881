"""Each key of a study, tried as a planner would. The right values are worked out by hand."""

import datetime
import math
import random
import re
import warnings
from pathlib import Path

import pytest

import edgehedge as eh
from edgehedge.formats.study import attributes
from edgehedge.report.terminal import summary

openpyxl = pytest.importorskip("openpyxl")

WIDE = '[edges]\nfile = "e.csv"\nu = "crew"\nv = "job"\n'
LONG = WIDE + 'layout = "long"\nscenario = "when"\nfirst_stage = "today"\n'
MATRIX = '[edges]\nfile = "e.csv"\nlayout = "matrix"\n'
SHEET = '[edges]\nfile = "b.xlsx"\nlayout = "matrix"\n'
PAIRS = '[edges]\npairs = ["crews", "jobs"]\n'
CREWS = '\n[vertices.crews]\nfile = "c.csv"\nvertex = "name"\n'
JOBS = '\n[vertices.jobs]\nfile = "j.csv"\nvertex = "name"\n'
LOG = '\n[requests]\nfile = "r.csv"\nvertex = "job"\n'
NOW = WIDE + 'first_stage = "now"\nscenarios = ["later"]\n'
EDGES = "crew,job,now,later|A,p,1,2|A,q,3,4|B,q,5,6"
HOURS = "crew,job,hours|A,p,2|A,q,3|B,q,4"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(study, **tables):
    """Each of `tables` is a CSV file, with | between its lines. Notes go to `read.notes`."""
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    Path("s.toml").write_text(study, encoding="utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = eh.read_study("s.toml")[0]
    read.notes = "\n".join(str(each.message) for each in caught)
    return instance


def book(merged=(), **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for span in merged:
        workbook.worksheets[0].merge_cells(span)
    workbook.save("b.xlsx")


def weights(instance):
    """By the ends' labels: the first stage, and then each scenario; None if unavailable."""
    ends = zip(instance.attributes["u"], instance.attributes["v"], strict=True)
    stages = zip(instance.first_stage, *instance.scenarios, strict=True)
    return {
        f"{u}-{v}": [round(float(w), 6) if math.isfinite(w) else None for w in own]
        for (u, v), own in zip(ends, stages, strict=True)
    }


def fact(instance, role):
    return {
        label: value.tolist() if hasattr(value, "tolist") else value
        for label, value in getattr(instance, role).items()
    }


CASES = {
    "wide": (NOW, {"e": EDGES}, {"A-p": [1, 2], "A-q": [3, 4], "B-q": [5, 6]}),
    "positions": (
        '[edges]\nfile = "e.csv"\nu = "#1"\nv = "#2"\nfirst_stage = "#4"',
        {"e": "a,a,b,b|A,p,1,2"},
        {"A-p": [2]},
    ),
    "a position within an expression": (
        WIDE + """first_stage = '"#4" * 2'""" + CREWS,
        {"e": "crew;job;now;later|A;p;1;2,5", "c": "name,a,b,|A,7,8,9"},
        {"A-p": [5]},
    ),
    "true and false as a spreadsheet saves them": (
        WIDE + "first_stage = 'CASE WHEN NOT far THEN now ELSE 9 * far END'\nwhere = 'open'",
        {"e": "crew,job,now,open,far|A,p,1,TRUE,FALSE|A,q,2,FALSE,|B,q,3,true,TRUE|B,p,4,,"},
        {"A-p": [1], "B-q": [9]},
    ),
    "a failed lookup that has a meaning": (
        NOW + "cells = { '#N/A' = 'unavailable' }",
        {"e": "crew,job,now,later|A,p,#N/A,2"},
        {"A-p": [None, 2]},
    ),
    "labels that are numbers": (
        WIDE + "first_stage = 'now * u'\nwhere = 'u < v'\nbipartite = false",
        {"e": "crew,job,now|9,10,2|10,8,3"},
        {"9-10": [18]},
    ),
    "pairs of labels that are numbers": (
        PAIRS + "first_stage = 'v'\nwhere = 'u + 1 = v'" + CREWS + JOBS,
        {"c": "name|9|3", "j": "name|10|5"},
        {"9-10": [10]},
    ),
    "a matrix's own columns in its formulas": (
        MATRIX + "attributes = ['rate']\ncells = { top = 3 }\nfirst_stage = 'cell * rate'\n"
        "where = \"name <> 'B'\"",
        {"e": "name;rate;p|A;1,5;2|B;4;1|C;top;5"},
        {"A-p": [3], "C-p": [15]},
    ),
    "a blank is unavailable": (
        WIDE + 'first_stage = "now * 2"\nscenarios = { wet = "first_stage + later", flat = 7 }',
        {"e": "crew,job,now,later|A,p,1,2|A,q,,4|B,q,5,x"},
        {"A-p": [2, 4, 7], "A-q": [None, None, 7], "B-q": [10, None, 7]},
    ),
    "one column for two stages": (
        WIDE + 'first_stage = "hours"\nscenarios = { same = "hours", half = "hours / 2" }',
        {"e": HOURS},
        {"A-p": [2, 2, 1], "A-q": [3, 3, 1.5], "B-q": [4, 4, 2]},
    ),
    "formulas for the ends": (
        "[edges]\nfile = 'e.csv'\nu = \"'Van ' || van\"\nv = \"day || ' ' || part\"\n"
        "first_stage = 'cost'\nskip = ['Total']",
        {"e": "van,day,part,cost|1,Mon,am,5|2,Mon,pm,6|Total,,,11"},
        {"Van 1-Mon am": [5], "Van 2-Mon pm": [6]},
    ),
    "columns of both ends": (
        WIDE + "first_stage = 'rate * hours + u.fee + 10 * v.fee + 100 * jobs.fee'" + CREWS + JOBS,
        {"e": HOURS, "c": "name,rate,fee|A,10,1|B,20,2", "j": "name,fee|p,3|q,4"},
        {"A-p": [351], "A-q": [471], "B-q": [522]},
    ),
    "the ends' labels": (
        WIDE + "first_stage = \"CASE WHEN u = 'A' AND v = 'q' THEN 0 ELSE hours END\"",
        {"e": HOURS},
        {"A-p": [2], "A-q": [0], "B-q": [4]},
    ),
    "a code is text, and a padded number a number": (
        WIDE + "first_stage = \"CASE WHEN code = '007' THEN hours * 2 ELSE hours END\"",
        {"e": "crew,job,code,hours|A,p,007,08|A,q,7,+3"},
        {"A-p": [16], "A-q": [3]},
    ),
    "where leaves out totals and bad cells": (
        NOW + "where = \"state = 'open'\"",
        {"e": 'crew,job,now,later,state|A,p,1.5,2,open|A,q,#REF!,"1,5",shut|Total,,4,6,'},
        {"A-p": [1.5, 2]},
    ),
    "where reads a vertex table": (
        NOW + "where = \"grade = 'senior' AND now > 1\"" + CREWS,
        {"e": EDGES, "c": "name,grade|A,senior|B,junior"},
        {"A-q": [3, 4]},
    ),
    "where leaves nothing": (NOW + "where = 'now > 9'", {"e": EDGES}, {}),
    "words in any case, blanks and numbers": (
        NOW + 'cells = { yes = 1, "" = 9, 0 = "unavailable", "if need be" = 0.5 }',
        {"e": "crew,job,now,later|A,p,YES,|A,q,0.0, If need be |B,q,3,0"},
        {"A-p": [1, 9], "A-q": [None, 0.5], "B-q": [3, None]},
    ),
    "a word that a formula quotes stays one": (
        WIDE + "first_stage = \"CASE WHEN senior = 'x' THEN 2 * pay ELSE pay END\"\n"
        "cells = { free = 0, AL = 'unavailable' }",
        {"e": "crew,job,senior,pay|A,p,x,5|A,q,,free|B,q,x,AL"},
        {"A-p": [10], "A-q": [0], "B-q": [None]},
    ),
    "words in a vertex table": (
        WIDE + "first_stage = 'rate * hours'" + CREWS + "cells = { volunteer = 0 }",
        {"e": HOURS, "c": "name,rate|A,10|B,Volunteer"},
        {"A-p": [20], "A-q": [30], "B-q": [0]},
    ),
    "two tables side by side": (
        WIDE + "range = 'B3:D5'\nfirst_stage = 'rate * hours'\n"
        "[vertices.crews]\nfile = 'e.csv'\nrange = 'F3:G'\nvertex = 'name'",
        {"e": "Plan||,crew,job,hours,,name,rate|,A,p,2,,B,20|,B,q,4,,A,10|,,,6,,C,30"},
        {"A-p": [20], "B-q": [80]},
    ),
    "fill and skip": (
        NOW + "fill = ['crew']\nskip = ['Subtotal']",
        {"e": "crew,job,now,later|A,p,1,2|,q,3,4|Subtotal,,4,6|B,q,5,6"},
        {"A-p": [1, 2], "A-q": [3, 4], "B-q": [5, 6]},
    ),
    "a title, and a blank that is zero": (
        NOW + "header_line = 2\nmissing = 'zero'",
        {"e": "Plan for May|crew,job,now,later|A,p,,2"},
        {"A-p": [0, 2]},
    ),
    "decimal commas": (
        WIDE + "first_stage = 'rate * hours'" + CREWS,
        {"e": "crew;job;hours|A;p;1,5|B;q;1.000", "c": "name;rate|A;10,50 €|B;2 €"},
        {"A-p": [15.75], "B-q": [2000]},
    ),
    "a stated decimal mark": (
        NOW + "decimal = ','",
        {"e": "crew;job;now;later|A;p;1,250;1.250"},
        {"A-p": [1.25, 1250]},
    ),
    "long": (
        LONG + "weight = 'cost'",
        {"e": "crew,job,when,cost|A,p,dry,2|A,p,today,1|B,p,wet,7|A,p,wet,3"},
        {"A-p": [1, 2, 3], "B-p": [None, None, 7]},
    ),
    "long, with formulas": (
        LONG.replace('"when"', "'lower(sky)'")
        + "weight = 'rate * hours'\nwhere = 'hours < 9'"
        + CREWS,
        {"e": "crew,job,sky,hours|A,p,Today,1|A,p,WET,3|A,p,wet,99", "c": "name,rate|A,10"},
        {"A-p": [10, 30]},
    ),
    "a matrix's cell, column and rows": (
        MATRIX + "u = 'name'\nattributes = ['rate']\nignore = ['Total']\nskip = ['Total']\n"
        "first_stage = 'cell * rate'\nscenarios = { later = 'first_stage + column' }",
        {"e": "rate,name,p,q,Total|10,A,1,2,3|20,B,x,4,4|,Total,1,6,7"},
        {"A-p": [10, 11], "A-q": [20, 22], "B-q": [80, 82]},
    ),
    "where in a matrix": (
        MATRIX + "where = \"cell > 1 AND v <> 'r'\"",
        {"e": "name,p,q,r|A,1,2,3|B,4,5,6"},
        {"A-q": [2], "B-p": [4], "B-q": [5]},
    ),
    "no headings": (
        MATRIX + "headings = []",
        {"e": "5,6|7,"},
        {"1-1": [5], "1-2": [6], "2-1": [7]},
    ),
    "one heading": (
        MATRIX + "headings = ['size']\nfirst_stage = 'cell * size'",
        {"e": "name,10,20|A,1,2"},
        {"A-10": [10], "A-20": [40]},
    ),
    "three headings": (
        MATRIX + "u = 'name'\nheadings = ['week', 'day', 'part']\n"
        "first_stage = \"100 * week + CASE WHEN day = 'Tue' THEN 10 ELSE 0 END + cell\"",
        {"e": ",1,,,2|,Mon,,Tue,Mon|name,am,pm,am,am|A,1,2,3,4"},
        {"A-1 Mon am": [101], "A-1 Mon pm": [102], "A-1 Tue am": [113], "A-2 Mon am": [204]},
    ),
    "adjacency": (
        MATRIX.replace("matrix", "adjacency") + "attributes = ['toll']\n"
        "first_stage = 'cell + u.toll + v.toll'",
        {"e": "town,toll,A,B,C|A,100,0,4,9|B,200,4,0,2|C,400,9,2,0"},
        {"A-B": [304], "A-C": [509], "B-C": [602]},
    ),
    "pairs": (
        PAIRS
        + "where = 'distance <= reach'\nfirst_stage = 'rate * distance + jobs.x'"
        + CREWS
        + "x = 'x'\ny = 'y'\ncells = { free = 0, any = 99 }"
        + JOBS
        + "x = 'x'\ny = 'y'",
        {"c": "name,x,y,rate,reach|1,0,0,2,5|2,6,0,free,any", "j": "name,x,y|1,3,4|2,6,8"},
        {"1-1": [13], "2-1": [3], "2-2": [6]},
    ),
    "a degree of latitude, and one of longitude at 60 degrees": (
        PAIRS
        + "first_stage = 'round(distance, 1)'"
        + "longitude = 'lon'\nlatitude = 'lat'".join([CREWS, JOBS, ""]),
        {"c": "name,lat,lon|A,60,10", "j": "name,lat,lon|p,61,10|q,60,11"},
        {"A-p": [111.2], "A-q": [55.6]},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_weights_are_as_the_study_says(name):
    study, tables, right = CASES[name]
    assert weights(read(study, **tables)) == right


def test_merged_headings_and_cells_in_a_range():
    rows = [["Rota"], [None, "Name", "Mon", None, "Tue", None], [None, None, *["am", "pm"] * 2]]
    rows += [[None, "A", "AL", None, 1, 2], [None, "B", 3, 4, 5, None], [None, "Cover", 1, 1, 1, 1]]
    book(["B2:B3", "C2:D2", "E2:F2", "C4:D4", "E5:F5"], Rota=rows)
    instance = read(
        SHEET + "range = 'B2:F5'\nu = 'Name'\nheadings = ['day', 'part']\n"
        "cells = { AL = 'unavailable', '' = 0 }"
    )
    right = {"A-Tue am": [1], "A-Tue pm": [2], "B-Mon am": [3], "B-Mon pm": [4]}
    assert weights(instance) == right | {"B-Tue am": [5], "B-Tue pm": [5]}
    assert instance.attributes["day"] == ("Tue", "Tue", "Mon", "Mon", "Tue", "Tue")
    assert "row 6, 'Cover 1 1 1 1', is just below the range" in read.notes


def test_a_sheet_for_each_stage():
    now, wet = [["name", "p", "q"], ["A", 1, 2]], [["Wet"], ["name", "q", "p"], ["A", 6, 5]]
    book(Notes=[["Read me"]], Now=now, Dry=[["name", "p", "q"], ["A", 3, None]], Wet=wet)
    instance = read(
        '[edges]\nfile = "b.xlsx"\nlayout = "sheets"\nfirst_stage = "now"\n'
        'scenarios = { fine = "Dry", foul = "Wet" }\nprobabilities = { foul = 0.25, fine = 0.75 }\n'
        "[edges.sheets.Wet]\nheader_line = 2"
    )
    assert weights(instance) == {"A-p": [1, 3, 5], "A-q": [2, None, 6]}
    assert instance.scenario_names == ("fine", "foul")
    assert instance.probabilities.tolist() == [0.75, 0.25]


def test_probabilities_from_a_list_a_row_and_a_column():
    study, table = (
        WIDE + "first_stage = 'now * 2'\nscenarios = ['a', 'b']\n",
        "crew,job,now,a,b|A,p,1,2,3",
    )
    assert read(study + "probabilities = [0.2, 0.8]", e=table).probabilities.tolist() == [0.2, 0.8]
    assert read(study, e=table + "|probability,,,0.4,0.6").probabilities.tolist() == [0.4, 0.6]
    table = "crew,job,when,cost,pct,id|A,p,today,1,,1|A,p,a,2,30,1|A,p,b,3,70,1|A,p,b,4,70,2"
    instance = read(LONG + "weight = 'cost'\nprobability = 'pct / 100'\nedge = 'id'", e=table)
    assert instance.probabilities.tolist() == [0.3, 0.7]
    assert instance.scenarios[1].tolist() == [3, 4]


def test_facts_from_several_tables():
    instance = read(
        NOW
        + CREWS
        + "capacity = 'floor(hours / 8)'\nwhere = \"name <> 'Total'\""
        + JOBS
        + "demand = 'need'\npenalty = '10 * need'\ncells = { two = 2 }",
        e=EDGES,
        c="name,hours|A,20|B,8|Total,n.k.",
        j="name,need|p,1|q,Two",
    )
    assert fact(instance, "capacity") == {"A": 2, "B": 1}
    assert fact(instance, "demand") == {"p": 1, "q": 2}
    assert fact(instance, "penalty") == {"p": 10, "q": 20}


def test_whoever_is_unavailable_has_no_capacity():
    study = NOW + CREWS + "capacity = 'most'\ncells = { AL = 'unavailable', 1 = 2, 2 = 3 }"
    assert fact(read(study, e=EDGES, c="name,most|A,1|B,AL"), "capacity") == {"A": 2, "B": 0}


@pytest.mark.parametrize("side", ["'right'", "'kind'"])
def test_a_side_decides_for_a_label_on_both(side):
    study = NOW + "bipartite = true" + JOBS + f"capacity = 'most'\nside = {side}"
    edges = "crew,job,now,later|1,1,5,0|2,1,7,0|1,2,1,0"
    assert eh.solve(read(study, e=edges, j="name,kind,most|1,job,2")).value == 12


def test_rows_for_scenarios_make_them():
    study = (
        "minimize = true\n" + NOW + JOBS + "scenario = 'week'\ndemand = 'need'\npenalty = 'fine'"
    )
    instance = read(study, e=EDGES, j="name,week,need,fine|p,1,1,9|q,1,0,8|p,2,0,9|q,2,2,8")
    assert instance.scenario_names == ("1", "2")
    assert instance.probabilities.tolist() == [0.5, 0.5]
    assert fact(instance, "demand") == {"p": [1, 0], "q": [0, 2]}
    assert fact(instance, "penalty") == {"p": 9, "q": 8}


def test_a_chance_draws_the_scenarios():
    study = "draws = 400\n" + NOW + JOBS + "chance = '1 - \"no show\"'"
    there = fact(read(study, e=EDGES, j="name,no show|p,25%|q,0%"), "capacity")
    assert 260 < sum(there["p"]) < 340
    assert there["q"] in (1, [1] * 400)


def test_a_log_with_quantities_gives_demands():
    log = "at,job,n,state|2026-02-02 08:15,p,2,ok|2026-02-02 09:00,p,1,ok|2026-02-03 10:00,q,4,ok"
    study = NOW + LOG + "time = 'at'\nquantity = 'n'\ngives = 'demand'\nwhere = \"state = 'ok'\""
    instance = read(study, e=EDGES, r=log + "|never,z,lots,void")
    assert instance.scenario_names == ("2026-02-02", "2026-02-03")
    assert fact(instance, "demand") == {"p": [3, 0], "q": [0, 4]}
    study = NOW + LOG + "scenario = 'week'\nunknown = 'skip'"
    instance = read(study, e=EDGES, r="week,job|w1,p|w1,p|w2,q|w2,z")
    assert fact(instance, "capacity") == {"p": [2, 0], "q": [0, 1]}


def test_a_json_file_as_the_edges():
    eh.write(eh.Instance([("A", "p"), ("A", "q")], [1, 3], [[0, 0]]), "e.json")
    instance = read(
        '[edges]\nfile = "e.json"' + CREWS + "capacity = 'most'", c="name,most,van|A,2,red"
    )
    assert eh.solve(instance).value == 4
    assert instance.attributes["van"] == ("red", "red")


def test_a_table_paired_with_itself_is_one_graph():
    study = "[edges]\npairs = ['crews', 'crews']\nfirst_stage = 'distance + u.fee + v.fee'"
    instance = read(study + CREWS + "x = 'x'\ny = 'y'", c="name,x,y,fee|A,0,0,0|B,3,0,0|C,3,4,1")
    assert weights(instance) == {"A-B": [3], "A-C": [6], "B-C": [5]}
    assert eh.solve(instance, "spanning-tree", minimize=True).value == 8


def test_a_row_that_is_paired_with_none_is_still_a_vertex():
    study = (
        PAIRS + "where = 'crews.skill = jobs.skill'\nfirst_stage = 1" + CREWS + JOBS + "demand = 1"
    )
    instance = read(study, c="name,skill|A,gas|B,oil", j="name,skill|p,gas|q,coal")
    assert instance.vertices == ("A", "B", "p", "q")
    assert instance.attributes["jobs.skill"] == ("gas",)


def test_pairs_keep_their_attributes_as_written_whatever_where_reads():
    study = PAIRS + "first_stage = 1\nwhere = 'free'" + CREWS + JOBS
    instance = read(study, c="name,free,code|A,TRUE,007|B,FALSE,008", j="name|p")
    assert (instance.attributes["u"], instance.attributes["code"]) == (("A",), ("007",))


def test_parquet():
    pl, day = pytest.importorskip("polars"), datetime.date(2026, 2, 2)
    columns = {"crew": [1, 2], "job": ["p", "q"], "hours": [2.0, None], "id": [2**60 + 1, 7]}
    pl.DataFrame(columns | {"day": [day, None]}).write_parquet("e.parquet")
    study = WIDE.replace("csv", "parquet") + "first_stage = 'hours * rate'" + CREWS
    instance = read(study, c="name,rate|1,10|2,20")
    assert weights(instance) == {"1-p": [20], "2-q": [None]}
    assert (instance.attributes["id"], instance.attributes["day"]) == ((2**60 + 1, 7), (day, None))


KEPT = {
    "code": ("007", "12"),
    "id": ("12345678901234567890", "1"),
    "lot": ("12E3", "5"),
    "day": ("2026-02-02", "03/02/2026"),
    "mark": ("x", None),
    "size": (1.5, None),
}


@pytest.mark.parametrize(
    ("study", "edges"),
    [
        (WIDE + "first_stage = 'p'", "crew,job,p,{}|A,p,1,{}|B,p,2,{}"),
        (WIDE + "first_stage = '2 * p'", "crew,job,p,{}|A,p,1,{}|B,p,2,{}"),
        (LONG + "weight = 'p'", "crew,job,when,p,{0}|A,p,today,1,{1}|A,p,a,1,{1}|B,p,a,2,{2}"),
        (MATRIX + f"attributes = {list(KEPT)}", "crew,p,{}|A,1,{}|B,2,{}"),
        (WIDE + "first_stage = 'p'" + CREWS, "crew,job,p|A,p,1|B,p,2"),
        (PAIRS + "first_stage = 1" + CREWS + JOBS, ""),
    ],
)
def test_attributes_come_out_as_they_went_in_and_only_if_asked_for(study, edges, monkeypatch):
    rows = [",".join(str(values[at] or "") for values in KEPT.values()) for at in (0, 1)]
    rows.insert(0, ",".join(KEPT))
    typed, calls = attributes.typed, []
    monkeypatch.setattr(attributes, "typed", lambda *a, **k: calls.append(a) or typed(*a, **k))
    monkeypatch.setattr("edgehedge.formats.study.fields.typed", attributes.typed)
    instance = read(study, e=edges.format(*rows), c="name,{}|A,{}|B,{}".format(*rows), j="name|p")
    eh.solve(instance)
    assert len(calls) == ("2 * p" in study)
    assert {name: instance.attributes[name] for name in KEPT} == KEPT


@pytest.mark.parametrize("edges", [WIDE, MATRIX])
def test_a_name_that_the_staff_table_lacks_is_noted(edges):
    table = HOURS if edges == WIDE else "crew,q|A,3|B,4"
    instance = read(edges + "first_stage = 'rate * 2'" + CREWS, e=table, c="name,rate|A,10")
    assert weights(instance)["B-q"] == [None]
    assert "c.csv has no row for 'B', so 'rate' is blank" in read.notes


RATED = WIDE + "first_stage = 'rate * hours'" + CREWS
PAIRED = PAIRS + "first_stage = 1\nwhere = 'rate > 1'" + CREWS + JOBS
GRADED = MATRIX + "attributes = ['a']\n"
FAULTS = [
    (NOW.replace('"now"', '"nwo"'), {}, "e.csv edges.first_stage nwo now"),
    (NOW.replace('"crew"', '"Crews"'), {}, "e.csv edges.u Crews crew"),
    (NOW + "fill = ['crow']", {}, "e.csv edges.fill crow crew"),
    (NOW + CREWS + "ignore = ['rat']", {}, "c.csv vertices.crews.ignore rate"),
    (NOW + CREWS + "capacity = 'rote'", {}, "c.csv vertices.crews.capacity rote rate"),
    (NOW, {"e": EDGES + "|B,p,1,tbc"}, "e.csv edges.scenarios.later D5 tbc"),
    (NOW, {"e": EDGES + "|Total,,9,12"}, "e.csv edges.v B5 skip"),
    (NOW + "skip = ['B']", {}, "e.csv edges.skip where"),
    (NOW + "missing = 'error'", {"e": EDGES + "|B,p,,1"}, "e.csv edges.first_stage C5 blank"),
    (NOW, {"e": "crew;job;now;later|A;p;1;1,250"}, "e.csv edges.decimal D2 1,250"),
    (NOW + "where = 'now'", {}, "e.csv edges.where"),
    (NOW + "probabilities = [0.5, 0.5]", {}, "edges.probabilities"),
    (RATED, {"e": HOURS + "|B,p,two"}, "e.csv edges.first_stage C5 two"),
    (RATED, {"e": HOURS, "c": "name,rate|A,10|B,tbc"}, "c.csv edges.first_stage B3 tbc"),
    (RATED, {"e": HOURS, "c": "name,rate|A,10|B,#REF!"}, "c.csv edges.first_stage B3 #REF!"),
    (RATED, {"e": HOURS, "c": "name,rate|A,$10|B,€9"}, "c.csv edges.first_stage B3 €9"),
    (RATED, {"e": HOURS, "c": "name;rate|A;10|B;1,250"}, "c.csv vertices.crews.decimal B3"),
    (RATED, {"e": HOURS, "c": "name,rate|A,10|B,9|B,8"}, "c.csv edges.first_stage rate B3"),
    (PAIRED, {"c": "name,rate|A,10|B,tbc"}, "c.csv edges.where B3 tbc"),
    (PAIRED, {"c": "name,rate|A,10|A,9"}, "c.csv vertices.crews.vertex A3"),
    (NOW + CREWS + "capacity = 'rate / 4'", {}, "c.csv vertices.crews.capacity line 2 2.5"),
    (NOW + CREWS + "capacity = 'rate'", {"c": "name,rate|Z,1"}, "c.csv vertices.crews.vertex A2"),
    (NOW + LOG + "time = 'at'", {"r": "at,job|soon,p"}, "r.csv requests.time A2 soon"),
    (NOW + LOG + "scenario = 'at'", {"r": "at,job|1,p|1,z"}, "r.csv requests.vertex B3"),
    (NOW + LOG + "scenario = 'at'\nquantity = 'n'", {"r": "at,job,n|1,p,"}, "requests.quantity C2"),
    (NOW, {"e": EDGES + "|B,p,#N/A,1"}, "e.csv edges.first_stage C5 #N/A cells"),
    (RATED, {"e": HOURS, "c": "name,rate|A,10|B,#N/A"}, "c.csv edges.first_stage B3 #N/A"),
    (PAIRED, {"c": "name,rate|A,10|B,#N/A"}, "c.csv edges.where B3 #N/A"),
    (NOW + CREWS + "capacity = 'rate'", {"c": "name,rate|A,#N/A"}, "crews.capacity B2 #N/A"),
    (NOW + CREWS + "x = 'a'\ny = 'b'", {"c": "name,a,b|A,1,#N/A"}, "crews.y C2 #N/A"),
    (MATRIX, {"e": "name,p,q|A,1,#N/A"}, "e.csv edges.cells C2 #N/A"),
    (MATRIX + "cells = { AL = 'unavailable' }\nmissing = 'zero'", {}, "edges.cells AL missing"),
    (GRADED + "first_stage = 'a * cell'", {"e": "name,a,p|A,1,1|B,tbc,1"}, "first_stage B3 tbc"),
    (GRADED + "where = \"a = 'x'\"", {"e": "name,a,p|A,x,1|B,#REF!,1"}, "edges.where B3 #REF!"),
    (NOW.replace('"later"', "2027"), {}, "e.csv edges.scenarios.2027 heading"),
    (NOW.replace('"now"', '"2026-04"'), {}, "e.csv edges.first_stage 2026-04 heading"),
    (NOW + "where = 'a < b'", {"e": "crew,job,now,later,a,b|A,p,1,2,9,10|B,p,1,2,?,?"}, "line 3"),
    (MATRIX + "headings = ['cell']\nfirst_stage = '2 * cell'", {"e": "n,p|A,1"}, "'cell' meaning"),
    (MATRIX, {"e": "name,p,q|A,1,AL"}, "e.csv edges.cells C2 AL"),
    (MATRIX + "skip = ['Totals']", {"e": "name,p|A,1|Total,1"}, "e.csv edges.skip Totals"),
    (MATRIX + "headings = ['a', 'b', 'c']", {"e": "name,p|A,1"}, "e.csv edges.headings"),
]


@pytest.mark.parametrize(("study", "tables", "words"), FAULTS, ids=[each[2] for each in FAULTS])
def test_a_fault_names_its_key_file_and_cell(study, tables, words):
    with pytest.raises(eh.InputError) as caught:
        read(study, **{"e": EDGES, "c": "name,rate|A,10|B,20", "j": "name|p"} | tables)
    assert not [word for word in words.split() if word not in str(caught.value)], caught.value
    assert " --" not in str(caught.value)


def test_notes_advise_keys_rather_than_flags():
    read(NOW, e=EDGES + "|B,p,,1")
    assert 'missing = "zero" reads' in read.notes


def test_what_has_slipped_out_of_a_matrixs_range_is_noted():
    read(MATRIX + "range = 'A1:B3'", e="name,p,q|A,1,2||B,3,4")
    assert "'q' is just beyond" in read.notes and "'B 3', is just below" in read.notes


def test_a_matrix_that_is_its_own_vertex_table_has_each_attribute_once():
    study = GRADED + "range = 'A1:C3'\n" + CREWS.replace("c.csv", "e.csv")
    instance = read(study, e="name,a,p,team|A,1,2,red|B,3,4,blue")
    assert list(instance.attributes) == ["u", "v", "a", "column", "team"]


@pytest.mark.parametrize(
    ("formula", "further"), [("2", []), ("2 * cell", ["cell"]), ("column", ["column"])]
)
def test_a_matrix_is_shown_in_the_studys_words(formula, further):
    study = MATRIX + f"headings = ['shift']\nfirst_stage = '{formula}'"
    result = eh.solve(read(study, e="Nurse,p,q|A,1,2"))
    assert "1 nurse paired with 2 shifts" in summary(result)
    result.write("plan.xlsx")
    header = next(openpyxl.load_workbook("plan.xlsx")["plan"].values)
    assert list(header[3:]) == ["Nurse", "shift", "weight", *further]


def test_a_fault_in_another_sheet_names_it():
    book(Rota=[["name", "p"], ["A", 1]], Staff=[[], [None, "name", "rate"], [None, "A", "#DIV/0!"]])
    study = SHEET + "sheet = 'Rota'\nfirst_stage = 'cell * rate'\n[vertices.staff]\n"
    with pytest.raises(eh.InputError, match=r"edges.first_stage: b.xlsx, sheet 'Staff'.*C3.*#DIV"):
        read(study + "file = 'b.xlsx'\nsheet = 'Staff'\nvertex = 'name'")


def test_a_mutated_study_or_table_gives_no_traceback():
    rng = random.Random(0)
    cells = [
        "",
        "x",
        "tbc",
        "#REF!",
        "1,5",
        "1.250",
        "-1",
        "1e999",
        "A",
        "u",
        "name",
        "probability",
    ]
    values = ["1", "''", "'name'", "'#9'", "'u'", "'cell'", "'1 / 0'", "[]", "['name']", "'v > 1'"]
    keys = ["u", "v", "where", "first_stage", "skip", "fill", "ignore", "headings", "attributes"]
    keys += ["side", "scenario", "demand", "chance", "terminal", "penalty", "header_line", "time"]
    samples = [each[:2] for each in (*CASES.values(), *FAULTS)]
    for _ in range(600):
        study, tables = rng.choice(samples)
        tables = {"e": EDGES, "c": "name,rate|A,10|B,20", "j": "name|p"} | tables
        lines, name = study.split("\n"), rng.choice(list(tables))
        if rng.random() < 0.5:
            key = rng.choice(keys)
            lines = [line for line in lines if not line.startswith(f"{key} =")]
            lines.insert(rng.randint(1, len(lines)), f"{key} = {rng.choice(values)}")
        for _ in range(rng.randrange(4)):
            pieces = re.split("([,;|])", tables[name])
            pieces[rng.randrange(len(pieces))] = rng.choice(cells)
            tables[name] = "".join(pieces)
        try:
            instance = read("\n".join(lines), **tables)
        except eh.InputError:
            continue
        assert {len(column) for column in instance.attributes.values()} == {len(instance.ends)}
