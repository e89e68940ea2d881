"""Steiner trees on the public files, beside the published record.

`python -m benchmarks.steiner [PART ...] [--only PATTERN] [--seconds S] [--data FOLDER]`
"""

import argparse
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

import edgehedge as eh
from benchmarks.harness import SHARED_DATA, isolated, print_table, timed


class Part(NamedTuple):
    sets: tuple[str, ...]
    threads: int
    seconds: float


PARTS = {
    "small": Part(("K100", "P100"), 1, 600),
    "lin": Part(("lin",), 2, 30),
    "wrp3": Part(("wrp3",), 2, 30),
    "vienna": Part(("Vienna",), 2, 60),
}
# Leitner, Ljubić, Luipersbeck and Sinnl (2018), Tables 3, 4 and 6, method DLRB3, by set and number
# of scenarios: the files proved, the mean gap, and the mean seconds where all were proved.
PUBLISHED = {
    ("K100", 5): ("11 of 11", "0%", "1"),
    ("K100", 100): ("11 of 11", "0%", "5"),
    ("K100", 1000): ("11 of 11", "0%", "68"),
    ("P100", 5): ("5 of 5", "0%", "under 1"),
    ("P100", 100): ("5 of 5", "0%", "8"),
    ("P100", 1000): ("5 of 5", "0%", "107"),
    ("lin", 5): ("8 of 10", "0.35%", ""),
    ("lin", 100): ("8 of 10", "0.03%", ""),
    ("wrp3", 5): ("6 of 14", "0.10%", ""),
    ("wrp3", 100): ("7 of 14", "0.11%", ""),
    ("Vienna", 5): ("0 of 10", "0.77%", ""),
}


class Run(NamedTuple):
    path: Path
    is_proved: bool
    cost: float
    bound: float
    seconds: float
    megabytes: float = 0.0

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / self.cost


def name_of(path: Path) -> str:
    return path.name.removesuffix(".gz").rpartition(".")[0]


def row_of(path: Path) -> tuple[str, int]:
    """The set and the number of scenarios, from a name such as lin03-100s."""
    family = next((each for each, _ in PUBLISHED if path.name.startswith(each)), "Vienna")
    return family, int(name_of(path).rpartition("-")[2].removesuffix("s"))


def solved(path: Path, part: Part) -> Run:
    options = {"minimize": True, "threads": part.threads, "time_limit": part.seconds}
    result, seconds = timed(eh.solve, eh.read(path), "steiner-tree", **options)
    assert result.value is not None and result.bound is not None
    return Run(path, result.status == "optimal", result.value, result.bound, seconds)


def file_rows(paths: Sequence[Path], part: Part, runs: list[Run]) -> Iterator[Sequence[object]]:
    for path in paths:
        run, megabytes = isolated(solved, path, part, timeout=part.seconds + 120)
        runs.append(run._replace(megabytes=megabytes))
        percent = np.format_float_positional(100 * run.gap, 2, fractional=False)
        gap = "proved" if run.is_proved else f"{percent}%"
        figures = f"{run.cost:.4f}", f"{run.bound:.4f}", gap, f"{run.seconds:.2f}"
        yield name_of(path), *figures, round(megabytes)


def set_rows(runs: Sequence[Run]) -> Iterator[Sequence[object]]:
    for row, group in groupby(runs, key=lambda run: row_of(run.path)):
        members = list(group)
        yield (
            *row,
            f"{sum(run.is_proved for run in members)} of {len(members)}",
            f"{100 * fmean(run.gap for run in members):.4f}%",
            fmean(run.seconds for run in members),
            round(max(run.megabytes for run in members)),
            *PUBLISHED.get(row, ("", "", "")),
        )


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--only", default="*", help="the files whose names match, as '*-5s'")
    parser.add_argument("--seconds", type=float, help="for each file, in place of the part's")
    parser.add_argument("--data", type=Path, default=SHARED_DATA / "steiner")
    asked = parser.parse_args(arguments)
    if unknown := set(asked.parts) - set(PARTS):
        parser.error(f"no part {min(unknown)!r}")
    found = [path for path in asked.data.glob("*s.*stp*") if fnmatch(name_of(path), asked.only)]
    if not found:
        print(f"Steiner trees: skipped, as {asked.data} has no such files")
        return
    found.sort(key=lambda path: (row_of(path), path.name))
    for name in asked.parts or PARTS:
        part = PARTS[name]._replace(seconds=asked.seconds or PARTS[name].seconds)
        title = f"{' and '.join(part.sets)}: {part.seconds:g} s a file, threads={part.threads}"
        paths = [path for path in found if row_of(path)[0] in part.sets]
        runs: list[Run] = []
        columns = "File", "Cost", "Bound", "Gap", "Seconds", "Peak MB"
        print_table(title, columns, file_rows(paths, part, runs))
        figures = "proved", "mean gap", "mean seconds"
        header = "Set", "r", *figures, "peak MB", *(f"published: {each}" for each in figures)
        print_table(f"{title}, beside the record", header, set_rows(runs))
    print("\nThe record had an hour a file, on one thread of another machine: a 2.5 GHz Xeon.")


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])
