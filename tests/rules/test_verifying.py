"""`verify` under rules, units and fees."""

import json
from datetime import date

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.results.result_file import result_document
from edgehedge.formats.results.saved_result import read_result
from edgehedge.model.model import Model, Plan
from edgehedge.model.program import Usage
from edgehedge.solve.outcome import result_of
from edgehedge.statement import Statement
from edgehedge.verification.plans import find_faults
from tests.rules.clinic import clinic

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
BREACH = {"rule": "hours", "group": {"v": "North"}, "amount": 2}


@pytest.fixture(scope="module")
def plan():
    return eh.solve(clinic(), minimize=True, fix={0: 2})


@pytest.fixture
def faults(tmp_path):
    def faults(result, instance=None, *, busy=(), quiet=(), restrictions=(), **changes):
        document = result_document(result) | changes
        for scenario, change in zip(document["scenarios"], (busy, quiet), strict=False):
            scenario.update(change)
        document.get("restrictions", {}).update(restrictions)
        (path := tmp_path / "plan.json").write_text(json.dumps(document))
        return "; ".join(find_faults(instance or result.instance, read_result(path)))

    return faults


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"first_stage_units": [4]}, "the first stage, edge 0 is used 4 times, but has 3 units"),
        ({"first_stage_units": [1]}, "has 1 unit committed, not 2"),
        ({"restrictions": {"evaluated": True}}, "has 3 units committed, not 2"),
        ({"max_commitments": 2}, "the first stage has 3 units, but max_commitments is 2"),
        ({"budget": 29}, "the first stage costs 30.0, but the budget is 29"),
        ({"busy": {"second_stage_units": [3]}}, "'busy', edge 1 is used 3 times, but has 2"),
        ({"busy": {"second_stage_units": [2]}}, "'Crew B' has 2 units, but a capacity of 1"),
        ({"quiet": {"cancelled": {"0": 1}}}, "'North' has 2 units, but a capacity of 1"),
        ({"quiet": {"cancelled": {"0": 4}}}, "edge 0 has 4 units cancelled, but 3 committed"),
        ({"quiet": {"cancelled": {"7": 1}}}, "edge 7 has 1 unit cancelled, but 0 committed"),
        ({"quiet": {"cancelled": {"0": 3}}}, "'quiet' is worth 56.0, not 14.0"),
        ({"busy": {"breaches": []}}, "'hours' ('v' is 'North') is breached by 2, not 0"),
        ({"busy": {"breaches": [BREACH | {"amount": 1}]}}, "is breached by 2, not 1"),
        ({"busy": {"breaches": [BREACH | {"group": {"v": "South"}}]}}, "'South') is breached by 0"),
        ({"busy": {"breaches": [BREACH, BREACH]}}, "is breached by 2, not 4"),
        ({"quiet": {"breaches": [BREACH]}}, "'quiet', the rule 'hours' ('v' is 'North') is breach"),
        ({"busy": {"value": 100}}, "'busy' is worth 102.0, not 100"),
    ],
)
def test_a_changed_file_fails(plan, faults, changes, fault):
    assert not faults(plan)
    assert fault in faults(plan, **changes)


def rule(**keywords):
    return {"rules": [*clinic().rules, eh.Rule("firm", **keywords)]}


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"cancel_fee": None}, "edge 0 is cancelled, but has no cancel_fee"),
        ({"cancel_fee": [None, 2]}, "edge 0 is cancelled, but has no cancel_fee"),
        ({"cancel_fee": 3}, "'quiet' is worth 16.0, not 14"),
        ({"units": 2}, "edge 0 is used 3 times, but has 2 units"),
        ({"rules": []}, "'busy' is worth 100.0, not 102"),
        (rule(at_most=3), "'busy', the rule 'firm' comes to 4, but must be at most 3"),
        (rule(at_least=2), "'quiet', the rule 'firm' comes to 1, but must be at least 2"),
        (rule(at_least=4, stage="now"), "the first stage, the rule 'firm' comes to 3, but"),
        (rule(at_least=1, stage="later"), "'quiet', the rule 'firm' comes to 0, but"),
        (rule(per=["u"], at_least=1), "'quiet', the rule 'firm' ('u' is 'Crew B') comes to 0"),
        (rule(per=["vertex"], at_most=3), "('vertex' is 'North') comes to 4"),
    ],
)
def test_a_changed_instance_fails(plan, faults, changes, fault):
    assert fault in faults(plan, clinic(**changes))


