import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import edgehedge as eh
from edgehedge.errors import note
from edgehedge.generators.families import uncorrelated
from edgehedge.parallel.pool import WorkerLost
from edgehedge.parallel.tasks import ordered_map


@pytest.mark.parametrize("settings", [{"workers": 1}, {"workers": 3, "releases_gil": True}])
def test_answers_come_in_order_from_an_endless_stream(settings):
    def late_if_even(offset, task):
        time.sleep(0.002 * (task % 2 == 0))
        return offset + task

    answers = ordered_map(late_if_even, itertools.count(), 100, **settings)
    assert list(itertools.islice(answers, 30)) == list(range(100, 130))


def printed_by(script, folder):
    (path := folder / "script.py").write_text(script)
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, timeout=60)
    return done.stdout, done.stderr


def test_processes_work_in_a_script_without_a_main_guard(tmp_path):
    script = (
        "import os\n"
        "from edgehedge.parallel.tasks import ordered_map\n"
        "print(os.getpid() in ordered_map(lambda task: os.getpid(), range(4), workers=2))\n"
    )
    assert printed_by(script, tmp_path) == ("False\n", "")


def test_notes_and_errors_come_back_from_processes():
    def work(task):
        if task:
            raise eh.InputError("bad")
        note("odd")

    with pytest.warns(UserWarning, match="odd"), pytest.raises(eh.InputError, match="bad"):
        list(ordered_map(work, range(2), workers=2))


def test_a_dead_process_is_an_error_not_a_hang():
    with pytest.raises(WorkerLost):
        list(ordered_map(lambda task: os._exit(1), range(2), workers=2))


def test_what_cannot_be_pickled_runs_in_the_caller():
    answers = ordered_map(lambda lock, task: os.getpid(), range(2), threading.Lock(), workers=2)
    assert set(answers) == {os.getpid()}


def test_ctrl_c_in_one_solve_ends_all_the_tasks():
    def press(point):
        signal.raise_signal(signal.SIGINT)

    def work(task):
        return eh.solve(uncorrelated(3, 2), method="apx", progress=press)

    with pytest.raises(KeyboardInterrupt):
        next(ordered_map(work, range(2), workers=1))


def test_ctrl_c_ends_a_wait_for_processes_though_system_calls_restart(tmp_path):
    script = (
        "import os, signal, time\n"
        "from edgehedge.parallel.tasks import sharing\n"
        "def work(task):\n"
        "    time.sleep(0.3)\n"
        "    os.kill(os.getppid(), signal.SIGINT)\n"
        "    time.sleep(70)\n"
        "signal.signal(signal.SIGINT, lambda *_: signal.default_int_handler(*_))\n"
        "signal.siginterrupt(signal.SIGINT, False)  # as importing Polars does\n"
        "try:\n"
        "    with sharing(workers=2) as workers:\n"
        "        list(workers.map(work, [0]))\n"
        "except KeyboardInterrupt:\n"
        "    print('interrupted')\n"
    )
    assert printed_by(script, tmp_path) == ("interrupted\n", "")


def test_processes_are_deaf_to_ctrl_c_from_their_start():
    def is_blocked(task):
        return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])

    assert all(ordered_map(is_blocked, range(2), workers=2))
    assert not is_blocked(None)


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_sample_average_inside_a_pools_worker(tmp_path, start):
    script = f"""
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import edgehedge as eh
from edgehedge.generators.families import uncorrelated

def plan(workers):
    return eh.sample_average(uncorrelated(3, 40), sample_size=4, replications=3, workers=workers)

if __name__ == "__main__":
    context = multiprocessing.get_context({start!r})
    with ProcessPoolExecutor(1, context) as executor:
        print(executor.submit(plan, 2).result() == plan(1))
    with context.Pool(1) as pool:
        print(pool.apply(plan, [2]) == plan(1))
"""
    assert printed_by(script, tmp_path) == ("True\nTrue\n", "")
