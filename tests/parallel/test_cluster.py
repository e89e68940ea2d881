"""Against a real scheduler and worker processes, which the tests start on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import distributed
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.errors import Note, note
from edgehedge.generators.families import uncorrelated
from edgehedge.parallel.tasks import ordered_map, sharing


@pytest.fixture(scope="module")
def cluster():
    # Even with no dashboard, Dask serves HTTP: port 0 keeps it off the usual one.
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster, set_as_default=False) as connected:
        connected.wait_for_workers(2, timeout=60)
        yield connected


def test_evaluation_and_simulation_equal_the_local_ones(client):
    instance = uncorrelated(30, 700)  # several chunks
    far, near = (eh.evaluate(instance, "assignment", [0], client=at) for at in (client, None))
    assert (far.value, far.second_stage) == (near.value, near.second_stage)
    far, near = (eh.simulate(instance, count=2000, client=at) for at in (client, None))
    assert np.array_equal(far.outcomes, near.outcomes)
    assert client.status == "running"


def test_shared_data_reaches_each_worker_once_and_is_then_dropped(client, tmp_path):
    def arrive():
        with open(tmp_path / "arrivals", "a") as log:
            print(os.getpid(), file=log)

    class Parcel:
        def __reduce__(self):
            return arrive, ()

    def plugins():
        return client.run(lambda dask_worker: sorted(dask_worker.plugins))

    before = plugins()
    tasks = [("a", index) for index in range(40)]
    assert list(ordered_map(lambda _, task: task, tasks, Parcel(), client=client)) == tasks
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert len(arrivals) == len(set(arrivals)) == 2
    assert plugins() == before


@pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
def test_the_command_on_a_cluster(client, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)  # the workers' folder is another, as on other machines
    instance = uncorrelated(4, 3)
    eh.write(instance, "good.csv")
    Path("bad.csv").write_text("u,v,first_stage,dry\na,b,1,oops\nb,c,2,3\n")
    flags = ["--scheduler", client.scheduler.address, "--bipartite", "--json"]
    assert main(["solve", "bad.csv", "good.csv", *flags]) == 2
    bad, good = json.loads(capsys.readouterr().out)["files"]
    assert bad["error"].startswith("bad.csv")
    assert good["value"] == pytest.approx(eh.solve(instance).value)
    assert main(["solve", "good.csv", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == good["value"]


def test_notes_come_back_even_from_a_task_that_fails(client):
    def work(task):
        note(f"odd {task}")
        if task:
            raise eh.InputError("bad")

    with pytest.warns(Note) as notes, pytest.raises(eh.InputError, match="bad"):
        list(ordered_map(work, range(2), client=client))
    assert [str(n.message) for n in notes if n.category is Note] == ["odd 0", "odd 1"]


@pytest.mark.parametrize("files", [["a.csv"], ["a.csv", "b.csv"]])
def test_the_command_gives_the_same_notes_on_a_cluster(
    client, tmp_path, monkeypatch, capsys, files
):
    monkeypatch.chdir(tmp_path)
    for file in files:
        Path(file).write_text("u,v,first_stage,dry\na,b,1,\nb,c,2,3\n")
    said = []
    for flags in (["--threads", "1"], ["--scheduler", client.scheduler.address]):
        main(
            [
                "solve",
                *files,
                "--minimize",
                "-o",
                f"{len(said)}" + ".json" * (len(files) == 1),
                *flags,
            ]
        )
        said.append(capsys.readouterr().err)
    assert said[0] == said[1]
    assert said[1].count("no cost is negative") == said[1].count("blank or absent") == len(files)


def test_sample_average_inside_a_dask_task(client):
    def plan(workers):
        return eh.sample_average(
            uncorrelated(3, 40), sample_size=4, replications=3, workers=workers
        )

    assert client.submit(plan, 2).result() == plan(1)


def held_jobs(client):
    names = client.run_on_scheduler(
        lambda dask_scheduler: [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]
    )
    for more in client.run(lambda dask_worker: list(dask_worker.plugins)).values():
        names = [*names, *more]
    return [name for name in names if name.startswith("edgehedge")]


def test_a_killed_client_leaves_nothing_behind(client):
    script = (
        "import sys\n"
        "from edgehedge.parallel.tasks import sharing\n"
        "with sharing(bytes(1000), client=sys.argv[1]):\n"
        "    print(flush=True)\n"
        "    input()\n"
    )
    command = [sys.executable, "-c", script, client.scheduler.address]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        assert len(held_jobs(client)) == 4
        other.kill()
    deadline = time.monotonic() + 30
    while held_jobs(client):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("difference", ["version", "source"])
def test_a_worker_with_another_edgehedge_is_refused(client, tmp_path, difference):
    def become(version, path):
        package = __import__("edgehedge")
        package.__version__, package.__path__[0] = version, path

    worker, own = next(iter(client.nthreads())), (eh.__version__, eh.__path__[0])
    other = ("0.0.1", own[1]) if difference == "version" else (own[0], str(tmp_path))
    client.run(become, *other, workers=[worker])
    try:
        with pytest.raises(eh.InputError, match=f"{worker} runs edgehedge {other[0]} "):
            eh.evaluate(uncorrelated(2, 2), client=client)
    finally:
        client.run(become, *own, workers=[worker])
    assert not held_jobs(client)


def test_a_late_worker_that_cannot_load_the_work_says_so(client, tmp_path):
    def load():
        if (tmp_path / "late").exists():
            raise ImportError("No module named 'mine'")

    class Parcel:
        def __reduce__(self):
            return load, ()

    with sharing(Parcel(), client=client) as pool:
        (tmp_path / "late").touch()
        client.restart_workers([next(iter(client.nthreads()))], timeout=120)
        with pytest.raises(eh.InputError, match=r"cannot load the work .No module named 'mine'"):
            list(pool.map(lambda *_: time.sleep(0.05), range(200)))


def test_the_scheduler_is_not_asked_about_itself_for_each_task(client, monkeypatch):
    asked = []
    for name in ("nthreads", "scheduler_info"):
        ask = getattr(client, name)
        monkeypatch.setattr(client, name, lambda ask=ask: asked.append(1) or ask())
    started = time.monotonic()
    assert list(ordered_map(abs, range(60), client=client)) == list(range(60))
    assert len(asked) <= 1 + (time.monotonic() - started)


def test_losing_a_worker_mid_run_does_not_change_the_answer(client, tmp_path):
    caller = os.getpid()

    def sampler(rng, count):
        if os.getpid() != caller:
            with open(tmp_path / "draws", "a") as log:
                log.write(".")
            if (tmp_path / "draws").stat().st_size >= 10:
                with suppress(FileExistsError):
                    (tmp_path / "died").mkdir()
                    os._exit(1)
        return rng.normal(10, 15, (count, 25))

    instance = uncorrelated(5, 0)
    settings = {"sampler": sampler, "sample_size": 6, "replications": 12, "count": 5000}
    far = eh.sample_average(instance, client=client.scheduler.address, **settings)
    assert (tmp_path / "died").exists()
    assert far == eh.sample_average(instance, workers=1, **settings)


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_quick_clear_error(listens):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listens:  # and never answers
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        started = time.monotonic()
        with pytest.raises(eh.InputError, match=f"no Dask scheduler answered at '{address}'"):
            eh.evaluate(uncorrelated(2, 2), client=address)
        assert time.monotonic() - started < 10


def test_another_of_the_clusters_ports_is_no_scheduler(cluster, client):
    worker = next(iter(client.nthreads()))
    for address in (worker, f"tcp://127.0.0.1:{cluster.scheduler.http_server.port}"):
        with pytest.raises(eh.InputError, match="no Dask scheduler answered"):
            eh.evaluate(uncorrelated(2, 2), client=address)


@pytest.mark.parametrize("wrong", ["", 8786, "nonsense://"])
def test_what_is_not_an_address_is_refused(wrong):
    with pytest.raises(eh.InputError, match="scheduler's address"):
        eh.evaluate(uncorrelated(2, 2), client=wrong)
