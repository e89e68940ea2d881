import numpy as np
import pytest

import edgehedge as eh
from edgehedge.generators import families
from edgehedge.kernels import Control
from edgehedge.methods.paper.forests.cheapest import exact_first_stage
from edgehedge.model.model import Model
from edgehedge.parallel import resources
from edgehedge.statement import Statement
from tests.enumeration import assert_exact, optimum

pytestmark = pytest.mark.filterwarnings("ignore:no cost is negative")


def forest(seed, n, r, *, paths):
    """Shuffled, with ties, negative weights, gaps, parallel edges and several components."""
    rng = np.random.default_rng(seed)
    children = np.flatnonzero(rng.random(n - 1) < 0.95) + 1
    ends = np.column_stack([children, children - 1 if paths else rng.integers(0, children)])
    ends = np.concatenate([ends, ends[rng.random(len(ends)) < 0.1]])
    ends = rng.permuted(rng.permutation(n)[rng.permutation(ends)], axis=1)
    shape = r + 1, len(ends)
    weights = [rng.integers(-1, 4, shape) * 1.0, rng.normal(10, 15, shape), rng.normal(9, 1, shape)]
    weights = weights[seed % 3] * rng.choice([1e-9, 1, 1e12])
    weights[rng.random(shape) < 0.1 * (seed % 2)] = np.nan
    odds = rng.integers(0, 4, r) + np.eye(1, r)[0]
    chances = odds / odds.sum() if r else None
    return eh.Instance(ends, weights[0], weights[1:], chances, missing="unavailable")


def model_of(instance, **limits):
    limits = {name: np.array(edges, dtype=np.int32) for name, edges in limits.items()}
    return Model.build(
        instance, Statement(**{name: tuple(edges) for name, edges in limits.items()})
    )


@pytest.mark.parametrize("method", ["chain-dp", "tree-dp"])
def test_equals_enumeration(method):
    for seed in range(120):
        instance = forest(seed, 5 + seed % 5, seed % 4, paths=method == "chain-dp")
        options = [{}, {}, {"minimize": True}, {"fix": [0], "forbid": [1]}, {"fix": [0, 1]}]
        options = options[seed // 5 % 5]
        result = eh.solve(instance, method=method, **options)
        assert_exact(result, instance, "matching", optimum(instance, "matching", **options))


@pytest.mark.parametrize(
    ("method", "n", "r"), [("chain-dp", 90, 6), ("tree-dp", 60, 4), ("tree-dp", 15, 11)]
)
def test_equals_mip(method, n, r):
    for seed in range(12):
        instance = forest(seed, n, r, paths=method == "chain-dp")
        ours, theirs = (eh.solve(instance, method=m, time_limit=None) for m in (method, "mip"))
        assert ours.status == theirs.status == "optimal"
        assert ours.value == pytest.approx(theirs.value, rel=1e-7, abs=0)


def test_the_programs_agree_on_long_paths():
    for seed in range(6):
        instance = forest(seed, 600, 3, paths=True)
        chain, tree = (eh.solve(instance, method=m).value for m in ("chain-dp", "tree-dp"))
        assert chain == pytest.approx(tree, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", ["chain-dp", "tree-dp"])
def test_no_edges(method):
    result = eh.solve(eh.Instance([], [], [[]], vertices=["a", "b"]), method=method)
    assert (result.status, result.value) == ("optimal", 0)


@pytest.mark.parametrize(
    ("method", "edges", "r", "problem", "cause"),
    [
        ("chain-dp", ["ab", "ac", "ad"], 2, "matching", "'a' has more than two neighbours"),
        ("chain-dp", ["ab", "bc", "ca"], 2, "matching", "a cycle passes through"),
        ("tree-dp", ["xy", "ya", "ab", "bc", "ca"], 2, "matching", "cycle .* vertex '[abc]'"),
        ("tree-dp", ["ab", "ac", "ad"], 40, "matching", "at most 16 scenarios: with 40"),
        ("tree-dp", ["ab"], 2, "spanning-tree", "only the problem 'matching'"),
    ],
)
def test_refusals(method, edges, r, problem, cause):
    instance = eh.Instance(edges, np.ones(len(edges)), np.ones((r, len(edges))))
    with pytest.raises(eh.InputError, match=cause):
        eh.solve(instance, problem, method=method)


def test_tables_that_would_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 1 << 30)
    with pytest.raises(eh.InputError, match=r"16 scenarios would need about [\d.]+ GB"):
        eh.solve(forest(0, 3000, 16, paths=False), method="tree-dp")


def test_each_component_gets_its_own_program():
    for seed in range(60):
        instance = forest(seed, 9, 3, paths=False)
        fixed = [0] if seed % 4 == 0 else []
        first = exact_first_stage(model_of(instance, fixed=fixed, forbidden=[1]), Control())
        best = optimum(instance, "matching", fix=fixed, forbid=[1])
        assert eh.evaluate(instance, "matching", first).value == pytest.approx(
            best, abs=0, rel=1e-9
        )


def test_auto_is_spared_cycles_and_large_tables():
    assert exact_first_stage(model_of(families.uncorrelated(3, 2)), Control()) is None
    assert exact_first_stage(model_of(forest(1, 200, 30, paths=False)), Control()) is None
    assert exact_first_stage(model_of(forest(1, 200, 30, paths=True)), Control()) is not None
