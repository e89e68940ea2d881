"""The analyses and the report know a limit only as a row."""

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.analysis.tradeoff import without_rules
from edgehedge.analysis.yardsticks import compare
from edgehedge.model import limits
from edgehedge.report import rules
from edgehedge.report.terminal import summary
from tests.rules.reference import goal, plans

# Without a limit, only the first edge is worth committing to.
LATER = [[1, 2, 13], [3, 16, 1], [2, 9, 9], [10, 9, 9]]
PAIRS = eh.Instance(["ab", "cd", "ef"], [9, 8, 6], LATER)
CARBON = np.array([5.0, 3.0, 1.0])


@pytest.fixture(params=[{"most": 4}, {"least": 6}, {"least": 3, "most": 4}], ids=str)
def row(request, monkeypatch):
    row = limits.Limit("carbon", CARBON, **request.param)
    monkeypatch.setattr(limits, "SOURCES", [*limits.SOURCES, lambda instance, statement: [row]])
    return row


def allowed(row):
    """Each first stage that keeps the limit, and its totals."""
    listed = plans(PAIRS, "matching", minimize=False)
    return {tuple(f): -costs for f, costs in listed if row.least <= CARBON[f].sum() <= row.most}


def best(row, risk=0.0):
    return -min(goal(-totals, PAIRS.probabilities, risk, 0.25) for totals in allowed(row).values())


def test_the_yardsticks_keep_it(row):
    found, totals = eh.analyze(PAIRS, replan=True, threads=1), allowed(row)
    foresight = np.max([*totals.values()], axis=0).mean()
    assert (found.value, found.wait_and_see) == (best(row), foresight)
    assert found.mean_value == totals[tuple(found.mean_value_first_stage)].mean()
    for each in found.commitments:
        others = [total.mean() for first, total in totals.items() if each.edge not in first]
        assert each.replanned_loss == found.value - max(others, default=-np.inf)
        rest = tuple(edge for edge in found.result.first_stage if edge != each.edge)
        assert each.loss == (found.value - totals[rest].mean() if rest in totals else np.inf)
    shown = compare(found.result)
    assert (shown.wait_and_see, shown.mean_value) == (foresight, found.mean_value)
    assert shown.waiting == (totals[()].mean() if () in totals else None)
    assert shown.all_now == max(PAIRS.first_stage[list(first)].sum() for first in totals)


def test_sampling_keeps_it(row):
    run = eh.sample_average(PAIRS, sample_size=200, replications=3, count=500, workers=1)
    assert allowed(row)[tuple(run.first_stage)].mean() == best(row)
    assert run.gap < 0.5
    for sampling in eh.simulate, eh.sample_average:
        with pytest.raises(eh.InputError, match="carbon is 5 in the first stage"):
            sampling(PAIRS, first_stage=[0], workers=1)


def test_the_frontier_keeps_it(row):
    for result in eh.frontier(PAIRS, tail=0.25):
        assert result.value == pytest.approx(best(row, result.risk))


def test_the_summary_and_the_page_state_it(row, tmp_path):
    result = eh.solve(PAIRS)
    words, use = {
        (-np.inf, 4): ("at most 4", "0 of 4 <meter"),
        (6, np.inf): ("at least 6", "8 (at least 6)</p>"),
        (3, 4): ("at least 3 and at most 4", "3 of 4 (at least 3) <meter"),
    }[row.least, row.most]
    assert f"Only plans that keep carbon {words} were considered" in summary(result)
    result.write_report(page := tmp_path / "plan.html")
    text = page.read_text(encoding="utf-8")
    assert f"keep carbon {words}" in text and f"Carbon: {use}" in text
    assert "the mean would be 26:" in rules.price_text(result, without_rules(result, 5, 1))
