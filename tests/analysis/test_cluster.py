"""Against a real scheduler and worker processes, which the tests start on loopback."""

import json
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

import distributed
import numpy as np
import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.generators.families import uncorrelated
from edgehedge.parallel.tasks import ordered_map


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
