"""Every step of the engine beside a best plan from HiGHS, on instances that make it work."""

from collections import Counter

import pytest

import edgehedge as eh
from edgehedge.generators import hardness
from edgehedge.generators.families import general, uncorrelated
from edgehedge.generators.structured import staffing
from edgehedge.methods.matching import explore, node
from edgehedge.methods.matching.bound import bound
from edgehedge.methods.matching.tree import Tree
from edgehedge.search.debug import LostPlan
from edgehedge.search.state import FalseBound
from tests.debugging import best_by_highs, debugged, model_of
from tests.methods.matching.families import highs_optimum, medium_instance, opened
from tests.rules.reference import MATCHINGS, mixed

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
SEARCHED = {"scan", "branching", "closing"}
CYCLES, ODD_SETS = "cut across scenarios", "odd set"


def ruled(seed):
    instance, problem, rules = mixed(seed, 12, 36, MATCHINGS)
    return model_of(instance, problem, **rules)


def construction(seed):
    return model_of(hardness.theorem_3(hardness.cubic_graph(10, seed=seed)).instance)


# A model for a seed; the seeds; how many of them must branch; and the cuts that must be made.
FAMILIES = {
    "bipartite": (lambda seed: model_of(uncorrelated(10, 12, seed=seed)), 10, 3, {CYCLES}),
    "general": (lambda seed: model_of(general(16, 50, 8, seed=seed)), 8, 4, {CYCLES, ODD_SETS}),
    "whole steps": (construction, 3, 3, {CYCLES}),
    "perfect": (
        lambda seed: model_of(uncorrelated(9, 10, seed=seed), "perfect-matching", minimize=True),
        6,
        3,
        {CYCLES},
    ),
    "risk": (
        lambda seed: model_of(uncorrelated(7, 8, seed=seed), risk=0.6, tail=0.2),
        5,
        3,
        {CYCLES},
    ),
    "count": (
        lambda seed: model_of(general(12, 36, 6, seed=seed), max_commitments=2),
        6,
        1,
        {ODD_SETS},
    ),
    "budget": (
        lambda seed: model_of(staffing(4, 5, seed=seed), minimize=True, budget=1200),
        3,
        3,
        set(),
    ),
    "mixed rules": (ruled, 60, 5, {ODD_SETS}),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_no_step_loses_the_best_plan_with_heuristics_or_without(family):
    make, seeds, least_branched, cuts = FAMILIES[family]
    steps, branched = Counter(), 0
    for model in map(make, range(seeds)):
        if (best := best_by_highs(model)) is not None:
            debugged(model, best)
            _, made = debugged(model, best, heuristics=False)
            steps, branched = steps + made, branched + bool(made["branching"])
    assert branched >= least_branched
    assert SEARCHED | cuts <= set(steps)
    assert steps["fixing"] or family == "whole steps"  # its prices are all ties


def test_equal_scenarios_and_ties_raise_no_alarm():
    for seed in range(6):
        few = medium_instance(seed, "odd cliques", "ties", size=12, scenarios=3)
        instance = eh.Instance(few.ends, few.first_stage, few.scenarios.repeat([3, 1, 2], axis=0))
        result, _ = debugged(model_of(instance), heuristics=False, threads=2)
        assert result.value == pytest.approx(highs_optimum(instance, "matching"))


def test_the_plain_bound_is_the_scans_where_edges_are_summed():
    """With capacities of 1 the scan covers each stage's matching, and so is a little higher."""
    for seed in range(3):
        rules = {"minimize": True, "budget": 1200, "risk": 0.5 * seed, "tail": 0.3}
        search, root = opened(model_of(staffing(5, 4, seed=seed), **rules))
        for _ in range(6):
            root.refine(search.cutoff)
            root.scan()
            assert root.priced.bound == pytest.approx(bound(root.context, root.lp), rel=1e-10)


@pytest.fixture
def hard():
    model = model_of(staffing(4, 5, seed=0), minimize=True, budget=1200)
    return model, best_by_highs(model)


def test_the_debug_plan_names_a_fixing_that_loses_it(hard, monkeypatch):
    exclude = node.Node.exclude
    monkeypatch.setattr(node.Node, "exclude", lambda self, _: exclude(self, self.priced.bound))
    with pytest.raises(LostPlan, match="fixing"):
        debugged(*hard, heuristics=False)


def test_it_names_a_node_that_is_closed_with_it(hard, monkeypatch):
    monkeypatch.setattr(explore.Visit, "_closes", lambda self: True)
    with pytest.raises(LostPlan, match="closing"):
        debugged(*hard)


def test_without_it_a_node_below_its_own_incumbent_is_a_false_bound(hard):
    model, best = hard
    search, root = opened(model)
    search.offer(model.completed(best, search.control))
    root.bound = search.value - 1
    tree = Tree(search, root, holds_all=True)
    tree.frontier.close(search.value)  # as the fixing in another node would
    with pytest.raises(FalseBound):
        tree.advance(1)
