"""Seeded Steiner instances, and their optima by enumeration."""

import itertools
import math

import numpy as np

import edgehedge as eh


def small(seed):
    """Ties, zeros, loops, parallel and unavailable edges, and any number of terminals."""
    rng = np.random.default_rng(seed)
    n, m, r = rng.integers(3, 8), rng.integers(6, 13), rng.integers(1, 6)
    edges = [tuple(rng.choice(n, 2, replace=rng.random() < 0.1).tolist()) for _ in range(m)]
    now = [
        rng.integers(0, 4, m) * 1.0,
        rng.uniform(1, 2, m),
        10 ** rng.uniform(-4, 7, m),
        1e9 + rng.integers(0, 500, m) / 100,
    ][seed % 4]
    later = now * rng.choice([0.5, 1, 1.5, 2, 3, 5], (r, m))
    gaps = rng.choice([0, 0.1, 0.3])
    now[rng.random(m) < gaps], later[rng.random((r, m)) < gaps] = np.inf, np.inf
    odds = rng.integers(0, 5, r) + (np.arange(r) == 0)
    terminals = [rng.permutation(n)[: rng.integers(0, n + 1)].tolist() for _ in range(r)]
    return eh.Instance(edges, now, later, odds / odds.sum(), vertices=range(n), terminals=terminals)


def covering(seed, hubs=7, sites=10, scenarios=4):
    """Sites that each reach a few hubs, which gives the relaxation gaps in both stages."""
    rng = np.random.default_rng(seed)
    edges = [("root", hub) for hub in range(hubs)]
    edges += [(int(h), f"s{s}") for s in range(sites) for h in rng.choice(hubs, 2, replace=False)]
    now = rng.uniform(1, 1.2, len(edges))
    later = now * rng.uniform(0.9, rng.choice([1.1, 2.5]), (scenarios, len(edges)))
    terminals = [
        ["root", *(f"s{site}" for site in range(sites) if rng.random() < 0.7)] for _ in later
    ]
    return eh.Instance(edges, now, later, terminals=terminals)


def late_covering(seed, hubs=7, sites=14, scenarios=2, early=3):
    """Few edges can be bought now, so the gaps lie in the scenarios' own trees."""
    rng = np.random.default_rng(seed)
    edges = [("root", hub) for hub in range(hubs)]
    edges += [(int(h), f"s{s}") for s in range(sites) for h in rng.choice(hubs, 3, replace=False)]
    later = rng.uniform(1, 1.2, (scenarios, len(edges)))
    now = np.where(rng.permutation(len(edges)) < early, rng.uniform(0.6, 1, len(edges)), np.inf)
    terminals = [
        ["root", *(f"s{site}" for site in range(sites) if rng.random() < 0.9)] for _ in later
    ]
    return eh.Instance(edges, now, later, terminals=terminals)


def grid(seed, side, scenarios, share=0.2):
    rng = np.random.default_rng(seed)
    count = side * side
    edges = [(v, v + 1) for v in range(count) if (v + 1) % side]
    edges += [(v, v + side) for v in range(count - side)]
    now = rng.uniform(1, 3, len(edges))
    later = now * rng.uniform(1.1, 2, (scenarios, len(edges)))
    terminals = [[0, *np.flatnonzero(rng.random(count) < share).tolist()] for _ in later]
    return eh.Instance(edges, now, later, terminals=terminals)


def all_totals(instance):
    """Every first stage as a row of marks, its cost, and its best total in each scenario."""
    m, masks = len(instance.ends), np.arange(1 << len(instance.ends))
    chosen = (masks[:, None] >> np.arange(m)) & 1 == 1
    piece = np.tile(np.arange(len(instance.vertices)), (len(masks), 1))
    for edge, (u, v) in enumerate(instance.ends):
        piece = np.where(chosen[:, [edge]] & (piece == piece[:, [u]]), piece[:, [v]], piece)
    now, *later = (
        np.where(np.isfinite(row), row, np.inf)
        for row in (instance.first_stage, *instance.scenarios)
    )
    spent, totals = np.where(chosen, now, 0).sum(axis=1), []
    for costs, labels in zip(later, instance.terminals, strict=True):
        pieces = piece[:, [instance.vertices.index(label) for label in labels]]
        rest = np.where((pieces == pieces[:, :1]).all(axis=1), 0.0, np.inf)
        for edge in range(m):
            rest = np.minimum(rest, costs[edge] + rest[masks | 1 << edge])
        totals.append(spent + rest)
    return chosen, spent, np.array(totals).T


