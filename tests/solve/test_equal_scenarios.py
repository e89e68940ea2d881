"""Equal scenarios are solved once, and the result is still in the caller's scenarios."""

import os

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.results.saved_result import read_result
from edgehedge.model import scenarios
from edgehedge.model.scenarios import merged
from edgehedge.verification.plans import find_faults
from tests.debugging import model_of
from tests.methods.steiner_tree import instances as steiner
from tests.own_problems import BestK
from tests.rules.reference import enumerated, mixed, quietly
from tests.rules.test_sweep import assert_proved

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 60))


def repeated(instance, seed):
    """Scenarios drawn again and again, each with its own weights or with the first one's."""
    rng = np.random.default_rng([seed, 5])
    rows = rng.integers(0, len(instance.scenarios), 9)
    odds = rng.integers(0, 4, 9) + (np.arange(9) == 4)

    def drawn(fact):
        return {v: np.take(x, rows) if np.ndim(x) else x for v, x in fact.items()}

    vertices, split = instance.vertices, instance.left_count
    terminals = instance.terminals and [rng.permutation(instance.terminals[row]) for row in rows]
    return quietly(
        eh.Instance,
        instance.edges,
        instance.first_stage,
        instance.scenarios[rows * (rng.random(9) < rng.choice([0, 0.5, 1]))],
        odds / odds.sum(),
        vertices=(vertices[:split], vertices[split:]) if instance.bipartite else vertices,
        bipartite=instance.bipartite,
        missing="unavailable",
        capacity=drawn(instance.capacity),
        demand=drawn(instance.demand),
        penalty=instance.penalty,
        terminals=terminals,
    )


def assert_verified(result, instance, path):
    assert result.instance is instance
    if result.value is not None:
        assert len(set(map(id, result.second_stage))) == len(instance.scenarios)
        result.write(path)
        assert not list(find_faults(instance, read_result(path)))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_every_mixture_of_rules_agrees_with_enumeration(seed, tmp_path):
    few, problem, rules = mixed(seed)
    if len(few.scenarios):
        instance = repeated(few, seed)
        result = quietly(eh.solve, instance, problem, time_limit=None, **rules)
        assert_proved(result, enumerated(instance, problem, **rules))
        assert_verified(result, instance, tmp_path / "plan.json")


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_steiner_trees_agree_with_enumeration(seed, tmp_path):
    instance = repeated(quietly(steiner.small, 4 * seed + seed % 2), seed)
    rules = [{}, {"risk": 0.5, "tail": 0.3}, {"max_commitments": 2}][seed % 3]
    result = quietly(eh.solve, instance, "steiner-tree", minimize=True, time_limit=None, **rules)
    best = steiner.optimum(instance, **rules)
    assert_proved(result, best if best < np.inf else None)
    assert_verified(result, instance, tmp_path / "plan.json")


@pytest.mark.parametrize("seed", range(20))
def test_only_the_first_of_equal_scenarios_is_kept(seed, monkeypatch):
    """They differ in a single weight or capacity, in any block of columns."""
    monkeypatch.setattr(scenarios, "_CACHED_CELLS", 1)
    rng = np.random.default_rng(seed)
    table = np.ones((12, 100), dtype=int)
    table[np.arange(12), rng.integers(0, 100, 12)] = 2
    table = np.maximum(table[rng.integers(0, 12, 40)], table[rng.integers(0, 2, 40)])
    capacity = dict(enumerate(table[:, 60:].T))
    edges = [(v, v + 1) for v in range(60)]
    model = merged(model_of(eh.Instance(edges, np.ones(60), table[:, :60], capacity=capacity)))
    rows = table.tolist()
    twins = [rows.index(row) for row in rows]
    assert model.merger.kept[model.merger.rows].tolist() == twins
    assert model.probabilities == pytest.approx([twins.count(t) / 40 for t in sorted({*twins})])


def test_the_order_of_terminals_is_no_difference():
    terminals = ["ab", "ac", "ba", "ca"]
    instance = eh.Instance(
        [("a", "b"), ("a", "c")], [1, 1], [[3, 3]] * 4, terminals=list(map(list, terminals))
    )
    assert merged(model_of(instance, "steiner-tree", minimize=True)).scenario_count == 2


def test_many_draws_of_a_chance_are_proved():
    there = np.random.default_rng(0).random((2, 50_000)) < [[0.3], [0.6]]
    later, capacity = np.tile([5.0, 4.0], (50_000, 1)), {"x": there[0], "y": there[1]}
    instance = eh.Instance([("a", "x"), ("a", "y")], [6, 6], later, capacity=capacity)
    assert merged(model_of(instance)).scenario_count == 4
    result = eh.solve(instance, time_limit=None)
    assert result.status == "optimal"
    assert result.scenario_values == np.where(there[0], 5, 4 * there[1]).tolist()
    assert result.value == pytest.approx(np.mean(result.scenario_values), rel=1e-14)


def test_messages_name_and_count_the_callers_scenarios():
    names, blank = [f"day {day}" for day in range(1, 8)], np.nan
    options = {"scenario_names": names, "missing": "unavailable"}
    later = [[1], [1], [1], [blank], [blank], [1], [blank]]
    result = eh.solve(eh.Instance([(0, 1)], [blank], later, **options), "perfect-matching")
    assert "in scenario 'day 4'" in result.message
    assert result.second_stage == result.scenario_values == []
    instance = eh.Instance([(0, 1)], [1], later, **options)
    result = eh.solve(instance, "perfect-matching", max_commitments=0)
    assert "in scenario 'day 4'" in result.message
    assert "likewise in 2 more" in result.message
    instance = eh.Instance([(0, 1)], [1], [[1]] * 7, capacity={0: [1, 1, 1, 0, 1, 0, 1]}, **options)
    assert "a capacity of 0 in scenario 'day 4'" in eh.solve(instance, fix=[0]).message


def test_an_oracle_is_given_the_callers_instance():
    instance = eh.Instance([(0, 1), (1, 2)], [3, 1], [[1, 5], [1, 5], [4, 0]])

    class Jealous(BestK):
        def complete(self, given, weights, fixed):
            assert given is instance
            return super().complete(given, weights, fixed)

    assert eh.solve(instance, Jealous(1)).scenario_values == [5, 5, 4]


def test_an_analysis_compares_its_plans_on_the_same_scenarios():
    later = [[0, 9], [0, 9], [0, 9], [9, 0]]
    analysis = eh.analyze(eh.Instance([(0, 1), (1, 2)], [8, 1], later))
    assert analysis.result.second_stage == [[1], [1], [1], [0]]
    assert analysis.value == 9


@pytest.mark.parametrize("weight", [3, 7, 0.1])
def test_merging_does_not_round_a_gain_of_zero_away(weight):
    for count in range(2, 12):
        analysis = eh.analyze(eh.Instance([(0, 1)], [0], [[weight]] * count + [[weight + 1]]))
        assert {analysis.vss, analysis.evpi, *analysis.vss_interval, *analysis.evpi_interval} == {0}
