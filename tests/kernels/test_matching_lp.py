"""The relaxation's bounds and cuts, against simplex and against every first stage."""

import itertools

import highspy
import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from edgehedge.kernels import Control, Stopped
from edgehedge.kernels._matching_lp import CycleRule, Network, OddSetRule, PricingRule, Relaxation


def complete_bipartite(side):
    return np.array([(u, side + v) for u in range(side) for v in range(side)], dtype=np.int32)


def clique(size):
    return np.array(list(itertools.combinations(range(size), 2)), dtype=np.int32)


SCAN, CORES_ONLY = PricingRule(2, 0.3, 0.6), PricingRule(0, 0, 0)


class Case:
    def __init__(self, ends, now, later, threads=1, required=False, passes=1, **rules):
        self.ends, self.now, self.later = ends, np.array(now, float), np.array(later, float)
        self.count, r = int(ends.max()) + 1, len(later)
        self.control = Control(threads)
        self.odds = np.outer([1, *rules.get("odds", (1, 1))], np.full(r, 1 / r))
        self.capacity = rules.get("capacity", np.ones((1, self.count)))
        self.demand = rules.get("demand", self.capacity)
        self.penalty = rules.get("penalty", np.full(self.count, np.inf if required else 0.0))
        self.limits = rules.get("limits", np.empty((0, len(ends) + 1)))
        needs = self.capacity, self.demand, self.penalty
        network = Network(ends, self.now, self.later, self.odds, *needs, self.limits, self.control)
        prices, self.preconditioner = network.opening(np.zeros(self.count), passes, self.control)
        scale = np.full(self.count, np.abs(self.later[np.isfinite(self.later)]).max())
        self.lp = Relaxation(network, prices, scale, self.preconditioner)
        self.first_bound = self.price().bound

    @classmethod
    def random(cls, ends, scenarios, seed, blanks=0, **options):
        rng = np.random.default_rng(seed)
        weights = rng.normal(10, 15, (scenarios + 1, len(ends)))
        weights[1:][rng.random(weights[1:].shape) < blanks] = -np.inf
        return cls(ends, weights[0], weights[1:], **options)

    def price(self):
        return self.lp.price(SCAN, self.control, self.control.threads)

    def rounds(
        self, count, sweeps=60, odd_sets=None, cycles=False, is_cautious=False, trust_radius=np.inf
    ):
        run = self.control, self.control.threads
        rules = (
            odd_sets and OddSetRule(0.01, *odd_sets),
            CycleRule(0.02, 5, 3000) if cycles else None,
        )
        for _ in range(count):
            self.lp.sweep(sweeps, 0.1, trust_radius, is_cautious, None, CORES_ONLY, *run)
            self.lp.renew_cuts(*rules, *run)
            yield self.price()

    def linear_optimum(self):
        """With CVaR's threshold and excesses standing in for the choice of probabilities."""
        (r, m), n = self.later.shape, self.count
        incidence = np.zeros((n, m))
        incidence[self.ends.T, np.arange(m)] = 1
        solver = highspy.Highs()
        solver.silent()

        def uses(weights):
            return solver.addVariables(m, ub=np.isfinite(weights).astype(float).tolist())

        def total(weights, amounts):
            return solver.qsum(
                float(w) * x for w, x in zip(weights, amounts, strict=True) if np.isfinite(w)
            )

        now, level = uses(self.now), solver.addVariable(lb=-np.inf)
        for limit in self.limits:
            solver.addConstr(total(limit[:-1], now) <= limit[-1])
        _, least, most = self.odds
        goal = total(self.now, now) + (1 - least.sum()) * level
        for s in range(r):
            later, short = (
                uses(self.later[s]),
                solver.addVariables(n, ub=np.where(np.isinf(self.penalty), 0, 99.0).tolist()),
            )
            solver.addConstrs(now + later <= 1)
            for v in range(n):
                load = total(incidence[v], now) + total(incidence[v], later)
                solver.addConstr(load <= self.capacity[s % len(self.capacity), v])
                solver.addConstr(load + short[v] >= self.demand[s % len(self.demand), v])
            worth, below = (
                total(self.later[s], later) - total(self.penalty, short),
                solver.addVariable(),
            )
            solver.addConstr(below >= level - worth)
            goal = goal + least[s] * worth - (most[s] - least[s]) * below
        solver.maximize(goal)
        return solver.getInfo().objective_function_value

    def value_by_taken_set(self):
        def heaviest(weights, vertices, cover):
            graph = nx.Graph()
            for (u, v), weight in zip(self.ends.tolist(), weights, strict=True):
                if u in vertices and v in vertices:
                    graph.add_edge(u, v, weight=weight)
            pairs = nx.max_weight_matching(graph, maxcardinality=cover)
            is_short = cover and 2 * len(pairs) < len(vertices)
            return -np.inf if is_short else sum(graph.edges[pair]["weight"] for pair in pairs)

        everyone, values = set(range(self.count)), {}
        for size in range(0, self.count + 1, 2):
            for taken in map(frozenset, itertools.combinations(everyone, size)):
                if (first := heaviest(self.now, taken, True)) > -np.inf:
                    later = [heaviest(row, everyone - taken, False) for row in self.later]
                    values[taken] = first + np.mean(later)
        return values


