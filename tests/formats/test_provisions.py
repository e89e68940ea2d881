"""Rules, units and fees in files, in studies and on the command line."""

import json
import math
from pathlib import Path

import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.formats.study.choices import named_edges
from edgehedge.formats.study.loading import load
from edgehedge.formats.study.writing import study_text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CASES = Path(__file__).parents[3] / "shared" / "cases"
TABLES = {
    "wide.csv": "Who,Job,Pay,later,lot\na,x,5,1,2\na,y,4,1,1\nb,x,3,1,1\nb,y,1,1,3\n",
    "long.csv": "Who,Job,when,w\na,x,now,5\na,y,now,4\nb,x,now,3\nb,y,now,1\na,x,later,1\n",
    "grid.csv": "Who,x,y\na,5,4\nb,3,1\n",
    "staff.csv": "Who,Most,Grade\na,3,senior\nb,2,junior\n",
    "jobs.csv": "Job,Size\nx,9\ny,9\n",
}
VERTICES = """
[vertices.staff]
file = "staff.csv"
vertex = "Who"
capacity = "Most"
[vertices.jobs]
file = "jobs.csv"
vertex = "Job"
capacity = "Size"
"""
LAYOUTS = {
    "wide": 'file = "wide.csv"\nu = "Who"\nv = "Job"\nfirst_stage = "Pay"\nscenarios = ["later"]',
    "long": 'file = "long.csv"\nlayout = "long"\nu = "Who"\nv = "Job"\nscenario = "when"\n'
    'weight = "w"\nfirst_stage = "now"',
    "matrix": 'file = "grid.csv"\nlayout = "matrix"\nu = "Who"\nscenarios = { later = 1 }',
    "sheets": 'file = "book.xlsx"\nlayout = "sheets"\nu = "Who"\nfirst_stage = "now"\n'
    'scenarios = ["later"]',
    "pairs": 'pairs = ["staff", "jobs"]\nscenarios = { later = 1 }\n'
    "first_stage = \"IF(u = 'a', IF(v = 'x', 5, 4), IF(v = 'x', 3, 1))\"",
}
RULES = """
[[rules]]
name = "one to spare"
per = "Who"
at_most = "Most - 1"
[[rules]]
name = "no senior at the best pay"
where = "staff.Grade = 'senior'"
total = "first_stage > 4"
at_most = 0
stage = "now"
"""


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in TABLES.items():
        Path(name).write_text(text)


def study(edges, rules=""):
    Path("s.toml").write_text(f"[edges]\n{edges}\n{VERTICES}{rules}")
    return "s.toml"


def saved(name):
    return json.loads(Path(name).read_text())


