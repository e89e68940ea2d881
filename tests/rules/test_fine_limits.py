"""Limits that differ from a sum by less than a solver's tolerance, or only by their rounding."""

from dataclasses import replace

import numpy as np
import pytest

import edgehedge as eh
from tests.rules.program_reference import MATCHINGS, Reference, mixture
from tests.rules.test_sweep import assert_proved

METHODS = "auto", "mip"
SEEDS = [*range(15), 71, 73, 95, 140]  # with those on which HiGHS overlooks a breach


def with_cents(seed, **rule):
    """Totals of up to a trillion, and a limit that is within 1 of some of their sums."""
    case, rng = mixture(seed, MATCHINGS, tiny=True), np.random.default_rng(seed)
    size, m = 10 ** int(rng.integers(5, 13)), len(case.ends)
    totals = (size * rng.integers(1, 3, m) + rng.integers(-1, 3, m)).tolist()
    limit = int(size * rng.integers(1, 4) + rng.integers(-1, 2))
    rule[str(rng.choice(["at_most", "at_most", "at_least"]))] = limit
    rule |= {"name": "cents", "total": "hours"}
    rules = [rule | {"stage": str(rng.choice(["both", "both", "later", "now"]))}]
    return replace(case, attributes=case.attributes | {"hours": totals}, rules=rules)


def apart(rule, weight=1.0, **given):
    """Five edges with no common end."""
    edges = [(f"a{at}", f"b{at}") for at in range(5)]
    return eh.Instance(edges, [weight - 0.5] * 5, [[weight] * 5], rules=[rule], **given)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cent_too_many_breaks_a_rule(seed):
    case = with_cents(seed)
    assert_proved(case.solve(time_limit=None), Reference(case).enumerated())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_penalty_for_a_cent_leaves_the_bound_true(seed):
    case = with_cents(seed, penalty=3)
    best, result = (reference := Reference(case)).enumerated(), case.solve(time_limit=None)
    assert result.value == (None if best is None else pytest.approx(best))
    assert best is None or reference.sign * (result.bound - best) >= -1e-12 * abs(best)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("limit", "weight", "count"),
    [
        ({"at_most": 0.3 / 0.1}, 1, 3),
        ({"at_least": 0.1 * 3 * 10}, -1, 3),
        ({"at_most": 3 - 1e-11}, 1, 2),
        ({"at_least": 3 + 1e-11}, -1, 4),
        ({"total": 1e13, "at_most": 3e13 - 1}, 1, 2),
    ],
    ids=str,
)
def test_a_limit_is_allowed_its_rounding_and_no_more(limit, weight, count, method):
    result = eh.solve(apart(eh.Rule("few", **limit), weight), method=method)
    assert_proved(result, count * weight)


@pytest.mark.parametrize(
    "limit", [{"at_least": 1e19}, {"at_most": -1e25}, {"total": 0, "at_least": 1e25}], ids=str
)
def test_a_penalised_limit_that_would_swallow_the_edges_is_refused(limit):
    with pytest.raises(eh.InputError, match=r"the rule 'far' has a penalty, and a limit"):
        eh.solve(apart(eh.Rule("far", penalty=2, **limit)))
    assert eh.solve(apart(eh.Rule("far", **limit))).status == "infeasible"
    assert eh.solve(apart(eh.Rule("far", at_most=1e30, penalty=2))).value == 5
