"""Inputs of the kinds on which prices diverge, climb slowly, or hide behind a constant."""

import itertools

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators import hardness
from edgehedge.generators.structured import depots
from edgehedge.methods.matching import node, pacing
from edgehedge.methods.matching.tree import Tree
from edgehedge.model.model import Model
from edgehedge.statement import Statement
from tests.enumeration import assert_exact, assert_sound, optimum
from tests.methods.matching.families import highs_optimum, medium_instance, opened
from tests.rules.reference import MATCHINGS, mixed, quietly
from tests.small_instances import case


@pytest.fixture
def work(monkeypatch):
    """Counts the sweeps, so that a stall is a failure on any machine."""
    counts, sweep = [], node.Node._sweep

    def counted(self, sweeps, *rest):
        counts.append(sweeps)
        assert sum(counts) < 50_000
        sweep(self, sweeps, *rest)

    monkeypatch.setattr(node.Node, "_sweep", counted)
    return counts


@pytest.mark.parametrize("seed", range(6))
def test_distances_are_proved(seed, work):
    instance = depots(60, 20, seed=seed)
    result = eh.solve(instance, "perfect-matching", minimize=True, time_limit=None)
    assert result.status == "optimal" and work


@pytest.mark.parametrize("primal_weight", [1e-8, 1e9])
def test_the_sweeps_recover_from_any_steps(primal_weight, work, monkeypatch):
    instance = depots(14, 6, seed=1)
    best = highs_optimum(instance, "perfect-matching", minimize=True)
    monkeypatch.setattr(node, "Pacing", lambda *margins: pacing.Pacing(*margins, primal_weight))
    result = eh.solve(instance, "perfect-matching", minimize=True, time_limit=None)
    assert_exact(result, instance, "perfect-matching", best)


def test_a_setback_is_undone_and_halves_the_steps():
    model = Model.build(depots(14, 6, seed=1), Statement(problem="perfect-matching", minimize=True))
    _, root = opened(model)
    for _ in range(3):
        root.refine(root.bound)
    root.pacing.primal_weight, root.pacing.missed, best = 1e9, 1.0, root.bound
    root.refine(best)
    assert root.priced.bound == pytest.approx(best)
    assert root.pacing.setbacks and root.pacing.primal_weight < 1e9


@pytest.mark.parametrize("seed", [3942, 5597, 5769, 6861])
def test_cores_that_branching_leaves_without_a_solution(seed, work):
    assert case(seed).solve(time_limit=None).status == "optimal"


@pytest.mark.parametrize(
    ("seed", "best"), [(9038, 375000020.8025), (9266, 6125009), (28045, 897382.6431)]
)
def test_prices_reach_a_far_penalty_before_branching(seed, best, work):
    result = case(seed).solve(time_limit=None)
    assert result.status == "optimal" and result.value == pytest.approx(best, rel=0, abs=1e-3)


@pytest.mark.parametrize("penalty", [10, 1e4, 1e9])
def test_stand_ins_at_any_penalty(penalty, work):
    """Every plan pays for the same number of stand-ins, so the penalty changes no decision."""
    rng = np.random.default_rng(0)
    costs = rng.uniform(5, 50, (7, 9, 9)).round(2)
    costs[:, 6:] = 0
    free = eh.Instance.from_matrices(costs[0], costs[1:])
    costs[:, 6:] = penalty
    result = eh.solve(eh.Instance.from_matrices(costs[0], costs[1:]), "assignment", minimize=True)
    assert result.status == "optimal"
    best = highs_optimum(free, "assignment", minimize=True)
    assert result.value - 3 * penalty == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("size", [9, 21, 33])
@pytest.mark.parametrize("constant", [0, 1e9])
def test_an_odd_clique_leaves_one_out(size, constant, work):
    ends = np.array(list(itertools.combinations(range(size), 2)))
    weights = np.random.default_rng(size).uniform(60, 100, (5, len(ends))).round(2)
    result = eh.solve(
        eh.Instance(ends, weights[0] + constant, weights[1:] + constant), time_limit=None
    )
    spare = np.column_stack([np.arange(size), np.full(size, size)])
    padded = np.hstack([weights, np.zeros((5, size))])
    padded[0, len(ends) :] = -np.inf
    even = eh.solve(
        eh.Instance(np.vstack([ends, spare]), padded[0], padded[1:]), "perfect-matching"
    )
    assert result.status == even.status == "optimal"
    assert result.value - size // 2 * constant == pytest.approx(even.value, abs=1e-3)


