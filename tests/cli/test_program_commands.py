"""The commands that ask about a plan, under rules, units and fees."""

import json
from pathlib import Path

import pytest

import edgehedge as eh
from edgehedge.cli import main

# A crate earns 5 now or 1 later. The shop has room for 2 or for 7, and cancelling one costs 1.
FLAGS = "--vertices room.csv --units 9 --cancel-fee 1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("lane.csv").write_text("u,v,first_stage,slow,busy\ndepot,shop,5,1,1\n")
    Path("room.csv").write_text(
        "vertex,scenario,capacity\ndepot,slow,20\ndepot,busy,20\nshop,slow,2\nshop,busy,7\n"
    )

    def command(line):
        ended, said = main(line.split()), capsys.readouterr()
        assert ended == 0, said
        return json.loads(said.out) if "--json" in line else said.out + said.err

    return command


def test_a_saved_plan_brings_its_units_and_its_flags(run):
    assert run(f"solve lane.csv {FLAGS} -o plan.json --json")["value"] == 20
    Path("dear.csv").write_text("u,v,first_stage,slow,busy\nshop,depot,6,1,1\n")
    scored = run("evaluate dear.csv plan.json --json -o scored.json")
    assert (scored["first_stage_units"], scored["value"]) == ([7], (12 - 5 + 42) / 2)
    run("verify dear.csv scored.json")
    assert run("evaluate lane.csv plan.json --cancel-fee 3 --json")["value"] == (10 - 15 + 35) / 2
    assert run("sample lane.csv plan.json --replications 2 --threads 1 --json")["value"] == 20
    assert "too many units" in run(f"solve lane.csv {FLAGS} --units 3 --start plan.json")


def test_every_command_plans_in_units(run):
    found = run(f"analyze lane.csv {FLAGS} --replan --threads 1 --json")
    assert [found[name] for name in ("value", "wait_and_see", "mean_value")] == [20, 22.5, 17]
    assert found["mean_value_first_stage_units"] == [5]
    assert [(edge["loss"], edge["replanned_loss"]) for edge in found["commitments"]] == [
        (15.5,) * 2
    ]
    plans = run(f"frontier lane.csv {FLAGS} --tail 0 --json")["results"]
    assert [plan["first_stage_units"] for plan in plans] == [[7], [2]]
    sampled = run(f"sample lane.csv {FLAGS} --replications 2 --threads 1 --json -o sampled.json")
    assert (sampled["first_stage_units"], sampled["value"]) == ([7], 20)
    tested = run(f"solve lane.csv {FLAGS} --holdout 1 --holdout-last --json -o tested.json")
    assert (tested["holdout"]["value"], tested["value"]) == (15, 12.5)
    run("verify lane.csv sampled.json")
    run("verify lane.csv tested.json")
    assert "the mean would be 20" in run(f"solve lane.csv {FLAGS} --max-commitments 2")


def test_a_batch_keeps_the_flags(run):
    Path("dear.csv").write_text("u,v,first_stage,slow,busy\ndepot,shop,6,1,1\n")
    run(f"solve lane.csv dear.csv {FLAGS} -o plans --threads 1")
    assert json.loads(Path("plans/dear.json").read_text())["value"] == 24.5


def test_the_rules_and_fees_of_another_file_are_not_dropped_in_silence(run):
    rules = [eh.Rule("one lane", at_most=1)]
    eh.write(eh.read("lane.csv", rules=rules, cancel_fee=1), "ruled.json")
    run("solve ruled.json -o plan.json")
    said = " ".join(run("evaluate lane.csv plan.json").split())
    assert "the rule 'one lane', which this instance lacks" in said
    assert "made with a cancel_fee" in said
    assert "was made" not in run("evaluate ruled.json plan.json")
    eh.solve(eh.read("lane.csv", rules=rules)).write("plan.json")
    assert run("evaluate lane.csv plan.json --json")["reading"]["rules"][0]["name"] == "one lane"


def test_verify_says_what_it_did_not_take_from_the_file(run):
    assert "using the cancel_fee that the plan records" in (
        run(f"solve lane.csv {FLAGS} -o plan.json") + run("verify lane.csv plan.json")
    )
    eh.write(eh.read("lane.csv", rules=[eh.Rule("few", at_most=1)]), "lane.json")
    run("solve lane.json -o plan.json")
    assert "Not checked" not in run("verify lane.json plan.json")
    assert "Not checked: the plan's rule 'few', which" in run("verify lane.csv plan.json")
