"""Instances that mix the rules, and their optima, worked out from the definitions alone."""

import itertools
import math
import warnings

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import edgehedge as eh

MATCHINGS = ["matching"] * 4 + ["perfect-matching", "assignment"]
PROBLEMS = [*MATCHINGS, "spanning-tree", "spanning-tree", "spanning-forest"]


def mixed(seed, vertices=None, edges=None, problems=PROBLEMS, facts=True):
    """An instance, a problem, and keywords for `solve`. A label is its vertex's position."""
    rng = np.random.default_rng([seed, 12])
    problem, minimize = str(rng.choice(problems)), bool(rng.random() < 0.65)
    n, r = vertices or int(rng.integers(2, 7)), int(rng.choice([0, 1, 2, 2, 3, 3, 4, 6]))
    m = edges or int(rng.integers(n, 11))
    is_matching, split = (
        problem in MATCHINGS,
        int(rng.integers(max(1, n // 3), n // 2 + 2)) % n or 1,
    )
    bipartite = problem == "assignment" or (is_matching and rng.random() < 0.45)
    if bipartite or (is_matching and rng.random() < 0.2):
        ends = rng.integers((0, split), (split, n), (m, 2))
    else:
        ends = rng.integers(0, n, (m, 2))
        ends[:, 1] = (ends[:, 0] + rng.integers(1, n, m)) % n
        if problem == "spanning-tree":
            ends[: n - 1] = np.column_stack([np.arange(1, n), rng.integers(0, np.arange(1, n))])
    weights = rng.normal(rng.choice([0, 6, 12]), 5, (r + 1, m))
    weights[1:] += rng.normal(2 if minimize else -1, 3, (r, 1))
    weights = weights.round(rng.choice([0, 2, 12]))
    weights[rng.random(weights.shape) < rng.choice([0, 0.1, 0.3])] = np.nan
    odds = rng.integers(0, 5, r) + (np.arange(r) == 0) if rng.random() < 0.5 else np.ones(r)
    given = (
        _facts(rng, n, r, problem, split) if facts and is_matching and rng.random() < 0.85 else {}
    )
    sides = (range(split), range(split, n)) if bipartite else range(n)
    options = {"vertices": sides, "bipartite": bipartite, "missing": "unavailable", **given}
    instance = eh.Instance(ends, weights[0], weights[1:], odds / max(odds.sum(), 1), **options)
    rules = {"minimize": minimize}
    if minimize and rng.random() < 0.45:
        some = np.nansum(weights[0][rng.random(m) < 0.6 * n / m])
        rules["budget"] = float(some if rng.random() < 0.5 else rng.uniform(-3, 4 * n))
    if rng.random() < 0.3:
        rules["max_commitments"] = int(rng.integers(0, n))
    if rng.random() < 0.5:
        rules |= {"risk": rng.choice([0.2, 0.5, 1]), "tail": rng.choice([0, 0.05, 0.3, 0.5, 1])}
    if rng.random() < 0.25:
        rules |= {"fix": [0][: rng.integers(2)], "forbid": [1][: rng.integers(2)]}
    return instance, problem, rules


def _facts(rng, n, r, problem, split):
    most, varies = int(rng.choice([1, 2, 3])), rng.random() < 0.6

    def count(least):
        shape = r if varies and r and rng.random() < 0.5 else None
        return np.array(rng.integers(least, most + 1, shape)).tolist()

    least = int(rng.random() < 0.6)
    capacity = {v: count(least) for v in range(n) if rng.random() < 0.6}
    demand = {v: count(0) for v in range(n) if rng.random() < 0.4}
    if problem == "perfect-matching":
        return {
            "capacity": dict.fromkeys(range(n), most + 1),
            "demand": dict.fromkeys(range(n), 1) | demand,
        }
    if problem == "assignment":  # the right side's demand is the larger in every scenario
        capacity[n - 1], demand[n - 1] = most, 4 * n
        penalty = {v: float(rng.choice([0, 9])) for v in range(split, n)}
        return {"capacity": capacity, "demand": demand, "penalty": penalty}
    charges = [0, 3, 12.5, 40, 40, 1000] + [math.inf] * (n < 8)
    paying = [v for v in range(n) if rng.random() < (0.4 if v not in demand else 0.8 + 0.02 * n)]
    return {
        "capacity": capacity,
        "demand": demand,
        "penalty": {v: rng.choice(charges) for v in paying},
    }


def degrees(instance, problem):
    """Capacity[r, n], demand[r, n] and penalty[n]."""
    r, n = max(len(instance.scenarios), 1), len(instance.vertices)
    capacity, demand, penalty = np.ones((r, n)), np.ones((r, n)), np.zeros(n)
    for v, label in enumerate(instance.vertices):
        capacity[:, v] = instance.capacity.get(label, np.max(instance.demand.get(label, 1)))
        demand[:, v] = instance.demand.get(label, capacity[:, v])
        penalty[v] = instance.penalty.get(label, math.inf if label in instance.demand else 0)
    left = np.arange(n) < instance.left_count
    if problem == "perfect-matching":
        penalty[:] = math.inf
    for side in (left, ~left) if problem == "assignment" else ():
        if (demand[:, side].sum(axis=1) <= demand[:, ~side].sum(axis=1)).all():
            penalty[side] = math.inf
    return capacity, demand, penalty


def _costs(instance, minimize):
    """Minimised: the first stage, the scenarios, and their probabilities."""
    later, chances = instance.scenarios, instance.probabilities
    if not len(later):
        later, chances = np.full((1, len(instance.ends)), np.nan), np.ones(1)
    now, later = (
        np.where(np.isnan(w), np.inf, w if minimize else -w) for w in (instance.first_stage, later)
    )
    return now, later, chances


def goal(costs, chances, risk, tail):
    """CVaR as Rockafellar and Uryasev define it."""
    costs, chances = costs[chances > 0], chances[chances > 0]
    bad = costs.max()
    if tail:
        bad = min(t + chances @ np.maximum(costs - t, 0) / tail for t in costs)
    return (1 - risk) * (chances @ costs) + risk * bad


def _pieces(n, ends):
    graph = nx.empty_graph(n)
    graph.add_edges_from(ends.tolist())
    return nx.number_connected_components(graph)


def plans(
    instance, problem, minimize, budget=math.inf, max_commitments=math.inf, fix=(), forbid=()
):
    """Every first stage that has a plan, with each scenario's least cost."""
    now, later, _ = _costs(instance, minimize)
    n, m = len(instance.vertices), len(now)
    subsets = np.array(list(itertools.product([False, True], repeat=m)), dtype=bool)
    if problem in MATCHINGS:
        capacity, demand, penalty = degrees(instance, problem)
        at = subsets @ (instance.ends[:, :, None] == np.arange(n)).sum(axis=1)
        short = np.maximum(demand[:, None] - at, 0)
        extra = (np.where(short > 0, penalty, 0) * short).sum(axis=2)
        extra[(at > capacity[:, None]).any(axis=2)] = np.inf
    else:
        exists = np.minimum(now, later.min(axis=0)) < np.inf
        pieces = _pieces(n, instance.ends[exists]) if problem == "spanning-forest" else 1
        spans = [s.sum() == n - pieces and _pieces(n, instance.ends[s]) == pieces for s in subsets]
        extra = np.tile(np.where(spans, 0, np.inf), (len(later), 1))
    whole = np.isfinite(extra).any(axis=0)
    solutions, extra = subsets[whole], extra[:, whole]
    for first in subsets:
        spent = now[first].sum()
        if spent == np.inf or spent > budget + 1e-12 or first.sum() > max_commitments:
            continue
        if first[list(fix)].all() and not first[list(forbid)].any():
            holds = solutions[:, first].all(axis=1)
            added = np.where(solutions[holds] & ~first, later[:, None], 0).sum(axis=2)
            totals = spent + (added + extra[:, holds]).min(axis=1, initial=np.inf)
            if np.isfinite(totals).all():
                yield np.flatnonzero(first).tolist(), totals


def enumerated(instance, problem, minimize=False, risk=0, tail=0.05, **limits):
    chances = _costs(instance, minimize)[2]
    found = [goal(t, chances, risk, tail) for _, t in plans(instance, problem, minimize, **limits)]
    return (min(found) if minimize else -min(found)) if found else None


def unreduced(
    instance,
    problem,
    minimize,
    risk=0,
    tail=0.05,
    budget=np.inf,
    max_commitments=np.inf,
    fix=(),
    forbid=(),
):
    """A binary for every edge in every stage. A tree carries a flow from vertex 0 to the others."""
    now, later, chances = _costs(instance, minimize)
    (r, m), n, ends = later.shape, len(instance.vertices), instance.ends.tolist()
    columns, rows = [], []

    def column(cost=0, lower=0, upper=1, integer=False):
        columns.append((cost, lower, upper, integer))
        return len(columns) - 1

    def stage(costs, share):
        known = np.where(costs < np.inf, costs, 0)
        return [column(share * known[e], 0, int(costs[e] < np.inf), True) for e in range(m)], known

    x, paid_now = stage(now, 1)
    rows += [({x[e]: 1}, 1, 1) for e in fix] + [({x[e]: 1}, 0, 0) for e in forbid]
    rows.append((dict(zip(x, paid_now, strict=True)), -np.inf, budget))
    rows.append((dict.fromkeys(x, 1), 0, max_commitments))
    threshold = column(risk, -np.inf, np.inf)
    for s in range(r):
        share = (1 - risk) * chances[s]
        y, paid = stage(later[s], share)
        total = dict(zip(y, paid, strict=True))
        rows += [({x[e]: 1, y[e]: 1}, 0, 1) for e in range(m)]
        if problem in MATCHINGS:
            capacity, demand, penalty = degrees(instance, problem)
            for v in range(n):
                at = {z[e]: 1 for z in (x, y) for e in range(m) if v in ends[e]}
                charge = penalty[v] if penalty[v] < np.inf else 0
                short = column(share * charge, 0, np.inf if penalty[v] < np.inf else 0)
                total[short] = charge
                rows += [(at, 0, capacity[s, v]), (at | {short: 1}, demand[s, v], np.inf)]
        else:
            flow = [column(0, -n, n) for _ in range(m)]
            rows.append((dict.fromkeys(x + y, 1), n - 1, n - 1))
            rows += [({flow[e]: k, x[e]: n, y[e]: n}, 0, np.inf) for e in range(m) for k in (1, -1)]
            for v in range(1, n):
                rows.append(
                    ({flow[e]: 2 * ends[e].index(v) - 1 for e in range(m) if v in ends[e]}, 1, 1)
                )
        if chances[s]:
            excess = column(risk * chances[s] / (tail or 1), 0, np.inf if tail else 0)
            rows.append((total | {excess: -1, threshold: -1}, -np.inf, 0))
    costs, lower, upper, integer = np.array(columns).T
    i, j, a = np.array([(i, j, a) for i, row in enumerate(rows) for j, a in row[0].items()]).T
    matrix = coo_array((a, (i.astype(int), j.astype(int))), shape=(len(rows), len(columns)))
    limits = LinearConstraint(matrix, *np.array([row[1:] for row in rows]).T)
    answer = milp(
        costs,
        integrality=integer,
        bounds=Bounds(lower, upper),
        constraints=limits,
        options={"mip_rel_gap": 0},
    )
    assert answer.status in (0, 2), answer.message
    return None if answer.status else answer.fun if minimize else -answer.fun


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return function(*args, **options)
