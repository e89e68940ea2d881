"""Follows the guide in docs/development.md, by running its code."""

import sys
import types

import pytest

import edgehedge as eh
from edgehedge.problems.registry import PROBLEMS
from tests.enumeration import assert_exact, awkward_instance, optimum
from tests.own_problems import BestK
from tests.test_manual import ROOT, python_blocks


@pytest.fixture(autouse=True)
def pair(monkeypatch):
    module = sys.modules["pair"] = types.ModuleType("pair")
    (code,) = python_blocks(ROOT / "docs" / "development.md")
    exec(code, vars(module))
    monkeypatch.setitem(PROBLEMS, "pair", "pair:Pair")
    yield
    del sys.modules["pair"]


def test_auto_solves_it():
    for seed in range(30):
        instance = awkward_instance(seed, unavailable=0.2)
        result = eh.solve(instance, "pair", time_limit=None)
        assert_exact(result, instance, BestK(2), optimum(instance, BestK(2)))
        assert result.problem == "pair"


def test_mip_and_the_model_files_refuse_it(tmp_path):
    with pytest.raises(eh.InputError, match="'mip' needs a problem's constraints, and pair"):
        eh.solve(awkward_instance(1), "pair", method="mip")
    with pytest.raises(eh.InputError, match="constraints"):
        eh.write(awkward_instance(1), tmp_path / "model.mps", problem="pair")
