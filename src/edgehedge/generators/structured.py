"""Random families with the structure of real data: places, fares, skills and shared shocks.

Points are uniform in the unit square, weights are in cents, and scenarios are equally likely.
"""

import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edgehedge.arrays import Floats, row_chunks
from edgehedge.generators.families import complete_bipartite, connected_ends, require_room
from edgehedge.instance import Instance

Points = NDArray[np.complex128]

_WAVES, _WAVE_NUMBER = 12, 3.3
_NEIGHBOURS = 8
_SHIFTS_OFFERED = 20  # to a nurse, on average


def dispatch(drivers: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Drivers, as many bookings, and twice as many requests that may turn up later."""
    require_room(3 * drivers * drivers, scenarios)
    rng = np.random.default_rng(seed)
    cars, requests = _points(rng, drivers), _points(rng, 3 * drivers)
    worth = _cents(rng.lognormal(2.5, 0.5, len(requests)) - 40 * np.abs(cars[:, None] - requests))
    ends = np.argwhere(worth > 0)
    worth, is_booked = worth[worth > 0], ends[:, 1] < drivers
    chances = 0.35 * np.exp(0.6 * _fields(rng, requests, scenarios))
    appears = (rng.random(chances.shape) < chances)[:, ends[:, 1]] & ~is_booked
    now, later = np.where(is_booked, worth, np.nan), np.where(appears, worth, np.nan)
    sides = range(drivers), range(len(requests))
    return Instance(ends, now, later, vertices=sides, bipartite=True, missing="unavailable")


def skills(side: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Complete bipartite; a worker's skill times a job's value, which changes later."""
    require_room(side * side, scenarios)
    rng = np.random.default_rng(seed)
    fit = rng.uniform(0.5, 1.5, (side, 1)) * rng.uniform(0.9, 1.1, (side, side))
    worth = fit * rng.lognormal(3, 0.4, side)
    later = (worth * rng.lognormal(-0.08, 0.4, (scenarios, 1, side))).reshape(scenarios, worth.size)
    now = _cents(1.04 * worth.ravel())
    return Instance(complete_bipartite(side), now, _cents(later), bipartite=True)


def depots(side: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Complete bipartite; costs are distances, which regional shocks stretch later."""
    require_room(side * side, scenarios)
    rng = np.random.default_rng(seed)
    points = _points(rng, 2 * side)
    cost = 100 * np.abs(points[:side, None] - points[side:])
    halves = np.exp(0.4 * _fields(rng, points, scenarios)) / 2
    later = (halves[:, :side, None] + halves[:, None, side:]).reshape(scenarios, cost.size)
    later *= cost.ravel()
    return Instance(complete_bipartite(side), _cents(cost.ravel()), _cents(later), bipartite=True)


def ratings(side: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Complete bipartite; ratings from 1 to 5 that may move by one, and workers who may be away."""
    require_room(side * side, scenarios)
    rng = np.random.default_rng(seed)
    now = np.rint(rng.normal(0, 0.7, side) + rng.normal(2.3, 0.8, (side, side))).clip(1, 5)
    later = np.empty((scenarios, side, side))
    for ratings_then in later:
        luck = rng.random(now.shape)
        np.clip(now + (luck < 0.1) - (luck > 0.9), 1, 5, out=ratings_then)
        ratings_then[rng.random(side) < 0.1] = np.nan
    rows = later.reshape(scenarios, now.size)
    return Instance(
        complete_bipartite(side), now.ravel(), rows, bipartite=True, missing="unavailable"
    )


def pooling(riders: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Riders who save by sharing with one of their 8 nearest, and who may cancel."""
    require_room(_NEIGHBOURS * riders, scenarios)
    rng = np.random.default_rng(seed)
    points = _points(rng, riders)
    count = max(min(_NEIGHBOURS, riders - 1), 0)
    nearest = np.empty((riders, count), dtype=np.int64)
    for rows in row_chunks(riders, riders):
        apart = np.abs(points[rows, None] - points)
        np.fill_diagonal(apart[:, rows], np.inf)
        nearest[rows] = np.argpartition(apart, count - 1, axis=1)[:, :count]
    reach = np.abs(points[:, None] - points[nearest]).max(axis=1, initial=0).sum() / max(riders, 1)
    pairs = np.column_stack([np.arange(riders).repeat(count), nearest.ravel()])
    ends = np.unique(np.sort(pairs), axis=0)
    u, v = ends.T
    saving = 10 * np.exp(-np.abs(points[u] - points[v]) / reach)
    halves = np.exp(0.3 * _fields(rng, points, scenarios)) / 2
    halves[rng.random(halves.shape) < 0.15] = np.nan
    now, later = _cents(0.87 * saving), _cents(saving * (halves[:, u] + halves[:, v]))
    return Instance(ends, now, later, vertices=range(riders), missing="unavailable")


def flat_prices(vertices: int, scenarios: int, *, seed: int = 0) -> Instance:
    """A connected graph with three edges a vertex; each costs about 30 now, and up to 100 later."""
    edges = min(3 * vertices, vertices * (vertices - 1) // 2)
    require_room(edges, scenarios)
    rng = np.random.default_rng(seed)
    ends = connected_ends(rng, vertices, edges)
    now, later = rng.uniform(29, 31, edges), rng.uniform(0, 100, (scenarios, edges))
    return Instance(ends, _cents(now), _cents(later), vertices=range(vertices))


def staffing(side: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Nurses who take up to 4 shifts, and shifts of uncertain demand, at 900 a missing nurse."""
    require_room(side * min(side, 2 * _SHIFTS_OFFERED), scenarios)
    rng = np.random.default_rng(seed)
    offers = [np.flatnonzero(rng.random(side) * side < _SHIFTS_OFFERED) for _ in range(side)]
    nurse = np.repeat(np.arange(side), [len(offer) for offer in offers])
    shift = np.concatenate([nurse[:0], *offers])
    rate = rng.uniform(200, 400, side)[nurse] * rng.uniform(1, 1.5, side)[shift]
    now = np.round(rate * rng.uniform(0.9, 1.1, len(rate)))
    later = np.round(now * rng.lognormal(0.4, 0.25, (scenarios, len(now))))
    later[rng.random(later.shape) < 0.3] = np.nan
    needs = 3.2 + rng.normal(0, 0.6, scenarios) + rng.normal(0, 0.8, (side, scenarios))
    needs = np.round(needs).clip(1, 6).astype(np.int32)
    nurses, shifts = ([f"{kind} {i + 1}" for i in range(side)] for kind in ("nurse", "shift"))
    return Instance(
        [(nurses[u], shifts[v]) for u, v in zip(nurse.tolist(), shift.tolist(), strict=True)],
        now,
        later,
        vertices=(nurses, shifts),
        bipartite=True,
        missing="unavailable",
        capacity=dict.fromkeys(nurses, 4) | dict.fromkeys(shifts, 6),
        demand=dict(zip(shifts, needs, strict=True)) if scenarios else dict.fromkeys(shifts, 3),
        penalty=dict.fromkeys(shifts, 900),
    )


def contracts(staff: int, scenarios: int, *, seed: int = 0) -> Instance:
    """Staff who are owed shifts and have one of four rates of pay; and shifts that need them."""
    shift_count = staff * 3 // 2
    require_room(staff * shift_count, scenarios)
    rng = np.random.default_rng(seed)
    ends = np.argwhere(rng.random((staff, shift_count)) < 0.8)
    pay, owed = rng.choice([151.0, 157, 163, 258], staff), rng.choice([4, 6, 8], staff)
    later = np.where(rng.random((scenarios, len(ends))) < 0.05, np.nan, 1.5 * pay[ends[:, 0]])
    usual = round(owed.sum() / max(shift_count, 1))
    needs = (
        usual + (rng.random((shift_count, scenarios)) < 0.25)
        if scenarios
        else [usual] * shift_count
    )
    people = [f"person {i + 1}" for i in range(staff)]
    shifts = [f"shift {i + 1}" for i in range(shift_count)]
    return Instance(
        [(people[u], shifts[v]) for u, v in ends.tolist()],
        pay[ends[:, 0]],
        later,
        vertices=(people, shifts),
        bipartite=True,
        missing="unavailable",
        capacity=dict(zip(people, (owed + 2).tolist(), strict=True)) | dict.fromkeys(shifts, 9),
        demand=dict(zip(people + shifts, [*owed.tolist(), *needs], strict=True)),
        penalty=dict(zip(people, pay.tolist(), strict=True)) | dict.fromkeys(shifts, 1500),
    )


def _points(rng: Generator, count: int) -> Points:
    return rng.random(count) + 1j * rng.random(count)


def _fields(rng: Generator, points: Points, count: int) -> Floats:
    """`count` smooth random fields of variance 1, each a sum of plane waves, at `points`."""
    total = np.zeros((count, len(points)))
    for across, down in rng.normal(0, _WAVE_NUMBER, (_WAVES, 2, count, 1)):
        phase = rng.uniform(0, 2 * math.pi, (count, 1))
        total += np.cos(across * points.real + down * points.imag + phase)
    return total / math.sqrt(_WAVES / 2)


def _cents(weights: Floats) -> Floats:
    return np.round(weights, 2, out=weights)
