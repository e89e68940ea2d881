"""Mixtures of rules, units and fees, against the reference. EDGEHEDGE_SEEDS=3000 runs more."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from edgehedge.formats.results.saved_result import read_result
from edgehedge.verification.plans import find_faults
from tests.own_problems import Listed
from tests.rules.program_reference import Reference, mixture
from tests.rules.test_sweep import assert_proved

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 200))


def close(value):
    return None if value is None else pytest.approx(value, rel=2e-7, abs=1e-7)


def assert_best(case, reference, best, result):
    """The result is proved, its plan is worth what it says, and no scenario could do better."""
    assert_proved(result, best)
    if best is None:
        return

    def counts(edges, units):
        return np.bincount(list(edges), list(units), len(case.ends))

    committed = counts(result.first_stage, result.first_stage_units)
    stages = zip(result.second_stage, result.second_stage_units, result.cancelled, strict=True)
    totals = [
        reference.total(s, committed, counts(added, units), counts(cancelled, cancelled.values()))
        for s, (added, units, cancelled) in enumerate(stages if len(case.later) else [([], [], {})])
    ]
    assert totals == close(reference.best_totals(committed))
    assert result.scenario_values == close(totals[: len(case.later)])


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_the_two_references_agree(seed):
    reference = Reference(mixture(seed, tiny=True))
    assert reference.best_value() == close(reference.enumerated())


@pytest.mark.parametrize("seed", range(SEEDS))
def test_both_methods_agree_with_the_reference(seed, tmp_path):
    case = mixture(seed)
    best = (reference := Reference(case)).best_value()
    for method in ("mip", "auto"):
        result = case.solve(method=method, time_limit=None)
        assert_best(case, reference, best, result)
        if best is not None:
            result.write(tmp_path / "plan.json")
            assert not list(find_faults(result.instance, read_result(tmp_path / "plan.json")))


@pytest.mark.parametrize("seed", range(SEEDS // 10))
def test_a_problem_of_ones_own_keeps_rules_on_its_commitments(seed):
    case = mixture(seed, ["spanning-tree"])
    firm = [rule | {"stage": "now", "penalty": math.inf} for rule in case.rules]
    case = replace(case, rules=firm)
    best = (reference := Reference(case)).best_value()
    result = case.solve(Listed(case.instance(), case.problem), time_limit=None)
    assert_best(case, reference, best, result)
