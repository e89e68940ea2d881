"""The optima of tests/small_instances.py, by HiGHS. Shares no code with the solvers.

A huge amount would drown the cents in HiGHS's tolerances. So HiGHS sees the least amount that
still outweighs all the small weights together, which ranks the plans alike, and the plan that it
finds is valued on the true weights.
"""

import math
import time

import highspy
import numpy as np

ACCURACY = 1e-3
SECONDS = 60  # for one instance, after which `optimum` raises TimeoutError


def optimum(case):
    """The best expected weight, or None if there is no plan."""
    sign = -1 if case.minimize else 1
    most = 2 * len(case.instance.vertices) * np.nan_to_num(np.abs(case.small)).max(initial=0)
    large = np.sign(case.large) * min(abs(case.large), (most + 1) * case.odds.sum())
    weights = sign * (case.small + large * case.count)
    odds = np.concatenate([[case.odds.sum()], case.odds])
    stages = (_best_trees if case.problem == "spanning-tree" else _best_matchings)(
        case, weights, odds
    )
    if stages is None:
        return None
    small, count = (
        math.fsum(
            odd * row[edges].sum() for odd, row, edges in zip(odds, part, stages, strict=True)
        )
        for part in (case.small, case.count)
    )
    return (small + case.large * count) / odds[0]


def disagreement(result, best):
    """What is false in `result`, which need not be finished; None if nothing is."""
    if best is None or result.status == "infeasible":
        is_right = result.value is None and best is None
        return None if is_right else f"{result.status}, but the optimum is {best}"
    sign = -1 if result.sense == "minimize" else 1
    rounding = 1e-5 + 2e-15 * abs(best)
    if result.value is not None and sign * (result.value - best) > rounding:
        return f"the value {result.value} beats the optimum {best}"
    if result.bound is not None and sign * (best - result.bound) > rounding:
        return f"the optimum {best} beats the bound {result.bound}"
    if result.status == "optimal" and abs(result.value - best) > ACCURACY:
        return f"optimal at {result.value}, but the optimum is {best}"
    return None


class _Program:
    """A column for each stage and edge that is `usable`; the odds make its costs whole cents."""

    def __init__(self, weights, odds, usable):
        self.highs, self.deadline = highspy.Highs(), time.monotonic() + SECONDS
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        self.highs.setOptionValue("mip_abs_gap", 0.004)
        self.highs.setOptionValue("mip_feasibility_tolerance", 1e-7)  # at 1e-9 it misses optima
        self.usable, self.size = usable, int(usable.sum())
        self.columns = np.cumsum(usable, dtype=np.int32).reshape(usable.shape) - 1
        self.costs = (odds[:, None] * weights)[usable]
        self.highs.addVars(self.size, np.zeros(self.size), np.ones(self.size))
        self.highs.changeColsCost(self.size, np.arange(self.size, dtype=np.int32), -self.costs)

    def limit(self, stage, edges, least, most):
        """On the number of these edges that are chosen now or in this stage."""
        columns = np.concatenate([self.columns[s, edges & self.usable[s]] for s in (0, stage)])
        self.highs.addRow(least, most, len(columns), columns, np.ones(len(columns)))

    def make_whole(self, count):
        columns = np.arange(count, dtype=np.int32)
        self.highs.changeColsIntegrality(count, columns, np.ones(count, dtype=np.uint8))

    def solve(self):
        """How much of each edge each stage chooses, or None."""
        left = self.deadline - time.monotonic()
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + max(left, 0.0))
        self.highs.run()
        status = self.highs.getModelStatus().name
        if status == "kTimeLimit" or left < 0:
            raise TimeoutError(f"the oracle needs over {SECONDS} s")
        if status == "kInfeasible":
            return None
        assert status in ("kOptimal", "kModelEmpty"), status
        chosen = np.zeros(self.usable.shape)
        chosen[self.usable] = self.highs.getSolution().col_value
        return chosen


