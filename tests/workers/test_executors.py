import multiprocessing
import os
import socket
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from bbs_stim.errors import InputError
from bbs_stim.sampling.sweeps import sweep
from bbs_stim.workers import executors
from bbs_stim.workers.executors import open_workers
from tests.sampling.synthetic import SURFACE, counts_of
from tests.sampling.test_survival import Running, wait_for

ON_LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


def test_a_pool_runs_single_threaded_workers_and_leaves_none():
    environment = dict(os.environ)
    with open_workers(processes=2) as workers:
        assert dict(workers.run(os.getenv, ["OMP_NUM_THREADS"])) == {"OMP_NUM_THREADS": "1"}
        with pytest.raises(ValueError, match="invalid literal"):
            list(workers.run(int, ["x"]))
        next(workers.run(time.sleep, count(0, 10_000)))
    assert multiprocessing.active_children() == []
    assert dict(os.environ) == environment


def test_a_job_that_always_kills_its_worker_stops_the_run():
    with open_workers(processes=2) as workers, pytest.raises(ChildProcessError, match="3 times"):
        list(workers.run(os._exit, [1]))


def test_a_pool_on_windows_has_no_more_workers_than_python_allows(monkeypatch):
    monkeypatch.setattr(executors, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(executors, "usable_cores", lambda: 128)
    for processes in (None, 62):
        with open_workers(processes=processes) as workers:
            assert workers.count == workers._executor._max_workers == 61


def test_jobs_can_depend_on_earlier_results():
    results = [-1]

    def jobs():
        for number in range(1, 4):
            while len(results) < number:
                yield None
            yield 2 * results[-1]

    with open_workers(processes=2) as workers:
        for _, result in workers.run(abs, jobs()):
            results.append(result)
    assert results == [-1, 2, 4, 8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": 8786}, "must be an address"),
        ({"scheduler": "no-such-protocol://", "processes": 2}, "not both"),
    ],
)
def test_bad_clusters_are_refused(options, message):
    with pytest.raises(InputError, match=message), open_workers(**options):
        pass


def test_a_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with (
        pytest.raises(InputError, match=r"pip install 'dask\[distributed\]'"),
        open_workers(scheduler="no-such-protocol://"),
    ):
        pass


def test_an_address_where_no_scheduler_listens_is_refused(monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler"), open_workers(scheduler=address):
            pass


@pytest.fixture
def dask(tmp_path):
    """Starts `dask scheduler` or `dask worker` on loopback, and ends it after the test."""
    started = []

    def start(role, *options, **popen):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *ON_LOOPBACK, *options]
        command += ["--scheduler-file", tmp_path / "scheduler.json"]
        started.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path, **popen))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def client_of(folder):
    from distributed import Client

    wait_for((folder / "scheduler.json").exists)
    return Client(scheduler_file=folder / "scheduler.json", set_as_default=False, timeout=120)


def test_a_cluster_survives_a_killed_worker_and_a_killed_scheduler_stops_it(tmp_path, dask):
    scheduler = dask("scheduler", "--port", "0")
    workers = [dask("worker", "--no-nanny", "--nthreads", threads) for threads in "12"]
    with client_of(tmp_path) as client:
        client.wait_for_workers(2, timeout=180)
        options = SURFACE | {"p": [0.01, 0.02], "max_shots": 3_000, "seed": 1}
        remote = sweep(**options | {"processes": None}, scheduler=client)
        assert counts_of(remote) == counts_of(sweep(**options))
        assert client.status == "running"
        address = client.scheduler.address
    with Running(tmp_path, "--scheduler", address) as running:
        running.wait_for_rows()
        workers[1].kill()
        running.wait_for_rows(30)
        scheduler.kill()
        status, message = running.finish()
    assert status == 2
    assert message.splitlines()[-1].startswith("Error: The Dask scheduler has gone")


def test_a_job_that_the_cluster_cancels_is_run_again(tmp_path, dask):
    from distributed import Future

    dask("scheduler", "--port", "0")
    dask("worker", "--no-nanny", "--nthreads", "1")
    with client_of(tmp_path) as client, open_workers(scheduler=client) as workers:
        client.wait_for_workers(1, timeout=180)

        def jobs():
            yield 1.5
            client.cancel([Future(key, client) for key in list(client.futures)])

        assert list(workers.run(time.sleep, jobs())) == [(1.5, None)]


def altered(folder, code):
    """The environment of a process that runs `code` as it starts."""
    site = Path(tempfile.mkdtemp(dir=folder))
    (site / "sitecustomize.py").write_text(code)
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *sys.path])}


NO_PACKAGE = "import sys; sys.modules['bbs_stim'] = None"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (NO_PACKAGE, "lacks this version of bbs-stim"),
        pytest.param(
            "import stim; stim.__version__ = '1.2'", "has stim 1.2, not", marks=pytest.mark.slow
        ),
        pytest.param(
            "import bbs_stim; bbs_stim.__version__ = '9'", "has bbs-stim 9", marks=pytest.mark.slow
        ),
    ],
)
def test_a_worker_with_other_software_is_named_whenever_it_joins(tmp_path, dask, code, message):
    dask("scheduler", "--port", "0", env=altered(tmp_path, NO_PACKAGE))
    with client_of(tmp_path) as client:
        with open_workers(scheduler=client) as workers:
            dask("worker", "--no-nanny", "--nthreads", "1", env=altered(tmp_path, code))
            client.wait_for_workers(1, timeout=180)
            (address,) = client.nthreads()
            with pytest.raises(InputError, match=f"{address} {message}"):
                list(workers.run(abs, [1]))
        with pytest.raises(InputError, match=f"{address} {message}"):
            sweep(**SURFACE | {"processes": None}, p=0.01, scheduler=client)


@pytest.mark.slow
def test_a_worker_whose_stim_draws_other_shots_gets_a_warning(tmp_path, dask):
    other_build = (
        "import stim; own = stim.Circuit.compile_sampler\n"
        "stim.Circuit.compile_sampler = lambda circuit, seed: own(circuit, seed=seed + 1)"
    )
    dask("scheduler", "--port", "0")
    dask("worker", "--no-nanny", "--nthreads", "1", env=altered(tmp_path, other_build))
    with client_of(tmp_path) as client, open_workers(scheduler=client) as workers:
        client.wait_for_workers(1, timeout=180)
        with pytest.warns(UserWarning, match="same seed may not give the same totals"):
            assert list(workers.run(abs, [-1])) == [(-1, 1)]


@pytest.mark.slow
def test_a_cluster_without_workers_is_not_waited_on_for_ever(tmp_path, dask, monkeypatch):
    monkeypatch.setattr(executors, "RECOUNT_SECONDS", 0.05)
    monkeypatch.setattr(executors, "NO_WORKERS_SECONDS", 2)
    dask("scheduler", "--port", "0")
    with (
        client_of(tmp_path) as client,
        open_workers(scheduler=client) as workers,
        pytest.warns(UserWarning, match="waiting"),
        pytest.raises(ConnectionError, match="no workers"),
    ):
        list(workers.run(abs, [1]))
