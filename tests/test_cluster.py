"""Dask, on a cluster of this test's own on loopback."""

import json
import os
import signal

import pytest
from distributed import Client, LocalCluster

import arrowtui

from .support import assert_same_data, replicates_lasting, saved_replicates, started, wait_for

pytestmark = pytest.mark.process


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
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
