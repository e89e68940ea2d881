"""Where there is no plan, the message names a cause, and nothing that plays no part in it."""

import pytest

import edgehedge as eh
from edgehedge.kernels import Stopped
from edgehedge.methods.mip import conflict
from tests.rules.reference import quietly

SHIFTS = ["Mon Day", "Mon Night", "Tue Day"]
REST = eh.Rule("rest", per=["u"], window=("slot", 2), at_most=1)


def ward(*rules, capacity=3, **given):
    """Two nurses. The third week needs both on Monday night, and one more that day."""
    return eh.Instance(
        [(nurse, shift) for nurse in ("Nurse 1", "Nurse 2") for shift in SHIFTS],
        [1] * 6,
        [[2] * 6],
        scenario_names=["Week 1", "Week 2", "Week 3"],
        capacity={"Nurse 1": capacity, "Nurse 2": capacity, "Tue Day": 2},
        demand={"Mon Day": [1, 1, 1], "Mon Night": [1, 1, 2]},
        attributes={"slot": [1, 2, 3] * 2},
        rules=rules,
        **given,
    )


@pytest.fixture(params=["auto", "mip"])
def cause(request):
    def cause(instance, *problem, **options):
        result = quietly(eh.solve, instance, *problem, method=request.param, **options)
        assert result.status == "infeasible"
        return result.message.removeprefix("no plan exists: ")

    return cause


def test_demands_and_the_groups_of_a_rule(cause):
    assert cause(ward(eh.Rule("hours", per=["u"], at_most=2), REST)) == (
        "the demand of 'Mon Day' (1) in 'Week 3', the demand of 'Mon Night' (2), "
        "the rule 'rest' (u 'Nurse 1', slot 1 to 2) of at most 1 and "
        "the rule 'rest' (u 'Nurse 2', slot 1 to 2) of at most 1 cannot all hold"
    )


def test_a_capacity_that_bounds_the_units_is_named(cause):
    instance = eh.Instance(
        [("depot", "shop")], [1], capacity={"depot": 4}, demand={"shop": 5}, units=9
    )
    assert (
        cause(instance)
        == "the demand of 'shop' (5) and the capacity of 'depot' (4) cannot both hold"
    )


def test_two_scenarios_that_want_different_commitments(cause):
    instance = eh.Instance(
        [("a", "b")],
        [1],
        [[1]],
        scenario_names=["calm", "usual", "busy"],
        capacity={"a": 9, "b": [2, 9, 9]},
        demand={"a": [0, 3, 4]},
        units=9,
        rules=[eh.Rule("late", at_most=1, stage="later")],
    )
    assert cause(instance) == (
        "the demand of 'a' (4) in 'busy', the capacity of 'b' (2) in 'calm' and "
        "the rule 'late' of at most 1 in 'busy' cannot all hold"
    )


def test_fixed_and_forbidden_edges(cause):
    early = eh.Rule("early", where="slot = 3", at_least=1, stage="now")
    alone = eh.Rule("alone", where="u = 'Nurse 2'", at_most=1)
    assert cause(
        ward(early, alone, cancel_fee=0), fix=[3], forbid=[2], max_commitments=5
    ).startswith(
        "the fixed edge 3 ('Nurse 2', 'Mon Day'), the forbidden edge 2 ('Nurse 1', 'Tue Day'), "
    )


@pytest.mark.parametrize("problem", ["matching", "spanning-tree"])
def test_rules_that_are_limits_on_the_commitments(cause, problem):
    rules = [
        eh.Rule("few", per=["u"], at_most=1, stage="now"),
        eh.Rule("many", where="u = 'a'", at_least=2, stage="now"),
    ]
    facts = {"capacity": {"a": 2}} if problem == "matching" else {}
    instance = eh.Instance(["ab", "ac", "cd"], [1] * 3, [[1] * 3] * 2, rules=rules, **facts)
    assert cause(instance, problem) == (
        "the rule 'few' (u 'a') of at most 1 and the rule 'many' of at least 2 cannot both hold"
    )


def test_a_star_with_a_limit_on_degrees(cause):
    rule = eh.Rule("ports", per=["vertex"], at_most=2)
    assert cause(eh.Instance(["ab", "ac", "ad"], [1] * 3, rules=[rule]), "spanning-tree") == (
        "the need for a spanning tree and "
        "the rule 'ports' (vertex 'a') of at most 2 cannot both hold"
    )


def test_a_search_that_is_stopped_still_gives_a_true_cause(cause, monkeypatch):
    def stop(*_):
        raise Stopped

    monkeypatch.setattr(conflict._Conditions, "_conflict", stop)
    message = cause(ward(REST))
    assert "the demand of 'Mon Night' (2) in 'Week 3'" in message
    assert "the rule 'rest' (u 'Nurse 2', slot 1 to 2)" in message
    assert message.endswith("the search for a smaller cause was cut short")