def _best_matchings(case, weights, odds):
    n, left, ends = len(case.instance.vertices), case.instance.left_count, case.instance.ends
    required = np.full(n, case.problem == "perfect-matching")
    if case.problem == "assignment":
        required = np.repeat([left <= n - left, n - left <= left], [left, n - left])
    program = _Program(weights, odds, ~np.isnan(weights) if required.any() else weights > 0)
    if required.any() and (not program.size or (required.all() and n % 2)):
        return None
    for stage in range(1, len(weights)):
        for vertex in range(n):
            program.limit(stage, (ends == vertex).any(axis=1), float(required[vertex]), 1)
        program.limit(stage, np.ones(len(ends), dtype=bool), 0, n // 2)
    program.make_whole(program.size)
    chosen = program.solve()
    return None if chosen is None else chosen > 0.5


def _best_trees(case, weights, odds):
    """Rows that forbid cycles are added until the program's value is that of its first stage."""
    n, ends = len(case.instance.vertices), case.instance.ends
    orders = [np.argsort(-row)[: np.isfinite(row).sum()].tolist() for row in weights]
    if any(len(_kruskal(n, ends, orders[0] + order)) < n - 1 for order in orders[1:]):
        return None
    usable = ~np.isnan(weights)
    for stage in range(1, len(weights)):  # any forest is best completed from the stage's own
        usable[stage] = np.isin(np.arange(len(ends)), list(_kruskal(n, ends, orders[stage])))
    program, known = _Program(weights, odds, usable), set()

    def forbid_cycles(stage, order, amounts=None):
        count = len(known)
        for group in _kruskal(n, ends, order).values():
            inside = group[ends].all(axis=1)
            is_broken = amounts is None or amounts[inside].sum() > group.sum() - 1 + 1e-6
            if is_broken and (key := (stage, group.tobytes())) not in known:
                known.add(key)
                program.limit(stage, inside, 0, group.sum() - 1)
        return len(known) - count

    later = range(1, len(weights))
    for stage in later:
        program.limit(stage, np.ones(len(ends), dtype=bool), n - 1, n - 1)
        for vertex in range(n):
            program.limit(stage, (ends == vertex).any(axis=1), 1, n)
        for edge in np.flatnonzero(usable[0] & usable[stage]):
            program.limit(stage, np.arange(len(ends)) == edge, 0, 1)
    best, best_value, is_whole = None, -math.inf, False
    while True:
        chosen = program.solve()
        now = _falling(chosen[0])
        first = list(_kruskal(n, ends, [edge for edge in now if chosen[0, edge] > 0.5]))
        stages = [first, *(list(_kruskal(n, ends, first + orders[s]))[len(first) :] for s in later)]
        if all(len(first) + len(added) == n - 1 for added in stages[1:]):
            value = sum(odds[s] * weights[s, edges].sum() for s, edges in enumerate(stages))
            best, best_value = (stages, value) if value > best_value else (best, best_value)
        if program.costs @ chosen[usable] < best_value + 0.005:
            return best
        added = 0
        for stage in later:
            amounts = chosen[0] + chosen[stage]
            added += forbid_cycles(stage, _falling(amounts), amounts)
            added += forbid_cycles(stage, now + orders[stage], amounts)
            # Kruskal's groups are the rows of the dual that values this first stage.
            added += forbid_cycles(stage, first + orders[stage], None if is_whole else amounts)
        if not added:
            assert not is_whole, "the oracle is stuck"
            program.make_whole(int(usable[0].sum()))
            is_whole = True


def _falling(amounts):
    return np.argsort(-amounts, kind="stable")[: (amounts > 1e-9).sum()].tolist()


def _kruskal(n, ends, order):
    """The edges of `order` that close no cycle, each with the group of vertices that it makes."""
    labels, pairs, groups = np.arange(n), ends[order].tolist(), {}
    for edge, (u, v) in zip(order, pairs, strict=True):
        if labels[u] != labels[v]:
            labels[labels == labels[u]] = labels[v]
            groups[edge] = labels == labels[v]
    return groups
