"""Every command with a study, the flags that overrule it, and `inspect`, which writes one."""

import io
import json
import shlex
import sys
import tomllib
from pathlib import Path

import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.cli.batch import run as batch_run

# Assignments cost 2 + 3 or 9 + 4 now. Waiting costs, on average, 3 + 2 or 8 + 6.
JOBS = """\
Who,Where,Today,Dry,Wet,Street
Crew A,Roof,2,1,5,High St
Crew A,Yard,9,8,8,Mill Rd
Crew B,Roof,4,6,6,High St
Crew B,Yard,3,1,3,Mill Rd
"""
EDGES = """\
[edges]
file = "jobs.csv"
bipartite = true
u = "Who"
v = "Where"
first_stage = "Today"
scenarios = ["Dry", "Wet"]
"""
CHEAPEST = 'problem = "assignment"\nminimize = true\n'
SIZES = '[vertices.crews]\nfile = "sizes.csv"\nvertex = "Crew"\ncapacity = "Most"\n'
GUESSED = (
    "crew,job,p,q\nCrew A,Roof,2,1\nCrew B,Roof,4,6\n"  # nothing says which is the first stage
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/jobs.csv").write_text(JOBS)
    Path("in/sizes.csv").write_text("Crew,Most\nCrew A,0\n")
    Path("guessed.csv").write_text(GUESSED)
    study(CHEAPEST + EDGES)

    def command(line, status=0):
        ended, said = main(shlex.split(line)), capsys.readouterr()
        assert ended == status, said.err
        return json.loads(said.out) if "--json" in line else said

    return command


def study(text, name="in/s.toml"):
    Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "value"),
    [
        ("", 2 + 2),
        ("--maximize", 9 + 6),
        ("--problem matching", 0),
        ("--max-commitments 0", 3 + 2),
        ("--column first_stage=Dry", 1 + 1),
        ("--scenario Wet", 2 + 3),
        ("--fix 'Crew A,Yard'", 9 + 4),
    ],
)
def test_a_flag_overrules_the_study_and_verify_follows_it(run, flags, value):
    assert run(f"solve in/s.toml {flags} --json -o plan.json")["value"] == value
    run("verify in/s.toml plan.json")


@pytest.mark.filterwarnings("ignore:.*of the starting plan")
def test_a_studys_options_serve_the_command_and_the_library(run):
    run("solve in/s.toml -o in/old.json")
    options = 'gap = "0%"\ntime_limit = "none"\nstart = "old.json"\nforbid = [["Crew A", "Roof"]]\n'
    study(f"{CHEAPEST}{options}fix = [3]\n{EDGES}")
    instance, options = eh.read_study("in/s.toml")
    assert eh.solve(instance, **options).value == run("solve in/s.toml --json")["value"] == 3 + 3
    assert run("solve in/s.toml --fix 2 --json")["value"] == 4 + 8
    assert "the study's fix was left out" in run("analyze in/s.toml").err
    study(f'fix = [["Crew A", "Rof"]]\n{EDGES}')
    assert "s.toml: fix ('Crew A', 'Rof'): there is no vertex" in run("solve in/s.toml", 2).err


def test_every_command_takes_a_study(run):
    run("solve in/s.toml -o plan.json")
    assert run("evaluate in/s.toml plan.json --json")["value"] == 4
    assert run("analyze in/s.toml --json")["value"] == 4
    assert run("frontier in/s.toml --json")["results"][0]["value"] == 4
    assert run("sample in/s.toml --replications 2 --threads 1 --json")["value"] == 4
    study(f"{CHEAPEST}max_commitments = 0\n{EDGES}")
    assert "differ in max_commitments" in run("evaluate in/s.toml plan.json").err
    assert "max_commitments was left out" in run("convert in/s.toml data.json").err
    run("verify data.json plan.json")
    run("convert in/s.toml model.mps")
    (highs := pytest.importorskip("highspy").Highs()).readModel("model.mps")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(5)


