"""One seed, one result: however the work is cut up, stopped or joined."""

import dataclasses
import shutil
import time
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest

import arrowtui
from arrowtui import InputError
from arrowtui.runs.starting import new_run
from arrowtui.sampling.execution.cores import cgroup_quota
from arrowtui.sampling.execution.pools import new_pool
from arrowtui.sampling.execution.runner import Runner
from arrowtui.sampling.execution.schedule import BatchSchedule, Pace
from arrowtui.sampling.execution.tasks import BatchPolicy, SampleTask
from arrowtui.sampling.goal import Shard
from arrowtui.sampling.point import with_goal
from arrowtui.sampling.snapshot import blank_result
from arrowtui.settings.presets import save_preset

from .support import QUICK, assert_same_data, cli, datasets, saved_replicates, wait_for

KINDS = {
    "sde": QUICK.replace(replicates=30_000),
    "litters": QUICK.replace(engine="birth-death", replicates=5000),
    "one mutant": QUICK.replace(initial=[1, 99], selection=0.05, delta2=6, replicates=30_000),
    "persistence": arrowtui.load("slow-growth", replicates=5000, seed=1),
    "stationary": QUICK.replace(measure="stationary", max_time=200, replicates=100),
    "trajectories": arrowtui.load("rock-paper-scissors", max_time=10, replicates=500, seed=1),
    "sweep": QUICK.replace(vary=["delta2=10,100", "M=50:100:3"], replicates=3000),
}


@pytest.mark.sampling
@pytest.mark.parametrize("kind", [*KINDS, "precision"])
def test_any_number_of_workers_gives_identical_results(kind):
    e = KINDS.get(kind, QUICK.replace(precision=5e-6))
    for workers in (1, 2, 5):
        arrowtui.run(e, workers=workers, out=f"{workers}.h5", keep_replicates=True)
    assert_same_data("1.h5", "2.h5")
    assert_same_data("1.h5", "5.h5")


def test_seeds_and_sweep_points_have_their_own_streams():
    first, second = arrowtui.sweep(QUICK, {"litter_shape": [1, 2]}, replicates=2000).points  # no effect on the sde
    assert first.fixation != second.fixation
    assert (
        first.fixation
        == arrowtui.run(QUICK, replicates=2000).fixation
        != arrowtui.run(QUICK, replicates=2000, seed=2).fixation
    )


def test_an_omitted_seed_is_drawn_and_a_file_reruns_from_its_own_settings():
    result = arrowtui.run(QUICK, seed=None, replicates=2000, out="first.h5")
    assert result.seed != arrowtui.run(QUICK, seed=None, replicates=1).seed
    assert arrowtui.run("first.h5", out="again.h5").seed == result.seed
    assert_same_data("first.h5", "again.h5")


@pytest.mark.sampling
@pytest.mark.parametrize("kind", KINDS)
def test_four_merged_shards_are_the_whole_run(kind):
    arrowtui.run(KINDS[kind], out="whole.h5", keep_replicates=True)
    for number in range(4):
        arrowtui.run(KINDS[kind], shard=f"{number}/4", out=f"{number}.h5", keep_replicates=True)
    merged = arrowtui.merge(["2.h5", "0.h5", "3.h5", "1.h5", "2.h5"], out="merged.h5")
    assert merged.status == "complete"
    assert_same_data("whole.h5", "merged.h5", but=["look"])


def test_resume_fills_the_gaps_that_missing_shards_leave():
    arrowtui.run(KINDS["sde"], out="whole.h5")
    for number in (2, 4):
        arrowtui.run(KINDS["sde"], shard=f"{number}/5", out=f"{number}.h5")
    assert arrowtui.merge(["2.h5", "4.h5"], out="merged.h5").status == "interrupted"
    assert arrowtui.resume("merged.h5").status == "complete"
    assert_same_data("whole.h5", "merged.h5", but=["look"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"delta2": 1, "shard": "2/2"}, "delta2 is"),
        ({"seed": 2, "shard": "2/2"}, "seed is"),
        ({"shard": "2/3"}, "twice"),
    ],
)
def test_merge_refusals(other, message):
    arrowtui.run(QUICK, replicates=600, shard="1/2", out="a.h5")
    arrowtui.run(QUICK, replicates=600, out="b.h5", **other)
    with pytest.raises(InputError, match=message):
        arrowtui.merge(["a.h5", "b.h5"], out="merged.h5")
    assert not Path("merged.h5").exists()


