"""A seeded mix of small instances of every problem, of the kinds on which solvers stall."""

import warnings
from dataclasses import dataclass

import numpy as np

import edgehedge as eh

PROBLEMS = ("matching", "perfect-matching", "assignment", "spanning-tree")
_LARGE = (10, 100, 1e3, 1e4, 1e6, 1e9)


@dataclass(frozen=True, eq=False)
class Case:
    """Row 0 is the first stage. A weight is `small` + `large` × `count`; NaN is a blank.

    `small` is in whole cents, and the probabilities are in proportion to the whole `odds`.
    """

    seed: int
    problem: str
    minimize: bool
    kind: str
    instance: eh.Instance
    small: np.ndarray
    count: np.ndarray
    large: float
    odds: np.ndarray

    def solve(self, **options):
        return eh.solve(self.instance, self.problem, minimize=self.minimize, **options)

    def __str__(self):
        size = f"{len(self.instance.vertices)} × {len(self.instance.ends)} × {len(self.odds)}"
        return (
            f"{self.seed}: {'min' if self.minimize else 'max'} {self.problem}, {size}, {self.kind}"
        )


def cases(seeds, problems=PROBLEMS):
    """A seed always gives the same case, so `problems` only filters."""
    return (case(seed) for seed in seeds if PROBLEMS[seed % len(PROBLEMS)] in problems)


def case(seed):
    rng = np.random.default_rng([seed, 40])
    problem = PROBLEMS[seed % len(PROBLEMS)]
    minimize = rng.random() < (0.15 if problem == "matching" else 0.6)
    n, r = int(rng.integers(3, rng.choice([13, 25, 41]))), int(rng.integers(1, 11))
    if problem == "perfect-matching" and rng.random() < 0.95:
        n += n % 2
    left = 0
    if problem == "assignment" or rng.random() < (0.15 if problem == "spanning-tree" else 0.4):
        is_square = problem == "perfect-matching" or rng.random() < 0.4
        left = n // 2 if is_square else int(rng.integers(max(1, n // 4), n - n // 4))
    points = rng.random(n) + 1j * rng.random(n)
    shape, ends = _graph(rng, points, left)
    family, small = _weights(rng, points, ends, r)
    if problem == "matching" and minimize:  # or the empty matching would be best
        small = small - np.round(np.quantile(small, 0.7), 2)
    twist, count = _twist(rng, ends, n, r)
    large = float(rng.choice(_LARGE)) * (1 if minimize else -1)
    if problem == "matching" and rng.random() < 0.7:  # a prize, since a penalty is just avoided
        large = -large
    blanks = rng.choice([0, 0, 0, 0.1, 0.3, 0.6])
    small[rng.random(small.shape) < blanks] = np.nan
    odds = np.ones(r, dtype=int)
    if rng.random() < 0.5:
        odds = rng.integers(rng.random() < 0.8, 6, r) + np.eye(1, r, dtype=int)[0]
    weights = small + large * count
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        instance = eh.Instance(
            ends - [0, left],
            weights[0],
            weights[1:],
            odds / odds.sum(),
            vertices=(range(left), range(n - left)) if left else range(n),
            bipartite=bool(left),
            missing="unavailable",
        )
    words = [f"bipartite {shape}" if left else shape, family]
    words += [f"{twist} {large:g}"] * bool(count.any()) + [f"{blanks:.0%} blank"] * bool(blanks)
    return Case(
        seed, problem, bool(minimize), ", ".join(words), instance, small, count, large, odds
    )


def _graph(rng, points, left):
    n = len(points)
    allowed = np.triu(np.ones((n, n), dtype=bool), 1)
    if left:
        allowed[left:] = allowed[:, :left] = False
    shape = rng.choice(["complete", "complete", "sparse", "nearest"])
    if shape != "complete":
        apart = rng.random((n, n)) if shape == "sparse" else np.abs(points[:, None] - points)
        apart[~(allowed | allowed.T)] = np.inf
        is_near = apart.argsort(axis=1).argsort(axis=1) < rng.integers(2, 6)
        allowed &= is_near | is_near.T
    return str(shape), np.argwhere(allowed)


def _weights(rng, points, ends, r):
    size, (u, v) = (r + 1, len(ends)), ends.T
    distance = 100 * np.abs(points[u] - points[v])
    shocks = rng.lognormal(0, 0.4, (r + 1, len(points)))
    shocks[0] = rng.choice([0.9, 1, 1.1])
    skill = rng.uniform(2, 8, len(points))
    flat = rng.uniform(0, 100, size)
    flat[0] = rng.uniform(-1, 1, len(ends)) + np.quantile(flat, min(0.9, len(points) / len(ends)))
    families = {
        "uniform": rng.uniform(0, 100, size),
        "normal": rng.normal(10, 15, size),
        "distances": distance * (shocks[:, u] + shocks[:, v]) / 2,
        "noisy distances": distance * rng.uniform(0.5, 1.5, size),
        "products": skill[u] * skill[v] * rng.uniform(0.9, 1.1, len(ends)) * shocks[:, v],
        "ties": rng.integers(0, rng.choice([2, 3, 6]), size).astype(float),
        "tied now": np.vstack([np.ones(len(ends)), rng.integers(0, 3, (r, len(ends)))]),
        "flat now": flat,
    }
    name = str(rng.choice(list(families)))
    return name, np.round(families[name], 2)


def _twist(rng, ends, n, r):
    """Where the large amount falls."""
    size = r + 1, len(ends)
    last = (ends >= n - rng.integers(1, n // 3 + 2)).any(axis=1)
    twists = {
        "constant": np.ones(size),
        "one vertex at": (ends == rng.integers(n)).any(axis=1),
        "stand-ins at": last,
        "a few penalties of": rng.random(size) < 0.15,
        "many penalties of": rng.random(size) < rng.choice([0.5, 0.8]),
        "stand-ins and absences at": last | (rng.random((r + 1, n)) < 0.2)[:, ends[:, 0]],
    }
    name = str(rng.choice(list(twists)))
    return name, np.broadcast_to(twists[name], size) * float(rng.random() < 0.55)
