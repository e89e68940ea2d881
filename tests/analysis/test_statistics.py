import numpy as np
import pytest
from scipy import stats

from edgehedge.analysis.statistics import margin, spread_of, student_quantile


@pytest.mark.parametrize("freedom", [1, 2, 3, 4, 9, 19, 30, 9999])
def test_student_quantile_equals_scipys(freedom):
    for probability in (0.1, 0.6, 0.95, 0.975, 0.9995):
        expected = stats.t.ppf(probability, freedom)
        assert student_quantile(probability, freedom) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("minimize", [False, True])
def test_spread_equals_that_of_a_hundred_equally_likely_outcomes(minimize):
    rng = np.random.default_rng(0)
    for _ in range(100):
        values, times = rng.integers(-9, 9, 12) * 1.0, rng.multinomial(100, rng.dirichlet([1] * 12))
        spread = spread_of(values, times / 100, minimize=minimize, tail=0.13)
        ascending = np.sort(np.repeat(values, times))
        worst_first = ascending[::-1] if minimize else ascending
        assert (spread.worst, spread.best) == (worst_first[0], worst_first[-1])
        assert spread.cvar == pytest.approx(worst_first[:13].mean())
        assert spread.standard_deviation == pytest.approx(ascending.std())
        assert spread.quantiles == {q / 100: ascending[q - 1] for q in (5, 25, 50, 75, 95)}


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_the_margin_equals_scipys_at_any_scale(scale):
    sample = np.random.default_rng(0).random(20)
    expected = stats.sem(sample) * stats.t.ppf(0.95, 19)
    assert margin(sample * scale, 0.95) / scale == pytest.approx(expected)
