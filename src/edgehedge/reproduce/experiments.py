"""Tables 3 and 4: the algorithms on random assignments with 10 vertices a side (section 7)."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.checks import whole_number
from edgehedge.generators import families
from edgehedge.parallel.tasks import ordered_map, random_stream
from edgehedge.reproduce import published, sampling
from edgehedge.reproduce.cell import Cell
from edgehedge.search import tolerance
from edgehedge.solve.api import solve

SIDE = 10
_METHODS = ("myopic", "apx", "refined-apx", "heuristic", "auto")


def tables_3_and_4(
    *,
    count: int = published.INSTANCES,
    seed: int = 0,
    exact: str = "auto",
    workers: int | None = None,
    client: Any = None,
    progress: Callable[[int, int], None] | None = None,
) -> Iterator[Cell]:
    """`count` instances for each row, each proved by the method `exact`.

    `progress` is told how many instances are done, and of how many.
    """
    whole_number(count, "count", least=1)
    whole_number(seed, "seed", least=0)
    rows = [(table, r) for table in published.FAMILIES for r in published.SCENARIOS]
    tasks = ((*row, index) for row in rows for index in range(count))
    samples: dict[tuple[int, int, str], list[float]] = defaultdict(list)
    with closing(ordered_map(measure, tasks, seed, exact, workers=workers, client=client)) as runs:
        for done, figures in enumerate(runs):
            for column, figure in figures.items():
                samples[*rows[done // count], column].append(figure)
            if progress:
                progress(done + 1, len(rows) * count)
    for (table, r, column), sample in samples.items():
        yield from _summary(table, r, column, np.array(sample))


def measure(seed: int, exact: str, task: tuple[int, int, int]) -> dict[str, float]:
    """One instance's figure for each column. A share is a percentage of the 10 possible edges."""
    table, r, _ = task
    family = getattr(families, published.FAMILIES[table])
    instance = family(SIDE, r, seed=int(random_stream(seed, *task).integers(2**63)))
    results = {
        method: solve(instance, method=method, time_limit=None, threads=1)
        for method in dict.fromkeys((*_METHODS, exact))
    }
    best = results[exact]
    if best.status != "optimal" or best.value is None:
        raise RuntimeError(f"internal error: {exact} left instance {task} of seed {seed} unproved")
    shares = {method: 100 * len(result.first_stage) / SIDE for method, result in results.items()}
    figures = {"first-stage share": shares[exact]}
    for method in _METHODS:
        if f"{method} deviation" in published.EXPERIMENTS[table]:
            figures[f"{method} deviation"] = abs(shares[method] - shares[exact])
        figures[f"{method} ratio"] = (results[method].value or 0.0) / best.value
    return figures


def _summary(table: int, r: int, column: str, sample: Floats) -> Iterator[Cell]:
    is_ratio = column.endswith("ratio")
    rounding, spacing = (0.001, 0.001) if is_ratio else (1.0, 100 / SIDE)
    optimal = int((sample >= 1 - tolerance.RELATIVE).sum())
    statistics: list[tuple[str, float, Callable[[float], bool]]] = [
        ("min", sample.min(), lambda paper: sampling.maximum_differs(-sample, -paper, spacing)),
        ("mean", sample.mean(), lambda paper: sampling.mean_differs(sample, paper, rounding)),
        ("max", sample.max(), lambda paper: sampling.maximum_differs(sample, paper, spacing)),
        (
            "optimal",
            optimal,
            lambda paper: sampling.count_differs(optimal, len(sample), int(paper)),
        ),
    ]
    printed = published.EXPERIMENTS[table].get(column)
    for place, (statistic, ours, differs) in enumerate(statistics[: 3 + is_ratio]):
        paper = printed[published.SCENARIOS.index(r)][place] if printed else None
        marked = paper is not None and differs(paper)
        yield Cell(table, f"r = {r}", column, statistic, float(ours), paper, marked)
