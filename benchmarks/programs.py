"""Rules, units and cancelling: gaps on rotas, proofs against HiGHS and SCIP, and large quantities.

`python -m benchmarks.programs [gaps] [proofs] [quantities]` runs some of them. With `--peers FILE`,
the peers' answers are kept in that file and used again.
"""

import argparse
import json
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np

import edgehedge as eh
from benchmarks.harness import FRESH_SEEDS, print_table, timed
from benchmarks.peers.solvers import Answer, race
from edgehedge.generators.operations import bookings, rota, transport
from edgehedge.instance.instance import with_facts

CAP = 120.0
GAPS = (25, 50, 10.0, 0.005), (100, 50, 30.0, 0.01)  # nurses, scenarios, seconds, and the target
PROOFS = (bookings, 30, 20), (bookings, 60, 30), (transport, 20, 50)
TIMES, GAP = 100_000, 1e-4
Rows = Iterator[Sequence[object]]


def gaps(seeds: Sequence[int]) -> Rows:
    for nurses, count, seconds, target in GAPS:
        rotas = (rota(nurses, count, seed) for seed in seeds)
        results = [eh.solve(each, minimize=True, time_limit=seconds) for each in rotas]
        left = [math.inf if result.gap is None else result.gap for result in results]
        shown = (f"{gap:.3%}" for gap in (mean(left), max(left), target))
        yield f"rota {nurses} × {count}", seconds, *shown


def proofs(seeds: Sequence[int], kept: Path | None) -> Rows:
    """A run that reaches the cap counts as the cap, on either side."""
    lines = kept.read_text().splitlines() if kept and kept.exists() else []
    known = {key: Answer(*answer) for key, answer in map(json.loads, lines)}
    for family, size, count in PROOFS:
        name, ours, theirs = f"{family.__name__} {size} × {count}", [], []
        for seed in seeds:
            instance, key = family(size, count, seed), f"{name}, seed {seed}"
            peer = known.get(key) or race(instance, "matching", CAP, minimize=True)
            if kept and key not in known:
                with kept.open("a") as file:
                    print(json.dumps([key, peer]), file=file)
            result, seconds = timed(eh.solve, instance, minimize=True, time_limit=CAP)
            for bound, value in (result.bound, peer.value), (peer.bound, result.value):
                assert bound is None or value is None or bound <= value * (1 + 1e-6), (key, peer)
            ours.append((seconds, result.status == "optimal"))
            theirs.append((peer.seconds, peer.reached))
        means = [geometric_mean(seconds for seconds, _ in runs) for runs in (ours, theirs)]
        proved = [f"{sum(done for _, done in runs)} of {len(runs)}" for runs in (ours, theirs)]
        yield name, means[0], proved[0], means[1], proved[1], means[1] / means[0]


def multiplied(instance: eh.Instance, times: int) -> eh.Instance:
    """With so many times the stocks and demands."""
    facts = {"capacity": instance.capacity, "demand": instance.demand}
    larger = {
        name: {vertex: np.multiply(times, counts).tolist() for vertex, counts in fact.items()}
        for name, fact in facts.items()
    }
    return with_facts(instance, penalty=instance.penalty, **larger)


def quantities(seeds: Sequence[int]) -> Rows:
    for seed in seeds:
        small, spent = transport(20, 50, seed), []
        for instance in small, multiplied(small, TIMES):
            result, seconds = timed(eh.solve, instance, minimize=True, gap=GAP, time_limit=CAP)
            spent.append(seconds if result.status in ("optimal", "gap_limit") else math.inf)
        yield seed, *spent, spent[1] / spent[0]


def main(
    names: Sequence[str] = (), seeds: Sequence[int] = FRESH_SEEDS, kept: Path | None = None
) -> None:
    tables: dict[str, tuple[str, Sequence[str], Callable[[], Rows]]] = {
        "gaps": (
            "Gaps on rotas",
            ("Instance", "seconds", "mean gap", "worst gap", "target"),
            lambda: gaps(seeds),
        ),
        "proofs": (
            "Proofs with units and fees",
            ("Instance", "edgehedge, s", "proved", "HiGHS or SCIP, s", "proved", "times faster"),
            lambda: proofs(seeds, kept),
        ),
        "quantities": (
            f"Transport 20 × 50, to a gap of {GAP:.2%}",
            ("seed", "seconds", f"with quantities × {TIMES:,}", "ratio"),
            lambda: quantities(seeds),
        ),
    }
    eh.solve(bookings(3, 2), minimize=True)  # imports the engine
    for title, header, rows in (tables[name] for name in names or tables):
        print_table(title, header, rows())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, nargs="+", default=FRESH_SEEDS)
    parser.add_argument("--peers", type=Path, metavar="FILE")
    given = parser.parse_args()
    main(given.names, given.seeds, given.peers)