def test_a_plan_brings_only_its_flags_to_another_study(run):
    Path("in/jobs.csv").write_text(JOBS.replace("3,1,3", "3,,3"))
    run("solve in/s.toml -o plan.json")
    study(f'{CHEAPEST}{EDGES}missing = "error"', "in/other.toml")
    run("evaluate in/other.toml plan.json", 2)
    assert run("solve in/s.toml --missing zero --json -o plan.json")["value"] == 2 + 1.5
    assert run("evaluate in/other.toml plan.json --json")["value"] == 2 + 1.5


def test_a_flag_replaces_the_file_of_the_only_vertex_table(run):
    study(EDGES + SIZES)
    Path("more.csv").write_text("Crew,Most\nCrew A,2\nCrew B,0\n")
    assert run("solve in/s.toml --json")["value"] == 6
    assert run("solve in/s.toml --vertices more.csv --json -o plan.json")["value"] == 3 + 9
    run("verify in/s.toml plan.json")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve in/s.toml --sheet A", "edges.sheet means nothing for a csv file"),
        ("solve in/s.toml --column weight=Dry", "edges.weight means nothing"),
        ("solve in/s.toml --layout matrix", "edges.v means nothing"),
        ("solve in/s.toml --no-header", "only a matrix"),
        ("solve in/s.toml --requests in/sizes.csv", "this study has none"),
        ("solve in/s.toml --draws 5", "draws means nothing"),
        ("solve in/s.toml -o in/jobs.csv", "also an input"),
        ("analyze in/s.toml -o in/sizes.csv", "also an input"),
        ("solve in/s.toml --report in/s.toml", "also an input"),
        ("convert in/s.toml in/sizes.csv", "also an input"),
        ("inspect guessed.csv --threads 0", "--threads must be a whole number"),
        ("inspect in/s.toml -o in/s.toml", "also an input"),
    ],
)
def test_refusals(run, line, said):
    study(EDGES + SIZES)
    assert said in run(line, 2).err


def test_in_a_batch_each_study_has_its_own_options_and_tables(run):
    def batch():
        lines = run("solve in/s.toml in/t.toml --threads 1 --json")["files"]
        return [(line["value"], line["skipped"]) for line in lines]

    study(EDGES + SIZES, "in/t.toml")
    assert batch() == [(4, False), (6, False)]
    Path("in/sizes.csv").write_text("Crew,Most\nCrew A,1\n")
    assert batch() == [(4, True), (15, False)]


def test_a_worker_with_other_disks_is_sent_a_studys_tables(run, monkeypatch):
    def elsewhere(function, jobs, *shared, **_):
        jobs = list(jobs)
        Path("in").rename("gone")
        return [function(*shared, job) for job in jobs]

    monkeypatch.setattr(batch_run, "ordered_map", elsewhere)
    study(EDGES + SIZES, "in/t.toml")
    lines = run("solve in/s.toml in/t.toml --scheduler unused --json")["files"]
    assert [line["value"] for line in lines] == [4, 6]


def test_attributes_in_a_results_table(run):
    for line, is_there in (
        ("in/s.toml", True),
        ("in/jobs.csv", False),
        ("in/jobs.csv --attributes", True),
    ):
        run(f"solve {line} -o plan.csv")
        assert ("High St" in Path("plan.csv").read_text()) == is_there
    assert "-o plan.csv" in run("solve in/jobs.csv --attributes", 2).err


def test_strict_refuses_a_guess(run):
    said = run("solve guessed.csv --strict", 2).err
    assert said.count("edgehedge inspect") == 1 and said.count("\n") == 1 and "'p'" in said
    assert said.startswith("error: guessed.csv: ")
    assert (
        "strict" not in run("solve guessed.csv --column first_stage=p --strict --json")["reading"]
    )
    with pytest.raises(eh.InputError, match="guess"):
        eh.read("guessed.csv", strict=True)
    with pytest.raises(eh.InputError, match="guess"):
        eh.Instance.from_dataframe(
            pytest.importorskip("polars").read_csv("guessed.csv"), strict=True
        )


def test_a_bare_matrix(run):
    Path("bare.csv").write_text("1,5\n5,2\n")
    assert run("solve bare.csv --no-header --json -o plan.json")["value"] == 10
    run("verify bare.csv plan.json")


