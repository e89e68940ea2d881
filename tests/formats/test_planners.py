"""Planners' own files, each solved from a short study.

The optima come from the files' figures, typed again here, and from SciPy or enumeration.
"""

import itertools
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import edgehedge as eh
from tests.formats.planners import workbooks

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
FILES = Path(__file__).parent / "planners"


@pytest.fixture
def solved(tmp_path):
    def solve(name):
        study = shutil.copytree(FILES, tmp_path / "files") / f"{name}.toml"
        assert len(study.read_text("utf-8").splitlines()) <= 40
        if build := getattr(workbooks, name, None):
            build(study.with_suffix(".xlsx"))
        instance, options = eh.read_study(study)
        result = eh.solve(instance, **options)
        assert result.status == "optimal" and not result.guesses
        return instance, result.value

    return solve


def least_cost(costs, capacity, probabilities, demand=None, penalty=0):
    """`costs` maps two ends to (now, later), with None for unavailable.

    A capacity or a demand is a number, or one for each scenario.
    """
    m, r, demand = len(costs), len(probabilities), demand or {}
    now, later = np.array(list(costs.values()), float).T
    # The columns: commitments, then each scenario's additions, then each scenario's shortfalls.
    shortfalls = np.repeat(probabilities, len(demand)) * penalty
    prices = np.concatenate([now, np.kron(probabilities, later), shortfalls])
    used = np.hstack(
        [np.tile(np.eye(m), (r, 1)), np.eye(r * m), np.zeros((r * m, r * len(demand)))]
    )

    def degrees(facts):
        touches = [[vertex in ends for ends in costs] for vertex in facts]
        limits = np.array([np.broadcast_to(value, r) for value in facts.values()])
        return np.kron(np.eye(r), touches) @ used, limits.T.ravel()

    rows, most = degrees(capacity)
    constraints = [LinearConstraint(used, ub=1), LinearConstraint(rows, ub=most)]
    if demand:
        rows, least = degrees(demand)
        rows[:, -len(least) :] = np.eye(len(least))
        constraints.append(LinearConstraint(rows, lb=least))
    return milp(
        np.nan_to_num(prices),
        constraints=constraints,
        integrality=1,
        bounds=Bounds(0, np.where(np.isnan(prices), 0, np.inf)),
        options={"mip_rel_gap": 0},
    ).fun


def most_value(instance, values, capacity, chances):
    """Only the draws are taken from the instance, once they are seen to follow the chances."""
    drawn = instance.capacity
    drawn = drawn[0] | drawn[1] if isinstance(drawn, tuple) else drawn
    r = len(instance.probabilities)
    for vertex, chance in chances.items():
        present = np.broadcast_to(drawn[vertex], r) > 0
        assert abs(present.mean() - chance) <= 3.5 * math.sqrt(chance * (1 - chance) / r)
        capacity = capacity | {vertex: capacity[vertex] * present}
    costs = {ends: (-now, -later) for ends, (now, later) in values.items()}
    return -least_cost(costs, capacity, [1 / r] * r)


def test_a_poll_answered_in_words(solved):
    instance, value = solved("poll")
    stalls = ["Cakes", "Tombola", "Barbecue", "Face painting", "Gate"]
    answers = {
        "Parent 1": ([3, 1, 0, 0, 1], 2),
        "Parent 2": ([0, 0, 3, 0, 3], 1),
        "Parent 3": ([1, 3, 0, 3, 0], 1),
        "Parent 4": ([3, 3, 0, 1, 0], 2),
        "Parent 5": ([0, 1, 1, 0, 3], 1),
        "Teacher 1": ([1, 1, 1, 1, 1], 3),
        "Parent 6": ([0, 0, 0, 3, 0], 1),
        "Grandparent 1": ([3, 1, 0, 0, 0], 1),
    }
    values = {
        (who, stall): (points, points / 2)
        for who, (row, _) in answers.items()
        for stall, points in zip(stalls, row, strict=True)
        if points
    }
    capacity = {who: slots for who, (_, slots) in answers.items()}
    capacity |= dict(zip(stalls, [2, 2, 2, 2, 1], strict=True))
    chances = {"Parent 2": 0.8, "Parent 4": 0.5, "Parent 6": 0.8}
    assert value == pytest.approx(most_value(instance, values, capacity, chances))
    assert len(instance.edges) == len(values)


def test_a_grid_with_two_header_rows(solved):
    instance, cost = solved("lifeguards")
    grid = {
        "Guard 1": (3, [84, 84, 96, 96, 0, 0]),
        "Guard 2": (4, [80, 88, 92, 99.5, 110, 110]),
        "Guard 3": (2, [0, 78, 0, 90, 104, 104]),
        "Guard 4": (3, [0, 0, 66, 66, 72.5, 72.5]),
        "Guard 5": (2, [58, 58, 0, 64, 0, 70]),
        "Guard 6": (3, [61, 0, 68, 68, 75, 0]),
    }
    costs = {
        (guard, shift): (pay, 1.4 * pay)
        for guard, (_, row) in grid.items()
        for shift, pay in enumerate(row)
        if pay
    }
    demand = dict(enumerate([(1, 1, 2), (1, 2, 3), (1, 2, 3), (1, 2, 4), (1, 2, 3), (1, 2, 3)]))
    capacity = {guard: most for guard, (most, _) in grid.items()}
    capacity |= {shift: max(needs) for shift, needs in demand.items()}
    assert cost == pytest.approx(least_cost(costs, capacity, [0.25, 0.55, 0.2], demand, 190))
    assert len(instance.edges) == len(costs)


