"""Random families with rules, units or cancelling. Weights are costs, and points are uniform in
the unit square. With no scenarios, each need is its usual one.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import row_chunks
from edgehedge.generators.families import require_room
from edgehedge.instance import Instance
from edgehedge.instance.rules import Rule

_WARD, _SLOTS = 25, 28
_NEAREST = 8


def rota(nurses: int, scenarios: int, seed: int = 0) -> Instance:
    """Nurses in wards of 25, for a fortnight of days and nights, with rules on rest and hours."""
    require_room(2 * _SLOTS * nurses, scenarios)
    rng = np.random.default_rng(seed)
    wards = math.ceil(nurses / _WARD)
    chances = np.array([0.85, 0.3 if wards > 1 else 0])[:, None]
    nurse, away, slot = (rng.random((nurses, 2, _SLOTS)) < chances).nonzero()
    shift = (nurse // _WARD + away) % max(wards, 1) * _SLOTS + slot
    day, is_night = slot // 2, slot % 2 == 1
    rate = rng.uniform(150, 260, nurses)[nurse] * np.where(is_night, 1.25, 1)
    now = np.round(rate * np.where(day % 7 >= 5, 1.3, 1) * rng.uniform(0.97, 1.03, len(rate)))
    later = np.where(rng.random((scenarios, len(now))) < 0.4, np.nan, 1.5 * now)
    usual = np.tile([6, 4], wards * _SLOTS // 2)
    needs = usual[:, None] + rng.normal(0, 0.7, scenarios)
    needs = np.round(needs + rng.normal(0, 0.8, needs.shape)).clip(1, 9)
    people = _named("nurse", nurses)
    shifts = [
        f"ward {ward + 1} {'night' if slot % 2 else 'day'} {slot // 2 + 1}"
        for ward in range(wards)
        for slot in range(_SLOTS)
    ]
    rules = [
        Rule("rest between shifts", per=["u"], window=("slot", 2), at_most=1),
        Rule("four shifts in five days", per=["u"], window=("day", 5), at_most=4),
        Rule("weekly hours", per=["u", "week"], total="hours", at_most=48),
    ]
    hours = np.where(is_night, 13, 11)
    return _sided(
        (people, shifts),
        (nurse, shift),
        now,
        later,
        capacity=dict.fromkeys(people, 8) | dict.fromkeys(shifts, 9),
        demand=_by_label(shifts, needs, usual),
        penalty=dict.fromkeys(shifts, 700),
        attributes={"slot": slot + 1, "day": day + 1, "week": day // 7 + 1, "hours": hours},
        rules=rules if len(now) else None,
    )


def bookings(providers: int, scenarios: int, seed: int = 0) -> Instance:
    """Providers, and twice as many appointments that may not take place; cancelling costs 30%."""
    count, nearest = 2 * providers, min(_NEAREST, providers)
    require_room(count * nearest, scenarios)
    rng = np.random.default_rng(seed)
    bases, places = (rng.random(size) + 1j * rng.random(size) for size in (providers, count))
    provider, visit = np.empty((count, nearest), dtype=np.intp), np.arange(count).repeat(nearest)
    for rows in row_chunks(count, providers):
        provider[rows] = np.abs(places[rows, None] - bases).argsort(axis=1)[:, :nearest]
    near = provider.ravel()
    now = rng.uniform(60, 100, providers)[near] + 60 * np.abs(bases[near] - places[visit])
    later = np.where((rng.random((scenarios, providers)) < 0.5)[:, near], np.nan, 1.6 * now)
    room = 2 * (rng.random((providers, scenarios)) >= 0.03)
    happens = rng.random((count, scenarios)) < rng.uniform(0.2, 1, (count, 1))
    people, visits = _named("provider", providers), _named("appointment", count)
    wanted = _by_label(visits, happens, np.ones(count))
    return _sided(
        (people, visits),
        (near, visit),
        now,
        later,
        capacity=_by_label(people, room, np.full(providers, 2)) | wanted,
        demand=wanted,
        penalty=dict.fromkeys(visits, 250),
        cancel_fee="30%",
    )


def transport(depots: int, scenarios: int, seed: int = 0) -> Instance:
    """Depots, and four times as many shops of uncertain demand; routes take many units."""
    count = 4 * depots
    require_room(depots * count, scenarios)
    rng = np.random.default_rng(seed)
    stores, places = (rng.random(size) + 1j * rng.random(size) for size in (depots, count))
    now = 1 + 10 * np.abs(stores[:, None] - places).ravel()
    stock, usual = rng.integers(500, 1501, depots), rng.uniform(100, 300, count)
    needs = usual[:, None] * rng.lognormal(0, 0.15, scenarios)
    needs *= rng.lognormal(0, 0.3, needs.shape)
    sources, shops = _named("depot", depots), _named("shop", count)
    return _sided(
        (sources, shops),
        np.divmod(np.arange(len(now)), max(count, 1)),
        now,
        np.broadcast_to(1.6 * now, (scenarios, len(now))),
        capacity=dict(zip(sources, stock.tolist(), strict=True)),
        demand=_by_label(shops, needs.round(), usual.round()),
        penalty=dict.fromkeys(shops, 30),
        units=math.inf,
    )


def _named(kind: str, count: int) -> list[str]:
    return [f"{kind} {number + 1}" for number in range(count)]


def _by_label(labels: list[str], counts: NDArray[Any], usual: NDArray[Any]) -> dict[str, Any]:
    """`counts` has a column for each scenario."""
    return dict(zip(labels, (counts if counts.shape[1] else usual).astype(np.int32), strict=True))


def _sided(
    sides: tuple[list[str], list[str]], ends: tuple[Any, Any], *weights: Any, **options: Any
) -> Instance:
    edges = [(sides[0][u], sides[1][v]) for u, v in np.column_stack(ends).tolist()]
    return Instance(
        edges, *weights, vertices=sides, bipartite=True, missing="unavailable", **options
    )
