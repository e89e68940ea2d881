"""Instances too large to enumerate, and an extensive form that shares no code with the engine."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import edgehedge as eh
from edgehedge.kernels import Control
from edgehedge.methods.matching.context import Context
from edgehedge.methods.matching.opening import root_node, solve_in_common
from edgehedge.search.state import Search

GRAPHS = ("bipartite", "rectangular", "sparse", "odd cliques", "islands")
WEIGHTS = ("normal", "ties", "signed", "heavy tail", "offset", "unavailable")


def _ends(kind, size, rng):
    if kind in ("bipartite", "rectangular"):
        return list(
            itertools.product(range(size // 2), range(size // 2 + (kind != "bipartite") * 3))
        )
    if kind == "sparse":
        pairs = [(v, (v + 1) % size) for v in range(size)]
        return pairs + [tuple(rng.choice(size, 2, replace=False)) for _ in range(2 * size)]
    width = 6 if kind == "islands" else int(rng.choice([3, 5]))
    starts = range(0, size // (2 * width) * 2 * width or 2 * width, width)
    pairs = [pair for s in starts for pair in itertools.combinations(range(s, s + width), 2)]
    return pairs if kind == "islands" else pairs + [(s - 1, s) for s in starts[1:]]


def medium_instance(seed, graph, weights, size=12, scenarios=6):
    rng = np.random.default_rng(seed)
    ends = np.array(_ends(graph, size, rng))
    shape = scenarios + 1, len(ends)
    table = {
        "ties": lambda: rng.integers(0, 3, shape).astype(float),
        "signed": lambda: rng.normal(0, 10, shape),
        "heavy tail": lambda: rng.lognormal(0, 2, shape),
        "offset": lambda: rng.normal(1000, 5, shape),
    }.get(weights, lambda: np.maximum(rng.normal(10, 15, shape), 0))()
    if weights == "unavailable":
        table[rng.random(shape) < 0.4] = np.nan
    odds = rng.integers(1, 9, scenarios) if seed % 2 else np.ones(scenarios)
    return eh.Instance(
        ends,
        table[0],
        table[1:],
        odds / odds.sum(),
        bipartite=graph in ("bipartite", "rectangular"),
        missing="unavailable",
    )


def opened(model):
    """A new search of the model, and its root before any round."""
    search = Search(model, Control())
    return search, root_node(Context(search), solve_in_common(search).prices)


def highs_optimum(instance, problem, minimize=False):
    """By SciPy's HiGHS, with a binary for each edge and stage. None if there is no plan."""
    n, m, r = len(instance.vertices), len(instance.ends), len(instance.scenarios)
    columns = np.repeat(np.arange(m), 2)
    incidence = sparse.csr_array((np.ones(2 * m), (instance.ends.ravel(), columns)), (n, m))
    rows = sparse.kron(np.column_stack([np.ones(r), np.eye(r)]), incidence)
    covered = np.full(n, problem == "perfect-matching")
    if problem == "assignment":
        covered[: instance.left_count] = True
    weights = np.append(instance.first_stage, instance.probabilities[:, None] * instance.scenarios)
    sign = 1 if minimize else -1
    found = milp(
        sign * np.nan_to_num(weights),
        constraints=LinearConstraint(rows, np.tile(covered, r).astype(float), 1),
        integrality=np.ones(len(weights)),
        bounds=Bounds(0, np.isfinite(weights).astype(float)),
        options={"mip_rel_gap": 1e-10},
    )
    assert found.status in (0, 2)
    return None if found.status == 2 else float(np.nan_to_num(weights) @ found.x.round())


def shared_vertices(seed, size=12, scenarios=5):
    """Odd cycles and capacities above 1, with a draw of the other rules. Also solve's keywords."""
    rng = np.random.default_rng([seed, 5])
    points = rng.random(size) + 1j * rng.random(size)
    apart = np.abs(points[:, None] - points)
    pairs = np.column_stack([np.arange(size).repeat(4), apart.argsort()[:, 1:5].ravel()])
    ends = np.unique(np.sort(pairs), axis=0)
    ends = np.concatenate([ends, ends[rng.integers(len(ends), size=rng.integers(4))]])
    minimize = bool(seed % 3)
    usual = 30 * apart[*ends.T] + 1 if minimize else 10 * np.exp(-3 * apart[*ends.T])
    later = usual * rng.lognormal(0.15 if minimize else 0.05, 0.3, (scenarios, len(ends)))
    later[rng.random(later.shape) < 0.15] = np.nan
    shape = size, scenarios if rng.random() < 0.4 else 1
    capacity = rng.integers(rng.integers(1, 3), 4, shape) * (rng.random(shape) > 0.03)
    demand = np.maximum(capacity - rng.integers(0, 3 if seed % 3 == 1 else 1, shape), 0)

    def fact(table):
        return dict(enumerate(np.broadcast_to(table, (size, scenarios))))

    facts = {"capacity": fact(capacity)}
    if minimize:
        penalty = rng.choice([12, 40, rng.choice([40, 1e4, np.inf])], size, p=[0.3, 0.6, 0.1])
        facts |= {"demand": fact(demand), "penalty": dict(enumerate(penalty))}
    rules = [{}, {"risk": 0.5, "tail": 0.3}, {"max_commitments": size // 3}, {"fix": [0]}]
    digits, options = rng.choice([0, 2]), {"vertices": range(size), "missing": "unavailable"}
    instance = eh.Instance(ends, usual.round(digits), later.round(digits), **options, **facts)
    return instance, {"minimize": minimize, **rules[rng.integers(4)]}
