"""Draws docs/images/gap.png: the proven gap against time, ours beside HiGHS's."""

from pathlib import Path

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, isolated
from benchmarks.matching import BIKE_SHARE, LIMIT, Run, Shape
from benchmarks.peers.solvers import solve_with_highs

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "gap.png"
_PROVED = 1e-7


def trace(shape: Shape, solver: str) -> list[Run]:
    instance = shape.instance(FRESH_SEEDS[0])
    if solver == "HiGHS":
        value, bound, seconds, history = solve_with_highs(instance, "matching", time_limit=LIMIT)
        return [Run(*point) for point in [*history, (seconds, value, bound)]]
    result = eh.solve(instance, time_limit=LIMIT)
    return [Run(point.seconds, point.value, point.bound) for point in result.history]


def main() -> None:
    from matplotlib.figure import Figure

    shapes = [Shape("uncorrelated", (50, 20)), Shape("uncorrelated", (100, 20))]
    shapes += [Shape("bike share")] if BIKE_SHARE.exists() else []
    figure = Figure(figsize=(3.6 * len(shapes), 3.4), layout="constrained")
    panels = figure.subplots(1, len(shapes), sharey=True)
    for panel, shape in zip(panels, shapes, strict=True):
        for solver in ("edgehedge", "HiGHS"):
            runs, _ = isolated(trace, shape, solver)
            gaps = [max(run.gap, _PROVED) for run in runs]
            panel.step([run.seconds for run in runs], gaps, where="post", label=solver)
        panel.set(title=str(shape), xlabel="seconds", xscale="log", yscale="log", xlim=(3e-3, 100))
        panel.grid(alpha=0.3)
    panels[0].set_yticks([1, 1e-2, 1e-4, _PROVED], ["100%", "1%", "0.01%", "proved"])
    panels[0].set_ylabel("proven gap")
    panels[-1].legend(loc="lower right")
    figure.savefig(PICTURE, dpi=90)
    print(f"\nWrote docs/images/{PICTURE.name}")
