"""Equal scenarios are one scenario, with the sum of their probabilities.

Some best plan treats them alike: they have the same completions, and the goal never falls as a
total rises. Neither the mean nor the CVaR can then tell them from the one.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import run_sums
from edgehedge.instance import derived, facts_of
from edgehedge.model.model import Merger, Model
from edgehedge.model.shortcuts import Shortcut

_SAMPLE = 16  # weights that tell most scenarios apart
_CACHED_CELLS = 1 << 16
_MANY_WEIGHTS, _MOST_KEPT = 1 << 22, 0.9  # so many are not worth copying, to save so little


def merged(model: Model) -> Model:
    """`model` with only the first of each set of equal scenarios, which keeps its name."""
    count = model.scenario_count
    if count < 2 or not model.allows(Shortcut.MERGE_SCENARIOS) or _differ_at_a_glance(model):
        return model
    twin = _first_equal(model)
    (kept,) = (twin == np.arange(count)).nonzero()
    is_dear = model.stated_later.size > _MANY_WEIGHTS and len(kept) > _MOST_KEPT * count
    if len(kept) == count or is_dear:
        return model
    instance, rows = model.instance, kept.searchsorted(twin)
    fewer = derived(
        instance,
        scenarios=instance.scenarios[kept],
        probabilities=run_sums(model.probabilities[rows.argsort(kind="stable")], np.bincount(rows)),
        scenario_names=tuple(instance.scenario_names[scenario] for scenario in kept.tolist()),
        facts=facts_of(instance).in_scenarios(kept),
    )
    return replace(
        Model.build(fewer, model.statement, model.threads),
        instance=fewer if model.problem.is_native else instance,  # an oracle may read any of it
        limits=model.limits,
        merger=Merger(instance, kept, rows),
    )


def _differ_at_a_glance(model: Model) -> bool:
    """A way out for the usual instance, in a few microseconds."""
    sample = model.stated_later[:, :: 1 + len(model.now) // _SAMPLE]
    return sample.size <= _CACHED_CELLS and len(set(_as_bytes(sample))) == len(sample)


def _first_equal(model: Model) -> NDArray[np.intp]:
    """For each scenario, the first that has the same facts and weights, bit for bit.

    It is the first that agrees in the columns read so far. A scenario that is alone is read no
    further.
    """
    twin, alike = np.zeros(model.scenario_count, np.intp), np.arange(model.scenario_count)
    for block in _blocks(model):
        cells = block[alike]
        is_apart = (cells != cells[alike.searchsorted(twin[alike])]).any(axis=1)
        if len(apart := alike[is_apart]):
            first: dict[tuple[int, bytes], int] = {}
            keys = zip(twin[apart].tolist(), _as_bytes(cells[is_apart]), strict=True)
            twin[apart] = list(map(first.setdefault, keys, apart.tolist()))
            alike = alike[np.bincount(twin)[twin[alike]] > 1]
            if not len(alike):
                break
    return twin


def _blocks(model: Model) -> Iterator[NDArray[Any]]:
    """All that can differ between scenarios, a few columns at a time."""
    width = max(_SAMPLE, _CACHED_CELLS // model.scenario_count)
    facts = model.problem.scenario_facts(model.instance)
    for left in range(0, len(facts), width):
        yield np.array(facts[left : left + width]).T
    for left in range(0, len(model.now), width):
        yield model.stated_later[:, left : left + width].view(np.int64)


def _as_bytes(table: NDArray[Any]) -> list[bytes]:
    """Each row's."""
    cells, size = table.tobytes(), table[0].nbytes
    return np.frombuffer(cells, f"V{size}").tolist() if size else [b""] * len(table)
