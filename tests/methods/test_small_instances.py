"""An untimed share of benchmarks/small.py."""

import pytest

from tests import enumeration
from tests.small_instances import PROBLEMS, cases
from tests.small_optima import disagreement, optimum


@pytest.mark.parametrize("problem", PROBLEMS)
def test_small_instances_are_settled_rightly(problem):
    for case in cases(range(240), [problem]):
        if len(case.instance.vertices) <= 20:  # beyond that the oracle is slow
            result = case.solve(time_limit=60)
            assert result.status in ("optimal", "infeasible"), str(case)
            assert disagreement(result, optimum(case)) is None, str(case)


def test_the_oracle_agrees_with_enumeration():
    tiny = [case for case in cases(range(400)) if len(case.instance.ends) <= 10]
    assert len(tiny) > 40
    for case in tiny:
        best = enumeration.optimum(case.instance, case.problem, minimize=case.minimize)
        assert optimum(case) == (best and pytest.approx(best, rel=0, abs=1e-4)), str(case)
