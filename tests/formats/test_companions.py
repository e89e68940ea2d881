"""Vertex tables and request logs."""

import io
import json
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import edgehedge as eh
from tests.formats.test_matrices import notes, read, workbook
from tests.surface import printed

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", "40"))
EDGES = "van,job,now,later|V1,booked,5,|V1,Dock,,9|V2,Dock,,8|V2,Mill,,7|V2,Farm,,6"
TWO = "worker,job,now,dry,wet|A,dig,3,1,4|B,dig,2,5,0"


def file(text):
    return io.StringIO(text.replace("|", "\n"))


@pytest.mark.parametrize(
    "text",
    [
        "name,capacity,penalty|A,2,|dig,3,1200.5",
        "Penalty (€);Capacity;Who|1.200,5;3;dig|;2;A",
        "The yard,,,|,,,|No,Vertex,Capacity,Penalty per shift|1,A,2,-|2,Dig,3,1200.5|Total,,5,",
        ",capacity,penalty,remark|A,2.0,,new|dig,3,1200.5,|B,,,",
    ],
)
def test_a_vertex_table(text):
    instance = read(TWO, vertices=file(text))
    assert (instance.capacity, instance.penalty) == ({"A": 2, "dig": 3}, {"dig": 1200.5})


def test_rows_for_one_scenario():
    rows = "name,scenario,demand,capacity,terminal|dig,Wet,2,,|dig,,1,,yes|A,dry,,0,x"
    instance = read(TWO, vertices=file(rows))
    assert (instance.demand, instance.capacity) == ({"dig": [1, 2]}, {"A": [0, 1]})
    assert instance.terminals == [["A", "dig"], ["dig"]]
    made = read(EDGES, vertices=file("name,scenario,capacity|Dock,slow,0|Dock,busy,2"))
    assert (made.scenario_names, made.capacity) == (("slow", "busy"), {"Dock": [0, 2]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,capacity|digg,2", "line 2.*did you mean 'dig'"),
        ("name,capacity|A,1.5", "whole number"),
        ("name,capacity|A,1|A,2", "lines 2 and 3"),
        ("name,scenario,demand|dig,dry,2", "none in 'wet'"),
        ("name,scenario,penalty|dig,dry,2", "cannot have a penalty"),
        ("name,scenario,capacity|dig,fog,2", "'fog' is not among"),
        ("name,chance|dig,0.5", "one later column"),
        ("name,demand dry,demand wet|dig,1,2", "could be the demand"),
        ("name,size|dig,2", "needs a column"),
    ],
)
def test_a_faulty_vertex_table_is_refused(text, message):
    with pytest.raises(eh.InputError, match=message):
        read(TWO, vertices=file(text))


def test_a_label_on_both_sides():
    edges = "worker,job,now|1,1,3|1,2,4"
    for text in (
        "name,side,capacity|1,left,2",
        "name,side,capacity|1,Workers,2",
        "worker,capacity|1,2",
    ):
        assert eh.solve(read(edges, vertices=file(text))).value == 7
    with pytest.raises(eh.InputError, match="both sides"):
        read(edges, vertices=file("name,capacity|1,2"))


def test_chance():
    rows = ["Dock,25%,2", "Mill,0.9,", "Farm,0,"]
    one, other = (
        read(EDGES, vertices=file("|".join(["name,chance,demand", *order])), draws=2000)
        for order in (rows, rows[::-1])
    )
    assert one.capacity == other.capacity
    assert one.capacity["Dock"] == one.demand["Dock"]
    assert [np.mean(one.capacity[name]) for name in ("Dock", "Mill", "Farm")] == pytest.approx(
        [0.5, 0.9, 0], abs=0.06
    )
    plain = read(EDGES, vertices=file("name,chance|Dock,0.5"), draw_seed=3)
    assert (len(plain.scenarios), plain._facts.stated) == (200, [])
    assert plain.terminals == [["Dock"] * there for there in plain.capacity["Dock"]]
    assert {"draws": 200, "draw_seed": 3}.items() <= plain._reading.items()


@pytest.mark.parametrize(
    "day",
    [
        "2024-03-{:02} 08:15", "2024-03-{:02}T23:59:59+01:00", "{}/3/2024 8:15", "3/{}/24 8:15 PM",
        "{:02}.03.2024", "{} March 2024", '"Mar {}, 2024, 8:15"', "Tue {}-Mar-24", "202403{:02}",
        "2024/3/{} 8:15", "{}. März 2024",
    ],
)  # fmt: skip
def test_a_log_is_grouped_by_day(day):
    rows = [(15, "Mill"), (12, "Dock"), (13, "Dock"), (12, "dock"), (12, "Mill")]
    lines = [f"{at},{place},V1,{day.format(d)}" for at, (d, place) in enumerate(rows)]
    log = ["Calls,,,", "id,where,van,time", *lines, "Total,5,,"]
    instance = read(EDGES, requests=file("|".join(log)))
    assert instance.scenario_names == ("2024-03-12", "2024-03-13", "2024-03-15")
    assert instance.capacity == {"Dock": [2, 1, 0], "Mill": [1, 0, 1], "Farm": [0, 0, 0]}
    assert "such as 2024-03-14" in notes(instance) and "'Farm'" in notes(instance)
    assert instance.terminals == [["Dock", "Mill"], ["Dock"], ["Mill"]]
    assert "terminals" not in " ".join(eh.solve(instance, "matching", method="mip").notes)


