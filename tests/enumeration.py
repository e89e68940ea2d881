"""Optima by brute force, and small awkward instances. Shares no code with the solvers."""

import itertools
import math
import warnings
from pathlib import Path

import numpy as np
import pytest

import edgehedge as eh


def shared_data(name):
    path = Path(__file__).resolve().parents[2] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the data file {name} is not beside the checkout")
    return path


def is_solution(instance, problem, edges):
    if not isinstance(problem, str):
        return problem.is_feasible(instance, list(edges))
    n = len(instance.vertices)
    pairs = [tuple(instance.ends[edge].tolist()) for edge in edges]
    if problem == "spanning-tree":
        part = list(range(n))
        for u, v in pairs:
            if part[u] == part[v]:
                return False
            part = [part[u] if mark == part[v] else mark for mark in part]
        return len(set(part)) <= 1
    covered = [vertex for pair in pairs for vertex in pair]
    if len(set(covered)) < len(covered):
        return False
    if problem == "assignment":
        return len(pairs) == min(instance.left_count, n - instance.left_count)
    return problem == "matching" or len(covered) == n


def solutions(instance, problem):
    n, m = len(instance.vertices), len(instance.ends)
    usable = [edge for edge in range(m) if instance.ends[edge, 0] != instance.ends[edge, 1]]
    largest = m if not isinstance(problem, str) else n if problem == "spanning-tree" else n // 2
    subsets = (itertools.combinations(usable, size) for size in range(largest + 1))
    return [edges for edges in itertools.chain(*subsets) if is_solution(instance, problem, edges)]


def optimum(instance, problem, *, minimize=False, fix=(), forbid=()):
    """The best expected weight, or None if there is no plan."""
    sign = -1 if minimize else 1
    now, later = (
        np.where(np.isfinite(weights), sign * weights, -np.inf)
        for weights in (instance.first_stage, instance.scenarios)
    )
    recourse = {}
    for whole in solutions(instance, problem):
        for size in range(len(whole) + 1) if len(later) else [len(whole)]:
            for first in itertools.combinations(whole, size):
                added = later[:, [edge for edge in whole if edge not in first]].sum(axis=1)
                recourse[first] = np.maximum(recourse.get(first, added), added)
    values = [
        now[list(first)].sum() + instance.probabilities @ best
        for first, best in recourse.items()
        if set(fix) <= set(first) and not set(forbid) & set(first) and np.isfinite(best).all()
    ]
    best = max(values, default=-np.inf)
    return None if best == -np.inf else sign * float(best)


def assert_sound(result, instance, problem, best):
    """The plan is feasible and worth what it says, and `best` lies between value and bound."""
    if result.value is None:
        # Only a clock, Ctrl-C or one of the paper's methods may come back empty-handed.
        was_stopped = result.interrupted or "time limit" in result.message
        is_excused = was_stopped or result.method not in ("auto", "mip", "evaluate")
        assert best is None if result.status == "infeasible" else is_excused, result
        if best is not None and result.bound is not None:
            assert (result.bound - best) * (-1 if result.sense == "minimize" else 1) >= -1e-9 * abs(
                best
            )
        return
    for added in result.second_stage or [[]]:
        assert is_solution(instance, problem, result.first_stage + added)
    terms = instance.first_stage[result.first_stage].tolist()
    stages = zip(instance.probabilities, instance.scenarios, result.second_stage, strict=True)
    for chance, row, added in stages:
        terms += (chance * row[added]).tolist()
    slack = 1e-11 * math.fsum(map(abs, terms))
    sign = -1 if result.sense == "minimize" else 1
    assert abs(result.value - math.fsum(terms)) <= slack
    assert sign * (best - result.value) >= -slack
    assert sign * (result.bound - best) >= -slack
    if result.status == "optimal":
        assert abs(result.value - best) <= 1.01e-7 * abs(best) + slack


def assert_exact(result, instance, problem, best):
    assert result.status == ("infeasible" if best is None else "optimal"), result
    assert_sound(result, instance, problem, best)


def awkward_instance(seed, *, bipartite=False, unavailable=0.0, vertices=None, edges=None):
    """Ties, zeros, negative weights, parallel edges, loops, uneven odds, and extreme scales."""
    rng = np.random.default_rng(seed)
    n = vertices or int(rng.integers(2, 8))
    m = int(rng.integers(n, 2 * n + 1)) if edges is None else edges
    r = int(rng.integers(0, 5))
    if bipartite:
        labels = range(n // 2), range(n - n // 2)
        ends = np.column_stack([rng.integers(0, len(side), m) for side in labels])
    else:
        labels = range(n)
        tails = rng.integers(0, n, m)
        ends = np.column_stack([tails, (tails + rng.integers(seed % 7 > 0, n, m)) % n])
    shape = (r + 1, m)
    weights = [
        rng.integers(0, 3, shape).astype(float),
        rng.integers(-4, 10, shape).astype(float),
        rng.normal(10, 15, shape),
        rng.exponential(1, shape) ** 3,
    ][rng.integers(4)]
    weights[0] *= rng.choice([1, 1, 1.25])
    weights *= rng.choice([1e-9, 1, 1, 1e12])
    weights[rng.random(shape) < unavailable] = np.nan
    odds = rng.integers(0, 5, r) + np.eye(1, r)[0] if rng.random() < 0.6 else np.ones(r)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return eh.Instance(
            ends,
            weights[0],
            weights[1:],
            odds / odds.sum() if r else None,
            vertices=labels,
            bipartite=bipartite,
            missing="unavailable",
        )
