"""The families with rules, units and cancelling are as they are described."""

import math

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.generators.operations import bookings, rota, transport


def test_rota():
    instance = rota(100, 40, 1)
    pairs = [(int(u.split()[1]) - 1, int(v.split()[1]) - 1) for u, v in instance.edges]
    away = np.bincount([(ward - nurse // 25) % 4 for nurse, ward in pairs])
    assert away / 2800 == pytest.approx([0.85, 0.3], abs=0.03)
    about = {name: np.array(values) for name, values in instance.attributes.items()}
    is_night = np.array(["night" in shift for shift in about["v"]])
    assert (about["slot"] == 2 * about["day"] - 1 + is_night).all()
    assert (about["hours"] == 11 + 2 * is_night).all()
    rate = instance.first_stage / 1.25**is_night / 1.3 ** np.isin(about["day"], (6, 7, 13, 14))
    assert 150 * 0.965 < rate.min() < 160 < 250 < rate.max() < 260 * 1.035
    assert np.isnan(instance.scenarios).mean() == pytest.approx(0.4, abs=0.01)
    assert (np.nanmax(instance.scenarios, axis=0) == 1.5 * instance.first_stage).all()
    for part, usual in (("day", 6), ("night", 4)):
        needs = [need for shift, need in instance.demand.items() if part in shift]
        assert np.mean(needs) == pytest.approx(usual, abs=0.35)
    limits = [(rule.window, rule.at_most) for rule in instance.rules]
    assert limits == [(("slot", 2), 1), (("day", 5), 4), (None, 48)]
    assert len(set((one := rota(25, 1, 1)).edges)) == len(one.edges)


def test_bookings():
    instance = bookings(60, 200, 1)
    assert np.bincount(instance.ends[:, 1])[60:].tolist() == [8] * 120
    room = np.array(list(instance.capacity.values()))
    assert set(room[:60].ravel()) == {0, 2}
    assert (room[:60].mean(), room[60:].mean()) == pytest.approx((1.94, 0.6), abs=0.06)
    assert room[60:].tolist() == list(instance.demand.values())
    assert instance.cancel_fee == pytest.approx(0.3 * instance.first_stage)
    is_busy = np.isnan(instance.scenarios[:, instance.ends[:, 0] == instance.ends[0, 0]])
    assert (is_busy == is_busy[:, :1]).all()
    assert is_busy.mean() == pytest.approx(0.5, abs=0.12)


def test_transport():
    instance = transport(20, 50, 1)
    assert instance.units.tolist() == [math.inf] * 1600
    assert (instance.scenarios == 1.6 * instance.first_stage).all()
    assert all(500 <= stock <= 1500 for stock in instance.capacity.values())
    assert np.mean(list(instance.demand.values())) == pytest.approx(212, rel=0.12)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("family", [rota, bookings, transport])
@pytest.mark.parametrize("size", [(0, 0), (1, 0), (3, 2)])
def test_generate_writes_them(family, size, tmp_path):
    path = str(tmp_path / "a.json")
    assert main(["generate", family.__name__, *map(str, size), "--seed", "4", "-o", path]) == 0
    found, made = eh.read(path), family(*size, 4)
    assert (found.edges, found.rules, found.demand) == (made.edges, made.rules, made.demand)
    assert found.first_stage.tolist() == made.first_stage.tolist()