def assert_converges(case, **options):
    best = case.linear_optimum()
    bounds = [priced.bound for priced in case.rounds(30, sweeps=400, **options)]
    assert -1e-9 <= (min(bounds) - best) / abs(best) <= 1e-5


@pytest.mark.parametrize("ends", [complete_bipartite(9), clique(8)], ids=["runs", "scattered"])
@pytest.mark.parametrize("options", [{}, {"required": True}, {"blanks": 0.9}], ids=str)
def test_bounds_fall_to_the_linear_optimum_and_never_below(ends, options):
    for seed in range(4):
        assert_converges(Case.random(ends, 5, seed, **options), is_cautious=seed == 3)


def test_no_price_falls_further_than_it_may_and_the_bounds_still_converge():
    case = Case.random(complete_bipartite(9), 5, 0)
    before, allowed = case.lp.prices(), 1e-3 * np.abs(case.later).max() * case.preconditioner
    next(case.rounds(1, trust_radius=1e-3))
    assert ((before - case.lp.prices()) / allowed).max() == pytest.approx(1, rel=1e-5)
    assert_converges(case, trust_radius=0.05)


@pytest.mark.parametrize("layout", ["runs", "stars", "scattered"])
@pytest.mark.parametrize("blanks", [0, 0.5, 0.97])
@pytest.mark.parametrize("constant", [0, 1e9])
def test_a_scan_hides_no_edge_from_the_bound(layout, blanks, constant):
    """Whatever the prices and the cores, the bound is at least the exact Lagrangian's."""
    rng, side = np.random.default_rng(0), 90
    ends = complete_bipartite(side)
    if layout != "runs":
        ends = ends[rng.permutation(len(ends))]
    if layout == "stars":
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
    weights = rng.integers(1, 9, (4, len(ends))) + constant * (rng.random(len(ends)) < 0.5)
    weights = np.where(rng.random(weights.shape) < blanks, np.nan, weights)
    case = Case(ends, np.fmax(weights[0], -np.inf), weights[1:])
    for priced in case.rounds(8, sweeps=7):
        prices, tables = case.lp.prices(), np.zeros((4, side, side))
        tables[:, ends[:, 0], ends[:, 1] - side] = np.fmax(weights - prices[:, ends].sum(axis=2), 0)
        first, *later = (t[linear_sum_assignment(t, maximize=True)].sum() for t in tables)
        mean = prices[1:].mean(axis=0)
        exact = mean.sum() + np.maximum(prices[0] - mean, 0).sum() + first + np.mean(later)
        assert priced.bound >= exact * (1 - 1e-15)


@pytest.mark.parametrize("is_scattered", [False, True])
@pytest.mark.parametrize("lead", [1.01, 1.3, 1.9])
def test_a_scan_finds_edges_that_lead_the_others_only_a_little(is_scattered, lead):
    """At prices of 0, each vertex has met many good edges by the time its best one comes."""
    rng, side = np.random.default_rng(0), 40
    later = rng.uniform(0.99, 1, (side, side))
    later[range(side), rng.permutation(side)] = lead
    order = rng.permutation(side**2) if is_scattered else np.arange(side**2)
    now = np.full(side**2, -np.inf)
    case = Case(complete_bipartite(side)[order], now, [later.ravel()[order]], passes=0)
    assert case.first_bound >= side * lead


@pytest.mark.parametrize("most", [1, 3])
@pytest.mark.parametrize("odds", [(1, 1), (0.5, 2), (0, 4)], ids=["mean", "mixed", "worst"])
@pytest.mark.parametrize("is_limited", [False, True])
def test_they_do_so_under_every_rule(most, odds, is_limited):
    ends = complete_bipartite(5)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        capacity, demand = (
            rng.integers(1, most + 1, (4, 10)) * 1.0,
            rng.integers(0, 4, (4, 10)) * 1.0,
        )
        capacity[seed, seed] = 0
        limits = np.array([[1.0] * 25 + [2], [*rng.random(25), 0.7]])[: 2 * is_limited]
        rules = {"capacity": capacity, "demand": demand, "penalty": rng.choice([0, 5.0, 40], 10)}
        assert_converges(Case.random(ends, 4, seed, odds=odds, limits=limits, **rules))


