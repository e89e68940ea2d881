"""Rules, units and cancelling, worked out from their definitions alone; and small mixtures of them.

A `Case` is plain data. A vertex's label is its position, and a missing weight is NaN.
"""

import itertools
import math
import warnings
from collections import defaultdict
from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import edgehedge as eh

MATCHINGS = ["matching"] * 6 + ["perfect-matching", "assignment"]
PROBLEMS = [*MATCHINGS, "spanning-tree", "spanning-forest", "steiner-tree"]
# Each formula, and what it means for an edge's attributes.
FORMULAS = {
    None: lambda edge: True,
    "team = 'A'": lambda edge: edge["team"] == "A",
    "day > 1": lambda edge: edge["day"] > 1,
    "hours < 3 OR team = 'B'": lambda edge: edge["hours"] < 3 or edge["team"] == "B",
    "hours": lambda edge: edge["hours"],
    "balance": lambda edge: edge["balance"],
    "hours / 4 - 0.3": lambda edge: edge["hours"] / 4 - 0.3,
    "quota": lambda edge: edge["quota"],
}
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Case:
    """`rules` are keywords of `Rule`, and `options` keywords of `solve`. The facts are by vertex,
    with a capacity and a demand for each scenario."""

    problem: str
    vertices: int
    left: int  # the size of the left side, or 0
    ends: list
    now: np.ndarray
    later: np.ndarray
    chances: np.ndarray
    attributes: dict = field(default_factory=dict)
    rules: list = field(default_factory=list)
    units: np.ndarray | None = None
    fees: np.ndarray | None = None
    capacity: dict = field(default_factory=dict)
    demand: dict = field(default_factory=dict)
    penalty: dict = field(default_factory=dict)
    terminals: list | None = None
    options: dict = field(default_factory=dict)

    def instance(self):
        def given(fact):
            return {v: each if len(self.later) else each[0] for v, each in fact.items()} or None

        sides = range(self.left), range(self.left, self.vertices)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            return eh.Instance(
                self.ends,
                self.now,
                self.later,
                self.chances if len(self.later) else None,
                vertices=sides if self.left else sides[1],
                bipartite=bool(self.left),
                missing="unavailable",
                capacity=given(self.capacity),
                demand=given(self.demand),
                penalty=self.penalty or None,
                terminals=self.terminals,
                attributes=self.attributes,
                rules=[eh.Rule(**rule) for rule in self.rules],
                units=self.units,
                cancel_fee=self.fees,
            )

    def solve(self, problem=None, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", eh.errors.Note)
            return eh.solve(self.instance(), problem or self.problem, **self.options | options)


def groups(case, rule):
    """Each sum of the rule: what a unit of each edge counts, its least, and its most."""

    def figure(formula, edge):
        return FORMULAS[formula](edge) if isinstance(formula, str) else formula

    edges = [
        {"at": e, "u": u, "v": v} | {name: values[e] for name, values in case.attributes.items()}
        for e, (u, v) in enumerate(case.ends)
    ]
    edges, members = [*filter(FORMULAS[rule.get("where")], edges)], defaultdict(list)
    for edge in edges:
        keys = [
            {edge["u"], edge["v"]} if name == "vertex" else [edge[name]]
            for name in rule.get("per", ())
        ]
        for key in itertools.product(*keys):
            members[key].append(edge)
    spans = [lambda edge: True]
    if rule.get("window") and edges:
        name, length = rule["window"]
        first, last = min(edge[name] for edge in edges), max(edge[name] for edge in edges)
        starts = range(first, max(first, last - length + 1) + 1)
        spans = [lambda edge, at=at: at <= edge[name] < at + length for at in starts]
    for group, is_inside in itertools.product(members.values(), spans):
        counts = np.zeros(len(case.ends))
        for edge in filter(is_inside, group):
            counts[edge["at"]] = figure(rule.get("total", 1), edge)
        least, most = rule.get("at_least", -math.inf), rule.get("at_most", math.inf)
        yield counts, figure(least, group[0]), figure(most, group[0])


class Reference:
    """Inside, weights are gains, and there is always a scenario. A sum is (counts, least, most,
    penalty for too little, penalty for too much, stage)."""

    def __init__(self, case):
        self.case, options, m = case, case.options, len(case.ends)
        self.sign = -1 if options.get("minimize") else 1
        self.chances = case.chances if len(case.later) else np.ones(1)
        is_loop = np.array([u == v for u, v in case.ends])
        self.now = np.where(is_loop, np.nan, self.sign * case.now)
        self.later = (
            np.where(is_loop, np.nan, self.sign * case.later)
            if len(case.later)
            else np.full((1, m), np.nan)
        )
        self.fees = np.full(m, np.inf)
        if case.fees is not None:
            self.fees = np.where(np.isnan(case.fees), np.inf, case.fees)
        has_fees = np.isfinite(self.fees).any()
        if not len(case.later):  # the first stage is the whole solution
            self.fees = np.full(m, np.inf)
        self.units = np.ones(m) if case.units is None else case.units.copy()
        self.first_sums, self.sums = [], [[] for _ in self.chances]
        if case.problem in MATCHINGS:
            self._add_vertices(has_fees)
        for rule in case.rules:
            penalty, stage = rule.get("penalty", math.inf), rule.get("stage", "both")
            for counts, least, most in groups(case, rule):
                for sums in self.sums:
                    sums.append((counts, least, most, penalty, penalty, stage))
                if has_fees and stage == "both" and penalty == math.inf:
                    self.first_sums.append((counts, most))
        if "budget" in options:
            self.first_sums.append((np.nan_to_num(case.now), options["budget"]))
        if "max_commitments" in options:
            self.first_sums.append((np.ones(m), options["max_commitments"]))
        self.least, self.most = np.zeros(m), np.where(np.isnan(self.now), 0, self.units)
        fix = options.get("fix", ())
        self.least[list(fix)] = list(fix.values()) if isinstance(fix, dict) else 1
        self.most[list(options.get("forbid", ()))] = 0

    def _add_vertices(self, has_fees):
        case, count, vertices = self.case, len(self.chances), range(self.case.vertices)
        capacity = [case.capacity.get(v, [max(case.demand.get(v, [1]))] * count) for v in vertices]
        demand = np.array([case.demand.get(v, capacity[v]) for v in vertices])
        penalty = np.array(
            [case.penalty.get(v, math.inf if v in case.demand else 0.0) for v in vertices]
        )
        excess = demand[: case.left].sum(axis=0) - demand[case.left :].sum(axis=0)
        if case.problem == "perfect-matching":
            penalty[:] = math.inf
        elif case.problem == "assignment":
            penalty[: case.left][:] = math.inf if (excess <= 0).all() else penalty[: case.left]
            penalty[case.left :][:] = math.inf if (excess >= 0).all() else penalty[case.left :]
        for v in vertices:
            counts = np.array([float(v in pair) for pair in case.ends])
            # This only makes the units finite: the sums below say as much.
            self.units = np.where(counts, np.minimum(self.units, max(capacity[v])), self.units)
            for s, sums in enumerate(self.sums):
                sums.append((counts, demand[v, s], capacity[v][s], penalty[v], math.inf, "both"))
            if has_fees:
                self.first_sums.append((counts, max(capacity[v])))

    def total(self, s, committed, added, cancelled):
        """What a plan comes to in scenario s, in the caller's sense; None if it is no plan."""
        held = committed - cancelled + added
        is_possible = (
            (self.least <= committed).all()
            and (committed <= self.most).all()
            and (held <= self.units).all()
            and (cancelled <= committed * np.isfinite(self.fees)).all()
            and not np.isnan(self.later[s][added > 0]).any()
            and all(counts @ committed <= most + _ROUNDING for counts, most in self.first_sums)
        )
        if not is_possible:
            return None
        total = np.nansum(self.now * (committed - cancelled)) + np.nansum(self.later[s] * added)
        total -= self.fees[cancelled > 0] @ cancelled[cancelled > 0]
        for counts, least, most, under, over, stage in self.sums[s]:
            amount = counts @ {"both": held, "now": committed, "later": added}[stage]
            for outside, penalty in (least - amount, under), (amount - most, over):
                total -= penalty * outside if outside > _ROUNDING else 0
        return self.sign * total if total > -math.inf and self._is_tree(s, held) else None

    def goal(self, totals):
        risk, tail = self.case.options.get("risk", 0), self.case.options.get("tail", 0.05)
        gains = self.sign * np.array(totals)
        ordered = sorted((gain, p) for gain, p in zip(gains, self.chances, strict=True) if p)
        left, cvar = tail, 0.0 if tail else ordered[0][0]
        for gain, p in ordered if tail else ():
            cvar += gain * min(p, left) / tail
            left -= min(p, left)
        return self.sign * ((1 - risk) * self.chances @ gains + risk * cvar)

    def _linked(self, s):
        """The sets of vertices that must each be connected."""
        case = self.case
        if case.problem == "spanning-forest":
            exists = ~np.isnan(self.now) | ~np.isnan(self.later).all(axis=0)
            return [sorted(piece) for piece in nx.connected_components(self._graph(exists))]
        if case.problem == "steiner-tree":
            return [case.terminals[s]]
        return [[*range(case.vertices)]] * (case.problem == "spanning-tree")

    def _tree_size(self):
        is_spanning = self.case.problem.startswith("spanning")
        return self.case.vertices - len(self._linked(0)) if is_spanning else None

    def _graph(self, held):
        graph = nx.empty_graph(self.case.vertices)
        graph.add_edges_from(itertools.compress(self.case.ends, held))
        return graph

    def _is_tree(self, s, held):
        return self._tree_size() in (None, held.sum()) and all(
            nx.has_path(self._graph(held), linked[0], v)
            for linked in self._linked(s)
            for v in linked
        )

    def enumerated(self):
        """The best value, or None, by trying everything."""

        def all_up_to(most):
            return map(np.array, itertools.product(*(range(int(each) + 1) for each in most)))

        def best(s, committed):
            totals = (
                self.total(s, committed, added, cancelled)
                for cancelled in all_up_to(committed * np.isfinite(self.fees))
                for added in all_up_to(
                    (self.units - committed + cancelled) * ~np.isnan(self.later[s])
                )
            )
            return self._best(totals)

        plans = (
            [best(s, first) for s in range(len(self.chances))] for first in all_up_to(self.most)
        )
        return self._best(self.goal(totals) for totals in plans if None not in totals)

    def _best(self, values):
        values = [value for value in values if value is not None]
        return max(values, key=lambda value: self.sign * value, default=None)

    def best_value(self):
        totals = self.best_totals()
        return None if totals is None else self.goal(totals)

    def best_totals(self, committed=None):
        """Those of a best plan, by an extensive form; or each scenario's best with `committed`."""
        form, r = _Form(), len(self.chances)
        risk, tail = self.case.options.get("risk", 0), self.case.options.get("tail", 0.05)
        chances, limits = self.chances, (self.least, self.most)
        if committed is not None:
            chances, risk, limits = np.ones(r), 0, (committed, committed)
        if (limits[0] > limits[1]).any():
            return None
        x, stages = form.columns(*limits), []
        (threshold,) = form.columns([-math.inf], [math.inf], integer=False)
        goal = [(threshold, risk)]
        for counts, most in self.first_sums:
            form.row(zip(x, counts, strict=True), most=most)
        for s in range(r):
            y = form.columns(0, self.units * ~np.isnan(self.later[s]))
            c = form.columns(0, self.most * np.isfinite(self.fees))
            stages.append((y, c))
            gains = self._add_scenario(form, s, x, y, c)
            goal += [(column, (1 - risk) * chances[s] * gain) for column, gain in gains]
            if risk and chances[s]:
                (below,) = form.columns([0], [math.inf if tail else 0], integer=False)
                form.row([*gains, (below, 1), (threshold, -1)], least=0)
                goal.append((below, -risk * chances[s] / (tail or 1)))
        if (found := form.maximise(goal)) is None:
            return None
        totals = [self.total(s, found[x], found[y], found[c]) for s, (y, c) in enumerate(stages)]
        assert None not in totals
        return totals

    def _add_scenario(self, form, s, x, y, c):
        """Returns the terms of its total."""
        held = form.columns(0, self.units)
        for e in range(len(x)):
            form.row([(x[e], 1), (y[e], 1), (c[e], -1), (held[e], -1)], 0, 0)
            form.row([(x[e], 1), (c[e], -1)], least=0)
        weights = np.concatenate([self.now, self.later[s], -self.now - self.fees])
        gains = [*zip([*x, *y, *c], np.nan_to_num(weights, neginf=0), strict=True)]
        for counts, least, most, under, over, stage in self.sums[s]:
            columns = {"both": held, "now": x, "later": y}[stage]
            for side, limit, penalty in (-1, least, under), (1, most, over):
                terms = [*zip(columns, side * counts, strict=True)]
                if math.isfinite(limit) and penalty:
                    if penalty < math.inf:
                        (outside,) = form.columns([0], [math.inf], integer=False)
                        terms.append((outside, -1))
                        gains.append((outside, -penalty))
                    form.row(terms, most=side * limit)
        if (size := self._tree_size()) is not None:
            form.row([(column, 1) for column in held], size, size)
        # Some edge must cross each cut that parts vertices which must be connected.
        for linked in map(set, self._linked(s)):
            others = [v for v in range(self.case.vertices) if v != min(linked, default=0)]
            for picks in itertools.product([False, True], repeat=len(others)):
                if linked & (side := {*itertools.compress(others, picks)}):
                    crosses = [(u in side) != (v in side) for u, v in self.case.ends]
                    form.row(zip(held, crosses, strict=True), least=1)
        return gains


class _Form:
    def __init__(self):
        self.limits, self.rows, self.entries = [], [], [(0, 0, 0.0)]

    def columns(self, least, most, integer=True):
        count = len(self.limits)
        self.limits += np.broadcast(least, most, integer)
        return np.arange(count, len(self.limits))

    def row(self, terms, least=-math.inf, most=math.inf):
        self.entries += [(len(self.rows), column, value) for column, value in terms if value]
        self.rows.append((least, most))

    def maximise(self, goal):
        least, most, integer = np.array(self.limits, dtype=float).T
        rows, columns, values = zip(*self.entries, strict=True)
        matrix = coo_array((values, (rows, columns)), (len(self.rows), len(least)), dtype=float)
        columns, gains = zip(*goal, strict=True)
        found = milp(
            -1000 * np.bincount(columns, gains, len(least)),  # HiGHS stops at a gap of 1e-6
            integrality=integer,
            bounds=Bounds(least, most),
            constraints=LinearConstraint(matrix, *np.array(self.rows, dtype=float).T),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert found.status in (0, 2), found.message
        return None if found.status else np.rint(found.x)


def mixture(seed, problems=PROBLEMS, tiny=False):
    """A case with rules, units or fees. A `tiny` one can be enumerated."""
    rng = np.random.default_rng([seed, 22, tiny])
    case = _graph(rng, str(rng.choice(problems)), tiny)
    m, is_matching = len(case.ends), case.problem in MATCHINGS
    if is_matching:
        case = _with_facts(rng, case, 2 if tiny else int(rng.choice([1, 2, 3, 9])))
        if rng.random() < 0.45:
            choices = [[2], [math.inf], [1, 2, 3, math.inf]][rng.integers(3)]
            case = replace(case, units=rng.choice(choices, m).astype(float))
        if rng.random() < 0.45:
            choices = [[0], [1.5], [0, 1, 2.25, 7, math.inf, math.nan]][rng.integers(3)]
            case = replace(case, fees=rng.choice(choices, m).astype(float))
    teams = rng.choice(["A", "B", "C"], m).tolist()
    attributes = {
        "team": teams,
        "quota": [{"A": 1, "B": 2, "C": 1.5}[team] for team in teams],
        "day": rng.integers(1, 6, m).tolist(),
        "hours": rng.choice([0, 0.1, 0.2, 1, 2.5, 3, 4], m).tolist(),
        "balance": rng.integers(-2, 3, m).tolist(),
    }
    case = replace(case, attributes=attributes)
    count = max(rng.integers(4), case.units is None and case.fees is None)
    rules = [_rule(rng, case, f"rule {number + 1}") for number in range(count)]
    return replace(case, rules=rules, options=_options(rng, case))


def _graph(rng, problem, tiny):
    n, r = (
        int(rng.integers(2, 5 if tiny else 7)),
        rng.choice([0, 1, 2, 2] if tiny else [0, 1, 2, 2, 3, 3, 4]),
    )
    n += n % 2 * (problem == "perfect-matching")
    m = int(rng.integers(n - 1, 5) if tiny else rng.integers(n, 12))
    left = n // 2 * (problem == "assignment" or (problem in MATCHINGS and rng.random() < 0.45))
    ends = rng.integers((0, left), (left or n, n), (m, 2))
    if not left:
        ends[:, 1] = (ends[:, 0] + rng.integers(1, n, m) * (rng.random(m) > 0.05)) % n
    if problem.endswith("tree"):
        ends[: n - 1] = np.column_stack([np.arange(1, n), rng.integers(0, np.arange(1, n))])
    minimize = problem == "steiner-tree" or bool(rng.random() < 0.5)
    weights = rng.normal(rng.choice([0, 6, 12]), rng.choice([1, 5]), (r + 1, m))
    weights[1:] += rng.normal(2 if minimize else -1, 3, (r, 1))
    weights = weights.round(rng.choice([0, 0, 2, 12]))
    weights[rng.random(weights.shape) < rng.choice([0, 0.1, 0.3])] = np.nan
    if r > 1 and rng.random() < 0.15:
        weights[-1] = weights[1]
    odds = rng.integers(0, 4, r) + (np.arange(r) == 0) if rng.random() < 0.5 else np.ones(r)
    terminals = None
    if problem == "steiner-tree":
        weights, wanted = np.abs(weights), rng.random((max(r, 1), n)) < 0.5
        terminals = [np.flatnonzero(row).tolist() for row in wanted]
    graph = (
        n,
        left,
        [*map(tuple, ends.tolist())],
        weights[0],
        weights[1:],
        odds / max(odds.sum(), 1),
    )
    return Case(problem, *graph, terminals=terminals, options={"minimize": minimize})


def _with_facts(rng, case, most):
    n, r = case.vertices, max(len(case.later), 1)
    capacity = rng.integers(1, most + 1, (n, 1)).repeat(r, axis=1)
    if case.problem == "perfect-matching":
        capacity[:] = min(most, 2)
    elif case.problem == "matching" and rng.random() < 0.4:
        capacity = (capacity + rng.choice([-1, 0, 0, 0, 1], (n, r))).clip(0, most)
    demand, penalty = {}, {}
    for v in range(n) if case.problem == "matching" and rng.random() < 0.7 else ():
        if rng.random() < 0.5:
            demand[v] = rng.integers(0, capacity[v] + 1 + (rng.random() < 0.1)).tolist()
        if rng.random() < (0.85 if v in demand else 0.1):
            penalty[v] = float(rng.choice([0, 2.5, 9, 30]))
    stated = {v: capacity[v].tolist() for v in range(n) if v not in demand or rng.random() < 0.7}
    return replace(case, capacity=stated, demand=demand, penalty=penalty)


def _rule(rng, case, name):
    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    rule = {
        "name": name,
        "where": one_of(None, None, None, "team = 'A'", "day > 1", "hours < 3 OR team = 'B'"),
        "per": one_of([], [], ["team"], ["u"], ["vertex"], ["v", "team"], ["vertex", "team"]),
        "window": one_of(None, None, None, ("day", 1), ("day", 2), ("day", 4), ("day", 9)),
        "total": one_of(1, 1, 1, 2, "hours", "balance", "hours / 4 - 0.3"),
        "stage": one_of("both", "both", "both", "now", "later"),
    }
    if rng.random() < 0.4:
        rule["penalty"] = one_of(0, 0.5, 3, 20)
    most = one_of(0, 0.3, 1, 1, 2, 2, 3, 5.5, "quota" if "team" in rule["per"] else 4)
    least = one_of(-1, 0, 0.3, 1, 1, 2)
    is_hard = "penalty" not in rule and (rule["per"] or rule["window"])
    sides = one_of("most", "most", "both", *["most"] * 4 * bool(is_hard), "least")
    if sides != "least":
        rule["at_most"] = most
    if sides != "most":
        rule["at_least"] = min(least, 1 if most == "quota" else most) if sides == "both" else least
    return rule if [*groups(case, rule)] else rule | {"where": None}


def _options(rng, case):
    options, edges = dict(case.options), rng.permutation(len(case.ends)).tolist()
    if options["minimize"] and rng.random() < 0.25:
        options["budget"] = float(rng.choice([0, 8, 15.5, 40]))
    if rng.random() < 0.15:
        options["max_commitments"] = int(rng.integers(0, 5))
    if rng.random() < 0.35:
        options["risk"] = float(rng.choice([0.3, 0.5, 1]))
        options["tail"] = float(rng.choice([0, 0.1, 0.4, 1]))
    if rng.random() < 0.15:
        edge = edges.pop()
        has_two = case.units is not None and case.units[edge] > 1 and rng.random() < 0.5
        options["fix"] = {edge: 2} if has_two else [edge]
    if rng.random() < 0.15:
        options["forbid"] = edges[:2]
    return options
