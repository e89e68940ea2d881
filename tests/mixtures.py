"""A seeded sweep of planners' problems, in which each feature is drawn apart from the others.

A feature that the drawn problem cannot have, such as a capacity in a tree, is left out. From
the seed `FIRST_PROGRAM` on, each problem also has rules over groups of edges, units, or fees.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np

import edgehedge as eh

PROBLEMS = {
    "matching": 0.5,
    "assignment": 0.12,
    "perfect-matching": 0.12,
    "spanning-tree": 0.1,
    "spanning-forest": 0.04,
    "steiner-tree": 0.12,
}
MOST_SIDE, MOST_SCENARIOS = 60, 30
FIRST_PROGRAM = 1_000_000


@dataclass(frozen=True, eq=False)
class Mixture:
    """`rules` are keywords of `solve`, and `features` say in words what was drawn."""

    seed: int
    problem: str
    instance: eh.Instance
    rules: dict
    features: tuple

    def solve(self, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", eh.errors.Note)
            return eh.solve(self.instance, self.problem, **self.rules, **options)

    def __str__(self):
        data, sense = self.instance, "min" if self.rules["minimize"] else "max"
        size = f"{len(data.vertices)} × {len(data.ends)} × {len(data.scenarios)}"
        return f"{self.seed}: {sense} {self.problem}, {size}, {', '.join(self.features)}"


def mixture(seed, most_side=MOST_SIDE, most_scenarios=MOST_SCENARIOS):
    draw = _Draw(seed)
    problem = str(draw.rng.choice(list(PROBLEMS), p=list(PROBLEMS.values())))
    is_tree = problem.endswith(("tree", "forest"))
    # A tree's extensive form grows with the cube of its vertices, and few large ones are proved.
    side = draw.size(3, most_side // 3 + 3 if is_tree else most_side)
    count = draw.size(2, most_scenarios)
    left, ends, points = _graph(draw, problem, side)
    now, later = _weights(draw, ends, points, count)
    _make_absent(draw, ends, len(points), later)
    if draw.has("repeated edges", 0.15):
        copies = np.arange(len(ends)).repeat(draw.rng.integers(1, 5, len(ends)))
        ends, now, later = ends[copies], now[copies], later[:, copies]
    if draw.has("repeated scenarios", 0.2):
        later = later[draw.rng.integers(0, count // 3 + 1, count)]
    odds = draw.rng.integers(1, 9, count) if draw.has("uneven odds", 0.3) else np.ones(count)

    typical, facts = float(np.median(now)), {}
    if problem == "steiner-tree":
        chances = np.r_[1, draw.rng.beta(2, 4, len(points) - 1)]
        wanted = draw.rng.random((count, len(points))) < chances
        facts = {"terminals": [np.flatnonzero(row).tolist() for row in wanted]}
    elif not is_tree:
        facts = _degrees(draw, problem, left, len(points), count, typical)
    minimize = problem == "steiner-tree" or draw.rng.random() < 0.7
    if problem == "matching" and "demand" not in facts:
        minimize = False
    markup = draw.rng.choice([1, 1.1, 1.5]) ** (1 if minimize else -1)
    sides = (range(left), range(left, len(points))) if left else range(len(points))
    if seed >= FIRST_PROGRAM:
        facts |= _provisions(draw, problem, ends, len(points), facts, typical)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        instance = eh.Instance(
            ends,
            now,
            np.round(markup * later, 2),
            odds / odds.sum(),
            vertices=sides,
            bipartite=bool(left),
            missing="unavailable",
            **facts,
        )
    usual = np.mean if "cancel_fee" in facts else np.min
    held = sum(usual(each) for each in facts.get("capacity", {}).values()) or len(points)
    rules = _rules(draw, minimize, held / 2, typical)
    return Mixture(seed, problem, instance, rules, tuple(draw.features))


class _Draw:
    def __init__(self, seed):
        self.rng, self.features = np.random.default_rng([seed, 20]), []

    def size(self, least, most):
        return int(np.exp(self.rng.uniform(np.log(least), np.log(most + 1))))

    def has(self, feature, chance):
        return bool(self.one_of({feature: chance, "": 1 - chance}))

    def one_of(self, chances):
        shares = np.array(list(chances.values()), dtype=float)
        feature = str(self.rng.choice(list(chances), p=shares / shares.sum()))
        self.features += [feature] * bool(feature)
        return feature


def _graph(draw, problem, side):
    """The size of the left side or 0, the edges, and a place for each vertex."""
    rng, is_matching = draw.rng, problem.endswith(("matching", "assignment"))
    other = side
    if problem != "perfect-matching":
        other = int(np.clip(side * rng.choice([0.5, 1, 1, 1.5]), 2, MOST_SIDE))
    left = side * (problem == "assignment" or draw.has("bipartite", 0.7 if is_matching else 0.1))
    points = rng.random(side + other) + 1j * rng.random(side + other)
    allowed = np.triu(np.ones((len(points),) * 2, dtype=bool), 1)
    if left:
        allowed[left:] = allowed[:, :left] = False
    shape = draw.one_of({"complete": 1, "dense": 1, "sparse": 1.5, "nearest": 1.5})
    apart = np.abs(points[:, None] - points) if shape == "nearest" else rng.random(allowed.shape)
    if shape == "dense":
        allowed &= apart < 0.7
    elif shape != "complete":
        apart[~(allowed | allowed.T)] = np.inf
        is_near = apart.argsort(axis=1).argsort(axis=1) < rng.integers(3, 8)
        allowed &= is_near | is_near.T
    allowed[0, -1] = True
    return left, np.argwhere(allowed), points


def _weights(draw, ends, points, count):
    rng, (u, v) = draw.rng, ends.T
    skill = rng.uniform(4, 16, len(points))
    kinds = {
        "uniform": rng.uniform(10, 200, len(ends)),
        "distances": 5 + 200 * np.abs(points[u] - points[v]),
        "grades": 20.0 * rng.integers(1, rng.choice([3, 6]), len(ends)),
        "products": skill[u] * skill[v],
        "a price for each worker": rng.choice(rng.integers(80, 260, 4), len(points))[u] * 1.0,
    }
    now = np.round(kinds[draw.one_of(dict.fromkeys(kinds, 1))], rng.choice([0, 2]))
    at_vertices = rng.lognormal(0, 0.3, (count, len(points)))
    shocks = {
        "no shocks": np.ones((count, len(ends))),
        "shocks to edges": rng.lognormal(0, 0.3, (count, len(ends))),
        "shocks to vertices": at_vertices[:, v],
        "shocks in steps": rng.choice([0.5, 1, 1, 1.5], (count, len(ends))),
    }
    return now, now * shocks[draw.one_of(dict.fromkeys(shocks, 1))]


def _make_absent(draw, ends, vertices, later):
    kind = draw.one_of({"": 2, "absent edges": 2, "absent vertices": 1})
    chance = draw.rng.choice([0.05, 0.15, 0.4])
    if kind == "absent edges":
        later[draw.rng.random(later.shape) < chance] = np.nan
    elif kind:
        later[(draw.rng.random((len(later), vertices)) < chance / 2)[:, ends[:, 0]]] = np.nan


def _degrees(draw, problem, left, vertices, count, typical):
    """Capacities, demands and penalties, by vertex."""
    rng, most = draw.rng, int(draw.rng.choice([2, 3, 6]))
    kind = draw.one_of({"": 2, "equal capacities": 1, "mixed capacities": 2})
    capacity = np.full(vertices, most if kind else 1)
    if kind == "mixed capacities":
        capacity = rng.integers(1, most + 1, vertices)
    if problem != "matching":  # each capacity is a demand too, so the totals must suit
        if problem == "perfect-matching" and left:
            capacity[left:] = rng.permutation(capacity[:left])
        elif problem == "perfect-matching":
            capacity[0] += capacity.sum() % 2
        return {"capacity": dict(enumerate(capacity.tolist()))} if kind else {}
    table = np.tile(capacity, (count, 1))
    if draw.has("no-shows", 0.15):
        table[rng.random(table.shape) < 0.3 / count] = 0
    facts = {"capacity": dict(enumerate(table.T))}
    if sides := draw.one_of({"": 1, "demands on one side": 2, "demands on both sides": 2}):
        needy = range((left or vertices // 2) * sides.endswith("one side"), vertices)
        demand = np.ceil(capacity * rng.uniform(0.3, 1, vertices)) + np.zeros((count, 1))
        if draw.has("varying demands", 0.7):
            demand += rng.choice([-1, 0, 0, 1], demand.shape)
        demand = np.clip(demand, 0, table).astype(int)
        penalty = np.round(typical * rng.choice([1.5, 3, 10], 2))[
            (np.arange(vertices) >= left).astype(int)
        ]
        if draw.has("some hard demands", 0.15):
            penalty[rng.random(vertices) < 0.2] = np.inf
        facts["demand"] = {v: demand[:, v] for v in needy}
        facts["penalty"] = {v: penalty[v] for v in needy}
    return facts


def _provisions(draw, problem, ends, vertices, facts, typical):
    """Keywords of `Instance`, with at least one of rules, units and fees."""
    rng, given = draw.rng, {}
    if problem.endswith(("matching", "assignment")):
        amounts = draw.one_of({"": 4, "a few units": 1, "any units": 1, "large quantities": 1})
        if amounts:
            given["units"] = rng.integers(1, 4, len(ends)) if "few" in amounts else math.inf
        if amounts == "large quantities":
            given |= _multiplied(draw, vertices, facts)
        fees = {
            "": None,
            "free cancelling": 0,
            "a share to cancel": str(rng.choice(["10%", "30%", "100%"])),
            "some firm edges": np.where(rng.random(len(ends)) < 0.3, np.inf, round(typical / 4)),
        }
        if kind := draw.one_of(dict.fromkeys(fees, 1) | {"": 4}):
            given["cancel_fee"] = fees[kind]
            if problem == "matching" and "capacity" in facts and draw.has("frequent no-shows", 0.5):
                table = (facts | given)["capacity"]
                given["capacity"] = {
                    v: each * (rng.random(len(each)) > 0.15) for v, each in table.items()
                }
                if demand := (facts | given).get("demand"):
                    given["demand"] = {
                        v: np.minimum(each, given["capacity"][v]) for v, each in demand.items()
                    }
    if given and rng.random() < 0.5:
        return given
    capacities = [np.max(each) for each in (facts | given).get("capacity", {}).values()]
    room = float(np.mean(capacities or [2 if "spanning" in problem else 1]))
    attributes = {
        "slot": ends[:, 1] - ends[:, 1].min(),
        "team": ends[:, 0] % 3,
        "hours": rng.choice([6, 7.5, 8, 12], vertices)[ends[:, 1]],
        "skill": rng.choice([-1, 1, 1], vertices)[ends[:, 0]],
    }
    rules = _group_rules(draw, problem, room, room * vertices / 2, typical)
    return given | {"attributes": attributes, "rules": rules}


def _multiplied(draw, vertices, facts):
    """Capacities and demands in tens or thousands."""
    times = int(draw.rng.choice([10, 1000]))
    capacity = facts.get("capacity", dict.fromkeys(range(vertices), 1))
    larger = {"capacity": {v: times * each for v, each in capacity.items()}}
    if "demand" in facts:
        larger["demand"] = {
            v: (times * each * draw.rng.uniform(0.7, 1, len(each))).astype(int)
            for v, each in facts["demand"].items()
        }
    return larger


def _group_rules(draw, problem, room, edges, typical):
    """`room` is about a vertex's capacity, and `edges` about as many as a solution holds."""
    rng, is_tree = draw.rng, problem.endswith(("tree", "forest"))
    share, half = math.ceil(edges * rng.uniform(0.2, 0.4)), math.ceil(room / 2)
    kinds = {
        "rest": {"per": ["u"], "window": ("slot", int(rng.integers(2, 5))), "at_most": half},
        "hours": {"per": ["u"], "total": "hours", "at_most": max(12, round(7 * room))},
        "a quota for each team": {"per": ["team"], "at_most": share},
        "commitments by team": {"per": ["team"], "at_most": share // 2, "stage": "now"},
        "few late changes": {"per": ["v"], "at_most": half, "stage": "later"},
        "a mix of skills": {"per": ["v"], "total": "skill", "at_least": 0},
        "an even load": {"per": ["u"], "at_least": half, "penalty": round(typical / 2)},
        "a limit on degrees": {"per": ["vertex"], "at_most": 3 if is_tree else half + 1},
    }
    rules = []
    for name in rng.choice(list(kinds), rng.integers(1, 4), replace=False).tolist():
        is_soft = rng.random() < (0.25 if problem == "matching" else 0.6)
        keywords = {"penalty": round(typical * rng.choice([0.3, 2]))} if is_soft else {}
        rules.append(eh.Rule(name, **keywords | kinds[name]))
        draw.features.append(name + " at a penalty" * is_soft)
    return rules


def _rules(draw, minimize, edges, typical):
    """`edges` is about as many as a solution holds."""
    rules, allowed = {"minimize": bool(minimize)}, edges * draw.rng.uniform(0.15, 0.7)
    limit = draw.one_of({"": 4, "a budget": 1.2 * minimize, "a count": 0.8})
    if limit == "a budget":
        rules["budget"] = float(np.ceil(0.8 * allowed * typical))
    elif limit:
        rules["max_commitments"] = int(allowed) + 1
    aversion = draw.one_of({"": 4, "risk": 1.2, "the worst case": 0.6})
    if aversion == "risk":
        rules["risk"], rules["tail"] = draw.rng.choice(
            [[0.3, 0.05], [0.5, 0.1], [0.9, 0.25]]
        ).tolist()
    elif aversion:
        rules["risk"], rules["tail"] = 1.0, 0.0
    return rules
