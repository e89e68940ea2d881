"""Files that a release wrote must open in every later one. Never rewrite the samples."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import edgehedge as eh

SAMPLES = Path(__file__).with_name("released")


@pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
@pytest.mark.parametrize("name", ["instance-1.json", "instance-1.npz"])
def test_instance_opens_whole(name):
    instance = eh.read(SAMPLES / name)
    assert instance.vertices == ("a", 1, (2, 3), "b", "=x", "alone")
    assert instance.edges == (("a", 1), ("a", 1), ((2, 3), "b"), ("=x", "b"))
    assert instance.scenario_names == ("dry", "wet")
    assert instance.probabilities.tolist() == [0.25, 0.75]
    np.testing.assert_array_equal(instance.first_stage, [3, 2.5, np.nan, 1e-9])
    np.testing.assert_array_equal(instance.scenarios, [[1, 5, 2, -np.inf], [4, 0, -1, 1e12]])


@pytest.mark.parametrize("table", ["wide.csv", "long.csv"])
def test_result_verifies_against_its_table(table):
    command = [sys.executable, "-m", "edgehedge", "verify", table, "result-1.json"]
    run = subprocess.run(command, cwd=SAMPLES, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "3310" in run.stdout


@pytest.mark.parametrize("name", ["instance-2.json", "instance-2.npz"])
def test_an_instance_with_facts_opens_whole_and_its_result_verifies(name):
    instance = eh.read(SAMPLES / name)
    assert instance.edges == (("ann", "early"), ("ann", "late"), ("bo", "late"))
    assert (instance.capacity, instance.penalty) == ({"ann": 2, "late": 2}, {"late": 90})
    assert list(instance.demand["late"]) == [1, 2]
    command = [sys.executable, "-m", "edgehedge", "verify", name, "result-2.json"]
    run = subprocess.run(command, cwd=SAMPLES, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
