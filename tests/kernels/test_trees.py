import networkx as nx
import numpy as np
import pytest

from edgehedge.kernels import Control, Stopped
from edgehedge.kernels._trees import acyclic, components, heaviest_forests

NONE = np.empty(0, dtype=np.int32)


@pytest.mark.parametrize("seed", range(48))
def test_forests_are_those_of_a_plain_kruskal(seed):
    rng = np.random.default_rng(seed)
    n = [5, 60, 900][seed % 3]
    ends = rng.integers(0, n, (3 * n, 2), dtype=np.int32)
    shape = (3, len(ends))
    weights = [
        rng.integers(-3, 4, shape) * rng.choice([-1.0, 1.0], shape),
        rng.normal(size=shape),
        rng.normal(size=shape) * 10.0 ** rng.integers(-9, 13, shape),
        np.where(rng.random(shape) < 0.1, -1e15, 1 + 1e-13 * rng.random(shape)),
    ][seed % 4]
    weights[rng.random(shape) < 0.2] = -np.inf
    fixed = acyclic(n, ends[: n // 3])
    forests = heaviest_forests(n, ends, weights, fixed, Control(2))
    for row, forest in zip(weights, forests, strict=True):
        sets, expected = nx.utils.UnionFind(), []
        for edge in [*fixed, *np.argsort(-row, kind="stable")[: np.isfinite(row).sum()]]:
            u, v = ends[edge].tolist()
            if sets[u] != sets[v]:
                sets.union(u, v)
                expected.append(edge)
        assert [*fixed, *forest] == expected


def test_components_are_numbered_by_first_vertex():
    assert components(5, np.array([[4, 1], [3, 0]], dtype=np.int32)).tolist() == [0, 1, 2, 0, 1]


def test_bad_indices_are_refused():
    ends = np.array([[0, 1]], dtype=np.int32)
    with pytest.raises(ValueError, match="does not exist"):
        acyclic(1, ends)
    with pytest.raises(ValueError, match="does not exist"):
        heaviest_forests(2, ends, np.ones((1, 1)), np.ones(1, dtype=np.int32), Control())


def test_an_interrupt_is_noticed():
    control = Control()
    control.interrupt()
    with pytest.raises(Stopped):
        heaviest_forests(2, np.array([[0, 1]], dtype=np.int32), np.ones((1, 1)), NONE, control)
