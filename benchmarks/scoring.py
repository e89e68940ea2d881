"""Scoring a plan on 100,000 sampled scenarios of a 30-a-side assignment, against a SciPy loop."""

import numpy as np
from scipy.optimize import linear_sum_assignment

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, isolated, print_table, timed
from edgehedge.generators.families import uncorrelated

SIDE = 30
REPEATS = 3


def sampler(rng: np.random.Generator, count: int) -> np.ndarray:
    weights = rng.normal(10, 15, (count, SIDE * SIDE))
    return np.maximum(weights, 0, out=weights)


def by_edgehedge(first: list[int], seed: int, count: int, workers: int) -> tuple[float, float]:
    settings = {"sampler": sampler, "count": count, "seed": seed, "workers": workers}
    run, seconds = timed(
        eh.simulate, uncorrelated(SIDE, 0, seed=seed), "assignment", first, **settings
    )
    return run.value, seconds


def by_scipy(first: list[int], seed: int, count: int) -> tuple[float, float]:
    """Drawn in chunks too, and cut down to the vertices left free once for each chunk."""
    now = uncorrelated(SIDE, 0, seed=seed).first_stage
    rows, columns = (np.setdiff1d(range(SIDE), taken) for taken in np.divmod(first, SIDE))
    free = (rows[:, None] * SIDE + columns).ravel()

    def mean() -> float:
        rng, total = np.random.default_rng(seed), 0.0
        for done in range(0, count, 250):
            chunk = sampler(rng, min(250, count - done)).take(free, axis=1)
            for weights in chunk.reshape(-1, len(rows), len(columns)):
                total += weights[linear_sum_assignment(weights, maximize=True)].sum()
        return now[first].sum() + total / count

    return timed(mean)


def measured(seed: int, count: int) -> list[list[object]]:
    plan = eh.solve(uncorrelated(SIDE, 20, seed=seed), "assignment", gap=0.01)
    first = plan.first_stage
    ways = {
        "SciPy loop": (by_scipy, first, seed, count),
        "edgehedge, 1 worker": (by_edgehedge, first, seed, count, 1),
        "edgehedge, 2 workers": (by_edgehedge, first, seed, count, 2),
    }
    runs = {name: [isolated(*call) for _ in range(REPEATS)] for name, call in ways.items()}
    seconds = {name: float(np.median([run[0][1] for run in found])) for name, found in runs.items()}
    peer, alone, _ = seconds.values()
    return [
        [
            f"{name}; {len(first)} edges committed",
            f"{found[0][0][0]:.2f}",
            seconds[name],
            peer / seconds[name],
            alone / seconds[name],
            round(max(megabytes for _, megabytes in found)),
        ]
        for name, found in runs.items()
    ]


def main(count: int = 100_000) -> None:
    print_table(
        f"Scoring a plan on {count:,} sampled scenarios, {SIDE} a side (median of {REPEATS})",
        ["", "mean outcome", "seconds", "× SciPy's speed", "× one worker's", "peak MB"],
        (row for seed in FRESH_SEEDS[:2] for row in measured(seed, count)),
    )
