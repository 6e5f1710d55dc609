"""Whether one client and one scheduler can feed 1,000 threads.

Client, scheduler and workers are Dask's own, on loopback. A worker's threads sleep for as long as their batch would
take on this machine, and then return a tally of the right size.
"""

import argparse
import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client, LocalCluster

import arrowtui
from arrowtui.sampling.execution import tasks
from arrowtui.sampling.statistics.samples import Stretch

from .common import Report

_SETTLING_SECONDS, _MEASURED_SECONDS = 15, 24
_CASES = {"donation": arrowtui.load("donation"), "one mutant": arrowtui.load("donation", initial=[1, 199])}


def _pretend(pace: float, real: tasks.Batch) -> None:
    """On a worker."""
    spans: list[tuple[float, float]] = []

    def sleep(task: tasks.SampleTask) -> tasks.Batch:
        count, began = len(task.replicates), time.time()
        spans.append((began, began + count * pace))
        time.sleep(count * pace)
        tally = dict(real.stretches[0].tally) | {"outcomes": np.array([count // 2, count - count // 2, 0, 0])}
        return tasks.Batch([Stretch(task.replicates, tally, None)], count * pace, real.idle_seconds, real.origin)

    vars(tasks)["spans"] = spans
    tasks.SampleTask.__call__ = sleep  # type: ignore[assignment, method-assign]


def _spans() -> list[tuple[float, float]]:
    from arrowtui.sampling.execution import tasks

    return vars(tasks)["spans"]


def _measure(client: Any, e: arrowtui.Experiment, threads: int) -> tuple[float, float]:
    """The share of the time that the threads are busy, and the most seconds of their work that a kill would lose."""
    e = e.replace(seed=1, paths=0)
    tasks.SampleTask(e, 0, range(32))()
    real = tasks.SampleTask(e, 0, range(300_000))()
    # A run holds at most 1e11 replicates, and must outlast the measurement.
    pace = max(real.seconds / 300_000, 1.3 * threads * (_SETTLING_SECONDS + _MEASURED_SECONDS) / 1e11)
    client.run(_pretend, pace, real)
    began = time.time()
    saved: list[tuple[float, int]] = []

    def watch(result: arrowtui.Result) -> None:
        if (now := time.time()) > began + _SETTLING_SECONDS + _MEASURED_SECONDS:
            raise KeyboardInterrupt
        if now > began + _SETTLING_SECONDS + 2 * len(saved):
            saved.append((now, arrowtui.open_result(path).replicates))

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        try:
            arrowtui.run(e, replicates=1e11, scheduler=client, out=path, progress=watch)
        except KeyboardInterrupt:
            spans = np.concatenate(list(client.run(_spans).values()))

    def worked(until: float) -> float:
        return float(np.ptp(np.minimum(spans, until), axis=1).sum()) / threads

    start = began + _SETTLING_SECONDS
    busy = (worked(start + _MEASURED_SECONDS) - worked(start)) / _MEASURED_SECONDS
    return busy, max(worked(now) - count * pace / threads for now, count in saved)


def main() -> None:
    logging.disable()  # Dask logs the tasks that are dropped at the end
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=1000)
    threads, report = parser.parse_args().threads, Report("experiment", "threads busy", "a kill loses")
    for name, e in _CASES.items():
        options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "memory_limit": 0}
        with (
            LocalCluster(n_workers=4, threads_per_worker=threads // 4, **options) as cluster,
            Client(cluster) as client,
        ):
            busy, lost = _measure(client, e, threads)
        report.add(name, f"{busy:.1%}", f"{lost:.1f} s", holds=busy >= 0.9 and lost < 15)
    sys.exit(report.finish())


if __name__ == "__main__":
    main()
