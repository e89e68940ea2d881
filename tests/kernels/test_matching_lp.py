"""The relaxation's bounds and cuts, against SciPy's simplex and against every first stage."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from edgehedge.kernels import Control, Stopped
from edgehedge.kernels._matching_lp import Relaxation


def complete_bipartite(side):
    return np.array([(u, side + v) for u in range(side) for v in range(side)], dtype=np.int32)


def clique(size):
    return np.array(list(itertools.combinations(range(size), 2)), dtype=np.int32)


class Case:
    def __init__(self, ends, now, later, threads=1, required=False):
        self.ends, self.now, self.later = ends, np.array(now, float), np.array(later, float)
        self.count = int(ends.max()) + 1
        self.chances = np.full(len(later), 1 / len(later))
        self.control = Control(threads)
        self.scale = np.full(self.count, np.abs(self.later).max())
        covered = np.full(self.count, required)
        self.lp = Relaxation(ends, self.now, self.later, self.chances, covered, self.control)
        self.price()

    @classmethod
    def random(cls, ends, scenarios, seed, **options):
        weights = np.random.default_rng(seed).normal(10, 15, (scenarios + 1, len(ends)))
        return cls(ends, weights[0], weights[1:], **options)

    def price(self):
        return self.lp.price(2, 0.3, self.scale, self.control, self.control.threads)

    def rounds(self, count, sweeps=60, odd_sets=None, cycles=False):
        lp, run = self.lp, (self.control, self.control.threads)
        for _ in range(count):
            lp.sweep(sweeps, 0.1, self.scale, np.zeros(self.count), *run)
            lp.retire_cuts()
            if odd_sets:
                lp.add_odd_sets(0.01, *odd_sets, *run)
            if cycles:
                lp.add_odd_cycles(0.02, 5, 3000, *run)
            yield self.price()

    def linear_optimum(self, required=False):
        incidence = np.zeros((self.count, len(self.ends)))
        incidence[self.ends.T, np.arange(len(self.ends))] = 1
        r = len(self.later)
        rows = np.kron(np.column_stack([np.ones(r), np.eye(r)]), incidence)
        kind = "eq" if required else "ub"
        limits = {f"A_{kind}": rows, f"b_{kind}": np.ones(len(rows))}
        return -linprog(-np.append(self.now, self.later / r), **limits).fun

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


@pytest.mark.parametrize("ends", [complete_bipartite(9), clique(8)], ids=["runs", "scattered"])
@pytest.mark.parametrize("required", [False, True])
def test_bounds_fall_to_the_linear_optimum_and_never_below(ends, required):
    for seed in range(4):
        case = Case.random(ends, 5, seed, required=required)
        best = case.linear_optimum(required)
        bounds = [priced.bound for priced in case.rounds(25, sweeps=300)]
        assert best * (1 - 1e-12) <= min(bounds) <= best * (1 + 1e-6)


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
        assert set(np.flatnonzero(case.lp.must_take)) <= best
        assert best <= set(np.flatnonzero(case.lp.may_take))
        # The cuts must hold for every plan, so also with any first stage forced on them.
        case = Case.random(ends, 6, seed)
        list(case.rounds(4, odd_sets=(16, 11), cycles=True))
        root = case.lp
        for taken, value in values.items():
            case.lp = root.copy()
            case.lp.fix(list(range(case.count)), [v in taken for v in range(case.count)])
            assert all(priced.bound >= value for priced in case.rounds(1, sweeps=400))


@pytest.mark.parametrize("rule", [(16, 0), (0, 11)], ids=["exact", "greedy"])
@pytest.mark.parametrize("size", [3, 5, 9])
def test_an_odd_ring_holds_one_edge_fewer_than_half(rule, size):
    ring = np.array([(v, (v + 1) % size) for v in range(size)], dtype=np.int32)
    case = Case(ring, np.full(size, -np.inf), np.ones((2, size)))
    assert list(case.rounds(5))[-1].bound == pytest.approx(size / 2, rel=1e-3)
    assert list(case.rounds(15, odd_sets=rule))[-1].bound == pytest.approx(size // 2, rel=1e-3)


def test_a_cycle_cut_sees_that_three_choices_cannot_all_differ():
    # Spokes i–(i + 3) earn 1 now. Scenario k earns 6 if its hub has either of two spokes free.
    spokes = [(i, i + 3) for i in range(3)]
    links = [(6 + k, (k + shift) % 3) for k in range(3) for shift in (0, 1)]
    later = [[0] * 3 + [6 * (hub == 6 + k) for hub, _ in links] for k in range(3)]
    case = Case(np.array(spokes + links, dtype=np.int32), [1] * 3 + [-np.inf] * 6, later)
    assert list(case.rounds(20))[-1].bound == pytest.approx(7.5, rel=1e-4)
    assert list(case.rounds(30, cycles=True))[-1].bound == pytest.approx(7, rel=1e-4)


def test_threads_change_no_bit():
    ends = np.concatenate([complete_bipartite(40), clique(9)])
    figures = []
    for threads in (1, 3):
        case = Case.random(ends, 100, 0, threads=threads)
        bounds = [priced.bound for priced in case.rounds(4, 30, odd_sets=(16, 11), cycles=True)]
        assert case.lp.cut_count > 64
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
        case.lp.fix([4], [True])
    with pytest.raises(ValueError, match="not a vertex"):
        Relaxation(case.ends, case.now, case.later, case.chances, np.zeros(3, bool), case.control)
