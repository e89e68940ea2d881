"""Set EDGEHEDGE_SEEDS=1000 for the long run."""

import os
import warnings

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators.families import connected_ends, grid
from edgehedge.generators.hardness import cubic_graph, remark_2, theorem_1
from edgehedge.generators.structured import flat_prices
from edgehedge.methods.spanning_tree import branching
from tests.enumeration import assert_exact, assert_sound, awkward_instance, optimum, shared_data
from tests.methods.spanning_tree.helpers import tangled, tune

TREE = "spanning-tree"
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 120))


def best_first_stage(instance):
    """Tries every forest; each scenario completes it by the minimax distances between vertices."""
    n, ends, odds = len(instance.vertices), instance.ends.tolist(), instance.probabilities
    width = np.full((len(odds), n, n), -np.inf)
    for (u, v), column in zip(ends, instance.scenarios.T, strict=True):
        width[:, u, v] = width[:, v, u] = np.fmax(width[:, u, v], column)
    rows = np.arange(len(odds))

    def completion(group):  # Prim's algorithm, a group at a time, in all scenarios at once
        same = group[:, None] == group
        reached, total = np.tile(same[0], (len(odds), 1)), np.zeros(len(odds))
        while not reached.all():
            offers = np.where(reached[:, :, None] & ~reached[:, None], width, -np.inf).max(axis=1)
            nearest = offers.argmax(axis=1)
            total += offers[rows, nearest]
            if np.isinf(total).any():
                return -np.inf
            reached |= same[nearest]
        return odds @ total

    best = {tuple(range(n)): 0.0}  # the heaviest forest for each partition of the vertices
    for edge in np.flatnonzero(np.isfinite(instance.first_stage)):
        for group, weight in list(best.items()):
            low, high = sorted(group[vertex] for vertex in ends[edge])
            if low != high:
                joined = tuple(low if mark == high else mark for mark in group)
                best[joined] = max(best.get(joined, -np.inf), weight + instance.first_stage[edge])
    return max(weight + completion(np.array(group)) for group, weight in best.items())


@pytest.fixture
def branches(monkeypatch):
    calls, branch = [], branching.Branching._branch
    monkeypatch.setattr(branching.Branching, "_branch", lambda *a: calls.append(branch(*a)))
    return calls


@pytest.mark.parametrize("minimize", [False, True])
def test_awkward_instances_equal_enumeration(minimize):
    statuses = set()
    for seed in range(SEEDS):
        instance = awkward_instance(seed, unavailable=[0, 0.15, 0.35][seed % 3])
        result = eh.solve(instance, TREE, minimize=minimize)
        assert_exact(result, instance, TREE, optimum(instance, TREE, minimize=minimize))
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_fix_forbid_and_start_equal_enumeration():
    for seed in range(SEEDS):
        instance = awkward_instance(seed, unavailable=0.1 * (seed % 2), vertices=5, edges=9)
        edges = np.random.default_rng(seed).permutation(9).tolist()
        limits = {"fix": edges[: seed % 4], "forbid": edges[4 : 4 + seed % 5]}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            result = eh.solve(instance, TREE, start=edges[2 : 2 + seed % 7], **limits)
        assert_exact(result, instance, TREE, optimum(instance, TREE, **limits))
        if result.value is not None:
            assert set(limits["fix"]) <= set(result.first_stage)