def solved(*arguments):
    assert main(["solve", *map(str, arguments), "-o", "plan.json"]) == 0
    return saved("plan.json")["value"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_studys_rules_read_what_its_formulas_may(layout):
    if layout == "sheets":
        with pytest.importorskip("xlsxwriter").Workbook("book.xlsx") as book:
            for name, (a, b) in {"now": ([5, 4], [3, 1]), "later": ([1, 1], [1, 1])}.items():
                sheet = book.add_worksheet(name)
                for line, cells in enumerate([["Who", "x", "y"], ["a", *a], ["b", *b]]):
                    sheet.write_row(line, 0, cells)
    path = study(f'{LAYOUTS[layout]}\nunits = "Most"\ncancel_fee = "200%"', RULES)
    instance, _ = eh.read_study(path)
    assert instance.units.tolist() == [3, 3, 2, 2]
    assert instance.cancel_fee.tolist() == [10, 8, 6, 2]
    assert solved(path) == 2 * 4 + 3
    assert main(["convert", path, "a.json"]) == 0
    assert eh.read("a.json").rules == instance.rules
    assert main(["verify", path, "plan.json"]) == main(["verify", "a.json", "plan.json"]) == 0
    Path("again.toml").write_text(study_text(load(path)))
    assert load("again.toml") == load(path)


@pytest.mark.parametrize(
    ("layout", "total", "value"),
    [
        ("wide", "Pay", 8),
        ("wide", "4 * later", 9),
        ("matrix", "cell", 8),
        ("matrix", "column * 8", 5),
    ],
)
def test_a_rule_reads_columns_that_have_roles(layout, total, value):
    rule = f'[[rules]]\nname = "r"\ntotal = "{total}"\nat_most = 8\n'
    path = study(LAYOUTS[layout].replace("{ later = 1 }", "[]"), rule)
    eh.write(eh.read_study(path)[0], "a.npz")
    # In the wide table, an edge that is added later gives 1 and counts as much as now.
    assert solved("a.npz") == value


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ('[rules]\nname = "r"', r"begin with the line \[\[rules\]\]"),
        ("[[rules]]\nat_most = 1", "rule 1 has no name"),
        ('[[rules]]\nname = "r"\natmost = 1', "'r': unknown key 'atmost'; did you mean at_most"),
        ('[[rules]]\nname = "r"\nminimize = true', "'r': .* belongs at the top"),
        ('[[rules]]\nname = "r"\nat_most = "Mots"', "'r': at_most: .* nearest is 'Most'"),
        ('[[rules]]\nname = "r"\nat_most = "Most"', "'r': at_most must be the same"),
    ],
)
def test_a_studys_faults(rules, cause):
    with pytest.raises(eh.InputError, match=f"s.toml: .*{cause}"):
        eh.read_study(study(LAYOUTS["wide"], rules))


def test_a_rule_on_an_adjacency_matrix():
    Path("km.csv").write_text(",a,b,c\na,,1,2\nb,1,,4\nc,2,4,\n")
    Path("s.toml").write_text(
        'problem = "spanning-tree"\nminimize = true\n'
        '[edges]\nfile = "km.csv"\nlayout = "adjacency"\n'
        '[[rules]]\nname = "r"\nwhere = "cell < 3"\nper = "vertex"\nat_most = 1\n'
    )
    assert solved("s.toml") == 1 + 4
    assert main(["verify", "s.toml", "plan.json"]) == 0


def test_flags_overrule_a_study_and_are_applied_again():
    path = study(LAYOUTS["wide"] + "\nunits = 2")
    assert solved(path) == 2 * 5 + 4 + 2 * 3
    assert solved(path, "--units", "inf") == 3 * 5 + 2 * 3
    assert main(["verify", path, "plan.json"]) == 0
    assert main(["evaluate", path, "plan.json", "-o", "score.json"]) == 0
    assert saved("score.json")["value"] == 21
    assert solved(path, "--units", "inf", "--start", "score.json", "--fix", "b,y=2") == 3 * 5 + 2


def test_flags_read_a_tables_columns_and_inspect_writes_them():
    Path("room.csv").write_text("vertex,capacity\na,9\nb,9\nx,9\ny,9\n")
    flags = "--vertices", "room.csv", "--units", "lot", "--cancel-fee", "30%"
    flags += "--column", "first_stage=Pay"
    assert main(["inspect", "wide.csv", *flags, "-o", "s.toml"]) == 0
    assert (load("s.toml").edges.units, load("s.toml").edges.cancel_fee) == ("lot", "30%")
    assert solved("s.toml") == solved("wide.csv", *flags) == 2 * 5 + 4 + 3 + 3 * 1
    assert main(["verify", "wide.csv", "plan.json"]) == 0


def test_a_column_that_a_formula_reads_is_no_weight():
    Path("t.csv").write_text("u,v,lot,cost,dry,load,fee\na,x,2,5,6,7,1\nb,x,3,4,6,8,\n")
    options = {"units": "lot", "cancel_fee": "fee + cost / 5"}
    rule = eh.Rule("r", total="2 * load", at_most=20)
    frame = pytest.importorskip("polars").read_csv("t.csv")
    for instance in (
        eh.read("t.csv", rules=[rule], **options),
        eh.Instance.from_dataframe(frame, rules=iter([rule]), **options),
    ):
        assert (instance.scenario_names, instance.rules) == (("dry",), (rule,))
        assert (*instance.first_stage, *instance.units) == (5, 4, 2, 3)
        assert instance.cancel_fee.tolist() == [2, math.inf]


