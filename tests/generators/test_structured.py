import numpy as np
import pytest

from edgehedge.generators import structured

FAMILIES = ["dispatch", "skills", "depots", "ratings", "pooling", "flat_prices", "contracts"]


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(("size", "scenarios"), [(1, 1), (2, 0), (12, 5)])
def test_any_size_repeats_and_is_in_cents(name, size, scenarios):
    one, again = (getattr(structured, name)(size, scenarios, seed=3) for _ in range(2))
    assert len(one.scenarios) == scenarios
    np.testing.assert_array_equal(one.scenarios, again.scenarios)
    np.testing.assert_array_equal(one.scenarios, one.scenarios.round(2))


def test_a_request_is_either_booked_or_may_turn_up():
    instance = structured.dispatch(30, 400)
    is_booked = np.isfinite(instance.first_stage)
    appears = np.isfinite(instance.scenarios)
    assert not appears[:, is_booked].any()
    assert appears[:, ~is_booked].mean() == pytest.approx(0.35 * np.exp(0.18), abs=0.04)


def test_riders_have_their_eight_nearest_and_some_cancel():
    instance = structured.pooling(200, 100)
    assert np.bincount(instance.ends.ravel()).min() == 8
    assert np.isfinite(instance.scenarios).mean() == pytest.approx(0.85**2, abs=0.02)