def test_instances_that_need_branching_equal_enumeration(branches, monkeypatch):
    tune(monkeypatch, nearby_from=0)
    branched = 0
    for seed in range(SEEDS // 3):
        instance, before = tangled(seed, 8, 9), len(branches)
        best = best_first_stage(instance)
        assert_exact(eh.solve(instance, TREE), instance, TREE, best)
        branched += len(branches) > before
        assert_sound(eh.solve(instance, TREE, gap=0.02), instance, TREE, best)
    assert branched >= SEEDS // 15


@pytest.mark.parametrize("construction", [theorem_1, remark_2])
@pytest.mark.parametrize("memory", [0, 3000, None])
def test_independent_sets_are_found_in_any_memory(construction, memory, monkeypatch, branches):
    import networkx as nx

    if memory is not None:
        tune(monkeypatch, most_cells=memory)
    edges = cubic_graph(36, seed=1) + [(u + 36, v + 36) for u, v in cubic_graph(14, seed=2)]
    reduction = construction(edges)
    best = reduction.offset + nx.max_weight_clique(nx.complement(nx.Graph(edges)), None)[1]
    result = eh.solve(reduction.instance, TREE)
    assert_exact(result, reduction.instance, TREE, best)
    assert branches
    assert all(point.bound >= best - 1e-9 for point in result.history)


@pytest.mark.parametrize("seed", range(max(4, SEEDS // 30)))
def test_small_grids_equal_the_flow_model(seed):
    instance, minimize = grid(3 + seed % 2, 4, 20, seed=seed), seed % 4 > 1
    flow = eh.solve(instance, TREE, method="mip", minimize=minimize, time_limit=None)
    assert flow.status == "optimal"
    assert_exact(eh.solve(instance, TREE, minimize=minimize), instance, TREE, flow.value)


@pytest.mark.parametrize("seed", range(max(3, SEEDS // 30)))
def test_a_large_optimum_survives_relabelling_and_a_case_split(seed):
    rng = np.random.default_rng(seed)
    plain = grid(40, 6, 20, seed=seed)
    weights = np.vstack([plain.first_stage, plain.scenarios])
    weights += seed % 2 * rng.random(weights.shape)
    weights[1:][rng.random(plain.scenarios.shape) < 0.1 * (seed % 3)] = -np.inf
    order = rng.permutation(len(plain.ends))
    instance = eh.Instance(plain.ends, weights[0], weights[1:])
    shuffled = eh.Instance(plain.ends[order], weights[0, order], weights[:0:-1, order])
    best = eh.solve(instance, TREE, time_limit=None)
    edge = best.first_stage[seed]
    sides = [
        eh.solve(shuffled, TREE, time_limit=None, **{side: np.flatnonzero(order == edge)})
        for side in ("fix", "forbid")
    ]
    assert_exact(sides[0], shuffled, TREE, max(best.value, sides[0].value))
    assert best.bound >= max(side.value or 0 for side in sides) * (1 - 1e-12)


def test_bike_share():
    result = eh.solve(eh.read(shared_data("bikeshare-2014.csv")), TREE)
    assert (result.status, round(result.value, 4)) == ("optimal", 349.8060)


@pytest.mark.parametrize(
    "rules", [{}, {"minimize": True, "budget": 3000, "risk": 0.5, "tail": 0.1, "gap": 0.002}]
)
def test_the_plan_does_not_depend_on_threads(rules):
    instance = grid(50, 20, 20, seed=3)
    one, three = (
        eh.solve(instance, TREE, threads=count, time_limit=None, **rules) for count in (1, 3)
    )
    assert one.gap <= rules.get("gap", 1e-7)
    assert one.bound == three.bound
    assert (one.first_stage, one.second_stage) == (three.first_stage, three.second_stage)


@pytest.mark.parametrize("scale", [1e-10, 1e12])
def test_the_scale_of_the_weights_does_not_matter(scale):
    plain = grid(25, 10, 20, seed=4)
    scaled = eh.Instance(plain.ends, plain.first_stage * scale, plain.scenarios * scale)
    result = eh.solve(scaled, TREE)
    assert result.status == "optimal"
    assert result.value / scale == pytest.approx(eh.solve(plain, TREE).value, rel=1e-12)


def test_a_huge_penalty_acts_as_an_unavailable_edge():
    plain = grid(15, 8, 20, seed=5)
    weights = np.vstack([plain.first_stage, plain.scenarios])
    barred = np.random.default_rng(5).random(weights.shape) < np.array([[0.05]] + [[0.3]] * 8)
    penalised, absent = (
        eh.solve(eh.Instance(plain.ends, changed[0], changed[1:]), TREE)
        for changed in (np.where(barred, worst, weights) for worst in (-1e15, -np.inf))
    )
    assert penalised.status == absent.status == "optimal"
    assert penalised.value == absent.value


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_no_gain_is_lost_where_huge_weights_cancel(seed):
    rng = np.random.default_rng(seed)
    ends = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 3)]
    weights = rng.integers(0, 3, (3, 5)) + rng.integers(0, 3, (3, 5)) / 1024
    best = optimum(eh.Instance(ends, weights[0], weights[1:]), TREE)
    result = eh.solve(eh.Instance(ends, weights[0], weights[1:] + np.c_[[1e12, -1e12]]), TREE)
    assert (result.status, result.value) == ("optimal", best)


@pytest.mark.parametrize("constant", [1e9, -1e9])
@pytest.mark.parametrize("rules", [{}, {"risk": 0.5, "tail": 0.3}, {"max_commitments": 5}])
def test_a_constant_hides_nothing(constant, rules):
    plain = flat_prices(60, 8, seed=1)
    shifted = eh.Instance(plain.ends, plain.first_stage + constant, plain.scenarios + constant)
    best, result = (eh.solve(each, TREE, minimize=True, **rules) for each in (plain, shifted))
    assert best.status == result.status == "optimal"
    assert result.value - 59 * constant == pytest.approx(best.value, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_ties_do_not_stall_the_search(seed, branches):
    rng = np.random.default_rng(seed)
    ends = connected_ends(rng, 15, 31)
    later = rng.choice([0, 1, -np.inf], (8, 31), p=[0.86, 0.1, 0.04])
    instance = eh.Instance(ends, np.full(31, rng.uniform(0.3, 1)), later)
    assert eh.solve(instance, TREE, time_limit=60).status == "optimal"
    assert len(branches) < 2000


@pytest.mark.parametrize("rules", [{}, {"risk": 1, "tail": 0.3}, {"budget": 100}])
@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e160, 1e290])
def test_extreme_weights_are_solved_or_refused(scale, rules):
    plain = flat_prices(40, 6, seed=2)
    best = eh.solve(plain, TREE, minimize=True, **rules).value
    rules = {name: amount * scale if name == "budget" else amount for name, amount in rules.items()}
    try:
        scaled = eh.Instance(plain.ends, plain.first_stage * scale, plain.scenarios * scale)
        result = eh.solve(scaled, TREE, minimize=True, **rules)
    except eh.InputError:
        assert scale > 1e100
    else:
        assert (result.status, result.value / scale) == ("optimal", pytest.approx(best, rel=1e-7))


def test_an_optimum_of_zero_is_proved():
    plain = grid(12, 3, 20, seed=6)
    shift = eh.solve(plain, TREE).value / 143
    result = eh.solve(
        eh.Instance(plain.ends, plain.first_stage - shift, plain.scenarios - shift), TREE
    )
    assert result.status == "optimal"
    assert result.value == pytest.approx(0, abs=1e-9)


def test_a_wide_gap_stops_early_but_no_worse_than_the_paper():
    instance = grid(30, 10, 20, seed=7)
    best = eh.solve(instance, TREE).value
    for gap in (0.5, 0.01):
        result = eh.solve(instance, TREE, gap=gap)
        assert result.status == "gap_limit"
        assert result.gap <= gap
        assert_sound(result, instance, TREE, best)
        for method in ("myopic", "refined-apx", "heuristic"):
            assert result.value >= eh.solve(instance, TREE, method=method).value


def test_a_run_out_of_time_leaves_a_sound_plan():
    reduction = theorem_1(cubic_graph(200))
    result = eh.solve(reduction.instance, TREE, time_limit=0.3)
    assert result.status == "time_limit"
    assert_sound(result, reduction.instance, TREE, result.value)
    assert result.bound >= reduction.offset + 80  # a greedy independent set is this large


def test_infeasibility_names_its_cause():
    edges, nan = [("a", "b"), ("b", "c"), ("a", "b")], np.nan
    later = [[1, 1, 1], [1, nan, 1]]
    options = {"scenario_names": ["dry", "wet"], "missing": "unavailable"}
    instance = eh.Instance(edges, [1, nan, 1], later, [1, 0], **options)
    assert "scenario 'wet', vertex 'c' cannot be reached" in eh.solve(instance, TREE).message
    assert "form a cycle" in eh.solve(instance, TREE, fix=[0, 2]).message


@pytest.mark.parametrize("vertices", [[], ["alone"]])
def test_nothing_to_connect(vertices):
    result = eh.solve(eh.Instance([], [], vertices=vertices), TREE)
    assert (result.status, result.value, result.first_stage) == ("optimal", 0, [])