def best_first_stage(instance, fix=(), forbid=()):
    """None if there is no plan."""
    chosen, _, totals = all_totals(instance)
    loops = [edge for edge, (u, v) in enumerate(instance.ends) if u == v]
    allowed = chosen[:, list(fix)].all(axis=1) & ~chosen[:, [*forbid, *loops]].any(axis=1)
    if not (allowed := allowed & np.isfinite(totals).all(axis=1)).any():
        return None
    return np.flatnonzero(chosen[allowed][(totals[allowed] @ instance.probabilities).argmin()])


def optimum(instance, **rules):
    return best_plan(instance, **rules)[0]


def best_plan(
    instance, fix=(), forbid=(), budget=math.inf, max_commitments=99, risk=0, tail=0.05, row=None
):
    """The optimum and its first stage; inf and None if there is no plan."""
    chosen, spent, totals = all_totals(instance)
    loops = [edge for edge, (u, v) in enumerate(instance.ends) if u == v]
    allowed = chosen[:, list(fix)].all(axis=1) & ~chosen[:, [*forbid, *loops]].any(axis=1)
    allowed &= (spent <= budget) & (chosen.sum(axis=1) <= max_commitments)
    if row:
        sums = chosen @ row.coefficients
        allowed &= (row.least - 1e-9 <= sums) & (sums <= row.most + 1e-9)
    if not (allowed := allowed & np.isfinite(totals).all(axis=1)).any():
        return math.inf, None
    totals, chances = totals[allowed], instance.probabilities
    excess = np.maximum(totals[:, None, :] - totals[:, :, None], 0) @ chances
    cvar = (totals + excess / tail).min(axis=1) if tail else totals[:, chances > 0].max(axis=1)
    goals = (1 - risk) * totals @ chances + risk * cvar
    return goals.min(), np.flatnonzero(chosen[allowed][goals.argmin()])


def cheapest_tree(ends, costs, terminals):
    """Kruskal's tree of the terminals with each set of the other vertices, all sets at once."""
    others = np.setdiff1d(ends, terminals)
    is_in = np.ones((1 << len(others), ends.max() + 1), dtype=bool)
    is_in[:, others] = (np.arange(len(is_in))[:, None] >> np.arange(len(others))) & 1
    piece, totals = np.tile(np.arange(is_in.shape[1]), (len(is_in), 1)), np.zeros(len(is_in))
    for edge in np.argsort(costs):
        u, v = ends[edge]
        joins = is_in[:, u] & is_in[:, v] & (piece[:, u] != piece[:, v])
        totals += np.where(joins, costs[edge], 0)
        piece = np.where(joins[:, None] & (piece == piece[:, [u]]), piece[:, [v]], piece)
    return totals[(piece[:, terminals] == piece[:, terminals[:1]]).all(axis=1)].min()


def best_late_plan(instance):
    """The optimum and its first stage, where few edges can be bought now."""

    def cost(first):
        later = np.where(np.isin(np.arange(len(instance.ends)), first), 0, instance.scenarios)
        trees = map(cheapest_tree, itertools.repeat(instance.ends), later, terminals)
        return instance.first_stage[first].sum() + instance.probabilities @ list(trees)

    terminals = [list(map(instance.vertices.index, labels)) for labels in instance.terminals]
    early = np.flatnonzero(np.isfinite(instance.first_stage))
    stages = (early[list(marks)] for marks in itertools.product([False, True], repeat=len(early)))
    return min((cost(first), first.tolist()) for first in stages)
