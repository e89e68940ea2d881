"""Minors, gains, parts and prices, each against the value of every first stage."""

import itertools

import networkx as nx
import numpy as np
import pytest

from edgehedge.kernels import Control
from edgehedge.kernels._trees import Minor, Pricing

CONTROL = Control(2)
SIZE = 7
NO_LIMITS = np.empty((0, 0)), np.empty(0)


class Case:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        n, r = int(rng.integers(4, 12)), int(rng.integers(1, 4))
        path = [(vertex, vertex + 1) for vertex in range(n - 1)]
        near = rng.integers(0, n, SIZE)
        ends = [*zip(near, (near + rng.integers(0, 3, SIZE)) % n, strict=True), *path]
        self.n, self.ends = n, np.array(ends, dtype=np.int32)
        self.now = rng.integers(0, 9, len(ends)).astype(float)
        self.later = rng.integers(-2, 9, (r, len(ends))).astype(float)
        self.later[:, :SIZE][rng.random((r, SIZE)) < 0.3] = -np.inf
        if seed % 2:  # the first scenario needs the first stage to reach one vertex
            self.ends[0] = 0, 1
            self.later[0, (self.ends == 0).any(axis=1)] = -np.inf
        self.odds = np.full(r, 1 / r)
        edges = np.arange(len(ends), dtype=np.int32)
        whole = Minor.whole(
            n, self.ends, self.now, self.later, self.odds, edges[:SIZE], edges, CONTROL
        )
        self.minor, stages = whole.decide(np.zeros(SIZE, dtype=np.int8), CONTROL)
        self.settled = stages.sum()
        subsets = itertools.product([False, True], repeat=SIZE)
        self.values = {subset: self.value(np.flatnonzero(subset)) for subset in subsets}

    def value(self, first):
        total = self.now[first].sum()
        for chance, row in zip(self.odds, self.later, strict=True):
            sets, joined = nx.utils.UnionFind(), 0
            for place, edge in enumerate([*first, *np.argsort(-row)[: np.isfinite(row).sum()]]):
                u, v = self.ends[edge].tolist()
                if sets[u] != sets[v]:
                    sets.union(u, v)
                    joined += 1
                    total += chance * row[edge] if place >= len(first) else 0
                elif place < len(first):
                    return -np.inf
            if joined < self.n - 1:
                return -np.inf
        return total


@pytest.fixture(scope="module", params=range(24))
def case(request):
    return Case(request.param)


def worth(minor, subset):
    return minor.decide(np.where(subset, 1, -1).astype(np.int8), CONTROL)[1].sum()


def test_the_parts_add_up_to_every_first_stage(case):
    labels = case.minor.parts(CONTROL)
    pieces = case.minor.split(labels, CONTROL)
    for subset, value in case.values.items():
        assert case.settled + worth(case.minor, subset) == pytest.approx(value)
        shares = [worth(piece, np.array(subset)[labels == at]) for at, piece in enumerate(pieces)]
        assert case.settled + sum(shares) == pytest.approx(value)


def test_a_gain_is_the_difference_that_one_edge_makes(case):
    for subset, value in case.values.items():
        if value > -np.inf:
            gains = case.minor.gains(np.array(subset), CONTROL)
            given_up = case.minor.given_up(np.array(subset), CONTROL)
            assert case.minor.now() - given_up.sum(axis=0) == pytest.approx(gains)
            for edge, present in enumerate(subset):
                flipped = case.values[(*subset[:edge], not present, *subset[edge + 1 :])]
                assert gains[edge] == pytest.approx((flipped - value) * (-1 if present else 1))


def test_greedy_leaves_nothing_worth_adding(case):
    chosen = np.zeros(SIZE, dtype=bool)
    turns = np.arange(SIZE, dtype=np.int32), case.minor.now(), np.ones(len(case.odds))
    chosen[case.minor.greedy(*turns, *NO_LIMITS, CONTROL)] = True
    value = case.values[tuple(chosen)]
    assert value > -np.inf
    for added in np.eye(SIZE, dtype=bool):
        assert case.values[tuple(chosen | added)] <= value + 1e-9


def test_prices_bound_every_plan_and_come_close(case):
    best = max(case.values.values()) - case.settled
    start = np.random.default_rng(0).normal(0, 5, (len(case.odds), SIZE))
    pricing = Pricing(
        case.minor, start, case.odds, *NO_LIMITS, np.empty(0), np.empty((0, 0)), CONTROL
    )
    pricing.average(5, 10.0, -np.inf, CONTROL)
    pricing.descend(200, best - 0.1, 0.0, -np.inf, CONTROL)
    pricing.average(5, 1.0, -np.inf, CONTROL)
    assert best - 1e-12 <= pricing.bound <= best + 0.5
    for subset, value in case.values.items():
        bounds = np.where(subset, pricing.if_taken(), pricing.if_dropped())
        assert value - case.settled <= bounds.min() + 1e-12


@pytest.mark.parametrize("far", [1e17, -1e17])
def test_prices_that_come_back_from_afar_still_give_a_bound(case, far):
    """Making them add up cancels all their digits."""
    start = np.outer(case.odds, np.full(SIZE, far))
    pricing = Pricing(
        case.minor, start, case.odds, *NO_LIMITS, np.empty(0), np.empty((0, 0)), CONTROL
    )
    pricing.descend(1, np.inf, 0.0, -np.inf, CONTROL)
    assert pricing.bound >= max(case.values.values()) - case.settled - 1e-12


def test_duals_bound_every_plan_within_a_limit(case):
    costs, room = np.arange(1.0, SIZE + 1)[None], np.array([6.0])
    best = max(value for subset, value in case.values.items() if costs[0] @ subset <= room[0])
    best -= case.settled
    start = np.zeros((len(case.odds), SIZE))
    pricing = Pricing(
        case.minor, start, case.odds, costs, room, np.zeros(1), np.empty((0, 0)), CONTROL
    )
    pricing.descend(300, best - 0.1, 0.0, -np.inf, CONTROL)
    before = pricing.bound, pricing.prices().tolist()
    pricing.trial(3, True, 5, 1.0, CONTROL)
    assert (pricing.bound, pricing.prices().tolist()) == before
    assert best - 1e-12 <= pricing.bound <= best + 3


def test_cycles_that_share_only_a_vertex_are_separate_parts():
    ends = np.array([[0, 1], [1, 2], [2, 0], [2, 3], [3, 4], [4, 2], [4, 5]], dtype=np.int32)
    edges, ones = np.arange(7, dtype=np.int32), np.ones(7)
    minor = Minor.whole(6, ends, ones, ones[None], ones[:1], edges, edges, CONTROL)
    assert minor.parts(CONTROL).tolist() == [0, 0, 0, 1, 1, 1, 2]
