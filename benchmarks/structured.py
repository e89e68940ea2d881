"""Data with the structure of planners' own, beside HiGHS, SCIP and an earlier release.

`python -m benchmarks.structured PART ...` runs only some of: goals, peers, depots, random, large,
others.
EDGEHEDGE_RELEASE names the Python of an environment with the release to compare with.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import Any, NamedTuple

import edgehedge as eh
from benchmarks import matching
from benchmarks.harness import FRESH_SEEDS, print_table
from benchmarks.peers.release import Run, beside_release
from benchmarks.peers.solvers import race
from edgehedge.generators import families, hardness, structured
from edgehedge.result import relative_gap

CAP, PEER_CAP = 60.0, 30.0
COMPARED = "shape", "goal", "s", "release s", "faster"
CONSTRUCTIONS = {
    "theorem_1": (20, 60),
    "remark_2": (20, 60),
    "theorem_3": (20, 40),
    "theorem_4": (20, 30),
}
Rows = Iterator[Sequence[object]]


class Shape(NamedTuple):
    family: str
    sizes: tuple[int, ...]
    gap: float = 0.0

    def __str__(self) -> str:
        return f"{self.family.replace('_', ' ')} {' × '.join(f'{size:,}' for size in self.sizes)}"

    @property
    def goal(self) -> str:
        return f"{self.gap:.2%}" if self.gap else "proof"

    @property
    def options(self) -> dict[str, Any]:
        costs = {"flat_prices": "spanning-tree", "depots": "perfect-matching"}
        problem = costs.get(self.family, "spanning-tree" if self.family == "grid" else "matching")
        return {"problem": problem, "minimize": self.family in costs, "gap": self.gap}

    def instance(self, seed: int) -> eh.Instance:
        family = getattr(structured, self.family, None) or getattr(families, self.family)
        return family(*self.sizes, seed=seed)

    def runs(self, seeds: Sequence[int], cap: float = CAP) -> tuple[list[Run], list[Run]]:
        """A process for each instance."""
        pairs = [beside_release([self.instance(s)], time_limit=cap, **self.options) for s in seeds]
        return [ours for (ours,), _ in pairs], [run for _, theirs in pairs for run in theirs]


PROOFS = [
    Shape("dispatch", (200, 50)),
    Shape("skills", (100, 50)),
    Shape("ratings", (100, 50)),
    Shape("pooling", (100, 30)),
    Shape("flat_prices", (500, 30)),
    Shape("uncorrelated", (100, 20)),
    Shape("dispatch", (30, 5000)),
    Shape("skills", (20, 5000)),
]
GAPS = [Shape(family, (500, 100), 0.0025) for family in ("dispatch", "skills", "ratings")]
GAPS += [Shape("pooling", (10_000, 50), 0.0025)]


def seconds(runs: list[Run]) -> float:
    return geometric_mean(run.seconds for run in runs) if runs else math.nan


def met(runs: list[Run]) -> str:
    return f"{sum(run.status != 'time_limit' for run in runs)} of {len(runs)}"


def goals() -> None:
    def rows() -> Rows:
        ratios = []
        for shape in PROOFS + GAPS:
            ours, theirs = shape.runs(FRESH_SEEDS)
            ratios.append(seconds(theirs) / seconds(ours))
            worst, megabytes = max(run.seconds for run in ours), max(run.megabytes for run in ours)
            figures = met(ours), seconds(ours), worst, round(megabytes)
            yield shape, shape.goal, *figures, met(theirs), seconds(theirs), ratios[-1]
        yield "all", *[""] * 7, math.prod(ratios) ** (1 / len(ratios))

    header = "shape", "goal", "met", "s", "worst s", "MB", "release met", "release s", "faster"
    print_table("Structured data", header, rows())


def peers() -> None:
    """One seed, since the peers mostly use all their time."""

    def rows() -> Rows:
        for shape in [*PROOFS, Shape("depots", (100, 50))]:
            instance, options = shape.instance(FRESH_SEEDS[0]), shape.options
            ours = eh.solve(instance, time_limit=CAP, **options)
            try:
                peer = race(instance, options["problem"], PEER_CAP, minimize=options["minimize"])
            except eh.InputError:  # the extensive form does not fit
                yield shape, ours.seconds, "too large to build", "", ""
                continue
            assert not peer.reached or math.isclose(ours.value, peer.value, rel_tol=2e-7), shape
            outcome = f"proved by {peer.name}" if peer.reached else "no plan and bound"
            if not peer.reached and None not in (peer.value, peer.bound):
                outcome = f"gap {relative_gap(peer.value, peer.bound):.2%}"
            ratio = f"{'' if peer.reached else 'over '}{peer.seconds / ours.seconds:.0f}"
            yield shape, ours.seconds, outcome, peer.seconds, ratio

    print_table("Beside HiGHS and SCIP", ("shape", "s", "the better peer", "s", "faster"), rows())


def depots() -> None:
    def rows() -> Rows:
        for side in (100, 200, 300):
            shape, seeds = Shape("depots", (side, 50)), range(FRESH_SEEDS[0], FRESH_SEEDS[0] + 20)
            runs = [eh.solve(shape.instance(seed), time_limit=6, **shape.options) for seed in seeds]
            proved = sum(run.status == "optimal" for run in runs)
            times = [run.seconds for run in runs]
            gap = max(run.gap for run in runs)
            yield shape, f"{proved} of {len(runs)}", f"{gap:.4%}", geometric_mean(times), max(times)

    print_table("Distances, with 6 s", ("shape", "proved", "worst gap", "s", "worst s"), rows())


def random() -> None:
    """The other benchmarks' shapes, which must not have become slower."""
    small = [(10, 20), (30, 20), (50, 20), (30, 50)]
    shapes = [Shape(family, size) for family in ("uncorrelated", "correlated") for size in small]
    shapes += [Shape("general", size) for size in ((60, 400, 10), (100, 500, 20))]
    shapes += [Shape("uncorrelated", (50, 100))]
    shapes += [Shape("grid", (side, 10, 20)) for side in (5, 10, 30, 60)]

    def row(shape: Shape) -> Sequence[object]:
        instances = [shape.instance(FRESH_SEEDS[0] + index) for index in range(15)]
        return compared(shape, shape.goal, *quickest(instances, **shape.options))

    print_table("Random weights", COMPARED, map(row, shapes))