def test_commitments_fit_by_themselves_though_all_are_cancelled(faults):
    def shop(capacity, **more):
        capacities = {"a": capacity, "b": 3}
        return eh.Instance(
            ["ab"], [-1], [[-1]], capacity=capacities, units=3, cancel_fee=0.5, **more
        )

    fixed, scored = eh.solve(shop(3), fix={0: 3}), eh.evaluate(shop(2), first_stage={0: 3})
    assert fixed.cancelled == scored.cancelled == [{0: 3}]
    assert "'a' has 3 units, but a largest capacity of 2" in faults(fixed, shop(2))
    assert not faults(scored)
    assert "first stage, the rule 'few'" in faults(
        scored, shop(2, rules=[eh.Rule("few", at_most=2)])
    )
    assert not faults(scored, shop(2, rules=[eh.Rule("some", total=-1, at_least=-2)]))


def test_a_tree_keeps_its_rules_and_has_no_units(faults):
    def star(**keywords):
        return eh.Instance(["ab", "ac", "ad", "bc"], [1, 1, 1, 5], **keywords)

    def degree(**keywords):
        return [eh.Rule("degree", per=["vertex"], at_most=2, **keywords)]

    result = eh.solve(star(rules=degree(penalty=1)), "spanning-tree", minimize=True)
    assert (result.value, result.breaches) == (4, [[("degree", {"vertex": "a"}, 1)]])
    assert not faults(result)
    assert "is breached by 1, not 0" in faults(result, breaches=[])
    assert "('vertex' is 'a') comes to 3" in faults(result, star(rules=degree()))
    assert "a cycle" in faults(result, first_stage_units=[1, 10**12, 1])
    with pytest.raises(eh.InputError, match="spanning-tree cannot honour units"):
        faults(result, star(units=2))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"first_stage_units": [1, 1]}, "has 2 numbers for 1 edge"),
        *(({"first_stage_units": [bad]}, "whole numbers") for bad in (0, 1.5, "1", True, 10**400)),
        ({"busy": {"cancelled": {"0": -1}}}, r"scenarios\[0\] must hold whole numbers"),
        ({"busy": {"cancelled": {"-1": 1}}}, "must have edges' indices for keys"),
        ({"busy": {"breaches": [{"rule": "hours"}]}}, 'has no "group"'),
    ],
)
def test_a_malformed_file_is_refused(plan, faults, changes, cause):
    with pytest.raises(eh.InputError, match=cause):
        faults(plan, **changes)


def drawn_rule(rng, name):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    per = pick([], ["u"], ["vertex"], ["team", "v"], ["day"], ["shift"])
    window = pick(None, ("slot", pick(1, 2, 9)), ("date", 2), ("shift", 2))
    return eh.Rule(
        name,
        where=pick(None, "slot > 0", "team = 'x' OR slot = 3"),
        per=per,
        window=None if window and window[0] in per else window,
        total=pick(1, "slot - 1", 0.1),
        at_least=pick(None, None, 0, 1),
        at_most=pick(1, 2, "IF(vertex = 'a', 1, 3)" if per == ["vertex"] else 3),
        penalty=pick(None, 0, 1.5, 2),
        stage=pick("both", "now", "later"),
    )


