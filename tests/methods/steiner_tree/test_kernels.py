"""The bounds and the completion, each against a plain evaluation of its definition."""

import math
from fractions import Fraction

import numpy as np
import pytest

from edgehedge.kernels import Control, _steiner
from edgehedge.methods.steiner_tree.debug import ScenarioState
from edgehedge.methods.steiner_tree.network import network_of
from tests.debugging import model_of
from tests.methods.steiner_tree.instances import cheapest_tree, covering, optimum, small

pytestmark = pytest.mark.filterwarnings("ignore:.*self-loop")


def exact_bound(model, node):
    """The manual's formula, in rational numbers."""
    total, shares = Fraction(0), []
    for scenario in range(model.scenario_count):
        state = ScenarioState(*node.scenario_state(scenario))
        assert (state.prices >= 0).all()
        prices, loads = list(map(Fraction, state.prices)), [0] * model.ends.size
        total += sum(price * int(least) for price, least in zip(prices, state.least, strict=True))
        for row, arc, sign in zip(state.rows, state.arcs, state.signs.tolist(), strict=True):
            loads[arc] += sign * prices[row]
        shares.append([max(*arcs, 0) for arcs in zip(loads[::2], loads[1::2], strict=True)])
    for edge, column in enumerate(zip(*shares, strict=True)):
        costs = zip(model.probabilities, -model.later[:, edge], column, strict=True)
        waiting = sum(min(Fraction(p * c) - share, 0) for p, c, share in costs if c < math.inf)
        bought = Fraction(-model.now[edge]) - sum(column) if model.now[edge] > -math.inf else None
        if edge in node.open_edges():
            total += min(bought, waiting)
        else:
            total += bought if node.bought()[edge] else waiting
    return total


def test_the_bound_is_its_formula_rounded_down_and_fixes_nothing():
    def freedom(node):
        live = [node.scenario_state(row)[1].tolist() for row in range(model.scenario_count)]
        return node.open_edges().tolist(), live

    control = Control()
    for instance in [*map(small, range(24)), covering(0)]:
        model = model_of(instance, "steiner-tree", minimize=True)
        node = _steiner.Relaxation(network_of(model)[0], control)
        for is_bought in True, False, True:
            node.sweep(10, 3.0, control)
            node.separate(1e-3, control)
            node = node.with_edges(node.open_edges()[:1], is_bought)
            before, bound = freedom(node), node.bound(control)
            assert freedom(node) == before
            assert bound <= (exact := exact_bound(model, node))
            assert bound == pytest.approx(float(exact), rel=1e-9, abs=1e-9)


def test_the_exact_gain_holds_at_rough_prices():
    """There the edges' cheaper choices are often wrong, so the shares must not move too far."""
    control, gained = Control(), 0
    for seed in range(100):
        if (best := optimum(instance := small(4 * seed + seed % 2))) == math.inf:
            continue
        model = model_of(instance, "steiner-tree", minimize=True)
        node = _steiner.Relaxation(network_of(model)[0], control)
        for _ in range(3):
            node.sweep(4, 3.0, control)
            node.separate(1e-3, control)
            bound, gain = node.bound(control), node.exact_gain(10, control)
            assert bound + gain <= best * (1 + 1e-12)
            gained += gain > 1e-3 * best
    assert gained >= 30


def test_a_completion_is_the_cheapest_tree_or_says_how_far_off_it_may_be():
    """Terminals that each reach a few hubs mislead both the dual ascent and the local search."""
    hubs, terminals, improved = range(8), list(range(8, 24)), 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        ends = [
            (int(hub), site) for site in terminals for hub in rng.choice(hubs, 3, replace=False)
        ]
        costs = rng.uniform(1, 1.3, len(ends))
        best = cheapest_tree(np.array(ends), costs, terminals)
        data = 24, np.array(ends, dtype=np.int32), -costs[None], [terminals], np.empty(0, np.int32)
        ((tree, gap),) = _steiner.complete_each(*data, math.inf, Control())
        assert (costs[tree].sum(), gap) == (pytest.approx(best, rel=1e-12), 0)
        for work in 0, 2e4, 6e4:
            ((tree, gap),) = _steiner.complete_each(*data, work, Control())
            assert costs[tree].sum() - gap <= best * (1 + 1e-12)
            improved += work == 2e4 and costs[tree].sum() > best * (1 + 1e-12)
    assert improved >= 5  # so the branching, and not only the first trees, found the best
