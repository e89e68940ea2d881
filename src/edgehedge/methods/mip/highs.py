"""One run of HiGHS. As a script it is a worker process, so it imports nothing of the package.

The worker reads its job from standard input, and writes one JSON event a line. With an argument, it
waits for a byte of input after each event of work.
"""

import json
import math
import os
import sys
import threading
from collections.abc import Callable, Mapping
from typing import IO, Any

import highspy
import numpy as np
from numpy.typing import NDArray

Job = Mapping[str, NDArray[Any]]
"""A form's arrays, `watched` (the columns to report) and `start` (their values, or empty)."""

Event = tuple[str, Any]
"""("work", rough seconds), ("plan", [positions in `watched`, their amounts]), ("bound", number),
and last ("end", HiGHS's status)."""

FORM_ARRAYS = "lower", "upper", "row_lower", "row_upper", "starts", "rows", "values", "integer"
DUAL_TOLERANCE = 1e-7
PRUNING_TOLERANCE = 1e-6
_LEAST_TOLD = 0.02  # of work, in one event
_TREE_STEP = 0.05  # of a step at the root, which is a round of cuts or a whole heuristic


def root_step(entries: int) -> float:
    """Roughly the seconds between two of HiGHS's callbacks, the only work that we can count."""
    return 6e-6 * (entries + 500) * math.sqrt(max(1.0, entries / 30_000))


def loaded(job: Job, **options: float) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name} = {value!r}")
    sizes = len(job["costs"]), len(job["row_lower"]), len(job["values"])
    layout = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0
    arrays = [job[name] for name in ("costs", *FORM_ARRAYS)]
    arrays[-1] = arrays[-1].astype(np.int32)
    if highs.passModel(*sizes, *layout, *arrays) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the model")
    return highs


def run(job: Job, emit: Callable[[Event], None], cancelled: Callable[[], bool]) -> None:
    """The caller decides when the gap is small enough, so HiGHS is given none."""
    highs = loaded(
        job,
        threads=1,
        random_seed=int(job["seed"].item()),
        mip_rel_gap=0.0,
        mip_abs_gap=0.0,
        dual_feasibility_tolerance=DUAL_TOLERANCE,
        mip_feasibility_tolerance=PRUNING_TOLERANCE,
    )
    watched, start = job["watched"], job["start"]
    best_bound, work, step = np.inf, 0.0, root_step(len(job["values"]))

    def on_solution(values: Any) -> None:
        amounts = np.rint(np.asarray(values)[watched]).astype(np.int64)
        emit(("plan", [np.flatnonzero(amounts).tolist(), amounts[amounts != 0].tolist()]))

    def on_bound(bound: float) -> None:
        nonlocal best_bound
        if -np.inf < bound < best_bound:
            best_bound = bound
            emit(("bound", bound))

    def on_step(progress: Any) -> None:
        nonlocal work
        on_bound(progress.mip_dual_bound)
        work += step * (_TREE_STEP if progress.mip_node_count else 1.0)
        if work >= _LEAST_TOLD:
            emit(("work", work))
            work = 0.0

    for poll in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt):
        poll.subscribe(lambda event: event.interrupt(cancelled()))
    if len(start):  # before any bound is listened to: this run's bounds hold for `start` alone
        highs.changeColsBounds(len(watched), watched, start, start)
        highs.run()
        solution = highs.getSolution()
        highs.changeColsBounds(len(watched), watched, job["lower"][watched], job["upper"][watched])
        if solution.value_valid:
            highs.setSolution(solution)
    highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: on_step(event.data_out))
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        on_solution(highs.getSolution().col_value)
        info = highs.getInfo()
        on_bound(info.mip_dual_bound if job["integer"].any() else info.objective_function_value)
    emit(("end", status.name))


def write_job(job: Job, stream: IO[bytes]) -> None:
    layout = [(name, array.dtype.str, array.nbytes) for name, array in job.items()]
    stream.write(json.dumps(layout).encode() + b"\n")
    for array in job.values():
        stream.write(np.ascontiguousarray(array).data)
    stream.flush()


def _serve() -> None:
    source = sys.stdin.buffer
    layout = json.loads(source.readline())
    job = {name: np.frombuffer(source.read(size), dtype) for name, dtype, size in layout}

    permits = threading.Semaphore(0)

    def listen() -> None:
        while os.read(source.fileno(), 1):
            permits.release()
        os._exit(1)  # the parent has gone

    def emit(event: Event) -> None:
        print(json.dumps(event), flush=True)
        if sys.argv[1:] and event[0] == "work":
            permits.acquire()

    threading.Thread(target=listen, daemon=True).start()
    run(job, emit, lambda: False)


if __name__ == "__main__":
    _serve()
