"""HiGHS, kept where it can be stopped.

HiGHS looks at neither the clock nor its callbacks for seconds at a time in presolve and at the
root of a large model. So the caller only waits for events, while a thread builds the job and runs
it: in this process if it is small, and otherwise in a worker process that can be killed.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO

from edgehedge.errors import printable
from edgehedge.kernels import Stopped
from edgehedge.methods.mip import highs
from edgehedge.methods.mip.highs import Event, Job

SMALL_ENTRIES = 5_000  # below this, starting a process costs more than the solve
_POLL_SECONDS = 0.02
_SHOWN_ERROR_BYTES = 600

Check = Callable[[], None]


def events(
    make_job: Callable[[Check], Job], entries: int, check: Check, *, waits: bool = False
) -> Generator[Event, None, None]:
    """HiGHS's events in order, with `check` called meanwhile. Closing this stops the run.

    If it `waits`, HiGHS stands still after each event of work, until the next is asked for.
    """
    run = _Run(make_job, in_worker=entries >= SMALL_ENTRIES and _can_spawn(), waits=waits)
    run.start()
    try:
        while True:
            check()
            with suppress(Empty):
                event = run.queue.get(timeout=_POLL_SECONDS)
                if isinstance(event, Exception):
                    raise event
                yield event
                if event[0] == "end":
                    return
                if event[0] == "work":
                    run.permits.release()
    finally:
        run.cancel()


class _Run(threading.Thread):
    """A new thread also gets a HiGHS scheduler of its own, whatever else the program runs."""

    def __init__(self, make_job: Callable[[Check], Job], *, in_worker: bool, waits: bool) -> None:
        # Python must not shut down under a HiGHS that is still calling back.
        super().__init__(name="edgehedge-mip", daemon=in_worker)
        self._in_worker, self._waits = in_worker, waits
        self.permits = threading.Semaphore(0)
        self.queue: SimpleQueue[Event | Exception] = SimpleQueue()
        self._make_job = make_job
        self._cancelled = threading.Event()
        self._worker: subprocess.Popen[bytes] | None = None

    def cancel(self) -> None:
        self._cancelled.set()
        self.permits.release()
        if self._worker:
            self._worker.kill()

    def run(self) -> None:
        try:
            job = self._make_job(self._check)
            self._check()
            if self._in_worker:
                with tempfile.TemporaryFile() as errors:  # a pipe could fill, and stall the worker
                    self._run_worker(job, errors)
            else:
                highs.run(job, self._emit, self._cancelled.is_set)
        except MemoryError:
            self.queue.put(("end", "out of memory"))
        except Exception as error:
            self.queue.put(error)

    def _emit(self, event: Event) -> None:
        self.queue.put(event)
        if self._waits and event[0] == "work" and not self._cancelled.is_set():
            self.permits.acquire()
            if self._worker and self._worker.stdin:
                with suppress(OSError):  # it may have been killed meanwhile
                    os.write(self._worker.stdin.fileno(), b".")

    def _check(self) -> None:
        if self._cancelled.is_set():
            raise Stopped

    def _run_worker(self, job: Job, errors: IO[bytes]) -> None:
        with subprocess.Popen(
            [sys.executable, "-P", highs.__file__, *["--wait"] * self._waits],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            start_new_session=True,  # a terminal's Ctrl-C is for the caller to handle
        ) as self._worker:
            worker = self._worker
            assert worker.stdin and worker.stdout
            self._check()  # a `cancel` just before this had no worker to kill
            try:
                highs.write_job(job, worker.stdin)
            except OSError:  # it has died; closing now keeps the unsent bytes from failing later
                with suppress(OSError):
                    worker.stdin.close()
            for line in worker.stdout:
                if line.startswith(b'["') and line.endswith((b"]\n", b"]\r\n")):
                    self._emit(tuple(json.loads(line)))
            status = worker.wait()
            self.queue.put(("end", f"its process ended with status {status}{_last_words(errors)}"))


def _last_words(errors: IO[bytes]) -> str:
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - _SHOWN_ERROR_BYTES))
    lines = errors.read().decode(errors="replace").strip().splitlines()
    return printable(f": {' / '.join(line.strip() for line in lines[-3:])}") if lines else ""


def _can_spawn() -> bool:
    return bool(sys.executable) and not getattr(sys, "frozen", False)
