"""Mixtures of rules: each must be right, and never much slower than the faster MIP solver.

`python -m benchmarks.mixtures FIRST LAST` runs other seeds; those from 1,000,000 on draw rules over
groups, units and fees. With `--peers FILE`, the peers' answers are kept in that file and used
again, which saves most of the time while tuning.
"""

import argparse
import json
import math
import multiprocessing
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from benchmarks.harness import cap_memory, isolated, print_table, timed
from benchmarks.peers.solvers import Answer, highs, scip
from edgehedge import InputError
from edgehedge.parallel.resources import thread_count
from tests.mixtures import FIRST_PROGRAM, Mixture, mixture

# Lower ones of each kind were used for tuning.
SEEDS = [*range(90_001, 91_115), *range(FIRST_PROGRAM + 90_001, FIRST_PROGRAM + 90_401)]
CAP = 10.0
TIMES, ALLOWANCE = 3, 0.5  # a run is slow beyond so many times the peer's seconds, plus these
PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "mixtures.png"


class Run(NamedTuple):
    """Seconds; ∞ for a solver that gave no proof."""

    problem: str
    ours: float
    highs: float
    scip: float
    is_wrong: bool

    @property
    def peer(self) -> float:
        return min(self.highs, self.scip)

    @property
    def is_slow(self) -> bool:
        return self.ours > TIMES * self.peer + ALLOWANCE


def peers_answers(seed: int) -> tuple[int, list[Answer]]:
    case = mixture(seed)
    try:
        return seed, [
            each(case.instance, case.problem, CAP, **case.rules) for each in (highs, scip)
        ]
    except InputError:  # the extensive form does not fit
        return seed, []


def in_pool(seeds: list[int]) -> Iterator[tuple[int, list[Answer]]]:
    """Each peer has a core to itself. One that runs out of memory spoils or kills its process."""
    context, done = multiprocessing.get_context("spawn"), 0
    while done < len(seeds):
        try:
            with ProcessPoolExecutor(thread_count(None), context, cap_memory) as pool:
                for answer in pool.map(peers_answers, seeds[done:]):
                    yield answer
                    done += 1
        except MemoryError:
            yield seeds[done], []
            done += 1
        except BrokenProcessPool:  # running the next seed alone shows whether it was to blame
            try:
                yield isolated(peers_answers, seeds[done])[0]
            except EOFError:
                yield seeds[done], []
            done += 1


def all_answers(seeds: Sequence[int], kept: Path | None) -> dict[int, list[Answer]]:
    lines = kept.read_text().splitlines() if kept and kept.exists() else []
    known = {seed: [Answer(*each) for each in both] for seed, both in map(json.loads, lines)}
    for seed, both in in_pool([seed for seed in seeds if seed not in known]):
        known[seed] = both
        if kept:
            with kept.open("a") as file:
                print(json.dumps([seed, both]), file=file)
    return known


def run(case: Mixture, answers: list[Answer]) -> Run:
    """We have as long as the slowest run that would not count as slow, and 10 s more."""
    times = [answer.seconds if answer.reached else math.inf for answer in answers]
    result, seconds = timed(case.solve, time_limit=TIMES * min(times) + ALLOWANCE + CAP)
    is_settled = result.status in ("optimal", "infeasible")
    values = [answer.value for answer in answers if answer.reached]
    is_wrong = is_settled and not all(agree(result.value, value) for value in values)
    kind = case.problem + ", with rules, units or fees" * (case.seed >= FIRST_PROGRAM)
    done = Run(kind, seconds if is_settled else math.inf, *times, is_wrong)
    if is_wrong or done.is_slow:
        faults = f"WRONG: {result.value}, not {values}" if is_wrong else result.status
        print(f"- {case}: {seconds:.2f} s against {done.peer:.2f} s; {faults}", flush=True)
    return done


def agree(ours: float | None, theirs: float | None) -> bool:
    if ours is None or theirs is None:
        return ours == theirs
    return math.isclose(ours, theirs, rel_tol=2e-7, abs_tol=1e-6)


def rows(runs: list[Run]) -> Iterator[Sequence[object]]:
    groups = defaultdict(list)
    for each in runs:
        groups[each.problem].append(each)
    for name, some in [*sorted(groups.items()), ("all", runs)]:
        proved = [each for each in some if each.ours < math.inf]
        ratios = [each.peer / each.ours for each in proved]
        counts = sum(each.is_wrong for each in some), len(some) - len(proved)
        slower = sum(each.ours > each.peer for each in some), sum(each.is_slow for each in some)
        yield name, len(some), *counts, *slower, geometric_mean(ratios), min(ratios)


def draw_profile(runs: list[Run], path: Path) -> None:
    """The share of the instances that each solver proves within a multiple of the best time."""
    from matplotlib.figure import Figure

    seconds = np.array([[each.ours, each.highs, each.scip] for each in runs])
    ratios = np.sort(seconds / seconds.min(axis=1, keepdims=True), axis=0)
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, column in zip(("edgehedge", "HiGHS", "SCIP"), ratios.T, strict=True):
        proved = column[column < math.inf]
        shares = 100 * np.arange(len(proved) + 1) / len(runs)
        axes.step([1, *proved, 1e4], [*shares, shares[-1]], where="post", label=name)
    axes.set(xscale="log", xlim=(1, 1e3), ylim=(0, 101), ylabel="instances proved, %")
    axes.set_xlabel("time, as a multiple of the fastest solver's")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main(seeds: Sequence[int] = SEEDS, kept: Path | None = None) -> None:
    answers = all_answers(seeds, kept)
    for seed in (*range(40), *range(FIRST_PROGRAM, FIRST_PROGRAM + 10)):  # imports the engines
        mixture(seed, 4, 3).solve()
    proved = [seed for seed in seeds if any(each.reached for each in answers[seed])]
    runs = [run(mixture(seed), answers[seed]) for seed in proved]
    header = "problem", "instances", "wrong", "open", "slower", "over 3 × peer + 0.5 s"
    print_table("Mixtures of rules", [*header, "times faster", "least"], rows(runs))
    if seeds == SEEDS:
        draw_profile(runs, PICTURE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    parser.add_argument("--peers", type=Path, metavar="FILE")
    given = parser.parse_args()
    main(range(given.first, given.last + 1), given.peers)
