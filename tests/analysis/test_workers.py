import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import edgehedge as eh
from edgehedge.analysis.workers import ordered_map
from edgehedge.analysis.workers.pool import WorkerLost
from edgehedge.errors import note
from edgehedge.generators.families import uncorrelated


@pytest.mark.parametrize("settings", [{"workers": 1}, {"workers": 3, "releases_gil": True}])
def test_answers_come_in_order_from_an_endless_stream(settings):
    def late_if_even(offset, task):
        time.sleep(0.002 * (task % 2 == 0))
        return offset + task

    answers = ordered_map(late_if_even, itertools.count(), 100, **settings)
    assert list(itertools.islice(answers, 30)) == list(range(100, 130))


def test_processes_work_in_a_script_without_a_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import os\n"
        "from edgehedge.analysis.workers import ordered_map\n"
        "print(os.getpid() in ordered_map(lambda task: os.getpid(), range(4), workers=2))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("False\n", "")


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
