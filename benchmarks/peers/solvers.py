"""Plain HiGHS and SCIP on the fair extensive form, on one thread, with set-up included.

`rules` are the fields of `Statement`, such as `minimize`.
"""

import math
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import pyscipopt

from benchmarks.harness import cap_memory, peak_megabytes
from edgehedge import InputError, Instance
from edgehedge.methods.mip.extensive import extensive_form
from edgehedge.methods.mip.highs import FORM_ARRAYS, loaded
from edgehedge.model.model import Model
from edgehedge.statement import Statement

PROOF = 1e-8
_GRACE = 5.0  # seconds past the time limit, after which a solver is killed

Point = tuple[float, float | None, float | None]


class Answer(NamedTuple):
    """A figure that the solver did not reach is None. `reached` covers a proof of no plan."""

    name: str
    seconds: float
    value: float | None
    bound: float | None
    reached: bool
    megabytes: float = math.nan


def highs(
    instance: Instance,
    problem: str,
    time_limit: float,
    *,
    gap: float = PROOF,
    history: list[Point] | None = None,
    **rules: Any,
) -> Answer:
    """In this process. `history` gains (seconds, value, bound) at each change."""
    started = time.perf_counter()
    model = Model.build(instance, Statement(problem=problem, **rules))
    solver, has_integers = _loaded(model)
    left = max(0.0, time_limit - (time.perf_counter() - started))
    options = {"threads": 1, "mip_rel_gap": gap, "mip_abs_gap": 0.0, "time_limit": left}
    for name, setting in options.items():
        solver.setOptionValue(name, setting)

    def record(value: float, bound: float) -> None:
        figures = _shown(model, value), _shown(model, bound)
        if history is not None and (not history or history[-1][1:] != figures):
            history.append((time.perf_counter() - started, *figures))

    if history is not None:
        for hook in (solver.cbMipImprovingSolution, solver.cbMipInterrupt):
            hook.subscribe(lambda e: record(e.data_out.mip_primal_bound, e.data_out.mip_dual_bound))
    highspy.Highs.resetGlobalScheduler(True)  # or an earlier run's thread count would be an error
    solver.run()
    seconds, info = time.perf_counter() - started, solver.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    value = info.objective_function_value if found else math.inf
    bound = info.mip_dual_bound if has_integers else value
    record(value, bound)
    reached = solver.getModelStatus().name in ("kOptimal", "kInfeasible", "kModelEmpty")
    return Answer("HiGHS", seconds, _shown(model, value), _shown(model, bound), reached)


def scip(
    instance: Instance, problem: str, time_limit: float, *, gap: float = PROOF, **rules: Any
) -> Answer:
    """In this process. The form goes by a file, which is quicker than SCIP's Python objects."""
    started = time.perf_counter()
    model = Model.build(instance, Statement(problem=problem, **rules))
    solver = pyscipopt.Model()
    solver.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "form.mps")
        _loaded(model)[0].writeModel(path)
        solver.readProblem(path)
    solver.setParam("limits/gap", gap)
    solver.setParam("limits/time", min(max(0.0, time_limit - time.perf_counter() + started), 1e20))
    solver.optimize()
    seconds = time.perf_counter() - started
    value, bound = (
        None if solver.isInfinity(abs(figure)) else model.signed(figure)
        for figure in (solver.getPrimalbound(), solver.getDualbound())
    )
    reached = solver.getStatus() in ("optimal", "gaplimit", "infeasible")
    return Answer("SCIP", seconds, value, bound, reached)


def faster(instance: Instance, problem: str, time_limit: float, **rules: Any) -> Answer:
    """For tiny instances: each in turn in this process, SCIP for no longer than HiGHS took."""
    first = highs(instance, problem, time_limit, **rules)
    return _best([first, scip(instance, problem, min(first.seconds, time_limit), **rules)])


def race(
    instance: Instance, problem: str, time_limit: float, *, gap: float = PROOF, **rules: Any
) -> Answer:
    """Both at once, in capped processes, until one proves `gap`.

    If neither does, the answer has the smaller gap, `reached` is False and `seconds` is the limit.
    """
    context = multiprocessing.get_context("spawn")
    runners = {}
    for solver in (highs, scip):
        receiver, sender = context.Pipe(duplex=False)
        arguments = sender, solver, (instance, problem, time_limit), {"gap": gap, **rules}
        runners[receiver] = context.Process(target=_run, args=arguments)
        runners[receiver].start()
        sender.close()
    answers = [Answer("neither", time_limit, None, None, False)]
    waiting, deadline = list(runners), time.perf_counter() + time_limit + _GRACE
    try:
        while waiting and not answers[-1].reached:
            if not (ready := wait(waiting, deadline - time.perf_counter())):
                break
            receiver = waiting.pop([*waiting].index(ready[0]))  # type: ignore[arg-type]
            try:
                if isinstance(answer := receiver.recv(), InputError):
                    raise answer
                answers.append(answer)
            except EOFError:  # running out of memory loses the race; any other failure is ours
                runners[receiver].join()
                if runners[receiver].exitcode == 1:
                    raise RuntimeError("a peer failed: see its traceback above") from None
    finally:
        for process in runners.values():
            process.kill()
            process.join()
    best = _best(answers[::-1])
    return best if best.reached else best._replace(seconds=time_limit)


def solve_with_highs(
    instance: Instance, problem: str, *, time_limit: float, **rules: Any
) -> tuple[float | None, float | None, float, list[Point]]:
    """The value, the bound, the seconds, and their history."""
    history: list[Point] = []
    answer = highs(instance, problem, time_limit, history=history, **rules)
    return answer.value, answer.bound, answer.seconds, history


def _loaded(model: Model) -> tuple[highspy.Highs, bool]:
    form = extensive_form(model)
    arrays = {name: getattr(form, name) for name in (*FORM_ARRAYS, "costs")}
    return loaded(arrays), bool(form.integer.any())


def _shown(model: Model, figure: float) -> float | None:
    return model.signed(figure) if math.isfinite(figure) else None


def _best(answers: list[Answer]) -> Answer:
    def rank(answer: Answer) -> tuple[bool, float]:
        if answer.reached:
            return False, answer.seconds
        if answer.value is None or answer.bound is None:
            return True, math.inf
        return True, abs(answer.bound - answer.value)

    return min(answers, key=rank)


def _run(
    sender: Connection, solver: Callable[..., Answer], args: tuple[Any, ...], rules: dict[str, Any]
) -> None:
    cap_memory()
    try:
        sender.send(solver(*args, **rules)._replace(megabytes=peak_megabytes()))
    except InputError as error:  # the form is too large to build
        sender.send(error)
    except MemoryError:
        return
