"""Facts about vertices in their shorter forms, and the notes on plans that they make surprising."""

import io

import networkx as nx
import pandas as pd
import pytest

import edgehedge as eh
from tests.formats.samples import noted

COVER = [(f"T{number}", "North") for number in (1, 2, 3)]
DAYS = {"scenario_names": ["Mon", "Tue", "Wed"], "probabilities": [0.5, 0.25, 0.25]}
RANKS = "student,activity,cost\n" + "".join(
    f"S{number},{activity},{rank}\n"
    for number, ranks in enumerate(["123", "132", "123", "213"])
    for activity, rank in zip(("Chess", "Drama", "Golf"), ranks, strict=True)
)


def test_one_later_column_serves_every_scenario():
    options = DAYS | {"demand": {"North": [1, 2, 3]}}
    frame = pd.DataFrame([(*edge, 100, 150) for edge in COVER], columns=["u", "v", "now", "later"])
    graph = nx.Graph([(*edge, {"now": 100, "later": 150}) for edge in COVER])
    labels = ["T1", "T2", "T3"], ["North"]
    now, later = (
        nx.to_numpy_array(graph, weight=key, nonedge=float("nan")) for key in ("now", "later")
    )
    for instance in (
        eh.Instance(COVER, [100] * 3, [[150] * 3], **options),
        eh.Instance.from_dataframe(frame, **options),
        eh.Instance.from_networkx(graph, "now", "later", **options),
        eh.Instance.from_matrices([[100]] * 3, [[[150]] * 3], vertices=labels, **options),
        eh.Instance.from_adjacency(now, [later], vertices=list(graph), **options),
    ):
        assert instance.scenario_names == ("Mon", "Tue", "Wed")
        assert eh.solve(instance, minimize=True).value == 100 + 0.25 * 150 + 0.25 * 300
    with pytest.raises(eh.InputError, match="2 numbers for 3 scenarios"):
        eh.Instance(COVER, [1] * 3, [[1] * 3], capacity={"North": [1, 2, 3], "T1": [1, 2]})
    with pytest.raises(eh.InputError, match="3 probabilities for 1 scenario"):
        eh.Instance(COVER, [1] * 3, [[1] * 3], DAYS["probabilities"])


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ([0, 1], [[0, 1]]),
        ({1, 0}, [[0, 1]]),
        ([], [[]]),
        ([(0, 1), (5, 6)], [[(0, 1), (5, 6)]]),
        ([(5, 6)], [[(5, 6)]]),
        ([(0, 1)], [[0, 1]]),  # one list, as it always was
        ([(1, 0), (0,)], [[1, 0], [0]]),
        ([[0], [1], [(5, 6)]], [[0], [1], [(5, 6)]]),
    ],
)
def test_terminals_may_be_flat(given, meant):
    instance = eh.Instance([(0, 1), ((0, 1), (5, 6))], [1, 1], [[2, 2]], terminals=given)
    assert (instance.terminals, len(instance.scenarios)) == (meant, len(meant))


def ranks(table):
    return noted(eh.read, io.StringIO(RANKS), vertices=io.StringIO(table))[0]


def test_an_assignment_finds_its_sides_under_a_vertex_table():
    instance = ranks("name,capacity\nChess,2\nDrama,2\nGolf,2\n")
    result = eh.solve(instance, "assignment", minimize=True)
    assert not instance.bipartite
    assert (result.value, result.instance.capacity) == (5, instance.capacity)
    assert not any("fills" in text for text in result.notes)


@pytest.mark.parametrize("capacity", [None, {"x": 2, "y": 2}])
def test_samples_and_holdouts_find_the_same_sides(capacity):
    rows = [(u, v, 9, 1 + (v == "y"), 3 + (v == "y")) for u in "abc" for v in "xy"]
    frame = pd.DataFrame(rows, columns=["u", "v", "now", "dry", "wet"])
    found, told = (
        eh.Instance.from_dataframe(frame, capacity=capacity, bipartite=sides)
        for sides in (None, True)
    )
    options = {"problem": "assignment", "minimize": True}
    assert eh.holdout(found, size=1, **options).value == eh.holdout(told, size=1, **options).value
    assert (
        eh.simulate(found, count=9, **options).value == eh.simulate(told, count=9, **options).value
    )


def test_an_assignment_says_which_side_it_fills():
    least = "name,demand,capacity\nChess,1,2\nDrama,1,2\nGolf,1,2\n"
    result, notes = noted(eh.solve, ranks(least), "assignment", minimize=True)
    assert len(result.first_stage) == 3
    assert "here 'activity', so some of 'student' are left out" in notes
    advised = ranks(least + "".join(f"S{number},1,1\n" for number in range(4)))
    result, notes = noted(eh.solve, advised, "assignment", minimize=True)
    assert (len(result.first_stage), notes) == (4, "")


@pytest.mark.parametrize(
    ("now", "quietest", "options", "said"),
    [
        (100, 0, {}, "no edge at 'North' can be committed to"),
        (100, 1, {}, "only 1 edge at 'North' can be committed to"),
        (100, 3, {}, ""),
        (150, 0, {}, ""),
        (None, 0, {}, ""),
        (100, 0, {"forbid": [0, 1, 2]}, ""),
        (100, 1, {"budget": 150}, ""),
    ],
)
def test_a_quiet_day_that_caps_the_commitments_is_named(now, quietest, options, said):
    facts = {"capacity": {"North": [3, 3, quietest]}, "penalty": {"North": 400}}
    instance = eh.Instance(COVER, [now] * 3, [[150] * 3], missing="unavailable", **facts, **DAYS)
    notes = eh.solve(instance, minimize=True, **options).notes
    reason = f"a commitment must fit every scenario, and its capacity is {quietest} in 'Wed'"
    advice = "with --cancel-fee, a commitment is cancelled where it does not fit"
    assert notes == [f"{said}: {reason}; {advice}"] * bool(said)


@pytest.mark.parametrize(("source", "is_noted"), [([], True), (["Exchange"], False)])
def test_a_network_without_a_source_is_noted(source, is_noted):
    terminals = [[*source, *homes] for homes in ("AB", "A", "B")]
    instance = eh.Instance([("Exchange", "A"), ("A", "B")], [9, 1], [[9, 2]], terminals=terminals)
    notes = noted(eh.solve, instance, "steiner-tree", minimize=True)[1]
    assert ("no vertex is a terminal in every scenario" in notes) == is_noted


@pytest.mark.parametrize(
    ("facts", "value", "named"),
    [
        ({}, 3, "Depot"),
        ({"capacity": {"Depot": 50}}, 3, "Shop"),
        ({"capacity": {"Depot": 50, "Shop": 1}}, 3, None),
        ({"capacity": {"Depot": 50}, "demand": {"Shop": 20}}, 60, None),
    ],
)
def test_units_that_a_default_capacity_leaves_idle_get_a_note(facts, value, named, recwarn):
    result = eh.solve(eh.Instance([("Depot", "Shop")], [3], [[2]], units=100, **facts))
    assert result.value == value
    assert [f"'{named}' has the default capacity" in each for each in result.notes] == [
        True
    ] * bool(named)