def large() -> None:
    shapes = [Shape(family, (500, 100), 0.0025) for family in ("uncorrelated", "correlated")]
    shapes += [Shape("general", (n, 5 * n, 20), 0.01) for n in (5000, 50_000, 100_000)]
    shapes += [Shape("general", size, 0.01) for size in ((2000, 10_000, 200), (5000, 250_000, 20))]
    shapes += [Shape("uncorrelated", (100, 500), 0.01)]
    rows = (compared(shape, shape.goal, *shape.runs(FRESH_SEEDS[:3])) for shape in shapes)
    print_table("Random weights, large", COMPARED, rows)


def others() -> None:
    """The instances of the other benchmarks that no family above draws."""

    def rows() -> Rows:
        for costs in ("as drawn", "100 − weight"):
            for family in matching.ASSIGNMENT_FAMILIES:
                shape = matching.Shape(family, (30, 20), costs)
                instances = [shape.instance(FRESH_SEEDS[0] + index) for index in range(15)]
                runs = quickest(instances, problem=shape.problem, minimize=True)
                yield compared(f"cheapest perfect, {shape}", "proof", *runs)
        for problem in ("matching", "spanning-tree") if matching.BIKE_SHARE.exists() else ():
            runs = quickest([eh.read(matching.BIKE_SHARE)] * 3, problem=problem)
            yield compared(f"bike share, {problem}", "proof", *runs)
        for name, sizes in CONSTRUCTIONS.items():
            for size in sizes:
                built = [
                    getattr(hardness, name)(hardness.cubic_graph(size, seed=seed))
                    for seed in FRESH_SEEDS
                ]
                runs = quickest([each.instance for each in built], problem=built[0].problem)
                yield compared(f"{name}, {size} vertices", "proof", *runs)

    print_table("Other instances", COMPARED, rows())


def quickest(instances: list[eh.Instance], **options: Any) -> tuple[list[Run], list[Run]]:
    """Each instance's least time of three, where a busy moment would outlast the runs."""
    turns = [beside_release(instances, time_limit=CAP, **options)]
    for _ in range(2 * (seconds(turns[0][0]) < 0.1)):
        turns.append(beside_release(instances, time_limit=CAP, **options))
    ours, theirs = ([*map(min, zip(*side, strict=True))] for side in zip(*turns, strict=True))
    return ours, theirs


def compared(name: object, goal: str, ours: list[Run], theirs: list[Run]) -> Sequence[object]:
    return name, goal, seconds(ours), seconds(theirs), seconds(theirs) / seconds(ours)


PARTS = {part.__name__: part for part in (goals, peers, depots, random, large, others)}


def main(parts: Sequence[str] = tuple(PARTS)) -> None:
    for name in parts:
        PARTS[name]()


if __name__ == "__main__":
    main(sys.argv[1:] or tuple(PARTS))