def test_whether_any_plan_exists_is_searched_without_weights(monkeypatch, work):
    advance, outcomes = Tree.advance, set()

    def watched(tree, nodes):
        advance(tree, nodes)
        if tree.context.is_flat:
            outcomes.add(tree.search.plan is not None)

    monkeypatch.setattr(Tree, "advance", watched)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        weights = rng.uniform(1, 1e6, (11, 8, 8))
        weights[rng.random(weights.shape) < np.array([0.65] + [0.7] * 10)[:, None, None]] = -np.inf
        if seed % 2:  # a plan that no one solution shows: three edges now, and any five later
            weights[0, 3:], weights[1:, :3] = -np.inf, -np.inf
            weights[0, range(3), range(3)] = 1
            for later in weights[1:]:
                later[range(3, 8), 3 + rng.permutation(5)] = 1
        instance = eh.Instance.from_matrices(weights[0], weights[1:])
        result = eh.solve(instance, "assignment", time_limit=None)
        assert_exact(result, instance, "assignment", highs_optimum_of_finite(instance))
    assert outcomes == {False, True}


def highs_optimum_of_finite(instance):
    now, later = (
        np.where(np.isfinite(w), w, np.nan) for w in (instance.first_stage, instance.scenarios)
    )
    blank = eh.Instance(instance.edges, now, later, bipartite=True, missing="unavailable")
    return highs_optimum(blank, "assignment")


@pytest.mark.parametrize("huge", [1e30, -1e30, 1e160, -1e160, 1e300, -1e300, 1e-300])
@pytest.mark.parametrize("problem", ["matching", "perfect-matching"])
def test_a_few_extreme_weights(huge, problem, work):
    for seed, graph in itertools.product(range(6), ["bipartite", "odd cliques"]):
        plain = medium_instance(seed, graph, "normal", size=6, scenarios=3)
        table = np.vstack([plain.first_stage, plain.scenarios])
        table[np.random.default_rng(seed).random(table.shape) < 0.2] = huge
        instance = eh.Instance(plain.ends, table[0], table[1:], bipartite=plain.bipartite)
        result = eh.solve(instance, problem, time_limit=None)
        assert_exact(result, instance, problem, optimum(instance, problem))


def test_a_stopped_run_is_no_weaker_than_perfect_foresight():
    instance = depots(40, 20, seed=2)
    options = {"problem": "perfect-matching", "minimize": True}
    foresight = eh.solve(instance, method="myopic", **options).bound
    rounds, refine = itertools.count(), node.Node.refine

    def stop_soon(self, *args, **options):
        if next(rounds) == 1:
            self.context.control.time_left = 0
        refine(self, *args, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(node.Node, "refine", stop_soon)
        result = eh.solve(instance, time_limit=None, **options)
    assert result.status == "time_limit" and result.bound >= foresight
    assert_sound(result, instance, "perfect-matching", eh.solve(instance, **options).value)


def test_a_far_better_plan_tightens_what_counts_as_optimal():
    """The first plans pay a vast penalty, beside which a cent would not matter."""
    for seed in (893, 1448, *range(100)):
        size = 6 + seed % 25
        instance, problem, rules = mixed(seed, size, size * (2 + seed % 5), MATCHINGS)
        if (
            not instance.bipartite
            and instance.penalty
            and max(map(np.max, instance.capacity.values())) == 1
        ):
            stages = instance.first_stage, instance.scenarios, instance.probabilities
            facts = {
                "capacity": instance.capacity,
                "demand": instance.demand,
                "vertices": instance.vertices,
            }
            penalty = {vertex: 1e6 * amount for vertex, amount in instance.penalty.items()}
            dear = eh.Instance(
                instance.edges, *stages, penalty=penalty, missing="unavailable", **facts
            )
            for each in (instance, dear):
                assert quietly(eh.solve, each, problem, **rules).status in ("optimal", "infeasible")


@pytest.mark.parametrize("construction", [hardness.theorem_3, hardness.theorem_4])
@pytest.mark.parametrize("seed", range(3))
def test_rare_events_worth_many_times_the_mean_are_proved(construction, seed, work):
    instance = construction(hardness.cubic_graph(24, seed=seed)).instance
    assert eh.solve(instance, time_limit=None).status == "optimal"
    assert sum(work) < 15_000
