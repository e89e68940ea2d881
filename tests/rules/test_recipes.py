"""Each recipe in the manual gives the optimum that its words describe, worked out here apart."""

import contextlib
import itertools
import re

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import edgehedge as eh
from tests.test_manual import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")


@pytest.fixture(scope="module")
def plans():
    """By heading, the `plan` that the page's own code leaves."""
    page = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8")
    names, found = {}, {}
    with contextlib.chdir(ROOT):
        for section in re.split(r"^##+ ", page, flags=re.M):
            for block in re.findall(r"^```python\n(.*?)^```", section, re.S | re.M):
                exec(block, names)
                found[section.split("\n")[0]] = names["plan"]
    return found


HOURS = np.array([8, 12] * 6)  # from Thursday's day to Tuesday's night
SHIFTS = [f"{day} {part}" for day in "Thu Fri Sat Sun Mon Tue".split() for part in ("day", "night")]  # noqa: SIM905


@pytest.fixture(scope="module")
def rotas():
    """All of them: whether each nurse works each shift, in each rota."""
    picked = np.indices([3] * 12, dtype=np.int8).reshape(12, -1)
    works = picked == np.arange(3)[:, None, None]
    works[:, SHIFTS.index("Sat day")] ^= True  # which takes the two who were not picked
    return works


def wages(works):
    return np.einsum("n,s,nsr->r", [20, 22, 25], HOURS, works)


def twice_a_day(works):
    return (works[:, ::2] & works[:, 1::2]).any(axis=(0, 1))


def five_days_running(works):
    days = works[:, ::2] | works[:, 1::2]
    return (days[:, :5].all(axis=1) | days[:, 1:].all(axis=1)).any(axis=0)


def overtime(works):
    weeks = slice(8), slice(8, None)  # the second begins on Monday
    hours = [np.einsum("s,nsr->nr", HOURS[week], works[:, week]) for week in weeks]
    return np.max(hours, axis=(0, 1)) > 36


BROKEN = {
    "One shift a day": twice_a_day,
    "Rest after a night": lambda works: (works[:, 1:-1:2] & works[:, 2::2]).any(axis=(0, 1)),
    "At most four days running": lambda works: twice_a_day(works) | five_days_running(works),
    "Weekly hours": overtime,
    "Two people kept apart": lambda works: (works[0] & works[1]).any(axis=0),
    "A quota for each team": lambda w: (w[:2].sum(axis=(0, 1)) < 6) | (w[2].sum(axis=0) < 4),
}


def worked(plan):
    chosen = {plan.instance.edges[edge] for edge in plan.first_stage}
    return np.array([[[(f"Nurse {n}", shift) in chosen] for shift in SHIFTS] for n in (1, 2, 3)])


@pytest.mark.parametrize("heading", BROKEN)
def test_a_rule_of_the_rota_binds_and_is_kept(plans, rotas, heading):
    plan, is_broken, costs = plans[heading], BROKEN[heading], wages(rotas)
    assert plan.value == wages(worked(plan)) == costs[~is_broken(rotas)].min() > costs.min()
    assert not is_broken(worked(plan))


def test_days_running_ask_more_than_one_shift_a_day(plans):
    assert plans["At most four days running"].value > plans["One shift a day"].value


def test_an_even_workload(plans, rotas):
    def outside(works):
        counts = works.sum(axis=1)
        return abs(counts - counts.clip(4, 5)).sum(axis=0)

    plan, costs = plans["An even workload"], wages(rotas)
    assert plan.value == (costs + 15 * outside(rotas)).min()
    assert costs.min() < plan.value < costs[outside(rotas) == 0].min()
    assert sum(breach.amount for breach in plan.breaches[0]) == outside(worked(plan))


def test_exactly_two_pairs(plans):
    crews = eh.read(ROOT / "examples" / "crews.csv")
    indices = range(len(crews.edges))
    pairs = [
        {a, b}
        for a, b in itertools.combinations(indices, 2)
        if len({*crews.ends[[a, b]].flat}) == 4
    ]

    def value(first):
        wholes = [pair for pair in pairs if first <= pair]
        later = [max(row[[*pair - first]].sum() for pair in wholes) for row in crews.scenarios]
        return crews.first_stage[[*first]].sum() + crews.probabilities @ later

    plan = plans["How do I get exactly k pairs?"]
    assert plan.value == pytest.approx(max(map(value, [set(), *({e} for e in indices), *pairs])))
    assert {len(plan.first_stage + added) for added in plan.second_stage} == {2}


def test_a_no_show(plans):
    booking, waiting = 0.95 * 100 + 0.05 * 60, 60
    plan = plans["What if a client may not turn up?"]
    assert plan.value == pytest.approx(max(booking, waiting))
    assert plan.second_stage == [[], [1]]


def test_a_shops_stock(plans):
    def cost(order, demand):
        return min(
            2 * min(held, order)
            + 0.25 * max(order - held, 0)
            + 3.5 * max(held - order, 0)
            + 3 * max(demand - held, 0)
            for held in range(151)
        )

    means = [0.3 * cost(n, 60) + 0.4 * cost(n, 100) + 0.3 * cost(n, 180) for n in range(151)]
    plan = plans["How much stock should a shop order?"]
    assert plan.value == pytest.approx(min(means))
    assert plan.first_stage_units == [np.argmin(means)]


def test_depots_and_shops(plans):
    # The columns are the four routes now, and then in each scenario.
    costs = np.concatenate([[4, 6, 7, 3], np.kron([0.5, 0.3, 0.2], [6, 9, 10, 5])])
    sums = np.vstack([np.eye(4), [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]])
    most = [280, 200, 200, 220, 300, 250, 320, 330]
    rows = [
        LinearConstraint(np.kron([1, *stage], sums), [0] * 6 + needs, most)
        for stage, needs in zip(np.eye(3), [[150, 120], [320, 150], [200, 330]], strict=True)
    ]
    best = milp(costs, constraints=rows, integrality=np.ones(16), bounds=Bounds(0, np.inf))
    assert plans["Which depots should supply which shops?"].value == pytest.approx(best.fun)


def test_the_wards_study_adds_rest_to_its_workbook():
    def doubles(plan):
        shifts = [f"{day} {part}" for day in ("Fri", "Sat", "Sun") for part in ("day", "night")]
        return [
            nurse
            for added in plan.second_stage
            for chosen in [{plan.instance.edges[edge] for edge in plan.first_stage + added}]
            for nurse, shift in chosen
            if shift != shifts[0] and (nurse, shifts[shifts.index(shift) - 1]) in chosen
        ]

    plain = eh.read(ROOT / "examples" / "ward.xlsx")
    ward, options = eh.read_study(ROOT / "examples" / "ward.toml")
    for name in (
        "edges",
        "first_stage",
        "scenarios",
        "probabilities",
        "capacity",
        "demand",
        "penalty",
    ):
        np.testing.assert_equal(getattr(ward, name), getattr(plain, name))
    assert doubles(eh.solve(plain, minimize=True))
    assert not doubles(eh.solve(ward, **options))
