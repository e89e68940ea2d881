"""One small instance in its clean forms, and ways to compare what is read."""

import io
import warnings

import numpy as np

import edgehedge as eh

WIDE = "u,v,first_stage,dry,wet\nprobability,,,0.4,0.6\na,b,3,1.5,1200\nb,c,-2,5,0\n"
LONG = (
    "u,v,scenario,weight,probability\na,b,first_stage,3,\na,b,dry,1.5,0.4\na,b,wet,1200,0.6\n"
    "b,c,first_stage,-2,\nb,c,dry,5,0.4\nb,c,wet,0,0.6\n"
)
EXPECTED = eh.Instance(
    [("a", "b"), ("b", "c")],
    [3, -2],
    [[1.5, 5], [1200, 0]],
    [0.4, 0.6],
    scenario_names=["dry", "wet"],
)


def noted(function, *args, **options):
    """The answer, and the notes as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = function(*args, **options)
    return answer, "\n".join(str(warning.message) for warning in caught)


def load(data, **options):
    return noted(eh.read, io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


def assert_same(found, expected):
    assert found.edges == expected.edges
    assert found.scenario_names == expected.scenario_names
    assert found.bipartite == expected.bipartite
    for name in ("first_stage", "scenarios", "probabilities"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name), strict=True)