def test_a_log_of_named_scenarios_and_frames():
    log = pd.DataFrame({"scenario": ["wet", "dry", "wet"], "job": ["dig"] * 3})
    assert read(TWO, requests=log).capacity == {"dig": [1, 2]}
    log = pd.DataFrame({"at": pd.to_datetime(["2024-01-02 03:04"] * 2), "job": ["Dock", "Moon"]})
    instance = eh.Instance.from_dataframe(pd.read_csv(file(EDGES)), requests=log)
    assert instance.capacity["Dock"] == [1]
    assert "left out 1 request of 2" in notes(instance)


@pytest.mark.parametrize(
    "form", ["2024-03-{:02} 08:15", "{}/10/2024 8:15", "{} May 2024", '"May {}, 2024, 8:15"']
)
def test_the_bulk_parser_counts_alike(form):
    rng = random.Random(0)
    rows = [(rng.randint(1, 28), rng.choice(["Dock", "Mill"])) for _ in range(20_000)]
    text = "|".join(["time,job", *(f"{form.format(day)},{job}" for day, job in rows), ""])
    counts = read(EDGES, requests=file(text)).capacity["Dock"]
    assert counts == [rows.count((day, "Dock")) for day in range(1, 29)]
    with pytest.raises(eh.InputError, match=r"line 20002.*not a date"):
        read(EDGES, requests=file(text + "soon,Dock|"))


def test_a_saved_plan_finds_its_log_again(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "a"))
    printed("solve", "vans.csv", "--requests", "calls.csv", "-o", "plan.json")
    saved = json.loads(Path("plan.json").read_text())
    assert (saved["version"], saved["reading"]["requests"]) == (2, "calls.csv")
    printed("solve", "vans.csv", "--requests", "calls.csv", "-o", str(tmp_path))
    assert json.loads((tmp_path / "vans.json").read_text())["value"] == saved["value"]
    printed("convert", "vans.csv", "all.json", "--requests", "calls.csv")
    assert eh.read("all.json")._facts.implied == {"capacity", "terminals"}
    monkeypatch.chdir(tmp_path)
    assert "Verified" in printed("verify", "a/vans.csv", "a/plan.json")


def mutated(rng, text):
    rows = [row.split(",") for row in text.split("|")]
    junk = ["", "x", "-", "1e999", "inf", "-3", "Total", "A", "Dig", "dig", "0", "1.234", "9" * 30]
    junk += ['"', "probability", "31/02/2024", "0001-01-01", "km", "Now", "²", "1e308", "1/0"]
    for _ in range(rng.randint(1, 4)):
        row = rng.choice(rows)
        at = rng.randrange(len(row) + 1)
        row[at : at + rng.randint(0, 1)] = rng.choices(junk, k=rng.randint(0, 1))
        if rng.random() < 0.2:
            rows.insert(rng.randrange(len(rows)), list(row))
        if rng.random() < 0.1 and len(rows) > 1:
            rows.pop(rng.randrange(len(rows)))
    return "|".join(map(",".join, rows))


def test_mutated_tables_raise_only_input_errors(tmp_path):
    rng, grid = random.Random(1), "Name,Dig,Lay,Total|A,2.5,1,3.5|B,1,2,3|C,4,x,4"
    square = ",A,B,C|A,0,4,9|B,4,0,2|C,9,2,0"
    facts = "name,scenario,capacity,demand,penalty,terminal,x,y|Dock,,2,1,5,yes,1,2|Dock,a,1,0,,,,"
    outcomes = set()

    def book():
        sheets = dict.fromkeys(("Now", "Dry"), rng.choice((grid, square)))
        sheets |= {"Scenarios": "name,p|Dry,1", "Vertices": "name,capacity|A,2"}
        name = rng.choice(list(sheets))
        sheets[name] = mutated(rng, sheets[name]).replace("1e999", "z").replace("²", "z")
        return eh.read(workbook(tmp_path / "book.xlsx", **sheets))

    makers = [
        lambda: read(mutated(rng, grid), layout=rng.choice((None, "matrix", "adjacency"))),
        lambda: read(mutated(rng, square), bipartite=rng.choice((None, False))),
        lambda: read(mutated(rng, "a,b,km,Hours,c,d|p,q,1,2,900,800|q,r,2,3,700,990")),
        lambda: read(EDGES, vertices=file(mutated(rng, facts))),
        lambda: read(EDGES, vertices=file(mutated(rng, "name,chance,side|Dock,0.5,right"))),
        lambda: read(EDGES, requests=file(mutated(rng, "at,job|1/2/2024,Dock|3/2/2024 8:00,Mill"))),
    ]
    for make in makers * SEEDS * 5 + [book] * SEEDS:
        try:
            outcomes.add(type(make()))
        except eh.InputError as error:
            outcomes.add(type(error))
    assert outcomes == {eh.Instance, eh.InputError}
