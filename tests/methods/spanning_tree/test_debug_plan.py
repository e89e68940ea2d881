"""The engine beside a debug plan. Set EDGEHEDGE_SEEDS=3000 for the long run."""

import os
from collections import Counter
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.arrays import NO_EDGES
from edgehedge.errors import FalseBoundWarning
from edgehedge.generators.families import grid
from edgehedge.generators.hardness import cubic_graph, remark_2, theorem_1
from edgehedge.generators.structured import flat_prices
from edgehedge.kernels import Control
from edgehedge.methods.spanning_tree import engine, reductions
from edgehedge.methods.spanning_tree.bounds import Bound
from edgehedge.methods.spanning_tree.branching import Branching
from edgehedge.methods.spanning_tree.context import Context
from edgehedge.methods.spanning_tree.debug import UNWATCHED
from edgehedge.methods.spanning_tree.nodes import OpenNodes
from edgehedge.methods.spanning_tree.part import Part
from edgehedge.methods.spanning_tree.root import root_part, without_constant
from edgehedge.model import shortcuts
from edgehedge.model.model import Model
from edgehedge.model.shortcuts import Shortcut
from edgehedge.search.debug import DebugPlan, LostPlan
from edgehedge.search.state import FalseBound, Search
from edgehedge.solve import options
from edgehedge.solve.api import solve_model
from tests.debugging import best_by_highs, debugged, model_of
from tests.enumeration import awkward_instance
from tests.methods.spanning_tree.helpers import Enumeration, tangled, toy_limit, tune

TREE = "spanning-tree"
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 120))
SEARCH = {"reduce", "price", "fix", "branch", "close"}


def enumerated_steps(model):
    """What the engine did, with and without its heuristics, to reach the enumerated optimum."""
    every, steps = Enumeration(model), Counter()
    for heuristics in (True, False) if len(every.sets) else ():
        steps += debugged(model, heuristics=heuristics, replan=every.replan)[1]
    return steps


def best_by_engine(model, taken, dropped):
    """For a debug plan among ties. The model values what it finds, so it can hide no loss."""
    fixed, forbidden = (
        tuple(map(int, taken)),
        tuple({*model.statement.forbidden, *map(int, dropped)}),
    )
    statement = replace(model.statement, fixed=fixed, forbidden=forbidden)
    result = solve_model(Model.build(model.instance, statement), options.Settings("auto", None))
    return None if result.value is None else np.array(result.first_stage, dtype=np.int32)


def linked_graphs(seed):
    """Three cubic graphs in a ring, which fall apart as the search goes down."""
    graphs = [np.array(cubic_graph(14, seed=3 * seed + k)) + 14 * k for k in range(3)]
    links = [(graphs[k - 1][0, 0], graphs[k][0, 1]) for k in range(3)]
    return list(map(tuple, np.vstack([links, *(graph[1:] for graph in graphs)]).tolist()))


def as_costs(instance):
    """The same choices, with costs that a budget can limit. Some are negative."""
    scale = np.nanmax(instance.first_stage)
    now, later = (0.95 * scale - w for w in (instance.first_stage, instance.scenarios))
    return eh.Instance(instance.ends, now, later, instance.probabilities, missing="unavailable")


