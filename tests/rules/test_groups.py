"""Rules worked out into sums, against plain Python; and what a constructor refuses."""

import datetime
import json
import math
import pickle
import random
import subprocess
import sys
import warnings
from collections import defaultdict
from itertools import product

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.instance import provisions_of

EDGES = [("a", "x"), ("a", "y"), ("b", "x"), ("b", "y")]
ABOUT = {
    "day": [1, 2, 4, 4],
    "hours": [8, 12, 8, 0.5],
    "team": ["red", "red", "blue", None],
    "most": [1, 1, 2, 2],
}
START = datetime.date(2024, 2, 26)
WHERE = {None: lambda e: True, "h > 0": lambda e: e["h"] > 0, "k = 'p'": lambda e: e["k"] == "p"}
TOTAL = {1: lambda e: 1, "h": lambda e: e["h"], "h / 2 - t": lambda e: e["h"] / 2 - e["t"]}


def small(*rules, **options):
    return eh.Instance(
        EDGES, [1, -2, 3, 4], [[2, 3, 4, 5]], attributes=ABOUT, rules=rules, **options
    )


def rows_of(instance):
    """Those that say anything: an empty one may be left out if its limits allow 0."""
    sums, found = provisions_of(instance).sums, {}
    for row in range(sums.matrix.height):
        at = slice(*sums.matrix.starts[row : row + 2])
        terms = dict(zip(sums.matrix.columns[at].tolist(), sums.matrix.values[at], strict=True))
        assert len(terms) == at.stop - at.start
        key = instance.rules[sums.rule[row]].name, json.dumps(sums.group(row), allow_nan=False)
        assert key not in found
        if terms or not sums.least[row] <= 0 <= sums.most[row]:
            limits = sums.least[row], sums.most[row], sums.penalty[row]
            found[key] = terms, *limits, ("both", "now", "later")[sums.stage[row]]
    return found


def worked_out(rule, edges):
    chosen = {at: edge for at, edge in enumerate(edges) if WHERE[rule.where](edge)}
    groups, found = defaultdict(list), {}
    for at, edge in chosen.items():
        choices = [{edge["u"], edge["v"]} if n == "vertex" else [edge[n]] for n in rule.per]
        for values in product(*choices):
            groups[values].append(at)
    spans = [(-math.inf, math.inf)]
    if rule.window:
        times, length = [edge["t"] for edge in chosen.values()], rule.window[1]
        spans = [(t, t + length - 1) for t in range(min(times), max(times) - length + 2)]
        spans = spans or [(min(times), max(times))]
    for (values, members), (first, last) in product(groups.items(), spans):
        group = dict(zip(rule.per, values, strict=True))
        if rule.window:
            dates = [str(START + datetime.timedelta(t)) for t in (first, last)]
            group[rule.window[0]] = [first, last] if rule.window[0] == "t" else dates
        terms = {e: TOTAL[rule.total](edges[e]) for e in members if first <= edges[e]["t"] <= last}
        terms = {edge: total for edge, total in terms.items() if total}
        least = {None: -math.inf, "n - 2": edges[members[0]]["n"] - 2}.get(
            rule.at_least, rule.at_least
        )
        most = math.inf if rule.at_most is None else rule.at_most
        if terms or not least <= 0 <= most:
            penalty = math.inf if rule.penalty is None else rule.penalty
            found[rule.name, json.dumps(group)] = terms, least, most, penalty, rule.stage
    return found