def test_two_tables_on_one_sheet(solved):
    instance, value = solved("workshop")
    machines = {
        "Fräse 1": ("mill", 800, 62.5, 120, 2),
        "Fräse 2": ("mill", 1500, 78, 180, 2),
        "Drehbank 1": ("turn", 600, 48.75, 60, 1),
        "Drehbank 2": ("turn", 1200, 55, 95.5, 2),
    }
    jobs = {
        "A-2501": ("mill", 420, 12.5, 1480),
        "A-2502": ("mill", 1100, 20, 2650),
        "A-2503": ("turn", 350, 8, 790),
        "A-2504": ("turn", 950, 14.25, 1320.5),
        "A-2505": ("mill", 760, 16, 1710),
        "A-2506": ("turn", 580, 22, 2240),
        "A-2507": ("mill", 1350, 9.5, 1150),
        "A-2508": ("mill", 300, 6, 1260),
        "A-2509": ("turn", 1150, 5, 610),
    }
    values = {
        (machine, job): (price - set_up - rate * hours, price - set_up - 1.25 * rate * hours)
        for machine, (can, longest, rate, set_up, _) in machines.items()
        for job, (needs, length, hours, price) in jobs.items()
        if can == needs and length <= longest
    }
    capacity = dict.fromkeys(jobs, 1) | {machine: row[-1] for machine, row in machines.items()}
    chances = {"A-2502": 0.6, "A-2506": 0.35, "A-2508": 0.8}
    assert value == pytest.approx(most_value(instance, values, capacity, chances))
    assert len(instance.edges) == len(values)


def test_a_log_of_orders(solved):
    instance, cost = solved("orders")
    costs = {
        ("A", "North"): (38, 61),
        ("A", "Harbour"): (42.5, 66),
        ("A", "Old Town"): (55, None),
        ("B", "Harbour"): (36, 72),
        ("B", "Airport"): (58, 80),
        ("C", "North"): (45, 58.5),
        ("C", "Old Town"): (47, 69),
        ("C", "Airport"): (None, 95),
    }
    demand = {
        "North": [3, 0, 4, 2, 1],
        "Harbour": [1, 3, 0, 2, 3],
        "Old Town": [0, 2, 1, 1, 0],
        "Airport": [0, 1, 0, 0, 2],
    }
    capacity = {"A": 3, "B": 2, "C": 4} | {zone: max(days) for zone, days in demand.items()}
    assert cost == pytest.approx(least_cost(costs, capacity, [0.2] * 5, demand, 150))
    assert len(instance.edges) == len(costs)


def test_a_network_to_build(solved):
    instance, cost = solved("heat_network")
    # The two ends, today's price, and the share of it that is left where the road is dug up anyway.
    trenches = [
        ("CE", 240 * 690, 1),
        ("CG", 410 * 420, 1),
        ("EG", 180 * 690, 0.7),
        ("EM", 120 * 980, 1),
        ("MP", 365.5 * 690, 0.7),
        ("GP", 520 * 420, 1),
        ("MH", 210 * 980, 0.7),
        ("PH", 300 * 420, 1),
        ("CM", 275 * 690, 0.7),
    ]

    def spans(tree):
        reached = {"C"}
        for _ in tree:
            reached |= {end for ends, _, _ in tree if reached & set(ends) for end in ends}
        return len(reached) == 6

    # All later prices move together, so one tree is best in every scenario.
    index = 0.2 * 0.95 + 0.5 * 1.04 + 0.3 * 1.35
    trees = filter(spans, itertools.combinations(trenches, 5))
    best = min(sum(price * min(1, index * share) for _, price, share in tree) for tree in trees)
    assert cost == pytest.approx(best)
    assert len(instance.edges) == len(trenches)


def test_places_on_a_map(solved):
    instance, value = solved("hives")
    yards = {
        "Home": ((46.6021, -120.5059), 2),
        "Canal Rd": ((46.4462, -120.4203), 1),
        "Ridge": ((46.7310, -120.6990), 2),
        "Airstrip": ((46.3240, -120.0090), 1),
    }
    blocks = {
        "101": ((46.654, -120.53), 1, 1450),
        "102": ((46.402, -120.262), 2, 1100),
        "107": ((46.702, -120.651), 1, 980),
        "112": ((46.339, -120.187), 1, 1725.5),
        "115": ((46.559, -120.38), 2, 1600),
        "120": ((46.253, -119.903), 1, 1250),
        "121": ((46.588, -120.71), 1, 1900),
    }

    def km(here, there):
        (a, x), (b, y) = np.radians([here, there])
        return 6371 * math.acos(np.sin(a) * np.sin(b) + np.cos(a) * np.cos(b) * np.cos(x - y))

    values = {
        (yard, block): (fee - 4.5 * km(here, there), fee - 9 * km(here, there))
        for yard, (here, _) in yards.items()
        for block, (there, _, fee) in blocks.items()
        if km(here, there) <= 45
    }
    capacity = {place: row[1] for place, row in (yards | blocks).items()}
    chances = {"112": 0.7, "115": 0.4, "120": 0.25, "121": 0}
    assert value == pytest.approx(most_value(instance, values, capacity, chances), rel=1e-5)
    assert len(instance.edges) == len(values)
