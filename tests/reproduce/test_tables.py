import numpy as np
import pytest

import edgehedge as eh
from edgehedge.reproduce import examples, sampling
from edgehedge.reproduce.experiments import measure, tables_3_and_4
from tests.enumeration import shared_data


def test_table_1_cell_for_cell():
    cells = list(examples.table_1())
    assert len(cells) == 20 and all(cell.ours == cell.paper for cell in cells)
    result = eh.solve(examples.example_chain(), method="chain-dp")
    assert (result.value, result.first_stage, result.second_stage) == (17, [0, 3, 5], [[], []])


def test_table_2_cell_for_cell():
    cells = list(examples.table_2())
    assert len(cells) == 15 and all(cell.ours == pytest.approx(cell.paper) for cell in cells)
    result = eh.solve(examples.example_tree(), method="tree-dp")
    assert (result.first_stage, result.second_stage) == ([5], [[0], [3]])
    assert result.value == pytest.approx(9.4)


@pytest.mark.parametrize(("name", "value"), [("chain", 17), ("tree", 9.4)])
def test_the_examples_as_files(name, value):
    instance = eh.read(shared_data(f"paper-{name}.csv"))
    assert eh.solve(instance, method=f"{name}-dp").value == pytest.approx(value)


def test_mean_ratios_are_near_the_papers():
    cells = [cell for cell in tables_3_and_4(count=12, workers=1) if cell.paper is not None]
    assert len(cells) == 10 * (7 * 3 + 4)
    means = [c for c in cells if c.statistic == "mean" and c.column.endswith("ratio")]
    assert max(abs(cell.ours - cell.paper) for cell in means) < 0.04


def test_either_exact_method_gives_the_same_figures():
    for task in [(3, 5, 0), (4, 2, 1), (4, 3, 2)]:
        assert measure(7, "auto", task) == pytest.approx(measure(7, "mip", task))


@pytest.mark.parametrize(("shift", "least", "most"), [(0, 0, 0.03), (0.15, 0.9, 1)])
def test_only_real_differences_are_marked(shift, least, most):
    rng, marks = np.random.default_rng(0), []
    for _ in range(300):
        ours, theirs = rng.normal(0.9, 0.02, 100), rng.normal(0.9 + shift, 0.02, 100)
        counts = int((ours > 0.91).sum()), 100, int((theirs > 0.91).sum())
        marks.append(
            [
                sampling.mean_differs(ours, theirs.mean().round(3), 0.001),
                sampling.maximum_differs(ours, theirs.max().round(3), 0.001),
                sampling.maximum_differs(-ours, -theirs.min().round(3), 0.001),
                sampling.count_differs(*counts),
            ]
        )
    assert all(least <= share <= most for share in np.mean(marks, axis=0))


@pytest.mark.parametrize("runs", [10, 30])
def test_a_few_runs_that_are_all_optimal_do_not_contradict_a_rare_miss(runs):
    assert not sampling.maximum_differs(-np.ones(runs), -0.99, 0.001)
