"""A share of the benchmark's sweep, untimed. EDGEHEDGE_SEEDS=1000 runs more of it."""

import os

import pytest

import edgehedge as eh
from benchmarks.peers.solvers import highs
from edgehedge.generators.structured import contracts
from edgehedge.methods import safety_net
from tests.enumeration import shared_data
from tests.mixtures import FIRST_PROGRAM, mixture
from tests.rules.reference import quietly
from tests.rules.test_sweep import assert_proved

SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", 80))


@pytest.fixture
def alone(monkeypatch):
    """The engine gets no help, and fails where HiGHS would have been at work for long."""

    def refuse(net):
        assert net._log.work < 3, "the engine has stalled"

    monkeypatch.setattr(safety_net._Net, "_consider_highs", refuse)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_small_mixtures_agree_with_plain_highs(seed):
    case = mixture(seed, most_side=9, most_scenarios=6)
    peer = quietly(highs, case.instance, case.problem, 600, **case.rules)
    assert peer.reached
    assert_proved(case.solve(time_limit=None), peer.value, 1e-4)


@pytest.mark.parametrize("seed", range(FIRST_PROGRAM, FIRST_PROGRAM + SEEDS // 4))
def test_small_mixtures_with_rules_units_and_fees_agree_with_plain_highs(seed):
    case = mixture(seed, most_side=6, most_scenarios=4)
    peer = quietly(highs, case.instance, case.problem, 600, **case.rules)
    assert peer.reached
    assert_proved(case.solve(time_limit=None), peer.value, 1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_engine_meets_demands_on_both_sides_among_ties(seed, alone):
    instance = contracts(8, 6, seed=seed)
    peer = highs(instance, "matching", 600, minimize=True)
    assert_proved(eh.solve(instance, minimize=True, time_limit=None), peer.value, 1e-4)


@pytest.mark.parametrize(("name", "best"), [("contracts", 24756.875), ("repeats", 5758)])
def test_the_engine_proves_the_cases_on_which_it_stalled(name, best, alone):
    instance = quietly(eh.read, shared_data(f"../cases/solver/{name}.json.gz"))
    assert_proved(quietly(eh.solve, instance, minimize=True, time_limit=None), best)
