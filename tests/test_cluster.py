"""Dask, on clusters of this test's own on loopback."""

import asyncio
import functools
import json
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import arrowtui
from arrowtui.sampling.execution.dask_pool import DaskPool

from .support import assert_same_data, cli, program, replicates_lasting, saved_replicates, started, wait_for
from .test_invalid_rates import HIDDEN, MESSAGE

pytestmark = pytest.mark.process
QUIET = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}


@pytest.fixture
def client():
    with LocalCluster(n_workers=2, threads_per_worker=1, **QUIET) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_that_loses_a_worker_gives_the_local_result(client):
    settings = {"replicates": replicates_lasting(6), "seed": 1}
    arrowtui.run("donation", out="local.h5", **settings)
    flags = [word for name, value in settings.items() for word in (f"--{name}", value)]
    with started("run", "donation", *flags, "--scheduler", client.scheduler.address, "--json") as process:
        assert wait_for(lambda: saved_replicates("donation.h5")) < settings["replicates"]
        os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)
        assert json.loads(process.communicate(timeout=200)[0])["status"] == "complete"
    assert_same_data("local.h5", "donation.h5")

    sweep = {"delta2": [100, 300]}
    remote, local = (
        arrowtui.sweep("donation", sweep, precision=3e-4, seed=1, scheduler=each) for each in (client, None)
    )
    assert [point.fixation for point in remote.points] == [point.fixation for point in local.points]
    assert client.status == "running"

    with started(
        "run", "donation", "--replicates", "1e9", "--scheduler", client.scheduler.address, "--out", "cut.h5"
    ) as process:
        wait_for(lambda: saved_replicates("cut.h5"))
        client.cluster.close()
        errors = process.communicate(timeout=100)[1]
    assert process.returncode == 1
    assert "then resume" in errors and "Traceback" not in errors
    assert arrowtui.open_result("cut.h5").status == "interrupted"


@pytest.mark.slow
def test_formulas_and_their_faults_cross_a_cluster(client):
    remote, local = (arrowtui.run(HIDDEN, at=1000, replicates=2000, scheduler=each) for each in (client, None))
    assert remote.points[0].fixation == local.points[0].fixation
    with pytest.raises(arrowtui.InputError, match=re.escape(MESSAGE)):
        arrowtui.run(HIDDEN, replicates=100_000, scheduler=client)


@pytest.mark.slow
def test_a_run_outlives_restarts_of_its_cluster(client):
    settings = {"replicates": replicates_lasting(8), "seed": 1}
    arrowtui.run("donation", out="local.h5", **settings)
    flags = [word for name, value in settings.items() for word in (f"--{name}", value)]
    with started("run", "donation", *flags, "--scheduler", client.scheduler.address, "--json") as process:
        assert wait_for(lambda: saved_replicates("donation.h5")) < settings["replicates"]
        for _ in range(3):
            client.restart()
        assert json.loads(process.communicate(timeout=300)[0])["status"] == "complete"
    assert_same_data("local.h5", "donation.h5")


def test_giving_up_some_tasks_leaves_the_answers_of_the_rest(client):
    """A sweep gives up a point's tasks once it is precise enough, while other points' answers are being fetched."""
    handlers, requests, may_answer = client.cluster.scheduler.handlers, [], threading.Event()
    gather = handlers["gather"]

    async def held(keys):
        requests.append(keys)
        await asyncio.to_thread(may_answer.wait)
        return await gather(keys=keys)

    handlers["gather"] = held
    pool = DaskPool(client)
    tasks = [pool.submit(functools.partial(abs, -number)) for number in range(40)]
    wait_for(lambda: requests and [each.status for each in client.futures.values()] == ["finished"] * 40)
    for task in tasks[1::2]:
        task.cancel()
    may_answer.set()
    assert [task.result() for task in tasks[::2]] == list(range(0, 40, 2))


@pytest.mark.slow
def test_an_adaptive_cluster_grows_from_nothing_to_its_maximum():
    run = ["run", "donation", "--replicates", "1e10", "--scheduler"]
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, **QUIET) as cluster,
        started(*run, cluster.scheduler_address) as process,
    ):
        assert "waiting for the cluster's first worker" in process.stderr.readline()
        cluster.adapt(minimum=0, maximum=4)
        wait_for(lambda: len(cluster.scheduler.workers) == 4 and saved_replicates("donation.h5"), timeout=400)


def test_a_scheduler_needs_no_arrowtui_and_is_found_by_its_file():
    without = [sys.executable, "-c", "import sys; sys.modules['arrowtui'] = None; import dask.cli; dask.cli.run_cli()"]
    common = [
        "--scheduler-file",
        "dask.json",
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    quiet, worker = {"stderr": subprocess.DEVNULL}, ["worker", "--no-nanny", "--nthreads", 1, *common]
    run = ["run", "donation", "--replicates", 500, "--seed", 1, "--scheduler", "dask.json"]
    assert "Cannot read the scheduler file dask.json" in cli(*run, code=2).stderr
    with started("scheduler", "--port", 0, *common, program=without, **quiet):
        wait_for(lambda: Path("dask.json").exists() and Path("dask.json").read_text().endswith("}"))
        with started(*worker, program=without, **quiet) as lacking:
            assert "A Dask worker lacks arrowtui" in program(*run, code=1).stderr
            lacking.terminate()
            lacking.wait()
        with started(*worker, program=[sys.executable, "-m", "dask"], **quiet):
            found = json.loads(program(*run, "--resume", "--json").stdout)
    assert found["fixation"]["estimate"] == arrowtui.run("donation", replicates=500, seed=1).fixation.estimate