@pytest.mark.parametrize("ends", [complete_bipartite(3), clique(6)], ids=["bipartite", "clique"])
def test_cuts_and_fixing_lose_no_plan(ends):
    for seed in range(8):
        case = Case.random(ends, 6, seed)
        values = case.value_by_taken_set()
        best = max(values, key=values.get)
        for priced in case.rounds(8, odd_sets=(16, 11), cycles=True):
            assert priced.bound >= values[best]
            assert priced.vertex_bound.sum() == pytest.approx(priced.bound)
            assert case.lp.fix_by_reduced_cost(priced, priced.bound - values[best] + 1e-9)
        assert set(np.flatnonzero(case.lp.least)) <= best
        assert best <= set(np.flatnonzero(case.lp.most))
        # The cuts must hold for every plan, so also with any first stage forced on them.
        case = Case.random(ends, 6, seed)
        list(case.rounds(4, odd_sets=(16, 11), cycles=True))
        root = case.lp
        for taken, value in values.items():
            case.lp = root.copy()
            counts = [int(v in taken) for v in range(case.count)]
            assert case.lp.bound_vertices(list(range(case.count)), counts, counts)
            assert all(priced.bound >= value for priced in case.rounds(1, sweeps=400))


@pytest.mark.parametrize("rule", [(16, 0), (0, 11)], ids=["exact", "greedy"])
@pytest.mark.parametrize("size", [3, 5, 9])
def test_an_odd_ring_holds_one_edge_fewer_than_half(rule, size):
    ring = np.array([(v, (v + 1) % size) for v in range(size)], dtype=np.int32)
    case = Case(ring, np.full(size, -np.inf), np.ones((2, size)))
    assert list(case.rounds(5))[-1].bound == pytest.approx(size / 2, rel=1e-3)
    assert list(case.rounds(15, odd_sets=rule))[-1].bound == pytest.approx(size // 2, rel=1e-3)


@pytest.mark.parametrize("copies", [1, 300])
def test_a_cycle_cut_sees_that_three_choices_cannot_all_differ(copies):
    # Spokes i–(i + 3) earn 1 now. Scenario k earns 6 if its hub has either of two spokes free.
    spokes = [(i, i + 3) for i in range(3)]
    links = [(6 + k, (k + shift) % 3) for k in range(3) for shift in (0, 1)]
    later = [[0] * 3 + [6 * (hub == 6 + k) for hub, _ in links] for k in range(3)]
    case = Case(np.array(spokes + links, dtype=np.int32), [1] * 3 + [-np.inf] * 6, later * copies)
    assert list(case.rounds(20))[-1].bound == pytest.approx(7.5, rel=1e-4)
    assert list(case.rounds(30, cycles=True))[-1].bound == pytest.approx(7, rel=1e-4)


def test_vertices_in_priced_cuts_have_the_most_influence():
    triangle = np.array([(0, 1), (1, 2), (0, 2), (3, 4)], dtype=np.int32)
    case = Case(triangle, np.full(4, -np.inf), np.ones((2, 4)))
    vertices = np.arange(5, dtype=np.int32)
    assert np.ptp(case.lp.influence(vertices)) == 0
    list(case.rounds(10, odd_sets=(16, 0)))
    influence = case.lp.influence(vertices)
    assert influence[:3].min() > influence[3:].max() > 0


def test_threads_change_no_bit():
    ends = np.concatenate([complete_bipartite(40), clique(9)])
    figures = []
    for threads in (1, 3):
        case = Case.random(ends, 100, 0, threads=threads)
        bounds = [priced.bound for priced in case.rounds(4, 30, odd_sets=(16, 11), cycles=True)]
        assert len(case.lp.duals()[-1]) > 64
        figures.append((bounds, case.lp.prices().tobytes()))
    assert figures[0] == figures[1]


def test_sweeps_stop_when_told():
    case = Case.random(clique(8), 5, 0)
    case.control.interrupt()
    with pytest.raises(Stopped):
        next(case.rounds(1, sweeps=10**9))


def test_arrays_that_disagree_are_refused():
    case = Case.random(clique(4), 2, 0)
    with pytest.raises(ValueError, match="no such vertex"):
        case.lp.bound_vertices([4], [1], [1])
    with pytest.raises(ValueError, match="does not exist"):
        Network(
            case.ends,
            case.now,
            case.later,
            case.odds,
            *np.ones((2, 1, 3)),
            np.zeros(3),
            case.limits,
            case.control,
        )
