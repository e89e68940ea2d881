"""Small instances of every kind: each must be right, and never much slower than a MIP solver.

`python -m benchmarks.small FIRST LAST [PROBLEM ...]` runs other seeds, or only some problems.
"""

import argparse
import statistics
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from benchmarks.harness import print_table
from benchmarks.peers.solvers import faster
from edgehedge.errors import Note
from tests.small_instances import PROBLEMS, Case, cases
from tests.small_optima import disagreement, optimum

SEEDS = range(80_001, 83_001)  # lower ones were used for tuning
ALLOWANCE = 0.2  # seconds, beyond twice the faster peer's


class Run(NamedTuple):
    seconds: float
    infeasible: bool
    unchecked: bool
    wrong: bool
    unsettled: bool
    slow: bool


def run(case: Case, time_limit: float, check: bool, clock: Callable[[], float]) -> Run:
    started = clock()
    result = case.solve(time_limit=time_limit, threads=1)
    seconds = clock() - started
    try:
        wrong = disagreement(result, optimum(case)) if check else None
    except TimeoutError as cause:
        wrong, check = None, False
        print(f"- {case}: unchecked, as {cause}", flush=True)
    unsettled = result.status not in ("optimal", "infeasible")
    faults = [f"WRONG: {wrong}"] * bool(wrong) + [f"{result.status}, gap {result.gap}"] * unsettled
    slow = False
    if (excess := seconds - ALLOWANCE) > 0:  # only a peer that needs under half of it matters
        peer = faster(case.instance, case.problem, excess / 2, minimize=case.minimize)
        if slow := peer.reached and peer.seconds < excess / 2:
            faults.append(f"{peer.name} takes {peer.seconds:.3f} s")
    if faults:
        print(f"- {case}: {seconds:.2f} s; {'; '.join(faults)}", flush=True)
    return Run(seconds, result.status == "infeasible", not check, bool(wrong), unsettled, slow)


def main(
    seeds: range = SEEDS,
    problems: Sequence[str] = PROBLEMS,
    time_limit: float = 10,
    check: bool = True,
    clock: Callable[[], float] = time.perf_counter,
) -> None:
    warnings.simplefilter("ignore", Note)
    for case in cases(range(2 * len(PROBLEMS)), problems):  # imports the engines
        case.solve(time_limit=0.1)
    runs = defaultdict(list)
    for case in cases(seeds, problems):
        runs[case.problem].append(run(case, time_limit, check, clock))
    rows = []
    for problem, some in runs.items():
        seconds, *flags = zip(*some, strict=True)
        counts = map(sum, flags)
        times = statistics.median(seconds), statistics.fmean(seconds), max(seconds)
        rows.append([problem, len(some), *counts, *times])
    header = ["problem", "instances", "no plan", "unchecked", "wrong", "open"]
    header.append("over 2 × peer + 0.2 s")
    print_table("Small instances", [*header, "median s", "mean s", "worst s"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    parser.add_argument("problems", nargs="*", default=PROBLEMS)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--unchecked", action="store_true", help="skip the oracle")
    parser.add_argument("--cpu", action="store_true", help="count our CPU time, on a busy machine")
    given = parser.parse_args()
    main(
        range(given.first, given.last + 1),
        given.problems,
        given.time_limit,
        not given.unchecked,
        time.process_time if given.cpu else time.perf_counter,
    )