def test_read_adds_to_a_files_own_and_a_result_remembers():
    own = [eh.Rule("few", at_most=1), eh.Rule("other", at_most=5)]
    room = dict.fromkeys("abxy", 9)
    edges = [("a", "x"), ("b", "y")]
    eh.write(eh.Instance(edges, [3, 2], capacity=room, rules=own, units=2, cancel_fee=1), "a.json")
    added = [eh.Rule("few", at_most=4), eh.Rule("each", per="u", at_most=3)]
    instance = eh.read("a.json", rules=added, units=[math.inf, 2])
    assert instance.rules == (added[0], own[1], added[1])
    assert instance.cancel_fee.tolist() == [1, 1]
    (result := eh.solve(instance)).write("plan.json")
    assert result.value == 3 * 3 + 2
    assert main(["verify", "a.json", "plan.json"]) == 0


@pytest.mark.parametrize(
    ("options", "version"),
    [
        ({"units": 1, "cancel_fee": math.inf, "rules": []}, 1),
        ({"capacity": {"a": 2}, "units": [1]}, 2),
        ({"units": 2}, 3),
        ({"cancel_fee": 0}, 3),
        ({"rules": [eh.Rule("r", at_least=-math.inf, at_most=math.inf)]}, 3),
    ],
)
def test_only_what_is_in_force_raises_the_version(options, version):
    eh.write(instance := eh.Instance([("a", "b")], [1], **options), "a.json")
    assert saved("a.json")["version"] == version
    assert "Infinity" not in Path("a.json").read_text()
    assert eh.read("a.json").rules == instance.rules


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"version": 1, "units": 2}, '"units" must have "version": 3'),
        ({"rules": {"name": "r"}}, '"rules"'),
        ({"rules": [3]}, "rule 1 must be a rule"),
        ({"rules": [{"name": "r", "most": 1}]}, "'r': unknown key 'most'"),
        ({"rules": [{"name": "r", "at_most": [1]}]}, "'r': at_most must be"),
        ({"rules": [{"name": "r", "at_most": 1, "per": ["day"]}]}, "'r': .* no attribute 'day'"),
        ({"units": [1, 2]}, "units has 2 values for 1 edge"),
        ({"cancel_fee": True}, "true or false"),
    ],
)
def test_json_by_hand_is_checked(fields, cause):
    eh.write(eh.Instance([("a", "b")], [1]), "a.json")
    Path("a.json").write_text(json.dumps(saved("a.json") | {"version": 3} | fields))
    with pytest.raises(eh.InputError, match=f"a.json: .*{cause}"):
        eh.read("a.json")


def test_an_edges_name_may_give_a_count():
    instance = eh.Instance([("a", "x"), ("a", "n=3"), ("b", "x")], [1, 1, 1], units=9)
    names = ["a,x=4", "a,n=3", ("b", "x", 2)]
    assert named_edges(instance, names, "fix", every=False) == {0: 4, 1: 1, 2: 2}
    assert named_edges(instance, ["2=1", 0], "fix", every=False) == [2, 0]
    with pytest.raises(eh.InputError, match="two counts"):
        named_edges(instance, ["a,x=4", "0=5"], "fix", every=False)
    with pytest.raises(eh.InputError, match="takes no count"):
        named_edges(instance, ["a,x=4"], "forbid", every=True)


@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not here")
def test_the_shared_cases():
    assert solved(CASES / "rota.toml") == pytest.approx(5207)
    edges, facts, log = (CASES / f"files/cover{end}.csv" for end in ("", "-vertices", "-quiet-day"))
    flags = "--vertices", facts, "--requests", log, "--minimize", "--cancel-fee", "100%"
    assert solved(edges, *flags) == pytest.approx(300)
