"""Pairs of two tables' rows, against a loop over all of them."""

import math
import tracemalloc

import numpy as np
import pytest

from edgehedge.errors import InputError
from edgehedge.formats.cells.formulas import FormulaError, evaluated
from edgehedge.formats.study import pairs
from edgehedge.formats.study.pairs import Side, kept_pairs
from edgehedge.instance.attributes import Attribute
from edgehedge.parallel import resources


def side(name, end, height, points=None, is_geographic=False, **columns):
    columns = {end: [f"{name} {row}" for row in range(height)], **columns}
    attributes = {
        heading: Attribute(values if isinstance(values, np.ndarray) else np.array(values, object))
        for heading, values in columns.items()
    }
    return Side(name, height, attributes, points, is_geographic)


def haversine(p, q):
    (x, y), (z, w) = np.radians(p), np.radians(q)
    share = math.sin((w - y) / 2) ** 2 + math.cos(y) * math.cos(w) * math.sin((z - x) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(share))


@pytest.mark.parametrize("block", [1, 100, 10_000])
@pytest.mark.parametrize(("measure", "reach"), [(math.dist, 150), (haversine, 12_000)])
def test_agrees_with_a_loop(monkeypatch, block, measure, reach):
    monkeypatch.setattr(pairs, "_BLOCK", block)
    rng = np.random.default_rng(block)
    here, there = (rng.uniform((-180, -90), (180, 90), (n, 2)) for n in (11, 23))
    here[3] = np.nan
    has, needs = (rng.choice(["van", "bike", None], n).tolist() for n in (11, 23))
    radius = rng.uniform(0, reach, 11)
    crews = side("crews", "u", 11, here, measure is haversine, skill=has, radius=radius)
    jobs = side("jobs", "v", 23, there, measure is haversine, skill=needs)
    where = "distance < radius AND (crews.skill = v.skill OR jobs.skill IS NULL)"
    expected = [
        (i, j, distance)
        for i in range(11)
        for j in range(23)
        if (distance := measure(here[i], there[j])) < radius[i] and needs[j] in (has[i], None)
    ]
    left, right, distances = map(list, zip(*expected, strict=True))
    found = kept_pairs(crews, jobs, where)
    assert (found.left_rows.tolist(), found.right_rows.tolist()) == (left, right)
    assert found.columns["distance"].values == pytest.approx(distances)
    assert found.columns["jobs.skill"].values.tolist() == [needs[j] for j in right]
    assert evaluated(where, found.aliases | found.columns, len(left)).all()


def test_names_of_the_attributes():
    here = np.zeros((1, 2))
    crews = side("crews", "u", 1, here, x=[1], rate=[2], distance=[3])
    jobs = side("jobs", "v", 1, here, x=[4], u=[5])
    found = kept_pairs(crews, jobs, None)
    assert {name: column.values[0] for name, column in found.columns.items()} == {
        **{"u": "crews 0", "crews.x": 1, "rate": 2, "crews.distance": 3},
        **{"v": "jobs 0", "jobs.x": 4, "jobs.u": 5, "distance": 0},
    }
    assert [found.aliases[name].values[0] for name in ("u.x", "v.x", "crews.rate")] == [1, 4, 2]
    with pytest.raises(FormulaError, match=r"'crews\.x' or 'jobs\.x'"):
        kept_pairs(crews, jobs, "x > 0")
    assert kept_pairs(crews, side("jobs", "v", 1), "distance = 3").columns["distance"].values == 3


def test_a_table_paired_with_itself():
    found = kept_pairs(*(side("staff", end, 3, age=[1, 2, 3]) for end in "uv"), "u.age < v.age")
    assert found.columns["u.age"].values.tolist() == [1, 1, 2]
    assert found.columns["v.age"].values.tolist() == [2, 3, 3]


@pytest.mark.parametrize(
    ("where", "count"), [(None, 6), (1, 6), ("0", 0), ("1 > 2", 0), ("is free", 2), ("u = v", 0)]
)
def test_simple_conditions(where, count):
    crews = side("crews", "u", 3, **{"is free": [1, 0, None]})
    assert len(kept_pairs(crews, side("jobs", "v", 2), where).left_rows) == count
    assert len(kept_pairs(crews, side("jobs", "v", 0), where).right_rows) == 0


def test_faults(monkeypatch):
    monkeypatch.setattr(pairs, "_BLOCK", 2)
    crews = side("crews", "u", 3, np.zeros((3, 2)), a=[1, 2, 3])
    jobs = side("jobs", "v", 2, b=[0, 3])
    with pytest.raises(FormulaError, match="by zero, for the pair of 'crews 2' and 'jobs 1'"):
        kept_pairs(crews, jobs, "1 / (a - b) > 0")
    with pytest.raises(FormulaError, match="not a condition"):
        kept_pairs(crews, jobs, "u")
    with pytest.raises(FormulaError, match="no attribute 'distance'"):
        kept_pairs(crews, jobs, "distance < 1")
    with pytest.raises(InputError, match="longitude and latitude"):
        kept_pairs(crews, side("jobs", "v", 1, np.zeros((1, 2)), True), None)


def test_memory_follows_the_pairs_that_are_kept(monkeypatch):
    line = np.arange(3000.0).repeat(2).reshape(-1, 2)
    crews, jobs = side("crews", "u", 3000, line), side("jobs", "v", 3000, line)
    crews.columns["unread"] = Attribute(lambda: 1 / 0)
    monkeypatch.setattr(resources, "memory_limit", lambda: 10**8)
    for where in (None, "distance >= 0"):
        with pytest.raises(InputError, match="of memory"):
            kept_pairs(crews, jobs, where)
    tracemalloc.start()
    try:
        assert len(kept_pairs(crews, jobs, "distance < 1").left_rows) == 3000
        assert tracemalloc.get_traced_memory()[1] < 2 * 3000 * 3000
    finally:
        tracemalloc.stop()