def test_it_agrees_with_the_model_on_drawn_plans(faults):
    rng, sound = np.random.default_rng(0), 0
    edges = ["ab", "ac", "ad", "bc", "cd", "ab"]
    for _ in range(150):
        slots = [3, *rng.integers(0, 5, 5).tolist()]
        days = [date(2025, 1, 27 + slot) for slot in slots]
        attributes = {"slot": slots, "shift": list(map(str, slots)), "team": list("xyxyxy")}
        attributes |= {"day": days, "date": list(map(str, days))}
        instance = eh.Instance(
            edges,
            rng.integers(-5, 9, 6),
            rng.integers(-5, 9, (2, 6)),
            capacity={vertex: rng.integers(2, 7, 2).tolist() for vertex in "abcd"},
            penalty={"d": 2},
            attributes=attributes,
            rules=[drawn_rule(rng, name) for name in "pq"],
            units=rng.integers(2, 5, 6),
            cancel_fee=[1, 0, 2, 1, 0.5, None],
        )
        model = Model.build(instance, Statement(minimize=bool(rng.integers(2))))
        committed = rng.binomial(2, 0.25, 6)
        cancelled = rng.binomial(committed, [0.4] * 5 + [0], (2, 6))
        plan = Plan.using(Usage(committed, rng.binomial(2, 0.15, (2, 6)), cancelled))
        if model.fault(plan) is None:
            sound += 1
            assert not faults(result_of(model, plan))
            continue
        with np.errstate(invalid="ignore"):
            result = result_of(model, plan, value=0, expected=0, cvar=0, scenario_values=[0, 0])
        found = faults(result)
        assert ", but " in found
        assert "worth" not in found
    assert 40 < sound < 120


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d.%m.%y", "%a %d %b %Y", "%Y-%m-%d 09:00"])
def test_a_window_along_dates_as_people_write_them(faults, form):
    days = [date(2025, *day).strftime(form) for day in ((1, 31), (2, 1), (2, 3))]
    rest = eh.Rule("rest", window=("day", 2), at_most=1, penalty=1)
    edges = [(0, 1), (2, 3), (4, 5)]
    plan = eh.solve(eh.Instance(edges, [5, 5, 5], attributes={"day": days}, rules=[rest]))
    assert plan.breaches == [[("rest", {"day": ["2025-01-31", "2025-02-01"]}, 1)]]
    assert not faults(plan)
    assert "is breached by 1, not 0" in faults(plan, breaches=[])


def test_a_label_on_both_sides_is_two_groups(faults):
    idle = eh.Rule("idle", per="vertex", at_most=0, penalty=1)
    plan = eh.solve(eh.Instance([(7, 7), (8, 7)], [5, 1], bipartite=True, rules=[idle]))
    left, right = ({"vertex": 7, "side": side} for side in ("left", "right"))
    assert plan.breaches == [[("idle", left, 1), ("idle", right, 1)]]
    assert not faults(plan)
    one = [{"rule": "idle", "group": left, "amount": 2}]
    assert "'right', 'vertex' is 7) is breached by 1, not 0" in faults(plan, breaches=one)


@pytest.mark.parametrize("window", [None, ("day", 1)])
def test_limits_that_cross_in_one_group_both_count(faults, window):
    def crews(**keywords):
        rule = eh.Rule("hours", per="u", at_least="least", at_most=1, window=window, **keywords)
        with pytest.warns(UserWarning, match="cannot be kept where 'u' is 'B': at_least is 3"):
            return eh.Instance(
                [("A", "x"), ("B", "y"), ("B", "z")],
                [5, 6, 7],
                capacity={"B": 2},
                attributes={"least": [1, 3, 3], "day": [1, 1, 1]},
                rules=[rule],
            )

    plan = eh.solve(crews(penalty=2))
    assert (plan.value, [breach.amount for breach in plan.breaches[0]]) == (18 - 2 * 2, [1, 1])
    assert not faults(plan)
    firm = eh.solve(crews())
    assert firm.status == "infeasible"
    assert "the rule 'hours' (u 'B'" in firm.message