def test_shards_need_a_seed_and_a_count():
    for changes in ({"seed": None}, {"precision": 0.01}):
        with pytest.raises(InputError):
            arrowtui.run(QUICK, shard="1/2", **changes)


@pytest.mark.parametrize("kind", ["sde", "stationary", "sweep"])
def test_an_extended_run_is_the_longer_run(kind):
    e = KINDS[kind]
    arrowtui.run(e, out="whole.h5", keep_replicates=True)
    arrowtui.run(e, replicates=e.replicates // 3 + 1, out="parts.h5", keep_replicates=True)
    arrowtui.resume("parts.h5", replicates=e.replicates)
    assert_same_data("whole.h5", "parts.h5")
    assert sorted(path.name for path in Path().iterdir()) == ["parts.h5", "whole.h5"]


def test_a_finer_precision_goes_on_and_a_finished_run_adds_nothing():
    arrowtui.run(QUICK, precision=5e-6, out="whole.h5")
    arrowtui.run(QUICK, precision=5e-5, out="parts.h5")
    assert arrowtui.resume("parts.h5", precision=5e-6).fixation.stderr <= 5e-6
    assert_same_data("whole.h5", "parts.h5")
    before = Path("parts.h5").read_bytes()
    assert arrowtui.resume("parts.h5").status == arrowtui.resume("parts.h5", precision=0.1).status == "complete"
    with pytest.raises(InputError, match="already"):
        arrowtui.resume("parts.h5", replicates=10)
    assert Path("parts.h5").read_bytes() == before


def test_a_solved_sweep():
    result = arrowtui.sweep("donation", {"delta2": [100, 300]}, method="solve", out="solved.h5")
    assert [point.solution.fixation for point in result.points] == pytest.approx([0.4815364, 0.5235505], abs=2e-6)
    assert arrowtui.open_result("solved.h5").to_dict() == result.to_dict()


def test_pause_holds_the_work_and_the_clock():
    run = new_run(QUICK.replace(replicates=1e10), new_pool())
    run.start()
    wait_for(lambda: run.result.replicates)
    run.paused = True
    wait_for(lambda: run.phase == "paused")

    def is_idle():
        busy = time.process_time()
        time.sleep(0.2)
        return time.process_time() - busy < 0.02

    before = run.result
    wait_for(is_idle)
    assert (run.result.replicates, run.result.seconds) == (before.replicates, before.seconds)
    run.paused = False
    wait_for(lambda: run.result.replicates > before.replicates)
    run.stop()
    assert run.wait(30)
    assert run.result.status == "interrupted"


class HeldPool:
    """Runs a task only when told to."""

    workers = 1

    def __init__(self):
        self.tasks = []

    def batch_policy(self, workers):
        return BatchPolicy(0.1, 3)

    def submit(self, task):
        self.tasks.append((task, Future()))
        return self.tasks[-1][1]

    def finish(self, number):
        task, future = self.tasks[number]
        future.set_result(task())
        return len(task.replicates)


def test_a_batch_that_ends_early_waits_for_those_before_it():
    pool = HeldPool()
    runner = Runner(blank_result(QUICK), pool, keep=print)
    runner.advance(0)
    later = pool.finish(1)
    runner.advance(0)
    assert runner.points[0].replicates == 0
    first = pool.finish(0)
    runner.advance(0)
    assert runner.points[0].replicates == first + later


@pytest.mark.parametrize("engine", ["sde", "birth-death"])
def test_a_batch_that_crosses_looks_gives_the_tallies_of_separate_batches(engine):
    e = QUICK.replace(engine=engine, initial=[2, 98], selection=0.02, delta2=6, paths=300)
    stretches = SampleTask(e, 0, range(200, 900), keep_replicates=True, heeds_looks=True)().stretches
    assert [each.replicates.stop for each in stretches] == [256, 512, 768, 900]
    for stretch in stretches:
        (alone,) = SampleTask(e, 0, stretch.replicates, keep_replicates=True)().stretches
        np.testing.assert_equal(tuple(stretch), tuple(alone))


def test_a_batch_grows_until_its_lanes_are_full_but_not_past_the_patience():
    def seconds(idle_seconds, elapsed):
        point = arrowtui.run(QUICK, replicates=2000).points[0]
        point = dataclasses.replace(with_goal(point, QUICK.replace(replicates=1e9)), complete=False)
        return 0.01 * len(BatchSchedule(point, Shard(), True, Pace(0.01, idle_seconds)).next_batch(1, 2, elapsed))

    found = [seconds(0, 1e3), seconds(0.8, 1e3), seconds(0.8, 20), seconds(9, 1e4)]
    assert found == pytest.approx([1, 20, 5, 60], 0.05)


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({"cpu.max": "max 100000", "jobs/cpu.max": "150000 100000", "jobs/7/cpu.max": "400000 100000"}, 1.5),
        ({"cpu/jobs/7/cpu.cfs_quota_us": "200000", "cpu/jobs/7/cpu.cfs_period_us": "100000"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, float("inf")),
    ],
)
def test_cgroup_quota(files, quota):
    for name, text in (files | {"membership": "0::/jobs/7\n"}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert cgroup_quota(Path(), Path("membership")) == quota


def killed_shard(path, number):
    """The files as a kill leaves them: a running checkpoint, and the kept replicates in the log beside it."""
    run = new_run(
        QUICK.replace(replicates=1e10), new_pool(), out=Path("live.h5"), shard=Shard(number, 2), keep_replicates=True
    )
    run.start()
    wait_for(lambda: saved_replicates("live.h5"))
    for suffix in ("", ".replicates"):
        shutil.copy(f"live.h5{suffix}", f"{path}{suffix}")
    run.stop()
    run.wait()
    Path("live.h5").unlink()


@pytest.mark.sampling
def test_merging_into_one_of_the_inputs_loses_nothing():
    killed_shard("a.h5", 1)
    killed_shard("b.h5", 2)
    arrowtui.merge(["a.h5", "b.h5"], out="apart.h5")
    before = {path: path.read_bytes() for path in Path().glob("b.h5*")}
    with pytest.raises(InputError, match="a part of"):
        arrowtui.merge(["a.h5", "b.h5"], out="b.h5.replicates", overwrite=True)
    Path("a.h5.replicates").rename("aside")
    with pytest.raises(InputError, match="missing"):
        arrowtui.merge(["a.h5", "b.h5"], out="b.h5", overwrite=True)
    assert {path: path.read_bytes() for path in Path().glob("b.h5*")} == before
    Path("aside").rename("a.h5.replicates")
    merged = arrowtui.merge(["a.h5", "b.h5"], out="b.h5", overwrite=True)
    assert_same_data("apart.h5", "b.h5")
    assert len(set(datasets("b.h5")["each_replicate/index"])) == merged.replicates
    assert [path.name for path in Path().glob("b.h5*")] == ["b.h5"]


def test_no_command_writes_over_its_own_input():
    save_preset(QUICK, "mine.toml")
    arrowtui.run(QUICK, replicates=10, out="run.h5")
    Path("run.png").hardlink_to("run.h5")
    Path("run.h5.replicates").write_text("kept")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for arguments in (
        ["run", "mine.toml", "--out", "mine.toml"],
        ["plot", "run.h5", "--out", "run.png"],
        ["export", "run.h5", "--format", "csv", "--out", "run.h5"],
        ["export", "run.h5", "--format", "csv", "--out", "run.h5.replicates"],
    ):
        assert "another name" in cli(*arguments, "--overwrite", code=2).stderr
    with pytest.raises(InputError, match="input itself"):
        arrowtui.run("mine.toml", out="mine.toml", overwrite=True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
