"""Columns that are no weights, and label columns that are two sides."""

import io

import pytest

import edgehedge as eh
from tests.formats.test_matrices import notes, read

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
ROWS = "a,b,2000,{},1900,2100,2600|b,c,3000,{},2800,3100,4000|a,c,900,{},850,950,1200"


def table(name, *cells):
    return f"From,To,Cost now,{name},Low,Base,High|" + ROWS.format(*cells)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *(
            (name, (35, 80, 20))
            for name in ("Distance km", "length_km", "CapacityMW", "Hours", "km")
        ),
        ("Length (m)", (35000, 80000, 20000)),
        ("Average cost", (2200, 3300, 1000)),
        ("Max cost", (2600, 4000, 1200)),
    ],
)
def test_name_and_numbers_together_leave_a_column_out(name, cells):
    instance = read(table(name, *cells))
    assert instance.scenario_names == ("Low", "Base", "High")
    assert "left out column 4" in notes(instance)
    assert len(read(table(name, *cells), scenarios=[name, "Low"]).scenarios) == 2
    assert len(read(table(name, *cells) + "|probability,,,.25,.25,.25,.25").scenarios) == 4


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Long hours", (2100, 3500, 990)),
        ("Collapse", (35, 80, 20)),
        ("Storm day", (12000, 20000, 9000)),
    ],
)
def test_one_of_them_earns_a_note(name, cells):
    instance = read(table(name, *cells))
    assert len(instance.scenarios) == 4
    assert f"column 4 ('{name}') was read as a scenario, though" in notes(instance)


@pytest.mark.parametrize("header", ["now,Day 1,Day 2,Day 3", "now,dry,wet,storm"])
def test_ordinary_names_earn_none(header):
    assert not notes(read(f"u,v,{header}|a,b,3,4,5,6|b,c,2,9,0,1"))


def test_another_quantity_is_not_taken_for_today():
    instance = read("From,To,km,Hours,Cost 2026,Low|a,b,35,2,2000,1900|b,c,80,4,3000,2800")
    assert (instance.first_stage.tolist(), instance.scenario_names) == ([2000, 3000], ("Low",))
    assert read("From,To,km|a,b,35|b,c,80").first_stage.tolist() == [35, 80]


@pytest.mark.parametrize(
    ("ends", "value", "hint"),
    [
        ("worker,job", 15, "--no-bipartite"),
        ("Nurse ID,Shift no", 15, "--no-bipartite"),
        ("mentor,mentee", 6, "use --bipartite"),
        ("from,to", 6, ""),
        ("Station A,Station B", 6, ""),
        ("start,end", 6, ""),
    ],
)
def test_sides(ends, value, hint):
    text = f"{ends},now|1,2,6|2,3,4|3,1,5"
    instance = read(text)
    assert eh.solve(instance).value == value
    assert hint in notes(instance) and bool(hint) == bool(notes(instance))
    assert eh.solve(read(text, bipartite=False)).value == 6
    assert instance._reading["bipartite"] == (value == 15)


def test_sides_of_a_long_table():
    assert len(read("worker,job,scenario,weight|1,2,now,6|2,1,now,4").edges) == 2


def test_columns_without_a_shared_label_keep_their_order_and_can_be_assigned():
    instance = read("worker,job,now|A,dig,6|B,lay,4|B,dig,9")
    assert (instance.bipartite, instance.vertices) == (False, ("A", "dig", "B", "lay"))
    assert eh.solve(instance, "assignment").value == 10


def test_costs_that_are_maximised_earn_a_note():
    instance = read("u,v,Cost now|a,b,3")
    assert "--minimize" in eh.solve(instance).notes[0]
    assert not eh.solve(instance, "spanning-tree", minimize=True).notes


def test_a_cross_is_no_weight_and_no_zero():
    text = "u,v,now,dry,done|a,b,x,2,x|b,c,1,X,"
    assert read(text).scenario_names == ("dry",)
    with pytest.raises(eh.InputError, match="means unavailable"):
        read(text, missing="zero")


def test_a_written_table_reads_back_whatever_its_names(tmp_path):
    instance = eh.Instance([(1, 2)], [1], [[900], [2]], scenario_names=["km", "Average cost"])
    eh.write(instance, tmp_path / "table.csv")
    back = eh.read(io.BytesIO((tmp_path / "table.csv").read_bytes()))
    assert (back.scenario_names, notes(back)) == (instance.scenario_names, "")