def test_awkward_instances_keep_a_best_plan():
    steps = Counter()
    for seed in range(SEEDS // 2):
        instance = awkward_instance(seed, unavailable=0.15 * (seed % 2), vertices=6, edges=9)
        rules = [{}, {"risk": 0.5, "tail": 0.3}, {"max_commitments": 2}, {"fix": [0]}][
            seed // 2 % 4
        ]
        steps += enumerated_steps(model_of(instance, TREE, minimize=seed % 3 == 0, **rules))
    assert {"reduce", "kruskal", "price", "close"} <= set(steps)


@pytest.mark.parametrize("kind", ["plain", "budget", "count", "rows", "risk", "all"])
def test_no_step_loses_the_enumerated_optimum(kind, toys, monkeypatch):
    steps, branched = Counter(), 0
    for seed in range(SEEDS // 10):
        rng = np.random.default_rng([seed, 1])
        tune(monkeypatch, nearby_from=0, **{"most_cells": 0} if seed % 2 else {})
        instance, rules = as_costs(tangled(seed, 8, 10)), {"minimize": True}
        first = rng.permutation(7)[:4]
        if kind in ("budget", "all"):
            rules["budget"] = instance.first_stage[first].sum()
        if kind == "count":
            rules["max_commitments"] = int(rng.integers(3, 6))
        if kind in ("rows", "all"):
            toys[:] = [toy_limit(rng, len(instance.ends), first) for _ in range(1 + seed % 2)]
        if kind in ("risk", "all"):
            rules |= {"risk": rng.choice([0.1, 0.5, 1]), "tail": rng.choice([0, 0.3, 0.8])}
        steps += (taken := enumerated_steps(model_of(instance, TREE, **rules)))
        branched += "branch" in taken
    assert set(steps) >= SEARCH
    assert branched >= SEEDS // 40


@pytest.mark.parametrize("rules", [{}, {"budget": 150}, {"risk": 0.5, "tail": 0.2}])
def test_no_step_loses_the_optimum_of_highs(rules):
    steps = Counter()
    for seed in range(SEEDS // 40):
        model = model_of(flat_prices(7, 4, seed=seed), TREE, minimize=True, **rules)
        best = best_by_highs(model)
        for heuristics in (True, False):
            steps += debugged(model, best, heuristics=heuristics)[1]
    assert {"reduce", "price", "close"} <= set(steps)


@pytest.mark.parametrize("construction", [theorem_1, remark_2])
def test_pieces_within_nodes_keep_a_largest_independent_set(construction):
    steps = Counter()
    for seed in range(SEEDS // 40):
        reduction = construction(edges := linked_graphs(seed))
        largest = nx.max_weight_clique(nx.complement(nx.Graph(edges)), None)[1]
        for heuristics in (True, False):
            model = model_of(reduction.instance, TREE)
            result, taken = debugged(model, heuristics=heuristics, replan=best_by_engine)
            assert result.value == pytest.approx(reduction.offset + largest)
            steps += taken
    assert SEARCH | {"split", "absorb"} <= set(steps)


def test_larger_searches_keep_their_best_plan(monkeypatch):
    tune(monkeypatch, nearby_from=20, most_pieces=3)
    steps = Counter()
    for seed in range(SEEDS // 30):
        for instance in (flat_prices(50, 12, seed=seed), grid(12, 8, 20, seed=seed)):
            model = model_of(instance, TREE, minimize=True)
            for heuristics in (True, False):
                steps += debugged(model, heuristics=heuristics, replan=best_by_engine)[1]
    assert SEARCH | {"kruskal", "split", "absorb"} <= set(steps)


def test_a_node_remembers_what_its_unfinished_pieces_may_still_gain():
    shortfalls = []
    for seed in range(3):
        model = model_of(theorem_1(linked_graphs(seed)).instance, TREE)
        best = model.value(model.completed(best_by_engine(model, (), ()), Control(1)))
        context = Context(Search(model, Control(1)), model, model.probabilities)
        context.search.uses_heuristics = False
        root = root_part(context, None, None, UNWATCHED)
        search = Branching(root, NO_EDGES, context, UNWATCHED)
        with pytest.raises(StopIteration) as ended:
            pauses = search._absorb(root, root.split(Control(1)), UNWATCHED, pauses=1)
            while True:
                next(pauses)
        part = ended.value.value
        assert part.settled + part.loss >= best - 1e-9
        shortfalls.append(best - part.settled)
    assert max(shortfalls) > 0.5


@pytest.mark.parametrize("gap", [0.003, 0.02])
def test_a_search_that_may_end_short_bounds_the_best_plan_at_every_step(gap):
    steps = Counter()
    for seed in range(SEEDS // 30):
        model = model_of(flat_prices(50, 12, seed=seed), TREE, minimize=True)
        debug = DebugPlan(model, best_by_engine(model, (), ()), partial(best_by_engine, model))
        search, best = Search(model, Control(1), gap=gap, debug=debug), debug.value
        search.uses_heuristics = False
        engine.run(search)
        assert search.done and search.bound >= best - debug.rounding
        steps += debug.steps
    assert {"price", "fix"} <= set(steps)


def test_without_heuristics_only_first_plans_are_rounded(monkeypatch):
    tune(monkeypatch, nearby_from=0)
    for name in ("engine.offer_first_plans", "branching.improved"):
        monkeypatch.setattr(f"edgehedge.methods.spanning_tree.{name}", None)
    monkeypatch.setattr(Branching, "_search_nearby", None)
    model = model_of(flat_prices(40, 10), TREE, minimize=True)
    search = Search(model, Control(1), uses_heuristics=False)
    engine.run(search)
    assert search.is_optimal


@pytest.mark.parametrize(
    ("off", "absent"),
    [
        ([Shortcut.KRUSKAL_AMONG_HEAVY], "kruskal"),
        ([Shortcut.SPLIT_CANDIDATES], "split"),
        ([Shortcut.TAKE_SURE, Shortcut.DROP_USELESS], "exchange"),
    ],
)
def test_a_shortcut_is_off_under_a_rule_that_it_does_not_declare(off, absent, monkeypatch):
    def steps_taken():
        steps, by_gain = Counter(), reductions._by_gain

        def counting(part, context):
            decisions, loss = by_gain(part, context)
            gains = reductions.most_gains(part, np.zeros(len(part), dtype=bool), Control(1))
            steps["exchange"] += np.count_nonzero(decisions[gains > -np.inf])
            return decisions, loss

        with monkeypatch.context() as patch:
            patch.setattr(reductions, "_by_gain", counting)
            for seed in range(3):
                model = model_of(grid(8, 4, 20, seed=seed), TREE, minimize=True, forbid=[0])
                steps.update(debugged(model, replan=best_by_engine)[1])
        return steps

    assert steps_taken()[absent]
    for shortcut in off:
        monkeypatch.setitem(shortcuts.HOLDS_UNDER, shortcut, frozenset())
    assert not steps_taken()[absent]


def test_a_constant_comes_off_only_under_rules_that_allow_it(monkeypatch):
    plain = flat_prices(8, 3)
    instance = eh.Instance(plain.ends, plain.first_stage + 1e6, plain.scenarios + 1e6)
    model = model_of(instance, TREE, minimize=True, max_commitments=3, risk=0.5)
    assert without_constant(model)[1] <= -7e6
    assert debugged(model, replan=best_by_engine)[1]["close"]
    monkeypatch.setitem(shortcuts.HOLDS_UNDER, Shortcut.TAKE_OFF_CONSTANT, frozenset())
    assert without_constant(model) == (model, 0.0)


def spoil(monkeypatch, owner, name, change):
    """Passes what a function or a property gives through `change`."""
    sound = getattr(owner, name)
    function = getattr(sound, "fget", sound)

    def spoilt(*arguments):
        return change(function(*arguments))

    monkeypatch.setattr(owner, name, spoilt if function is sound else property(spoilt))


@pytest.mark.parametrize(
    ("message", "owner", "name", "change"),
    [
        ("^reduce", reductions, "most_gains", lambda gains: gains - 5),
        ("^kruskal", reductions, "_by_weight", np.negative),
        ("^split", Part, "split", lambda pieces: pieces[1:] or pieces),
        ("^(price|bound)", Bound, "value", lambda bound: bound - 50),
        ("^the quick pass", Bound, "value", lambda bound: bound + 0.01),
        ("^penalty", Bound, "if_chosen", lambda bounds: bounds[::-1]),
        ("^fix", Bound, "fixings", lambda fixed: (-fixed[0], fixed[1])),
        ("^branch", OpenNodes, "add", replace),
        ("^close", OpenNodes, "pop", lambda popped: (popped[0] - 50, popped[1])),
    ],
)
def test_the_debug_plan_names_the_step_that_is_at_fault(message, owner, name, change, monkeypatch):
    instances = [flat_prices(50, 12, seed=seed) for seed in range(4)]
    instances += [grid(12, 8, 20, seed=seed) for seed in range(4)]
    models = [model_of(instance, TREE, minimize=True) for instance in instances]
    best = [best_by_engine(model, (), ()) for model in models]

    def replan(model, taken, dropped):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, sound)
            return best_by_engine(model, taken, dropped)

    sound = getattr(owner, name)
    spoil(monkeypatch, owner, name, change)
    with pytest.raises(AssertionError, match=message) as caught:
        for model, first in zip(models, best, strict=True):
            debugged(model, first, heuristics=False, replan=replan)
    assert isinstance(caught.value, LostPlan) or "quick" in message


@pytest.mark.parametrize("rules", [{}, {"budget": 300}, {"risk": 0.5, "tail": 0.2}])
def test_a_bound_below_the_incumbent_is_reported(rules, monkeypatch):
    spoil(monkeypatch, Bound, "value", lambda bound: bound - 50)
    with pytest.warns(FalseBoundWarning):
        result = eh.solve(flat_prices(40, 10), TREE, minimize=True, **rules)
    assert (result.status, result.bound) == ("feasible", None)


def test_a_false_bound_on_a_piece_within_a_node_is_reported(monkeypatch):
    absorb, depth = Branching._absorb, []

    def absorbing(*arguments):
        depth.append(1)
        part = yield from absorb(*arguments)
        depth.pop()
        return part

    monkeypatch.setattr(Branching, "_absorb", absorbing)
    spoil(monkeypatch, Bound, "value", lambda bound: bound - 50 * len(depth))
    with pytest.raises(FalseBound):
        for seed in range(3):
            model = model_of(theorem_1(linked_graphs(seed)).instance, TREE)
            engine.run(Search(model, Control(1), uses_heuristics=False))


def test_a_plan_that_the_engine_overvalues_proves_nothing(monkeypatch):
    spoil(monkeypatch, Part, "worth", lambda worth: worth + 50)
    with pytest.warns(FalseBoundWarning):
        assert eh.solve(flat_prices(40, 10), TREE, minimize=True).status == "feasible"
