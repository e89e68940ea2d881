"""A solve in a fresh process of any installed edgehedge. As a script, it is that process.

So that an earlier release can run it, it uses only the public interface.
"""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import edgehedge as eh

RELEASE = os.environ.get("EDGEHEDGE_RELEASE")  # the Python of an environment that holds one
_ADDRESS_SPACE = 10 << 30


class Run(NamedTuple):
    seconds: float
    value: float | None
    bound: float | None
    gap: float | None
    status: str
    megabytes: float


def beside_release(instances: list[eh.Instance], **options: Any) -> tuple[list[Run], list[Run]]:
    """Our runs, and the release's if there is one. They must agree."""
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job")
        job.write_bytes(pickle.dumps(([*map(_arguments, instances)], options)))
        ours = _runs(sys.executable, job, dict(os.environ))
        theirs = _runs(RELEASE, job, {**os.environ, "PYTHONPATH": ""}) if RELEASE else []
    sign = -1 if options.get("minimize") else 1
    for one, other in [*zip(ours, theirs, strict=False), *zip(theirs, ours, strict=False)]:
        assert sign * (one.bound - other.value) >= -1e-9 * abs(other.value), (one, other)
    return ours, theirs


def _arguments(instance: eh.Instance) -> dict[str, Any]:
    count, left = len(instance.vertices), instance.left_count
    places = {vertex: place for place, vertex in enumerate(instance.vertices)}
    facts = {name: getattr(instance, name) for name in ("capacity", "demand", "penalty")}
    return {
        **{
            name: {places[vertex]: figure for vertex, figure in fact.items()}
            for name, fact in facts.items()
            if fact
        },
        "edges": instance.ends,
        "first_stage": instance.first_stage,
        "scenarios": instance.scenarios,
        "probabilities": instance.probabilities,
        "vertices": (range(left), range(left, count)) if instance.bipartite else range(count),
        "bipartite": instance.bipartite,
    }


def _runs(python: str, job: Path, environment: dict[str, str]) -> list[Run]:
    printed = subprocess.check_output([python, "-P", __file__, job], env=environment, timeout=3600)
    return [Run(*json.loads(line)) for line in printed.splitlines()]


def _serve(job: Path) -> None:
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] < 0:
        resource.setrlimit(resource.RLIMIT_AS, (_ADDRESS_SPACE, _ADDRESS_SPACE))
    listed, options = pickle.loads(job.read_bytes())
    square = eh.Instance(["ab", "bc", "cd", "da"], [3, 4, 3, 2], [[1, 5, 1, 6], [4, 0, 5, 1]])
    eh.solve(square, options.get("problem", "matching"))  # imports the engine
    while listed:
        instance = eh.Instance(**listed.pop(0), missing="unavailable")
        started = time.perf_counter()
        result = eh.solve(instance, **options)
        seconds = time.perf_counter() - started
        peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
        print(json.dumps([seconds, result.value, result.bound, result.gap, result.status, peak]))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
