"""Each step of the search, beside a best plan that was found without it."""

import os
from collections import Counter
from functools import cache

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.errors import FalseBoundWarning
from edgehedge.kernels._steiner import Relaxation
from edgehedge.methods.steiner_tree import engine
from edgehedge.methods.steiner_tree.tuning import Tuning
from edgehedge.model.shortcuts import HOLDS_UNDER, Shortcut
from edgehedge.search.debug import LostPlan
from tests.debugging import best_by_highs, debugged, model_of
from tests.methods.steiner_tree.instances import (
    best_first_stage,
    best_late_plan,
    covering,
    grid,
    late_covering,
    small,
)

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 200))
STEINER = {"problem": "steiner-tree", "minimize": True}
pytestmark = pytest.mark.filterwarnings("ignore:.*self-loop")
with_and_without_heuristics = pytest.mark.parametrize("heuristics", [False, True])


def with_ties(instance):
    """Whole costs make many plans equal, some edges free, and the bounds round to a step."""
    now, later = np.round(2 * instance.first_stage), np.round(2 * instance.scenarios)
    now[::11], later[:, 5::13] = 0, 0
    return eh.Instance(instance.edges, now, later, terminals=instance.terminals)


@cache
def with_gaps():
    """Models whose relaxations have gaps, each with HiGHS's best first stage."""
    seeds = range(SEEDS // 40)
    instances = [
        *(covering(seed) for seed in seeds),
        *(with_ties(covering(seed)) for seed in seeds),
        *(grid(seed, 4, 3, share=0.3) for seed in seeds),
    ]
    models = [model_of(instance, **STEINER) for instance in instances]
    return [(model, best_by_highs(model)) for model in models]


@cache
def with_gaps_in_the_trees():
    """Likewise, but by enumeration, which also gives the optimum: HiGHS is slow on these."""
    instances = map(late_covering, range(SEEDS // 10))
    return [(model_of(instance, **STEINER), *best_late_plan(instance)) for instance in instances]


@with_and_without_heuristics
def test_no_step_loses_the_plan_from_enumeration(heuristics):
    steps = Counter()
    for seed in range(SEEDS // 2):
        instance = small(seed)
        order = np.random.default_rng(seed).permutation(len(instance.ends)).tolist()
        rules = {"fix": order[:1], "forbid": order[1:3]} if seed % 3 == 0 else {}
        if (best := best_first_stage(instance, **rules)) is not None:
            steps += debugged(model_of(instance, **STEINER, **rules), best, heuristics=heuristics)[
                1
            ]
    assert set(steps) >= {"cut", "dominance", "edge fixing", "arc fixing"}


@with_and_without_heuristics
def test_no_step_loses_the_plan_from_highs(heuristics):
    runs = Counter()
    for model, best in with_gaps():
        runs.update(debugged(model, best, heuristics=heuristics)[1].keys())
    steps = "cut", "balance row", "dominance", "edge fixing", "arc fixing", "edge branching"
    assert min(runs[step] for step in (*steps, "closed node")) >= 4, runs


@with_and_without_heuristics
@pytest.mark.parametrize(
    ("exact_rounds", "steps"),
    [(Tuning.exact_rounds, ["exact gain"]), (1, ["exact gain", "vertex branching", "completion"])],
)
def test_no_step_loses_the_plan_where_the_trees_have_gaps(
    heuristics, exact_rounds, steps, monkeypatch
):
    """The scenarios' own searches leave little to branch on, unless they are cut short."""
    monkeypatch.setattr(engine, "TUNING", Tuning(exact_rounds=exact_rounds))
    runs = Counter()
    for model, optimum, best in with_gaps_in_the_trees():
        result, counts = debugged(model, best, heuristics=heuristics)
        assert result.value == pytest.approx(optimum, rel=1e-7)
        runs.update(counts.keys())
    assert min(runs[step] for step in steps) >= 3, runs


@pytest.mark.parametrize(
    "shortcut", [Shortcut.DOMINATED_EDGES_WAIT, Shortcut.FREE_EDGES_ARE_BOUGHT]
)
def test_a_shortcut_is_taken_only_where_the_model_allows_it(shortcut, monkeypatch):
    def takes_it():
        bought.clear()
        steps = debugged(model, best, heuristics=False)[1]
        return bool(steps["dominance"] if shortcut is Shortcut.DOMINATED_EDGES_WAIT else bought[0])

    def noting(node, edges, is_bought):
        bought.append(len(edges))
        return with_edges(node, edges, is_bought)

    model = model_of(with_ties(covering(0)), **STEINER)
    best, bought, with_edges = best_by_highs(model), [], Relaxation.with_edges
    monkeypatch.setattr(Relaxation, "with_edges", noting)
    assert takes_it()
    monkeypatch.setitem(HOLDS_UNDER, shortcut, frozenset())
    assert not takes_it()


def plant(monkeypatch, name, fault):
    """`fault` is given the sound method, and then its arguments."""
    sound = getattr(Relaxation, name)
    monkeypatch.setattr(Relaxation, name, lambda *arguments: fault(sound, *arguments))


def greedy_arcs(sound, node, gap, control):
    return gap, sound(node, gap / 50, control)[1]


@pytest.mark.parametrize(
    ("step", "name", "fault"),
    [
        ("dual bound", "bound", lambda sound, *arguments: 1.02 * sound(*arguments)),
        ("edge fixing", "fix_edges", lambda sound, node, gap: max(gap, sound(node, gap / 50))),
        ("arc fixing", "fix_arcs", greedy_arcs),
        ("exact gain", "exact_gain", lambda sound, *arguments: sound(*arguments) + 0.5),
        ("dominance", "defer_dominated_edges", lambda _, node: node.fix_edges(0.0)),
        ("edge branching", "with_edges", lambda sound, node, edges, _: sound(node, edges, True)),
        ("vertex branching", "split_vertex", lambda sound, node: sound(node)[:1]),
    ],
)
def test_the_debug_plan_names_the_faulty_step(step, name, fault, monkeypatch):
    cases = with_gaps() + [(model, best) for model, _, best in with_gaps_in_the_trees()]
    monkeypatch.setattr(engine, "TUNING", Tuning(exact_rounds=1))
    plant(monkeypatch, name, fault)
    with pytest.raises(LostPlan, match=f"^{step} "):
        for model, best in cases:
            debugged(model, best, heuristics=False)


@pytest.mark.parametrize("factor", [2, 1.1])
def test_an_ordinary_run_notices_a_false_bound(factor, monkeypatch):
    plant(monkeypatch, "bound", lambda sound, *arguments: factor * sound(*arguments))
    for seed in range(4):
        with pytest.warns(FalseBoundWarning):
            result = eh.solve(grid(seed, 6, 4), **STEINER)
        assert (result.status, result.bound) == ("feasible", None)