def test_inspect_prints_a_study_with_its_guesses_and_first_edges(run):
    text = run("inspect guessed.csv --problem assignment --minimize --time-limit none").out
    found = tomllib.loads(text)
    assert (found["minimize"], found["edges"]["first_stage"]) == (True, "p")
    assert "# Guess: " in text and ["#", "1", "Crew", "B", "Roof", "4", "6"] in map(
        str.split, text.splitlines()
    )
    study(text, "s.toml")
    solved = run("solve s.toml --strict --json")
    assert (solved["value"], solved["guesses"]) == (1, [])
    assert "High St" in run("inspect in/s.toml").out


def test_inspect_reads_a_pipe(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO(GUESSED))
    assert tomllib.loads(run("inspect -").out)["edges"]["file"] == "-"


def test_inspect_replaces_only_its_own_untouched_study(run):
    run("inspect guessed.csv -o in/new.toml")
    run("inspect guessed.csv --column first_stage=q --scenario p -o in/new.toml")
    assert run("solve in/new.toml --json")["first_stage"][0]["weight"] == 6
    study(edited := "minimize = true\n" + Path("in/new.toml").read_text(), "in/new.toml")
    assert "edited by hand" in run("inspect guessed.csv -o in/new.toml", 2).err
    assert Path("in/new.toml").read_text() == edited


def test_a_file_that_cannot_be_read_gets_a_study_to_fill_in(run):
    Path("poll.csv").write_text("Who,Mon,Tue\nNurse 1,yes,no\nNurse 2,yes,yes\n")
    assert run("solve poll.csv", 2).err.endswith("edgehedge inspect poll.csv\n")
    assert "to fill in" in run("inspect poll.csv -o poll.toml").err
    text = Path("poll.toml").read_text()
    assert '"Who", "Mon", "Tue"' in text
    assert "must be given" in run("solve poll.toml", 2).err
    study(text + 'layout = "matrix"\ncells = { yes = 1, no = "unavailable" }', "poll.toml")
    assert run("solve poll.toml --json")["value"] == 2
    assert "inspect" not in run("solve absent.csv", 2).err
    assert "cannot read absent.csv" in run("inspect absent.csv", 2).err


def test_a_study_to_fill_in_keeps_the_upper_header_row(run):
    Path("poll.csv").write_text("Poll,,,,\n,Mon,,Tue,\nWho,am,pm,am,pm\nNurse 1,yes,no,no,yes\n")
    assert tomllib.loads(run("inspect poll.csv").out)["edges"]["range"] == "A2:E"


@pytest.mark.parametrize("flags", ["", "--missing zero", "--vertices most.csv"])
def test_inspect_says_what_a_failed_lookup_means(run, flags):
    Path("e.csv").write_text("u,v,first_stage\na,b,#N/A\na,c,1\nd,e,2\n")
    Path("most.csv").write_text("vertex,capacity\na,#N/A\nd,0\n")
    run(f"inspect e.csv {flags} -o e.toml")
    run(f"convert e.csv {flags} guessed.json")
    run("convert e.toml stated.json")
    assert Path("stated.json").read_text() == Path("guessed.json").read_text()


def test_a_batch_and_verify_own_up_to_guesses(run):
    caveat = "for the file as read (1 guess)"
    for _ in ("solved", "skipped"):
        said = run("solve guessed.csv in/s.toml")
        assert (said.out + said.err).count(caveat) == 1
    run("solve guessed.csv -o plan.json")
    assert caveat in run("verify guessed.csv plan.json").out


def test_analyses_show_the_studys_unit(run):
    study('unit = "£"\n' + CHEAPEST + EDGES)
    assert ["This", "plan", "£4"] in map(str.split, run("analyze in/s.toml").out.splitlines())
    assert "£4" in run("frontier in/s.toml").out


def test_convert_says_that_the_studys_problem_is_left_behind(run):
    assert "add --problem assignment --minimize" in run("convert in/s.toml all.json").err
