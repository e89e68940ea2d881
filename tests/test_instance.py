import ast
import math
import pickle
import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import edgehedge as eh
from tests.enumeration import optimum
from tests.formats.samples import EXPECTED, assert_same, noted

PATH = [("a", "b"), ("b", "c")]
SQUARE = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]
NOW, LATER = np.array([6.0, 1, 2, 1.5, 0]), np.array([[1, 7, 9, 0.5, 2], [2, 1, 0.25, 3, 4]])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"edges": ["a", "b"]}, "edge 0 must be a pair"),
        ({"edges": [("a", "b"), ("a", "b", 1)]}, "edge 1 must be a pair"),
        ({"edges": [("a", []), ("a", "b")]}, "hashable"),
        ({"edges": [("a", None), ("a", "b")]}, "no label"),
        ({"edges": np.array([[0, math.nan], [0, 1]])}, "no label"),
        ({"edges": np.zeros((2, 3), int)}, "transpose"),
        ({"first_stage": [1]}, "one weight per edge"),
        ({"first_stage": 1}, "list or an array"),
        ({"first_stage": ["1", "2"]}, "not text"),
        ({"first_stage": [1j, 2]}, "complex"),
        ({"first_stage": [1, math.nan]}, r"edge 1 \('b', 'c'\) has no weight"),
        ({"first_stage": [1, None]}, "no weight"),
        ({"first_stage": np.ma.array([1, 2], mask=[0, 1])}, "no weight"),
        ({"first_stage": np.array([2**53 + 1, 0])}, r"2\*\*53"),
        ({"first_stage": [2**53 + 1, 0.5]}, r"2\*\*53"),
        ({"first_stage": [10**400, 0]}, "range"),
        ({"first_stage": [1e308, 1e308]}, "overflow"),
        ({"scenarios": [1, 2]}, "list of rows"),
        ({"scenarios": [[1, 2], [3]]}, r"scenarios\[1\]"),
        ({"scenarios": np.ones((2, 3))}, "transpose"),
        ({"scenarios": {"dry": [1, 2]}}, "list or an array"),
        ({"probabilities": [1]}, "1 probability for 2 scenarios"),
        ({"probabilities": [0.5, 0.4]}, "sum to 0.9"),
        ({"probabilities": [40, 60]}, "25%"),
        ({"probabilities": [1.5, -0.5]}, "from 0 to 1"),
        ({"probabilities": [math.nan, 1]}, "from 0 to 1"),
        ({"probabilities": ["1/0", 1]}, "from 0 to 1"),
        ({"scenario_names": ["x", "x"]}, "two scenarios"),
        ({"scenario_names": "xy"}, "list of names"),
        ({"vertices": ["a", "a"]}, "twice"),
        ({"vertices": ["a", "b"], "bipartite": True}, "pair of lists"),
        ({"vertices": (["b"], ["a"]), "bipartite": True}, "on the other"),
        ({"missing": "skip"}, "missing must be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    arguments = {"edges": PATH, "first_stage": [1, 2], "scenarios": [[1, 2], [3, 4]]}
    with pytest.raises(eh.InputError, match=cause):
        eh.Instance(**arguments | change)


@pytest.mark.parametrize(
    ("given", "expected", "is_noted"),
    [
        ([0.33] * 3, [1 / 3] * 3, True),
        ([0.0027] * 365, [1 / 365] * 365, True),
        (["25%", "3/4", 0], [0.25, 0.75, 0], False),
        (np.float32([0.1, 0.9]), [0.1, 0.9], False),
    ],
)
def test_probabilities_as_people_write_them(given, expected, is_noted):
    instance, notes = noted(eh.Instance, PATH, [1, 2], np.ones((len(given), 2)), given)
    assert instance.probabilities == pytest.approx(expected, rel=1e-14)
    assert bool(notes) == is_noted


@pytest.mark.parametrize("kind", [np.float32, np.float16, np.int64, np.uint8, bool, object])
def test_any_array_is_copied_exactly_and_left_alone(kind):
    whole = np.array([[1, 9, 0, 9], [0, 9, 1, 9], [1, 9, 1, 9]]).astype(kind, order="F")
    view = whole[::-1, ::2]
    view.flags.writeable = False
    instance = eh.Instance(PATH, view[0], view[1:])
    assert instance.scenarios.tolist() == [[0, 1], [1, 0]]
    assert instance.scenarios.flags.c_contiguous and not np.shares_memory(instance.scenarios, whole)
    assert whole.flags.writeable


def test_the_callers_blanks_stay_blank():
    weights = np.array([math.nan, 1])
    assert eh.Instance(PATH, weights, missing="zero").first_stage.tolist() == [0, 1]
    assert math.isnan(weights[0])
    assert eh.Instance(PATH, [2**60, Decimal("0.5")]).first_stage.tolist() == [2**60, 0.5]


def test_labels():
    instance = eh.Instance([(1, "1"), ((2, 3), np.int64(1))], [1, 2], vertices=["alone"])
    assert instance.vertices == ("alone", 1, "1", (2, 3))
    instance = eh.Instance(np.array([[5, 5], [2, 5]]), [1, 2], bipartite=True)
    assert (instance.vertices, instance.ends.tolist()) == ((5, 2, 5), [[0, 2], [1, 2]])
    assert repr(instance) == "<Instance: bipartite, 2 + 1 vertices, 2 edges, 0 scenarios>"


def test_it_is_immutable_even_after_pickling():
    copy = pickle.loads(pickle.dumps(EXPECTED, protocol=4))
    assert_same(copy, EXPECTED)
    with pytest.raises(ValueError, match="read-only"):
        copy.scenarios[0, 0] = 1
    with pytest.raises(AttributeError):
        copy.bipartite = True


def test_the_weights_are_copied_once():
    later = np.ones((400, 5000), dtype=np.float32)
    later[:, 0] = np.nan
    edges = np.arange(10_000).reshape(-1, 2)
    tracemalloc.start()
    instance = eh.Instance(edges, later[0], later, missing="zero")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1.2 * instance.scenarios.nbytes


@pytest.mark.parametrize("problem", ["matching", "perfect-matching", "spanning-tree"])
def test_the_plan_does_not_depend_on_the_scale(problem):
    def plan(scale, extra=None):
        now, later = np.append(NOW * scale, extra), np.c_[LATER * scale, [extra] * 2]
        result = eh.solve(
            eh.Instance([*SQUARE, (1, 3)], now, later, missing="unavailable"), problem
        )
        assert result.status == "optimal"
        return result.first_stage, result.second_stage

    assert plan(1) == plan(1e-10) == plan(1e12) == plan(1, -1e15)


def test_a_zero_edge_that_a_tree_needs_is_kept():
    assert eh.solve(eh.Instance(PATH, [0, 2]), "spanning-tree").first_stage == [0, 1]


def test_degenerate_instances_end_with_a_status():
    assert eh.solve(eh.Instance([], [], [[]])).value == 0
    lonely = eh.Instance(PATH, [1, 2], vertices=["z"])
    assert "'z'" in eh.solve(lonely, "spanning-tree").message
    barren = eh.Instance(PATH, [1, None], [[None, None]], missing="unavailable")
    assert eh.solve(barren, "spanning-tree").status == "infeasible"
    assert eh.solve(barren).value == 1
    with pytest.raises(eh.InputError, match="infinitely good"):
        eh.solve(eh.Instance(PATH, [1, math.inf]))


def test_solves_on_two_threads_at_once():
    instance, problems = eh.Instance(SQUARE, NOW, LATER), ["matching", "spanning-tree"] * 8
    with ThreadPoolExecutor(2) as pool:
        values = list(pool.map(lambda problem: eh.solve(instance, problem).value, problems))
    assert values == pytest.approx([optimum(instance, problem) for problem in problems[:2]] * 8)


def test_no_other_package_reaches_into_an_instance():
    declared = *vars(eh.Instance), *eh.Instance.__annotations__
    private = {name for name in declared if re.fullmatch("_[a-z_]*[a-z]", name)}
    assert {"_facts", "_terms"} <= private
    for path in Path(eh.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_read = isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self"
            name = node.attr if is_read else node.arg if isinstance(node, ast.keyword) else None
            assert name not in private or path.parent.name == "instance", f"{path}:{node.lineno}"