def random_rule(rng, name):
    per = rng.sample(["u", "v", "vertex", "k", "n"], rng.randint(0, 3))
    limits = [(None, 2), (1, None), (-1, 3), (None, -1), (2, 2)] + [("n - 2", 4)] * 3 * ("n" in per)
    least, most = rng.choice(limits)
    window = rng.choice([None, "t", "t", "date", "iso"])
    return eh.Rule(
        name,
        where=rng.choice(list(WHERE)),
        per=per,
        window=window and (window, rng.randint(1, 9)),
        total=rng.choice(list(TOTAL)),
        at_least=least,
        at_most=most,
        penalty=rng.choice([None, 0, 2.5]),
        stage=rng.choice(["both", "now", "later"]),
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(10))
def test_sums_are_as_plain_python_finds_them_and_survive_saving(seed, tmp_path):
    rng = random.Random(seed)
    for turn in range(30):
        edges = [
            {"u": rng.choice("abc"), "v": rng.choice("cde"), "k": rng.choice("pq")}
            | {"t": rng.randint(-3, 8), "h": rng.randint(-2, 3), "n": rng.randint(1, 3)}
            for _ in range(rng.randint(1, 14))
        ]
        edges[0] |= {"h": 1, "k": "p"}
        about = {name: [edge[name] for edge in edges] for name in "kthn"}
        about["date"] = [START + datetime.timedelta(t) for t in about["t"]]
        about["iso"] = [f"{date}T08:30" for date in about["date"]]
        rules = [random_rule(rng, name) for name in "ABC"]
        ends = [(edge["u"], edge["v"]) for edge in edges]
        instance = eh.Instance(ends, [1] * len(ends), attributes=about, rules=rules)
        expected = {k: v for rule in rules for k, v in worked_out(rule, edges).items()}
        assert rows_of(instance) == expected
        eh.write(instance, path := tmp_path / ("a.json", "a.npz")[turn % 2])
        for again in (eh.read(path), pickle.loads(pickle.dumps(instance))):
            assert (again.rules, rows_of(again)) == (tuple(rules), expected)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"where": "day > 9"}, "selects no edge"),
        ({"where": "hours"}, "where must be a condition, but is 8"),
        ({"where": "dya > 1"}, "no attribute 'dya'"),
        ({"per": "teem"}, "no attribute 'teem'; the nearest is 'team'"),
        ({"per": "nurse"}, "no attribute 'nurse'; choose from .*'team'"),
        ({"total": "2 * nurse"}, "no attribute 'nurse'; choose from .*'team'"),
        ({"per": "team"}, "'team' is needed for per, but is blank for edge 3"),
        ({"per": [1]}, "per must be"),
        ({"window": ("week", 2)}, "no attribute 'week'"),
        ({"window": ("hours", 2)}, "whole numbers or dates.* is 0.5 for edge 3"),
        ({"window": ("team", 2)}, "whole numbers or dates.* is 'red'"),
        ({"window": ("day", 0)}, "window must be"),
        ({"window": ("day", 1.5)}, "window must be"),
        ({"window": "day"}, "window must be"),
        ({"total": "team"}, "total must be a number, but is 'red'"),
        ({"total": "NULLIF(day, 2)"}, "total must be a finite number, but is blank for edge 1"),
        ({"total": math.nan}, "total must be"),
        ({"at_most": "most", "per": "v"}, "varies where 'v' is 'x': it is 1 for .* and 2 for"),
        ({"at_most": "NULLIF(most, 2)", "per": "u"}, "at_most must be .* blank"),
        ({"at_most": -math.inf}, "at_most must be a finite number"),
        ({"at_most": None}, "no limit"),
        ({"at_least": 2}, "at_least is 2, above at_most, 1"),
        ({"penalty": -1}, "penalty must be"),
        ({"penalty": "hours"}, "penalty must be"),
        ({"stage": "first"}, "stage must be"),
    ],
)
def test_a_fault_names_the_rule(keywords, cause):
    with pytest.raises(eh.InputError, match=f"the rule 'rest'.*{cause}"):
        small(eh.Rule("rest", **{"at_most": 1} | keywords))


def test_names_are_distinct():
    with pytest.raises(eh.InputError, match="two rules are named 'rest'"):
        small(eh.Rule("rest", at_most=1), eh.Rule("rest", at_most=2))


def test_only_the_rules_edges_need_values():
    rule = eh.Rule("r", where="day < 4", per="team", total="6 / (4 - day)", at_most="most")
    assert rows_of(small(rule)) == {
        ("r", '{"team": "red"}'): ({0: 2, 1: 3}, -math.inf, 1, math.inf, "both")
    }


def test_groups_that_where_removes_are_noted_under_at_least_only():
    with pytest.warns(UserWarning, match="'r': where leaves no edge in 2 groups"):
        small(eh.Rule("r", where="day = 1", per="vertex", at_least=1))
    with warnings.catch_warnings(action="error"):
        small(eh.Rule("r", where="day = 1", per="vertex", at_most=1))
        small(eh.Rule("r", where="day > 1", per="u", at_least=1))


def test_other_dates_serve_where_they_leave_no_doubt():
    def spans(*days):
        rule = eh.Rule("r", window=("d", 99), at_most=1)
        instance = eh.Instance(EDGES[:2], [1, 1], attributes={"d": days}, rules=[rule])
        return provisions_of(instance).sums.group(0)["d"]

    for days in (("3/2/2025", "14/2/2025"), ("2/3/25", "2/14/25"), ("3 Feb 2025", "2025-02-14")):
        assert spans(*days) == ["2025-02-03", "2025-02-14"]
    for days in (("3/2/2025", "4/2/2025"), ("14/2/2025", "2/14/2025"), ("2025-02-03", 4)):
        with pytest.raises(eh.InputError, match="as in 2025-01-31"):
            spans(*days)


def test_a_vast_range_costs_only_the_rows_that_matter():
    def spread(**limits):
        rule = eh.Rule("r", per="u", window=("t", 2), **limits)
        return eh.Instance(EDGES, [1] * 4, attributes={"t": [0, 1, 5, 10**15]}, rules=[rule])

    assert provisions_of(spread(at_most=1)).sums.matrix.height == 5
    with pytest.raises(eh.InputError, match=r"the rule 'r': its 2,000,000,000,000,000 sums.* GB"):
        spread(at_least=1)


