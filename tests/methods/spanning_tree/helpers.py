"""Instances on which the engine has work to do, and ways to steer and to check it."""

import math
from dataclasses import replace

import numpy as np

import edgehedge as eh
from edgehedge.methods.spanning_tree import branching, nodes, part
from edgehedge.model.limits import Limit


def tune(monkeypatch, **fields):
    tuning = replace(branching.TUNING, **fields)
    for module in (branching, nodes, part):
        monkeypatch.setattr(module, "TUNING", tuning)


def tangled(seed, vertices=9, candidates=14):
    """Each scenario loses much if a few candidates join the ends of one of its own edges."""
    rng = np.random.default_rng(seed)
    r = int(rng.integers(vertices, 3 * vertices))
    spokes = [(0, vertex) for vertex in range(1, vertices)]
    chords = [rng.choice(vertices, 2, replace=False) for _ in range(candidates - len(spokes))]
    prizes = [1 + rng.choice(vertices - 1, 2, replace=False) for _ in range(r)]
    ends = np.array([*spokes, *chords, *prizes])
    now = np.full(len(ends), np.nan)
    now[:candidates] = rng.integers(4, 7, candidates)
    now[len(spokes) : candidates] -= 2
    later = rng.integers(0, 2, (r, len(ends))).astype(float)
    later[np.arange(r), candidates + np.arange(r)] = rng.integers(3, 9, r) * r
    if seed % 2:
        now, later = now + rng.random(len(ends)), later + rng.random(later.shape)
    if seed % 3 == 0:
        later[rng.random(later.shape) < 0.05] = np.nan
        later[0, : len(ends)][(ends == 1).any(axis=1)] = -1e15 if seed % 9 == 0 else np.nan
    odds = rng.integers(0, 5, r) + np.eye(1, r)[0] if seed % 5 < 2 else np.ones(r)
    scale = [1, 1e-9, 1e12, 1][seed // 4 % 4]
    return eh.Instance(ends, now * scale, later * scale, odds / odds.sum(), missing="unavailable")


def toy_limit(rng, edges, first):
    """A least, a most or both, which the first stage `first` mostly keeps."""
    coefficients = [
        np.ones(edges),
        rng.integers(0, 2, edges).astype(float),
        rng.integers(-3, 4, edges).astype(float),
        rng.integers(-20, 40, edges) / 10,
        rng.normal(0, 1, edges) * rng.choice([1e-9, 1, 1e9]),
    ][rng.integers(5)]
    total = math.fsum(coefficients[first]) + (rng.random() < 0.15) * coefficients[0]
    width = rng.choice([0, 0, 1.5]) * np.abs(coefficients).mean()
    least, most = total - width, total + width
    ends = [(least, math.inf), (-math.inf, most), (least, most)][rng.integers(3)]
    return Limit("toy", coefficients, *ends)


class Enumeration:
    """The goal of every first stage of a model, by Kruskal's algorithm on all of them at once."""

    def __init__(self, model):
        self.edges = np.flatnonzero(model.now > -np.inf).astype(np.int32)
        self.sets = np.arange(2 ** len(self.edges))[:, None] >> np.arange(len(self.edges)) & 1 > 0
        labels = np.tile(np.arange(model.vertex_count, dtype=np.int8), (len(self.sets), 1))
        is_plan = self.sets[:, np.isin(self.edges, model.fixed)].sum(axis=1) == len(model.fixed)
        for edge, is_in in zip(self.edges, self.sets.T, strict=True):
            is_plan &= _join(labels, model.ends[edge], is_in) | ~is_in
        for limit in model.limits:
            terms = self.sets * limit.coefficients[self.edges]
            total, rounding = terms.sum(axis=1), 1e-13 * np.abs(terms).sum(axis=1)
            is_plan &= (limit.least - rounding <= total) & (total <= limit.most + rounding)
        self.sets, labels = self.sets[is_plan], labels[is_plan]
        later = np.array([_completions(labels.copy(), model.ends, row) for row in model.later])
        is_plan = np.isfinite(later).all(axis=0)
        self.sets, later = self.sets[is_plan], later[:, is_plan]
        self.goals = self.sets @ model.now[self.edges] + _goals(model, later)

    def replan(self, model, taken, dropped):
        agrees = self.sets[:, np.isin(self.edges, taken)].all(axis=1)
        agrees &= ~self.sets[:, np.isin(self.edges, dropped)].any(axis=1)
        if not agrees.any():
            return None
        return self.edges[self.sets[agrees][self.goals[agrees].argmax()]]


def _join(labels, ends, is_wanted=True):
    low, high = labels[:, ends].min(axis=1), labels[:, ends].max(axis=1)
    joins = (low != high) & is_wanted
    np.copyto(labels, low[:, None], where=(labels == high[:, None]) & joins[:, None])
    return joins


def _completions(labels, ends, weights):
    totals = np.zeros(len(labels))
    for edge in np.argsort(-weights)[: np.isfinite(weights).sum()]:
        if labels.any():
            totals += weights[edge] * _join(labels, ends[edge])
    return np.where(labels.any(axis=1), -np.inf, totals)


def _goals(model, totals):
    """CVaR as Rockafellar and Uryasev define it."""
    risk, tail, is_possible = model.statement.risk, model.statement.tail, model.probabilities > 0
    chances, totals = model.probabilities[is_possible], totals[is_possible]
    bad = totals.min(axis=0)
    if risk and tail:
        bad = np.max([t - chances @ np.maximum(t - totals, 0) / tail for t in totals], axis=0)
    return (1 - risk) * (chances @ totals) + risk * bad