def test_names_and_numbers_need_no_polars():
    code = (
        "import sys, edgehedge as eh\n"
        "rule = eh.Rule('r', per='u', window=('t', 2), total='t', at_most=3)\n"
        "options = dict(attributes={'t': [1]}, rules=[rule], units='t', cancel_fee='5%')\n"
        "eh.Instance([(0, 1)], [1], **options)\n"
        "sys.exit('polars' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("key", "given", "expected"),
    [
        ("units", 3, [3] * 4),
        ("units", math.inf, [math.inf] * 4),
        ("units", np.array([0, 1, 2, math.inf]), [0, 1, 2, math.inf]),
        ("units", "2 * most", [2, 2, 4, 4]),
        ("cancel_fee", 0, [0] * 4),
        ("cancel_fee", [1, None, math.nan, math.inf], [1, math.inf, math.inf, math.inf]),
        ("cancel_fee", "50%", [0.5, 1, 1.5, 2]),
        ("cancel_fee", "CASE WHEN u = 'b' THEN first_stage END", [math.inf, math.inf, 3, 4]),
    ],
)
def test_units_and_fees(key, given, expected, tmp_path):
    instance = small(**{key: given})
    for name in ("a.json", "a.npz"):
        eh.write(instance, tmp_path / name)
        for each in (instance, eh.read(tmp_path / name), pickle.loads(pickle.dumps(instance))):
            assert getattr(each, key).tolist() == expected
            assert not getattr(each, key).flags.writeable
    with pytest.raises(eh.InputError, match=f"cannot hold the {key}"):
        eh.write(instance, tmp_path / "a.csv")


@pytest.mark.parametrize("key", ["units", "cancel_fee"])
@pytest.mark.parametrize(
    "given", [-1, -math.inf, [1, 2], "team", "-5%", "nope", {0: 1}, [[1]] * 4, 1j, object]
)
def test_bad_units_and_fees(key, given):
    with pytest.raises(eh.InputError, match=key):
        small(**{key: given})


@pytest.mark.parametrize("key", ["units", "cancel_fee"])
def test_a_number_beyond_floats_is_refused(key):
    with pytest.raises(eh.InputError, match=f"{key} must be a number"):
        small(**{key: 10**400})


@pytest.mark.parametrize("given", [1.5, math.nan, [1, 1, 1, None]])
def test_units_are_whole(given):
    with pytest.raises(eh.InputError, match="units must be a whole number"):
        small(units=given)


def test_every_constructor_takes_them():
    networkx, polars = pytest.importorskip("networkx"), pytest.importorskip("polars")
    rule = eh.Rule("r", per="vertex", at_most=1)
    graph, square = networkx.Graph([(0, 1, {"first_stage": 4})]), [[math.nan, 4], [4, math.nan]]
    frame = polars.DataFrame({"u": ["a"], "v": ["b"], "first_stage": [4]})
    options = {"rules": [rule], "cancel_fee": "25%"}
    for instance in (
        eh.Instance.from_networkx(graph, units=2, **options),
        eh.Instance.from_dataframe(frame, units=[2], **options),
        eh.Instance.from_matrices([[4]], units=[[2]], **options),
        eh.Instance.from_adjacency(square, units=[[0, 2], [2, 0]], **options),
    ):
        assert (instance.rules, *instance.units, *instance.cancel_fee) == ((rule,), 2, 1)
        assert provisions_of(instance).sums.matrix.columns.tolist() == [0, 0]


def test_the_ends_go_by_the_tables_headings(tmp_path):
    (path := tmp_path / "shifts.csv").write_text("Nurse,Shift,first_stage\nStaff 1,Day,3\n")
    for per in ("u", "Nurse"):
        ward = eh.read(path, rules=[eh.Rule("busy", per=per, at_least=2)])
        assert "the rule 'busy' (Nurse 'Staff 1') of at least 2" in eh.solve(ward).message
    with pytest.raises(eh.InputError, match="no attribute 'nurse'; the nearest is 'Nurse'"):
        eh.read(path, rules=[eh.Rule("busy", per="nurse", at_least=2)])


def test_texts_that_look_alike_are_noted():
    def teams(rule):
        return eh.Instance(EDGES, [1] * 4, attributes={"team": ["red", "Red "] * 2}, rules=[rule])

    for keywords in ({"per": "team"}, {"where": "team = 'red'"}):
        with pytest.warns(UserWarning, match="'team' has both 'red' and 'Red ', which the rules"):
            teams(eh.Rule("r", at_most=1, **keywords))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        teams(eh.Rule("r", at_most=1))


def test_formulas_read_the_data_of_a_networkx_graph():
    graph = pytest.importorskip("networkx").Graph()
    graph.add_edge("a", "x", weight=5, crates=3, team="red")
    graph.add_edge("b", "y", weight=4, crates=2, team="red", fee=1)
    instance = eh.Instance.from_networkx(
        graph,
        capacity=dict.fromkeys("abxy", 9),
        rules=[eh.Rule("r", per="team", at_most=4)],
        units="crates",
        cancel_fee="2 * fee",
    )
    assert instance.cancel_fee.tolist() == [math.inf, 2]
    assert eh.solve(instance).value == 3 * 5 + 4


def test_a_matrix_of_units_may_be_blank_where_there_is_no_edge():
    def lanes(weights):
        return eh.Instance.from_matrices(weights, missing="unavailable", units=[[2, math.nan]])

    assert lanes([[3, math.nan]]).units[0] == 2
    with pytest.raises(eh.InputError, match=r"units must be .* blank for edge 1"):
        lanes([[3, 4]])
